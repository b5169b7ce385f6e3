"""The steps that the workflow rules call, and the cache and files that they share."""
