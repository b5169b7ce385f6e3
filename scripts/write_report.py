from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.report import write_report

with job(snakemake) as run:
    write_report(run.plan, run.input["listing"], run.output["page"], run.output["manifest"])
