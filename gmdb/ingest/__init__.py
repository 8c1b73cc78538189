"""Loading records from files into source tables."""
