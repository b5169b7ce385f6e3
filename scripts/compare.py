from impliedcredit.pipeline.compare import compare
from impliedcredit.pipeline.jobs import job

with job(snakemake) as run:
    compare(run.plan, run.output)
