rule run_trials:
    output:
        WORK / "trials" / "{study}.parquet",
    log:
        "logs/validation/{study}.log",
    benchmark:
        "logs/validation/{study}.tsv"
    params:
        signature=lambda wildcards: signature(
            ["impliedcredit.pipeline.evidence", all_studies()[wildcards.study].module_name("validate")],
            plan.config.seed,
            plan.config.validation.draws,
        ),
    resources:
        mem_mb=2000,
        runtime=120,
    script:
        "../../scripts/run_trials.py"


rule validation:
    input:
        [WORK / "trials" / f"{name}.parquet" for name in plan.validated],
    output:
        "validation/trials.parquet",
        "validation/summary.csv",
        directory("validation/tables"),
    log:
        "logs/validation/summary.log",
    benchmark:
        "logs/validation/summary.tsv"
    params:
        signature=signature(["impliedcredit.pipeline.evidence"], plan.validated),
    resources:
        mem_mb=2000,
        runtime=10,
    script:
        "../../scripts/summarise_trials.py"
