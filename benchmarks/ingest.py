"""All Japan's cells into PostGIS with a spatial index: `gmdb ingest mesh` against ogr2ogr.

gmdb starts from J-SHIS's zip. ogr2ogr is given ready-made polygons in FlatGeobuf, uses COPY, and
builds its index afterwards, which is over twice as fast as its default.
"""

from pathlib import Path
from typing import Any

import pyogrio
import shapely

from benchmarks.harness import (
    ROUNDS,
    Scratch,
    compared,
    national_mesh,
    scratch,
    seconds_of,
    system_program,
    timed_process,
)
from gmdb.core.db import bulk
from gmdb.core.db.connection import scalar
from gmdb.science.geo import mesh


def measure() -> dict[str, Any]:
    ogr2ogr = system_program("ogr2ogr", "gdal-bin")
    costs, peer = [], []
    for _ in range(ROUNDS):
        with scratch() as work:
            costs.append(work.gmdb("ingest", "mesh", national_mesh()))
            cells = _write_polygons(work, polygons := work.folder / "cells.fgb")
            peer.append(_load(ogr2ogr, work, polygons))
            assert scalar(work.db.conn, "SELECT count(*) FROM public.peer") == cells
    return {
        **compared([cost.seconds for cost in costs], peer),
        "peer": "ogr2ogr, with its index built afterwards",
        "cells": cells,
        "gmdb_peak_mb": max(cost.peak_mb for cost in costs),
    }


def _load(ogr2ogr: str, work: Scratch, polygons: Path) -> float:
    work.settle()
    target = ("-f", "PostgreSQL", f"PG:{work.cluster.url}", polygons, "-nln", "public.peer")
    options = ("--config", "PG_USE_COPY", "YES", "-lco", "SPATIAL_INDEX=NONE")
    loading = timed_process(ogr2ogr, *target, *options).seconds
    index = "CREATE INDEX ON public.peer USING gist (wkb_geometry)"
    return loading + seconds_of(lambda: work.db.conn.execute(index))


def _write_polygons(work: Scratch, path: Path) -> int:
    columns = {"mesh_code": "int8", "landform": "int2", "vs30": "float4"}
    rows = bulk.fetch(work.db.conn, columns, "gmdb.mesh_record")
    shapes = shapely.to_wkb(shapely.box(*mesh.bounds(rows["mesh_code"])))
    options = {
        "crs": "EPSG:6668",
        "geometry_type": "Polygon",
        "layer_options": {"SPATIAL_INDEX": "NO"},
    }
    pyogrio.raw.write(path, shapes, list(rows.values()), list(rows), driver="FlatGeobuf", **options)
    return len(shapes)
