from impliedcredit.pipeline.evidence import run_trials
from impliedcredit.pipeline.jobs import job

with job(snakemake) as config:
    run_trials(config, snakemake.wildcards.study, snakemake.output[0])
