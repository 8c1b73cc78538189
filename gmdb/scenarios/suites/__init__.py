"""Suites: the worst case of many faults, and which fault causes it."""
