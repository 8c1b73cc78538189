"""Mesh tables into mesh_record, and their cells into the spatial index."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gmdb.core import progress
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.core.db.database import Database, new_connection
from gmdb.core.db.geometry import add_geometry, indexed_afterwards
from gmdb.core.formats.format import ReadOptions
from gmdb.core.ingest.loader import Loader
from gmdb.core.ingest.matching import Matching
from gmdb.mesh.formats.mesh import MeshRecords
from gmdb.mesh.tables import mesh_record
from gmdb.science.arrays import Array, Columns, distinct, take
from gmdb.science.geo.tiles import tile_of
from gmdb.science.site.vs30 import REGIONS

_COPY_ROWS = 250_000
"""Rows sent to the database at a time, which bounds the memory and paces the progress bar."""
_INSERT_TRIGGERS = ("enter_again", "history_insert", "note_insert")
"""The first two do nothing for the rows of a file, and `_note_tiles` does the work of the third."""


class MeshLoader(Loader):
    """Stores mesh tables."""

    kind = "mesh"
    batch_rows = 8_000_000  # All Japan at once, so that the indexes are built and not grown.
    matching: ClassVar = {"mesh_record": Matching(("mesh_code",), label="mesh_code")}

    def __init__(self, conn: Connection, datum: str) -> None:
        super().__init__(conn, datum)
        query = (
            "SELECT unnest(ARRAY[name_ja, name, code::text] || aliases), code FROM gmdb.landform"
        )
        self.landforms = dict(conn.execute(query + " ORDER BY code = 0, code").fetchall())

    def read_options(self) -> ReadOptions:
        return replace(super().read_options(), landforms=self.landforms)

    def store(self, db: Database, files: list[tuple[int, MeshRecords]]) -> None:
        counts = [len(records.columns["mesh_code"]) for _, records in files]
        cells = [records.columns["mesh_code"] for _, records in files if records.lists_cells]
        # The spatial index takes longest, so it is built meanwhile on a connection of its own.
        # If this transaction then fails, the extra geometry does no harm.
        with (
            ThreadPoolExecutor(1) as beside,
            progress.task("loading cells", sum(counts)) as advance,
        ):
            geometry = beside.submit(_index_cells, db, cells)
            with indexed_afterwards(
                db.conn, mesh_record, sum(counts), share=2, triggers=_INSERT_TRIGGERS
            ) as triggers_are_off:
                for (file_id, records), count in zip(files, counts, strict=True):
                    for start in range(0, count, _COPY_ROWS):
                        rows = take(records.columns, slice(start, start + _COPY_ROWS))
                        _copy(db.conn, file_id, rows, records.lists_cells)
                        advance(len(rows["mesh_code"]))
                if triggers_are_off:
                    _note_tiles(db.conn, [records.columns["mesh_code"] for _, records in files])
            geometry.result()


def _copy(conn: Connection, file_id: int, rows: Columns, lists_cells: bool) -> None:
    size = len(rows["mesh_code"])
    rows["file_id"] = np.full(size, file_id)
    if not lists_cells:
        rows["is_cell"] = np.zeros(size, bool)
    if "region" in rows:
        rows["region"] = bulk.Labels(rows["region"], REGIONS)
    bulk.copy(conn, bulk.identifier(mesh_record), bulk.pack(mesh_record, rows))


def _note_tiles(conn: Connection, codes: list[Array]) -> None:
    """Tell the engine which tiles have changed, as the trigger in sql/changes.sql would."""
    tiles = distinct(np.concatenate([distinct(tile_of(each)) for each in codes]))
    conn.execute(
        "INSERT INTO gmdb.change (source, tile) SELECT 'mesh_record', unnest(%s::integer[])",
        [bulk.array_literal(tiles)],
    )
    conn.execute("NOTIFY gmdb_change")


def _index_cells(db: Database, cells: list[Array]) -> None:
    if cells:
        with new_connection(db) as conn:
            add_geometry(conn, distinct(np.concatenate(cells)))


LOADER = MeshLoader
