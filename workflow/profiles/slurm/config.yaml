# Memory and time come from each rule. Add your site's account and partition here, or pass them:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 64
latency-wait: 60
retries: 1
