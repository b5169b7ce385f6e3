rule report:
    input:
        rules.clean.output,
        rules.compare.output,
        rules.replication.output,
        plan.all_results(),
        [f"{name}/attrition.csv" for name in plan.studies],
        expand("{stage}/{kind}", stage=[*plan.studies, "theory"], kind=["tables", "figures"]),
    output:
        "report/index.html",
        "manifest.json",
    log:
        "logs/report/report.log",
    benchmark:
        "logs/report/report.tsv"
    params:
        # The manifest records the whole config and all the code.
        signature=signature(
            ["impliedcredit.pipeline.report"],
            plan.config,
            package_data_signature("**/*.py"),
            package_data_signature("report/templates/*"),
        ),
    resources:
        mem_mb=2000,
        runtime=60,
    script:
        "../../scripts/write_report.py"
