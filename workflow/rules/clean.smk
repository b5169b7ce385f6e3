if workflow.is_main_process:
    for remark in plan.remarks():
        say(remark)


rule read_table:
    input:
        files=lambda wildcards: plan.watched_files(wildcards.table),
        # Upfront CDS quotes are converted on the day's yield curve.
        rates=lambda wildcards: (
            [table_file("rates")] if wildcards.table == "cds" and "rates" in plan.tables else []
        ),
    output:
        table=table_file("{table}"),
        record=table_record("{table}"),
    log:
        "logs/clean/{table}.log",
    benchmark:
        "logs/clean/{table}.tsv"
    params:
        signature=lambda wildcards: plan.read_signature(wildcards.table),
    resources:
        mem_mb=2000,
        runtime=240,
    script:
        "../../scripts/read_table.py"


rule clean:
    input:
        tables=[table_file(table) for table in plan.tables],
        records=[table_record(table) for table in plan.tables],
    output:
        [f"clean/{table}.parquet" for table in plan.tables],
        "clean/attrition.csv",
        "clean/matched.csv",
        "clean/unmatched.csv",
    log:
        "logs/clean/publish.log",
    benchmark:
        "logs/clean/publish.tsv"
    params:
        signature=signature(["impliedcredit.pipeline.clean"], plan.tables),
    resources:
        mem_mb=1000,
        runtime=30,
    script:
        "../../scripts/publish_clean.py"
