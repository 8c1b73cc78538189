"""Boreholes into the tables borehole, soil_layer, spt and ps_layer."""

import math
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gmdb.boreholes.curation import apply_corrections
from gmdb.boreholes.formats.borehole import Borehole, PsLayer, Spt, doubtful_depths
from gmdb.boreholes.tables import spt
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, scalar
from gmdb.core.db.database import Database
from gmdb.core.db.declare import SRID
from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.format import Reading
from gmdb.core.ingest.loader import Loader
from gmdb.core.ingest.matching import Matching
from gmdb.science.arrays import Columns
from gmdb.science.geo.datum import to_jgd2011
from gmdb.science.geo.mesh import JAPAN

_HOLE_COLUMNS = (
    "name, source_file, collar_m, geom, length_m, inclination_deg, drilled_on, format, "
    "datum, stated_lon, stated_lat, stated_mesh_code, station_code, follows_station, notes, identity"
)
_SOIL_COLUMNS = "borehole_id, number, top_m, bottom_m, soil_name, age, doubtful, soil_type, grain"
_PS_COLUMNS = "borehole_id, number, top_m, bottom_m, vp, vs, density, doubtful"
_LAYER_KEYS = ("parent, top_m, bottom_m", "parent, top_m", "parent, bottom_m")
_SAME_HOLE_M = 1000
"""A hole of one name that moves less than this is the same hole. Mistaking the datum moves it 450 m."""


class _Rows(NamedTuple):
    """One hole as plain tuples and bytes, which cross between processes quickly."""

    hole: tuple[Any, ...]
    """The values of `_HOLE_COLUMNS`."""
    soil: list[tuple[Any, ...]]
    """The fields of each `SoilLayer`, and whether it is doubtful."""
    spt: bytes
    """The fields of each `Spt` as doubles, with NaN for None."""
    ps: list[tuple[Any, ...]]
    """The fields of each `PsLayer`, and whether it is doubtful."""
    soil_names: list[str | None]
    follows_station: bool


