from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.sample import write_sample

with job(snakemake) as config:
    write_sample(config, snakemake.input)
