rule theory_exhibits:
    output:
        directory("theory/{kind,tables|figures}"),
    log:
        "logs/theory/{kind}.log",
    benchmark:
        "logs/theory/{kind}.tsv"
    params:
        signature=lambda wildcards: signature(
            ["impliedcredit.pipeline.exhibits", f"impliedcredit.stages.theory.{wildcards.kind}"]
        ),
    resources:
        mem_mb=2000,
        runtime=30,
    script:
        "../../scripts/theory_exhibits.py"


rule theory:
    input:
        "theory/tables",
        "theory/figures",
