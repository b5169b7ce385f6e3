from functools import partial

from impliedcredit.pipeline.data_free import copy_or_make
from impliedcredit.pipeline.exhibits import write_theory
from impliedcredit.pipeline.jobs import job

with job(snakemake) as run:
    make = partial(write_theory, snakemake.wildcards.kind, run.output["exhibits"])
    copy_or_make(run.output, snakemake.params.software, make)
