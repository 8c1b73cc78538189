"""Places and people: the outlines of towns, and counts such as the census."""
