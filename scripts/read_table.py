from impliedcredit.pipeline.clean import read_table
from impliedcredit.pipeline.jobs import job
from impliedcredit.pipeline.plan import Plan

with job(snakemake) as config:
    table, output = snakemake.wildcards.table, snakemake.output
    read_table(Plan(config), table, output.table, output.record, snakemake.input.rates)
