from impliedcredit.cli import main

raise SystemExit(main())
