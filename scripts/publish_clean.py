from impliedcredit.pipeline.clean import publish
from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.plan import Plan

with job(snakemake) as config:
    publish(snakemake.input.tables, snakemake.input.records, Plan(config).simulated)
