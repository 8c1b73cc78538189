"""Earthquake sources: fault geometry and size."""
