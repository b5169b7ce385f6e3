"""What every study shares: its declaration, units, running, results and exhibits as data."""
