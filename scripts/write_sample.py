from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.sample import write_sample

with job(snakemake) as run:
    write_sample(run.config, run.input["cohorts"], run.output["files"])
