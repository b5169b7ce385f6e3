from impliedcredit.pipeline.evidence import summarise_trials
from impliedcredit.pipeline.jobs import job

with job(snakemake) as run:
    summarise_trials(run.config, run.input["trials"], run.output)
