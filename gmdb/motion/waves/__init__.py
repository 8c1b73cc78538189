"""Viscoelastic waves in three dimensions, by finite differences. x is east, y north and z down."""
