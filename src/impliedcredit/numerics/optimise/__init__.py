"""Searches for which SciPy's are too slow. Each module says why."""
