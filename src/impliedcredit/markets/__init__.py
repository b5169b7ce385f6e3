"""Market conventions: discount curves, CDS legs, bond cash flows and ratings."""
