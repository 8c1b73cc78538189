"""Scratch databases, timing, and the peers' own environment."""

import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import gmdb
from gmdb.core.db.cluster import Cluster
from gmdb.core.db.database import Database

ROOT = Path(__file__).parent.parent
ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
ROUNDS = int(os.environ.get("GMDB_BENCHMARK_ROUNDS", "3"))
"""How often a benchmark repeats work that takes minutes."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def reference(name: str) -> Path:
    folder = os.environ.get("GMDB_REFERENCE_DATA")
    if not folder or not Path(folder, name).exists():
        sys.exit(f"this benchmark needs {name} in the folder that GMDB_REFERENCE_DATA names")
    return Path(folder, name).resolve()


def national_mesh() -> Path:
    return reference("mesh/Z-V3-JAPAN-AMP-VS400_M250.zip")


def national_scenario(folder: Path) -> Path:
    """The Sanriku example, over all Japan."""
    text = (ROOT / "examples/sanriku.toml").read_text()
    path = folder / "national.toml"
    path.write_text(text.replace("[139.6, 38.7, 144.1, 43.3]", "[122, 20, 154, 46]"))
    return path


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    """Of the largest single process."""


def timed_process(*command: str | Path, **environment: str) -> Cost:
    # An installed package has its bytecode, so compiling it is no part of a command's time.
    environment = {"PYTHONDONTWRITEBYTECODE": ""} | environment
    # A child starts with its parent's peak memory on record, so a small process stands between.
    wrapper = (
        "import os, subprocess, sys, time; start = time.perf_counter();"
        "_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0);"
        "print(time.perf_counter() - start, usage.ru_maxrss); sys.exit(status != 0)"
    )
    answer = subprocess.check_output(
        [sys.executable, "-c", wrapper, *command], env=os.environ | environment
    )
    seconds, peak = map(float, answer.split())
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def times_of(work: Callable[[], object], repeats: int) -> list[float]:
    """The seconds of each of some runs, after one that only warms up."""
    work()
    return [seconds_of(work) for _ in range(repeats)]


def in_turns(*sides: Callable[[], float], rounds: int = ROUNDS) -> list[list[float]]:
    """The seconds that each side reports in each round. A shared machine's speed drifts."""
    turns = [[side() for side in sides] for _ in range(rounds)]
    return [list(times) for times in zip(*turns, strict=True)]


def compared(ours: Sequence[float], peer: Sequence[float], prefix: str = "") -> dict[str, Any]:
    """The ratio of the median times of all runs, and its range.

    Runs that took turns are paired for the range. Otherwise it spans the worst and best pairing.
    """
    if len(ours) == len(peer):
        ratios = [theirs / own for own, theirs in zip(ours, peer, strict=True)]
    else:
        ratios = [min(peer) / max(ours), max(peer) / min(ours)]
    figures = {
        "ratio": median(peer) / median(ours),
        "ratio_range": [float(f"{end(ratios):.3g}") for end in (min, max)],
        "runs": len(ours),
        "gmdb_s": median(ours),
        "peer_s": median(peer),
    }
    return {prefix + name: value for name, value in figures.items()}


@dataclass(frozen=True)
class Scratch:
    """A new private cluster, and a folder for files."""

    db: Database
    cluster: Cluster
    folder: Path

    def gmdb(self, *arguments: str | Path) -> Cost:
        """A command as a user runs it, the interpreter's start included."""
        self.settle()
        return timed_process(sys.executable, "-m", "gmdb", *arguments, GMDB_URL=self.cluster.url)

    def settle(self) -> None:
        """Finish earlier work's vacuuming and writing, which would be charged to the next."""
        self.db.conn.execute("VACUUM ANALYZE")
        self.db.conn.execute("CHECKPOINT")


@contextmanager
def scratch() -> Iterator[Scratch]:
    logging.getLogger("gmdb").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(Path(folder, "home"))
        try:
            with gmdb.connect(home=cluster.home) as db:
                yield Scratch(db, cluster, Path(folder))
        finally:
            cluster.destroy()


def system_program(name: str, package: str) -> str:
    if not shutil.which(name) and os.geteuid() == 0 and shutil.which("apt-get"):
        for command in (["update"], ["install", "-y", "--no-install-recommends", package]):
            subprocess.run(["apt-get", *command], stdout=sys.stderr, check=True)
    return shutil.which(name) or sys.exit(
        f"this benchmark needs {name}, from the package {package}"
    )


def peer_command(name: str, installs: list[list[str]], script: str = "") -> list[str | Path]:
    """What runs peers/NAME.py, or another script there, in the environment of that name."""
    environment = ROOT / f".venv-{name}"
    python, stamp = environment / "bin/python", environment / "installed"
    if not stamp.exists() or stamp.read_text() != str(installs):
        say(f"installing the peer into {environment.name}")
        subprocess.run(
            [sys.executable, "-m", "venv", "--clear", "--without-pip", environment], check=True
        )
        for packages in installs:
            pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet"]
            subprocess.run([*pip, *packages], stdout=sys.stderr, check=True)
        stamp.write_text(str(installs))
    return [python, "-E", ROOT / f"benchmarks/peers/{script or name}.py"]


def run_peer(name: str, installs: list[list[str]], *arguments: str | Path, script: str = "") -> Any:
    """On one core. Returns the JSON that it prints."""
    command = [*peer_command(name, installs, script), *arguments]
    return json.loads(subprocess.check_output(command, env=os.environ | ONE_CORE).splitlines()[-1])


def load_intensities(work: Scratch) -> Cost:
    """The national site model, and JMA's intensities. Returns the cost of the intensities alone."""
    work.gmdb("ingest", "mesh", national_mesh())
    work.gmdb("derive", "site")
    kinds = ("stations", "events", "observations")
    costs = [work.gmdb("ingest", kind, reference(f"intensity/{kind}.csv.gz")) for kind in kinds]
    return Cost(sum(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs))
