"""Summaries by area: the ground, and the people and land under each result."""
