from impliedcredit.pipeline.evidence import summarise_trials
from impliedcredit.pipeline.jobs import job

with job(snakemake) as config:
    summarise_trials(config, snakemake.input)
