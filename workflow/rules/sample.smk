from impliedcredit.pipeline.sample_files import sample_paths

if plan.uses_sample:

    rule draw_cohort:
        output:
            tables=directory(WORK / "cohorts" / "{study}"),
            truth="sample/truth/{study}.csv",
        log:
            "logs/sample/{study}.log",
        benchmark:
            "logs/sample/{study}.tsv"
        params:
            signature=lambda wildcards: signature(
                ["impliedcredit.pipeline.sample", all_studies()[wildcards.study].module_name("simulate")],
                plan.config.seed,
                plan.config.simulation.firms,
            ),
        resources:
            mem_mb=2000,
            runtime=60,
        script:
            "../../scripts/draw_cohort.py"

    rule write_sample:
        input:
            [WORK / "cohorts" / name for name in plan.cohorts],
        output:
            sample_paths(plan.config.simulation.layout),
        log:
            "logs/sample/write.log",
        benchmark:
            "logs/sample/write.tsv"
        params:
            signature=signature(["impliedcredit.pipeline.sample"], plan.config.seed, plan.config.simulation),
        resources:
            mem_mb=2000,
            runtime=30,
        script:
            "../../scripts/write_sample.py"
