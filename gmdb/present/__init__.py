"""Maps and printed results."""
