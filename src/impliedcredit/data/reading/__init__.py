"""From the bytes of a file to typed columns, whatever its dialect."""
