# The same rules for every study. A study that lacks a table has only its target, which says so.
from impliedcredit.pipeline.folder import agreed_shards

limits = workflow.resource_settings
shards = agreed_shards(plan, limits.nodes or limits.cores or 1, workflow.is_main_process)

for study in plan.studies.values():
    fit = plan.study_signature(study, "fit", "sample", "estimate", "combine")

    rule:
        name:
            f"{study.name}_fit"
        input:
            list(plan.inputs(study).values()),
        output:
            temp(WORK / "shards" / f"{study.name}-{{shard}}-of-{{shards}}.zip"),
        log:
            f"logs/{study.name}/fit-{{shard}}-of-{{shards}}.log",
        benchmark:
            f"logs/{study.name}/fit-{{shard}}-of-{{shards}}.tsv"
        params:
            study=study.name,
            files=plan.inputs(study),
            signature=fit,
        resources:
            mem_mb=2000,
            runtime=240,
        priority: 1
        script:
            "../../scripts/fit_shard.py"

    rule:
        name:
            f"{study.name}_collect"
        input:
            shards=[
                WORK / "shards" / f"{study.name}-{shard}-of-{shards}.zip"
                for shard in range(1, shards + 1)
            ],
            data=list(plan.inputs(study).values()),
        output:
            list(plan.results(study).values()),
            [f"{study.name}/{output}.csv" for output in ("attrition", *study.also_as_csv)],
        log:
            f"logs/{study.name}/collect.log",
        benchmark:
            f"logs/{study.name}/collect.tsv"
        params:
            study=study.name,
            files=plan.inputs(study),
            signature=fit,
        resources:
            mem_mb=2000,
            runtime=60,
        priority: 1
        script:
            "../../scripts/collect.py"

    for kind in ("tables", "figures"):

        rule:
            name:
                f"{study.name}_{kind}"
            input:
                list(plan.results(study).values()),
                list(plan.inputs(study).values()),
            output:
                directory(f"{study.name}/{kind}"),
            log:
                f"logs/{study.name}/{kind}.log",
            benchmark:
                f"logs/{study.name}/{kind}.tsv"
            params:
                study=study.name,
                kind=kind,
                results=plan.results(study),
                files=plan.inputs(study),
                signature=plan.study_signature(study, "exhibits", kind),
            resources:
                mem_mb=2000,
                runtime=60,
            script:
                "../../scripts/study_exhibits.py"

    rule:
        name:
            study.name
        input:
            list(plan.results(study).values()),
            f"{study.name}/tables",
            f"{study.name}/figures",


for name, lacking in plan.skipped.items():
    if workflow.is_main_process:
        say(f"{name}: skipped, for lack of {', '.join(lacking)}")

    rule:
        name:
            name
