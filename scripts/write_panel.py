from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.panel import write_panel

with job(snakemake) as run:
    write_panel(run.plan, run.output["panel"])
