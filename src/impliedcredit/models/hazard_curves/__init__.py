"""CDS and bonds under a hazard rate that depends on time alone, with recovery of face value."""
