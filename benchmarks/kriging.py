"""The whole of `gmdb derive site --boreholes kriging` for all Japan, against the first release.

The holes are those of `benchmarks/boreholes.py`: copies of Fukui's, moved to random places. Each run
makes the site model anew, in a database that already has the cells' geometry.
"""

import math
import os
import tempfile
from pathlib import Path
from typing import Any

import gmdb
from benchmarks.boreholes import write_copies
from benchmarks.harness import ROUNDS, Scratch, compared, national_mesh, reference, say
from benchmarks.release import Version, both_versions, largest_difference, resources
from benchmarks.usage import Usage

HOLES = int(os.environ.get("GMDB_BENCHMARK_HOLES", "150000"))
_HOLES_IN_A_COPY = 1436
_LEAST_FOR_JAPAN = 20_000
"""Fewer holes are a trial, and lie on two blocks of the mesh."""
_KRIGE = ("derive", "site", "--boreholes", "kriging")

_RESULTS = {
    "SELECT * FROM gmdb.site_cell ORDER BY mesh_code": ("vs30", "vs30_sigma", "arv", "flags & 1"),
    "SELECT * FROM gmdb.site_check ORDER BY borehole_id": ("predicted", "predicted_sigma"),
}
"""The columns that are compared, by the query of their rows."""


def measure() -> dict[str, Any]:
    meshes = [national_mesh()]
    if HOLES < _LEAST_FOR_JAPAN:
        meshes = [reference(f"mesh/Z-V3-JAPAN-AMP-VS400_M250-{code}.csv") for code in (4930, 5436)]
    with tempfile.TemporaryDirectory() as name, both_versions(Path(name)) as (ours, theirs):
        for version in (ours, theirs):
            version.run("ingest", "mesh", *meshes)
        say("writing the holes")
        with gmdb.connect(ours.cluster.url) as db:
            work = Scratch(db, ours.cluster, Path(name))
            first, *rest = write_copies(work, max(math.ceil(HOLES / _HOLES_IN_A_COPY), 2))
        for version in (ours, theirs):
            version.run("ingest", "boreholes", first, "--synthetic")
            _anew(version, *_KRIGE)  # Compiles the kernels, and stores the geometry.
        ours.run("ingest", "boreholes", *rest, "--synthetic")
        _copy_vs30(ours, theirs)
        without_holes = _anew(ours, "derive", "site")

        own_runs, peer_runs = [], []
        for turn in range(ROUNDS):
            keep = turn == ROUNDS - 1
            own_runs.append(_anew(ours, *_KRIGE, keep=keep))
            peer_runs.append(_anew(theirs, *_KRIGE, keep=keep))
        figures = {
            **compared([run.seconds for run in own_runs], [run.seconds for run in peer_runs]),
            **resources(own_runs, peer_runs),
            "holes": int(ours.numbers("count", "SELECT count(*) FROM gmdb.borehole")[0]),
            "without_holes_s": without_holes.seconds,
        }
        say(str(figures))
        differences = [largest_difference(ours, theirs, c, rows) for rows, c in _RESULTS.items()]
    return figures | {"largest_difference": max(differences)}


def _copy_vs30(ours: Version, theirs: Version) -> None:
    """Give the release today's Vs30 of every hole, which is all that kriging reads of them.

    It extends short logs in another way, so with its own it would krige other observations.
    """
    with ours.connect() as source, theirs.connect() as target:
        columns = target.execute("SELECT * FROM gmdb.hole_vs30 LIMIT 0").description or []
        names = ", ".join(column.name for column in columns)
        target.execute("DELETE FROM gmdb.hole_vs30")
        with (
            source.cursor().copy(f"COPY (SELECT {names} FROM gmdb.hole_vs30) TO STDOUT") as rows,
            target.cursor().copy(f"COPY gmdb.hole_vs30 ({names}) FROM STDIN") as stream,
        ):
            for row in rows:
                stream.write(row)


def _anew(version: Version, *command: str, keep: bool = False) -> Usage:
    """Time the making of the site model, and remove it again unless it is to be kept."""
    usage = version.timed(*command)
    if not keep:
        version.run("remove", "site", "default")
    version.settle()  # Its server must be idle before the other's turn.
    return usage
