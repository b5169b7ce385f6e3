from impliedcredit.pipeline.exhibits import theory_exhibits, write_exhibits
from impliedcredit.pipeline.jobs import job

with job(snakemake) as run:
    write_exhibits(
        theory_exhibits(snakemake.wildcards.kind), run.output["exhibits"], simulated=False
    )
