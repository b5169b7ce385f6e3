"""Differential equations, and the grids and transforms that solve them."""
