rule compare:
    input:
        plan.all_results(),
        [table_file(table) for table in plan.tables],
    output:
        PANEL,
        "compare/backtest.parquet",
        "compare/distance_to_default.parquet",
        directory("compare/tables"),
        directory("compare/figures"),
    log:
        "logs/compare/compare.log",
    benchmark:
        "logs/compare/compare.tsv"
    params:
        signature=signature(
            ["impliedcredit.pipeline.compare", *plan.roles("summary")], plan.study_settings(), plan.tables
        ),
    resources:
        mem_mb=2000,
        runtime=60,
    # Ahead of the studies' exhibits, which then fill the other cores while it runs.
    priority: 1
    script:
        "../../scripts/compare.py"
