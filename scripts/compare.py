from impliedcredit.pipeline.compare import compare
from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.plan import Plan

with job(snakemake) as config:
    compare(Plan(config))
