"""The commands that scripts and cron run often, against Python importing its database driver.

Each should take at most 2.5 times as long, so `ratio`, which is the slowest one's, at least 0.4.
"""

import sys
from functools import partial
from statistics import median
from typing import Any

import gmdb
from benchmarks.harness import ROOT, compared, in_turns, reference, scratch, timed_process

COMMANDS = {
    "site": ("site", "136.223", "36.062"),
    "sql": ("sql", "SELECT vs30, arv FROM site_at(136.223, 36.062)"),
    "status": ("status",),
    "refresh": ("refresh",),
}


def measure() -> dict[str, Any]:
    with scratch() as work:
        gmdb.ingest_files(work.db, "mesh", reference("mesh/Z-V3-JAPAN-AMP-VS400_M250-5436.csv"))
        gmdb.ingest_files(work.db, "boreholes", reference("boreholes/fukui.zip"))
        gmdb.derive_site(work.db, boreholes="kriging")
        gmdb.simulate(work.db, ROOT / "examples/fukui.toml")
        work.settle()

        def python(*arguments: str) -> float:
            home = str(work.cluster.home)
            return timed_process(sys.executable, *arguments, GMDB_HOME=home, GMDB_URL="").seconds

        sides = [partial(python, "-m", "gmdb", *command) for command in COMMANDS.values()]
        peer, *times = in_turns(partial(python, "-c", "import psycopg"), *sides, rounds=15)
    return {
        **compared(max(times, key=median), peer),
        "peer": 'python -c "import psycopg"',
        **{
            f"{name}_times_peer": median(own) / median(peer)
            for name, own in zip(COMMANDS, times, strict=True)
        },
    }
