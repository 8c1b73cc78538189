"""The declared tables. A test proves that the migrations build exactly these."""

from gmdb.db.tables import (  # noqa: F401
    boreholes,
    deep,
    detailed,
    engine,
    ground,
    observed,
    records,
    reference,
    results,
    sources,
)
from gmdb.db.tables.base import metadata

__all__ = ["metadata"]
