from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.sample import draw_cohort

with job(snakemake) as config:
    draw_cohort(config, snakemake.wildcards.study, snakemake.output.tables, snakemake.output.truth)
