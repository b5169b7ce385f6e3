from impliedcredit.pipeline.evidence import replicate
from impliedcredit.pipeline.jobs import job

with job(snakemake) as run:
    replicate(run.output)
