"""Counts into the table population_record."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.database import Database
from gmdb.core.db.declare import SRID
from gmdb.core.ingest.loader import Loader
from gmdb.core.ingest.matching import Matching
from gmdb.places.formats.counts import Counts

_COLUMNS = "file_id, counted, mesh_code, amount, survey, prefecture_code, geom"


class PopulationLoader(Loader):
    """Stores counts. A trigger refuses a file that would count a place twice."""

    kind = "population"
    rehearsed = True
    takes = ("columns",)
    matching: ClassVar = {
        "population_record": Matching(
            ("counted, mesh_code, coalesce(prefecture_code, 0), coalesce(geom::text, '')",),
            label="mesh_code",
        )
    }

    def store(self, db: Database, files: list[tuple[int, Counts]]) -> None:
        rows = (row for file_id, counts in files for row in _rows(file_id, counts))
        bulk.copy_rows(db.conn, "population_record", _COLUMNS, rows)
        db.conn.execute("ANALYZE gmdb.population_record")


def _rows(file_id: int, counts: Counts) -> Iterator[tuple[Any, ...]]:
    for counted, amounts in counts.amounts.items():
        stated = ~np.isnan(amounts)
        codes = counts.mesh_code[stated].tolist()
        points: list[str | None] = [None] * len(codes)
        if counts.points is not None:
            points = [f"SRID={SRID};POINT({x} {y})" for x, y in counts.points[stated].tolist()]
        for code, amount, point in zip(codes, amounts[stated].tolist(), points, strict=True):
            yield file_id, counted, code, amount, counts.survey, counts.prefecture_code, point


LOADER = PopulationLoader