class BoreholeLoader(Loader):
    """Stores holes with their logs, and applies the corrections that curators made before."""

    kind = "boreholes"
    batch_rows = 1500
    in_processes = True
    reads_ahead = True
    decision_table = "borehole_decision"
    matching: ClassVar = {
        # Names such as "No.1" recur from survey to survey, so a name alone relates no files.
        "borehole": Matching(
            keys=("name, geom", "name, children", "geom, children", "name"),
            same_record="old.children = new.children "
            f"OR ST_DistanceSphere(old.geom, new.geom) <= {_SAME_HOLE_M}",
            label="name",
            ignored=("source_file", "identity", "notes"),
        ),
        "soil_layer": Matching(_LAYER_KEYS, ("parent, soil_name",), ignored=("number",)),
        "spt": Matching(
            ("parent, depth_m",), ("parent, number, blows, n_value",), ignored=("number",)
        ),
        "ps_layer": Matching(_LAYER_KEYS, ("parent, vs",), ignored=("number",)),
    }

    def parse(self, file: InputFile) -> Reading[list[_Rows]]:
        reading: Reading[list[Borehole]] = super().parse(file)
        rows = [self._rows(file.name, hole) for hole in reading.content]
        return reading.holding(rows)

    def _rows(self, file: str, hole: Borehole) -> _Rows:
        """A hole outside Japan keeps the position that it states, but gets no point on the map."""
        west, south, east, north = JAPAN
        datum, point = hole.datum or self.datum, None
        if hole.lon and hole.lat and west <= hole.lon <= east and south <= hole.lat <= north:
            lon, lat = to_jgd2011(hole.lon, hole.lat, datum)
            point = f"SRID={SRID};POINT({lon} {lat})"
        soil = zip(hole.soil, doubtful_depths(hole.soil), strict=True)
        ps = zip(hole.ps, doubtful_depths(hole.ps), strict=True)
        tests = [math.nan if value is None else value for test in hole.spt for value in test]
        return _Rows(
            hole=(
                hole.name,
                file,
                hole.collar_m,
                point,
                hole.length_m,
                hole.inclination_deg,
                hole.drilled_on,
                hole.format,
                None if hole.follows_station else datum,
                hole.lon,
                hole.lat,
                hole.stated_mesh_code,
                hole.station_code,
                hole.follows_station,
                hole.notes or None,
                hole.identity,
            ),
            soil=[(*layer, doubtful) for layer, doubtful in soil],
            spt=array("d", tests).tobytes(),
            ps=[(*layer, doubtful or _has_impossible_value(layer)) for layer, doubtful in ps],
            soil_names=[layer.soil_name for layer in hole.soil],
            follows_station=hole.follows_station,
        )

    def store(self, db: Database, files: list[tuple[int, list[_Rows]]]) -> None:
        conn = db.conn
        file_ids = [file_id for file_id, content in files for _ in content]
        holes = [rows for _, content in files for rows in content]
        ids = bulk.next_ids(conn, "borehole", len(holes))

        conn.execute("SET LOCAL gmdb.ingesting = on")
        heads = (
            (hole_id, file_id, *rows.hole)
            for hole_id, file_id, rows in zip(ids, file_ids, holes, strict=True)
        )
        bulk.copy_rows(conn, "borehole", f"id, file_id, {_HOLE_COLUMNS}", heads)
        types = self._types(conn, {name for rows in holes for name in rows.soil_names})
        soil_layers = (
            (hole_id, number, *layer, *types[name])
            for hole_id, rows in zip(ids, holes, strict=True)
            for number, (layer, name) in enumerate(zip(rows.soil, rows.soil_names, strict=True), 1)
        )
        ps_layers = (
            (hole_id, number, *layer)
            for hole_id, rows in zip(ids, holes, strict=True)
            for number, layer in enumerate(rows.ps, 1)
        )
        with _unchecked(conn):
            bulk.copy_rows(conn, "soil_layer", _SOIL_COLUMNS, soil_layers)
            bulk.copy_rows(conn, "ps_layer", _PS_COLUMNS, ps_layers)
            tests = _test_columns(ids, [rows.spt for rows in holes])
            bulk.copy(conn, bulk.identifier(spt), bulk.pack(spt, tests))
        if any(rows.follows_station for rows in holes):
            conn.execute("CALL gmdb.place_station_logs()")

    def follow_versions(self, conn: Connection) -> None:
        """Decisions are kept under a hole's identity, so a hole that has any keeps it when it moves."""
        conn.execute(
            """
            UPDATE gmdb.borehole AS hole SET identity = old.identity
            FROM pair_borehole JOIN old_borehole AS old ON old.rid = old_rid
            JOIN new_borehole AS new ON new.rid = new_rid
            WHERE hole.id = new.id AND old.identity IN (SELECT identity FROM gmdb.borehole_decision)
                AND hole.identity NOT IN (SELECT identity FROM gmdb.borehole_decision)
            """
        )

    def finish(self, conn: Connection, file_ids: list[int]) -> None:
        apply_corrections(conn, file_ids)

    def _types(self, conn: Connection, names: set[str | None]) -> dict[str | None, tuple[Any, ...]]:
        """The soil type and grain of each name. Names repeat, so each is looked up once."""
        query = (
            "SELECT name, soil_type, grain FROM unnest(%s::text[]) AS name "
            "LEFT JOIN LATERAL gmdb.soil_word_of(name) ON true"
        )
        new_names = list(names - self.kept.keys())
        for name, soil_type, grain in conn.execute(query, [new_names]):
            self.kept[name] = (soil_type, grain)
        return self.kept


def _has_impossible_value(layer: PsLayer) -> bool:
    return any(value is not None and value <= 0 for value in (layer.vp, layer.vs, layer.density))


def _test_columns(ids: list[int], tests: list[bytes]) -> Columns:
    """The columns of the table spt, from each hole's id and its packed tests."""
    values = np.frombuffer(b"".join(tests)).reshape(-1, len(Spt._fields))
    bytes_per_test = values.itemsize * len(Spt._fields)
    counts = np.array([len(packed) for packed in tests], int) // bytes_per_test
    first_of_hole = np.repeat(np.cumsum(counts) - counts, counts)
    return {
        "borehole_id": np.repeat(ids, counts),
        "number": 1 + np.arange(len(values)) - first_of_hole,
        **dict(zip(Spt._fields, values.T, strict=True)),
    }


@contextmanager
def _unchecked(conn: Connection) -> Iterator[None]:
    """Spare the logs of new holes their triggers and foreign keys, where the role may.

    They would take a quarter of the ingest and find nothing: the holes have noted their tiles, and
    no other transaction can see them yet. A trigger that a user added keeps them all on.
    """
    allowed = scalar(
        conn,
        """
        SELECT current_setting('is_superuser') = 'on' AND NOT EXISTS (
            SELECT FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid
            WHERE tgrelid = ANY ('{gmdb.soil_layer,gmdb.spt,gmdb.ps_layer}'::regclass[])
                AND NOT tgisinternal AND pronamespace <> 'gmdb'::regnamespace)
        """,
    )
    if allowed:
        conn.execute("SET LOCAL session_replication_role = replica")
    yield
    if allowed:
        conn.execute("SET LOCAL session_replication_role = DEFAULT")


LOADER = BoreholeLoader
