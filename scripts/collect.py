from impliedcredit.pipeline.fit import collect
from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.plan import Plan

with job(snakemake) as config:
    collect(Plan(config), snakemake.params.study, snakemake.input.shards, snakemake.params.files)
