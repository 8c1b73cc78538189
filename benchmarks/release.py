"""The first release as a peer: laid out from this repository's history, and run beside today's code.

Both use this environment's libraries, so only gmdb's own code differs.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psycopg

from benchmarks.harness import ROOT
from benchmarks.usage import Usage, watched
from gmdb.core.db.cluster import Cluster
from gmdb.science.arrays import Array

COMMIT = "faff0a3"
SAME = 1e-6
"""Results that differ by less than this share are the same: they are stored in single precision."""


def release_code() -> Path:
    """A folder whose package `gmdb` is the release, as it would be installed."""
    folder = ROOT / "build" / f"release-{COMMIT}"
    if not folder.exists():
        inside = ("cli", "examples", "migrations", "sql")
        command = ["git", "-C", str(ROOT), "archive", COMMIT, "gmdb", *inside]
        packed = subprocess.run(command, stdout=subprocess.PIPE)
        if packed.returncode:
            sys.exit(f"this benchmark needs a clone whose history has the commit {COMMIT}")
        draft = folder.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(draft)
        for name in inside:
            (draft / name).rename(draft / "gmdb" / name)
        draft.rename(folder)
    return folder


@dataclass(frozen=True)
class Version:
    """One version of gmdb, with a cluster of its own."""

    code: Path
    cluster: Cluster

    def run(self, *arguments: str | Path) -> Usage:
        """Run a command as a user does. Its first run also compiles its kernels and bytecode."""
        environment = {
            k: v for k, v in os.environ.items() if k not in ("GMDB_URL", "GMDB_SCHEDULER")
        }
        environment |= {
            "GMDB_HOME": str(self.cluster.home),
            "PYTHONPATH": str(self.code),
            "PYTHONDONTWRITEBYTECODE": "",
        }
        # `python -m` looks in its working folder first.
        return watched(self.cluster, arguments, environment, folder=self.code)

    def timed(self, *arguments: str | Path) -> Usage:
        self.settle()
        return self.run(*arguments)

    def settle(self) -> None:
        """Finish earlier work's vacuuming and writing, which would be charged to the next."""
        with self.connect() as conn:
            conn.execute("VACUUM ANALYZE")
            conn.execute("CHECKPOINT")

    def connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(self.cluster.url, autocommit=True)

    def numbers(self, expression: str, source: str) -> Array:
        """An SQL expression as real, for each row of an ordered subquery. NULL becomes NaN."""
        value = f"float4send(coalesce(({expression})::real, 'NaN'))"
        with self.connect() as conn:
            query = f"SELECT string_agg({value}, '') FROM ({source}) AS source"
            ((data,),) = conn.cursor(binary=True).execute(query).fetchall()
        return np.frombuffer(data or b"", ">f4").astype(float)


@contextmanager
def both_versions(folder: Path) -> Iterator[tuple[Version, Version]]:
    """Today's code and the release, each with an empty database in `folder`."""
    ours = Version(ROOT.resolve(), Cluster(folder / "ours"))
    theirs = Version(release_code().resolve(), Cluster(folder / "release"))
    try:
        for version in (ours, theirs):
            version.run("db", "init")
        yield ours, theirs
    finally:
        for version in (ours, theirs):
            version.cluster.destroy()


def largest_difference(ours: Version, theirs: Version, columns: Sequence[str], rows: str) -> float:
    """The largest share by which the versions' values differ. Exits unless they are the same."""
    largest = 0.0
    for column in columns:
        own, other = ours.numbers(column, rows), theirs.numbers(column, rows)
        if not np.array_equal(np.isnan(own), np.isnan(other)):
            sys.exit(f"the versions have {column} in different rows of: {rows}")
        share = np.nan_to_num(np.abs(own - other) / np.maximum(np.abs(other), 1e-30))
        if share.max(initial=0) > SAME:
            differ = f"{np.sum(share > SAME):,} of {len(share):,} rows, by up to {share.max():.2g}"
            sys.exit(f"the versions' {column} differs in {differ}, of: {rows}")
        largest = max(largest, float(share.max(initial=0)))
    return largest


def resources(ours: Sequence[Usage], theirs: Sequence[Usage]) -> dict[str, Any]:
    """The figures that go beside those of `harness.compared`."""
    return {
        "peer": f"gmdb {COMMIT}",
        "gmdb_cpu_s": median(run.cpu_s for run in ours),
        "peer_cpu_s": median(run.cpu_s for run in theirs),
        "gmdb_peak_mb": max(run.peak_mb for run in ours),
        "peer_peak_mb": max(run.peak_mb for run in theirs),
    }
