"""Ingest, derive and one scenario over all Japan, against the bare COPY and indexing of its rows.

The peer loads ready-made binary files of the very rows that gmdb stored, into new tables with no
constraint or trigger, and then builds the same indexes.
"""

import zipfile
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import (
    ROUNDS,
    Cost,
    Scratch,
    compared,
    national_mesh,
    national_scenario,
    scratch,
    seconds_of,
)

KEY = "CREATE UNIQUE INDEX ON bare (mesh_code)"
TABLES = {
    "mesh_record": ["CREATE UNIQUE INDEX ON bare (mesh_code, file_id)"],
    "mesh_geometry": [
        KEY,
        "CREATE INDEX ON bare USING gist ((grid_polygon(x, y, span)::geometry(Polygon, 6668)))",
    ],
    "site_cell": [KEY],
    "scenario_cell": [KEY],
}


def measure() -> dict[str, Any]:
    rounds, peer = [], []
    for _ in range(ROUNDS):
        with scratch() as work:
            steps, cells = main_job(work, national_mesh())
            rounds.append(steps)
            peer.append(sum(bare_load(work, table, indexes) for table, indexes in TABLES.items()))
    with scratch() as work, zipfile.ZipFile(national_mesh()) as whole:
        whole.extractall(work.folder / "part", whole.namelist()[::4])
        part_steps, part_cells = main_job(work, work.folder / "part")
    ours = [sum(step.seconds for step in steps) for steps in rounds]
    return {
        **compared(ours, peer),
        "peer": "bare COPY and indexing of the same rows",
        "cells": cells,
        **{
            f"{name}_s": median(steps[number].seconds for steps in rounds)
            for number, name in enumerate(("ingest", "derive", "simulate"))
        },
        "gmdb_peak_mb": max(step.peak_mb for steps in rounds for step in steps),
        "microseconds_per_cell": 1e6 * median(ours) / cells,
        "part_cells": part_cells,
        "part_microseconds_per_cell": 1e6 * sum(step.seconds for step in part_steps) / part_cells,
    }


def main_job(work: Scratch, mesh: Path) -> tuple[list[Cost], int]:
    steps = [
        work.gmdb("ingest", "mesh", mesh),
        work.gmdb("derive", "site"),
        work.gmdb("simulate", national_scenario(work.folder)),
    ]
    counts = {
        work.db.conn.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0] for table in TABLES
    }
    assert len(counts) == 1
    return steps, counts.pop()


def bare_load(work: Scratch, table: str, indexes: list[str]) -> float:
    conn, dump = work.db.conn, work.folder / "rows.bin"
    with (
        conn.cursor().copy(f"COPY (TABLE {table}) TO STDOUT BINARY") as rows,
        dump.open("wb") as out,
    ):
        out.writelines(rows)

    def load() -> None:
        with conn.transaction(), dump.open("rb") as source:
            conn.execute(f"CREATE TABLE bare (LIKE {table})")
            with conn.cursor().copy("COPY bare FROM STDIN (FORMAT binary, FREEZE)") as stream:
                while block := source.read(1 << 20):
                    stream.write(block)
            for index in indexes:
                conn.execute(index)

    work.settle()
    seconds = seconds_of(load)
    conn.execute("DROP TABLE bare")
    return seconds
