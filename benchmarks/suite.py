"""The 260 major faults as one national suite, against their bare kernels and one map's bare storing.

gmdb's time is that of the whole command. The peer's is the sum of two parts, each on one core:

- the kernels: each fault's distance and PGV in the cells that its own scenario would store, those
  within 300 km, with the cells' positions already chosen and in memory;
- the storing: COPY of the suite's own rows from a ready-made binary file, and their key.

The aim is a ratio of a third or more, in under 1,500 MB for the command and the server together.
"""

import os
import time
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import ROUNDS, Scratch, compared, national_mesh, reference, scratch
from benchmarks.national import KEY, bare_load
from benchmarks.scenario import SI_MIDORIKAWA
from benchmarks.usage import Usage, watched
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection
from gmdb.scenarios.methods.cells import Area
from gmdb.scenarios.suites.settings import SuiteSettings
from gmdb.scenarios.suites.source import resolve_members
from gmdb.science.geo import mesh, tiles
from gmdb.science.source.distance import rupture_distance_km

FAULTS = "faults/P-Y2017-PRM-SHP_TYPE1_LND_A98F_EN.csv"


class Kernels(NamedTuple):
    seconds: float
    cpu_s: float
    faults: int
    pairs: int
    """Of a fault and a cell."""
    spread: float
    """How much the suite's PGV over the kernels' highest, times arv, varies between cells."""


def measure() -> dict[str, Any]:
    commands, kernels, storing = [], [], []
    with scratch() as work:
        work.gmdb("ingest", "mesh", national_mesh())
        work.gmdb("derive", "site")
        work.gmdb("ingest", "faults", reference(FAULTS))
        work.gmdb("simulate", "--faults", "F005802", "--name", "compiling")
        for _ in range(ROUNDS):
            work.gmdb("remove", "suite", "japan" if commands else "compiling")
            commands.append(_command(work, "simulate", "--faults", "all", "--name", "japan"))
            kernels.append(_kernels(work.db.conn))
            storing.append(bare_load(work, "suite_cell", [KEY]))
    peer = [each.seconds + stored for each, stored in zip(kernels, storing, strict=True)]
    return {
        **compared([each.seconds for each in commands], peer),
        "peer": "distance and PGV kernels on one core, and bare COPY and indexing of one map",
        "faults": kernels[0].faults,
        "fault_cells": kernels[0].pairs,
        "kernels_s": median(each.seconds for each in kernels),
        "storing_s": median(storing),
        "gmdb_and_server_cpu_s": median(each.cpu_s for each in commands),
        "kernels_cpu_s": median(each.cpu_s for each in kernels),
        "gmdb_and_server_peak_mb": max(each.peak_mb for each in commands),
        "largest_pgv_difference_percent": 100 * max(each.spread for each in kernels),
    }


def _command(work: Scratch, *arguments: str) -> Usage:
    work.settle()
    return watched(work.cluster, arguments, os.environ | {"GMDB_URL": work.cluster.url})


def _kernels(conn: Connection) -> Kernels:
    cells = bulk.fetch(
        conn,
        {"mesh_code": "int8", "arv": "float4", "pgv": "float4"},
        "gmdb.site_cell LEFT JOIN gmdb.suite_cell USING (mesh_code)",
    )
    lon, lat = mesh.centre(cells["mesh_code"])
    tile_codes, tile_of_cell = np.unique(tiles.tile_of(cells["mesh_code"]), return_inverse=True)
    members = resolve_members(conn, SuiteSettings(name="japan", faults=["all"]))
    highest, seconds, cpu_s, pairs = np.zeros(len(lon)), 0.0, 0.0, 0
    for source in (member.source for member in members):
        area = Area(source.rupture, None)
        rows = np.flatnonzero(np.isin(tile_codes, area.touched(tile_codes))[tile_of_cell])
        _, inside = area.measure({"lon": lon[rows], "lat": lat[rows]})
        rows = rows[inside]
        own_lon, own_lat = lon[rows], lat[rows]
        started, cpu_started = time.perf_counter(), time.process_time()
        distance = rupture_distance_km(source.rupture, own_lon, own_lat)
        pgv = SI_MIDORIKAWA.median(source.mw, source.depth_km, source.type, distance)
        seconds += time.perf_counter() - started
        cpu_s += time.process_time() - cpu_started
        highest[rows], pairs = np.maximum(highest[rows], pgv), pairs + len(rows)
    valued = highest * cells["arv"] > 0
    assert (valued == (cells["pgv"] > 0)).all()
    factor = cells["pgv"][valued] / (highest * cells["arv"])[valued]
    return Kernels(seconds, cpu_s, len(members), pairs, float(factor.max() / factor.min() - 1))
