"""The declared tables. A test proves that the migrations build exactly these."""

from gmdb.db.tables import boreholes, engine, ground, reference, results, sources
from gmdb.db.tables.base import metadata

__all__ = ["boreholes", "engine", "ground", "metadata", "reference", "results", "sources"]
