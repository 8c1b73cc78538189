"""Benchmarks. Each module's `measure` times gmdb and a peer on the same work, in one run."""
