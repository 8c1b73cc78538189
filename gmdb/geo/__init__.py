"""Mesh codes, datums and distances on the ellipsoid."""
