from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.plan import Plan
from impliedcredit.pipeline.report import write_report

with job(snakemake) as config:
    write_report(Plan(config))
