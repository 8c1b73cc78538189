"""A refresh after one borehole's edit, against `--full`, on all Japan with kriging and a scenario.

Both are timed as whole commands. `work_s` is the part of an edit's time that is left in a process
that has already started, as that of `gmdb watch` has.
"""

import random
import statistics
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

import gmdb
from benchmarks.boreholes import write_copies
from benchmarks.harness import (
    ROUNDS,
    Scratch,
    compared,
    national_mesh,
    national_scenario,
    reference,
    say,
    scratch,
    seconds_of,
)
from gmdb.core.db.connection import scalar, scalars
from gmdb.core.ingest.loop import load_files
from gmdb.core.ingest.options import IngestOptions

CLIENTS = 8
EDITS = 3
"""In each round."""


def measure() -> dict[str, Any]:
    with scratch() as work:
        db = work.db
        figures = {"mesh_triggers_percent": _trigger_share(work, "mesh", [national_mesh()])}
        gmdb.ingest_files(db, "boreholes", reference("boreholes/fukui.zip"))
        gmdb.derive_site(db, boreholes="kriging")
        gmdb.simulate(db, national_scenario(work.folder))
        work.settle()

        say("refreshing")
        logged = scalars(db.conn, "SELECT DISTINCT borehole_id FROM site_validation WHERE from_log")
        holes = random.Random(1).sample(sorted(logged), 1 + ROUNDS * EDITS)
        edit = "UPDATE ps_layer SET vs = vs * 0.9 WHERE borehole_id = %s"
        last_run = "SELECT kind FROM run WHERE id > %s AND row_count > 0 ORDER BY id DESC"

        def command_after_editing(hole: int) -> float:
            before = scalar(db.conn, "SELECT max(id) FROM run")
            db.conn.execute(edit, [hole])
            seconds = work.gmdb("refresh").seconds
            assert scalar(db.conn, last_run, [before]) == "scenario"
            return seconds

        command_after_editing(holes[0])  # It warms up.
        edits, full = [], []
        for first in range(1, len(holes), EDITS):
            edits += map(command_after_editing, holes[first : first + EDITS])
            full.append(work.gmdb("refresh", "--full").seconds)
        within = []
        for hole in holes:
            db.conn.execute(edit, [hole])
            within.append(seconds_of(lambda: gmdb.refresh_products(db)))

        with _looking_up(work.cluster.url) as (waits, errors):
            gmdb.refresh_products(db, full=True)
            for hole in holes:
                db.conn.execute(edit, [hole])
                gmdb.refresh_products(db)
        folders = write_copies(work, 8)
        figures["borehole_triggers_percent"] = _trigger_share(work, "boreholes", folders)
    return {
        **compared(edits, full),
        "peer": "gmdb refresh --full",
        "work_s": statistics.median(within),
        **figures,
        "lookups": len(waits),
        "lookup_errors": len(errors),
        "slowest_lookup_s": max(waits),
    }


def _trigger_share(work: Scratch, kind: str, paths: list[Path]) -> float:
    """The time that the server spends in gmdb's triggers, as a percentage of an ingest's."""
    conn = work.db.conn
    conn.execute("SET track_functions = pl; SELECT pg_stat_reset()")
    seconds = seconds_of(lambda: load_files(work.db, kind, paths, IngestOptions()))
    # A session reports its counts when it ends.
    work.db.close()
    time.sleep(1)
    (milliseconds,) = scalars(
        work.db.conn,
        "SELECT sum(total_time) FROM pg_stat_user_functions JOIN pg_proc ON oid = funcid "
        "WHERE prorettype = 'trigger'::regtype",
    )
    return milliseconds / 10 / seconds


@contextmanager
def _looking_up(url: str) -> Iterator[tuple[list[float], list[Exception]]]:
    """Clients that ask for sites around Fukui, each of which must get exactly one answer."""
    waits: list[float] = []
    errors: list[Exception] = []
    stop = threading.Event()
    query = """
        SELECT arv, intensity FROM gmdb.site_at(%s, %s) JOIN gmdb.scenario_motion USING (mesh_code)
    """

    def client(seed: int) -> None:
        choose = random.Random(seed)
        with psycopg.connect(url, autocommit=True) as conn:
            while not stop.wait(0.02):
                point = [choose.uniform(136.2, 136.5), choose.uniform(35.9, 36.1)]
                started = time.perf_counter()
                try:
                    (_,) = conn.execute(query, point).fetchall()
                except (psycopg.Error, ValueError) as error:
                    errors.append(error)
                waits.append(time.perf_counter() - started)

    threads = [threading.Thread(target=client, args=[seed]) for seed in range(CLIENTS)]
    for thread in threads:
        thread.start()
    try:
        yield waits, errors
    finally:
        stop.set()
        for thread in threads:
            thread.join()
