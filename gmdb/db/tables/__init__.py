"""The declared tables. A test proves that the migrations build exactly these."""

from gmdb.db.tables import engine, reference, results, sources
from gmdb.db.tables.base import metadata

__all__ = ["engine", "metadata", "reference", "results", "sources"]
