"""What is derived from areas and counts alone."""
