"""All Japan's ground as a GeoPackage: `gmdb export` against ogr2ogr from the same database.

Both are whole commands, and both build a spatial index. CSV and GeoParquet are timed beside psql's
bare COPY of the same view into a file.
"""

from collections.abc import Callable
from statistics import median
from typing import Any

import pyogrio

from benchmarks.harness import (
    Scratch,
    compared,
    in_turns,
    national_mesh,
    scratch,
    system_program,
    timed_process,
)
from gmdb.core.db.connection import scalar

VIEW = "site_amplification"


def measure() -> dict[str, Any]:
    with scratch() as work:
        work.gmdb("ingest", "mesh", national_mesh())
        work.gmdb("derive", "site")
        return time_exports(work)


def time_exports(work: Scratch) -> dict[str, Any]:
    ogr2ogr = system_program("ogr2ogr", "gdal-bin")
    psql = system_program("psql", "postgresql-client")
    cells, peaks = scalar(work.db.conn, f"SELECT count(*) FROM {VIEW}"), {}

    def side(name: str, write: Callable[[Any], Any]) -> Callable[[], float]:
        def run() -> float:
            work.settle()
            cost = write(path := work.folder / name)
            if path.suffix == ".gpkg":
                layer = pyogrio.read_info(path, layer=0)
                assert layer["features"] == cells and layer["capabilities"]["fast_spatial_filter"]
            peaks[name] = max(cost.peak_mb, peaks.get(name, 0))
            path.unlink()
            return cost.seconds

        return run

    def ours(path: Any) -> Any:
        return work.gmdb("export", VIEW, path)

    def peer(path: Any) -> Any:
        # One transaction, and larger pages from the server, as GDAL's manual advises for speed.
        tuning = ["-gt", "unlimited", "--config", "OGR_PG_CURSOR_PAGE", "20000"]
        return timed_process(ogr2ogr, path, f"PG:{work.cluster.url}", f"gmdb.{VIEW}", *tuning)

    def bare(path: Any) -> Any:
        copy = f"COPY (SELECT * FROM gmdb.{VIEW}) TO STDOUT (FORMAT csv, HEADER)"
        return timed_process(psql, "-X", "-d", work.cluster.url, "-o", path, "-c", copy)

    gpkg, theirs, csv, parquet, copied = in_turns(
        side("a.gpkg", ours),
        side("peer.gpkg", peer),
        side("a.csv", ours),
        side("a.parquet", ours),
        side("bare.csv", bare),
    )
    return {
        **compared(gpkg, theirs),
        "peer": "ogr2ogr",
        "cells": cells,
        **compared(csv, copied, "csv_"),
        **compared(parquet, copied, "parquet_"),
        "csv_times_bare_copy": median(csv) / median(copied),
        "parquet_times_bare_copy": median(parquet) / median(copied),
        **{f"{name[2:]}_peak_mb": peak for name, peak in peaks.items() if name.startswith("a.")},
    }
