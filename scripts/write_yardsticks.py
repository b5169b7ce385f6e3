from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.yardsticks import write_yardsticks

with job(snakemake) as run:
    write_yardsticks(run.plan, run.output)
