"""Special functions, PDE steps, optimisers, filters and GMM. Nothing here knows finance."""
