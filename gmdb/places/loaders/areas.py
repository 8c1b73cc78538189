"""Outlines into the table area_record."""

import logging
from typing import ClassVar

import shapely

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.core.db.database import Database
from gmdb.core.db.declare import SRID
from gmdb.core.ingest.loader import Loader
from gmdb.core.ingest.matching import Matching
from gmdb.places.checks import doubtful_areas
from gmdb.places.formats.areas import Area

log = logging.getLogger("gmdb")

_MOST_WARNINGS = 5
"""The 47 files of all Japan may each have the same to be said of them."""


class AreaLoader(Loader):
    """Stores one row for each code of each file."""

    kind = "areas"
    takes = ("columns",)
    matching: ClassVar = {"area_record": Matching(("code",), weak_keys=("name",), label="name")}

    def store(self, db: Database, files: list[tuple[int, list[Area]]]) -> None:
        rows = (
            (
                *(file_id, code, name, prefecture),
                shapely.to_wkb(shapely.set_srid(outline, SRID), hex=True, include_srid=True),
            )
            for file_id, areas in files
            for code, name, prefecture, outline in areas
        )
        bulk.copy_rows(db.conn, "area_record", "file_id, code, name, prefecture, geom", rows)
        db.conn.execute("ANALYZE gmdb.area_record")

    def finish(self, conn: Connection, file_ids: list[int]) -> None:
        findings = list(doubtful_areas(conn, file_ids))
        for finding in findings[:_MOST_WARNINGS]:
            log.warning(str(finding))
        if len(findings) > _MOST_WARNINGS:
            log.warning(f"and {len(findings) - _MOST_WARNINGS} more: `gmdb check` lists them")


LOADER = AreaLoader
