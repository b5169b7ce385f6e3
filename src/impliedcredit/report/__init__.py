"""Rendering: tables, the plot style and the HTML report."""
