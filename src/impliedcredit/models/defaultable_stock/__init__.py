"""A stock that can jump to zero: closed forms and the general lattice of Le (2007)."""
