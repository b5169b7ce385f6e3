from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.sample import draw_cohort

with job(snakemake) as run:
    draw_cohort(run.config, snakemake.wildcards.study, run.output["tables"], run.output["truth"])
