"""Special functions and densities."""
