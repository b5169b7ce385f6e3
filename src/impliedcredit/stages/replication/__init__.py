"""The stage ``replication``: the papers' printed numbers beside ours."""
