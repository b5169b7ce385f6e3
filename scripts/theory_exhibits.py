from impliedcredit.pipeline.exhibits import theory_exhibits, write_exhibits
from impliedcredit.pipeline.jobs import job

with job(snakemake):
    write_exhibits(theory_exhibits(snakemake.wildcards.kind), snakemake.output[0], simulated=False)
