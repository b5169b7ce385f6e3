rule replication:
    output:
        "replication/register.csv",
        "replication/counterparts.csv",
        directory("replication/tables"),
    log:
        "logs/replication/replication.log",
    benchmark:
        "logs/replication/replication.tsv"
    params:
        signature=signature(
            ["impliedcredit.pipeline.evidence", *(one.module_name("replicate") for one in all_studies().values())],
            package_data_signature("studies/*/*.csv"),
        ),
    resources:
        mem_mb=2000,
        runtime=30,
    script:
        "../../scripts/replicate.py"
