from impliedcredit.pipeline.fit import fit_shard
from impliedcredit.pipeline.jobs import job

with job(snakemake) as config:
    shard, shards = int(snakemake.wildcards.shard), int(snakemake.wildcards.shards)
    params = snakemake.params
    fit_shard(config, params.study, shard, shards, params.files, snakemake.output[0])
