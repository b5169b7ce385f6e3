from impliedcredit.pipeline.exhibits import study_exhibits, write_exhibits
from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.plan import Plan

with job(snakemake) as config:
    params = snakemake.params
    exhibits = study_exhibits(config, params.study, params.kind, params.results, params.files)
    write_exhibits(exhibits, snakemake.output[0], Plan(config).simulated)
