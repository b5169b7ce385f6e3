"""Leverage as the driver of default and recovery (Boudreault and Gauthier 2010)."""
