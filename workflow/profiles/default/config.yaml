# Every file is written atomically, so an interrupted job can simply be run again.
rerun-incomplete: true
# The workflow takes a lock of its own, which, unlike Snakemake's, ends with its process.
nolock: true
# Each rule's parameters cover its settings, its code and its list of inputs.
rerun-triggers: [mtime, params, code]
scheduler: greedy
