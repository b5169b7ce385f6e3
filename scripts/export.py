from impliedcredit.pipeline.export import export
from impliedcredit.pipeline.jobs import job

with job(snakemake) as run:
    export(run.config, run.input["outputs"], run.output["copies"])
