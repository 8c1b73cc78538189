"""Reading K-NET files against ObsPy, on one core; then 10,000 records through ingest and measuring."""

import io
import os
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import obspy
import psutil

from benchmarks.harness import compared, reference, say, scratch, times_of
from gmdb.core.db.connection import scalar
from gmdb.core.formats.archive import InputFile, read_file, walk
from gmdb.core.formats.format import read_as, suffixes_of

RECORDS = int(os.environ.get("GMDB_BENCHMARK_RECORDS", "10000"))


def measure() -> dict[str, Any]:
    with scratch() as work:
        paths = []
        for found in walk(reference("records/2021-fukushima.tar.gz"), suffixes_of("records")):
            if isinstance(found, InputFile):
                paths.append(work.folder / Path(found.name).name)
                paths[-1].write_bytes(found.data)

        def ours() -> list[Any]:
            return [read_as("records", read_file(path)).content[0].acceleration for path in paths]

        reading = times_of(ours, 7)
        theirs = times_of(lambda: [obspy.read(path, format="KNET") for path in paths], 3)

        say(f"writing {RECORDS:,} records")
        archives = _write_copies(work.folder, sorted(paths))
        seconds, peak_mb = _whole_cost(["ingest", "records", *archives], work.cluster.url)
        assert scalar(work.db.conn, "SELECT count(intensity) FROM record_measure") == RECORDS
        stored = scalar(
            work.db.conn,
            "SELECT sum(length(samples))::float8 / sum(sample_count) FROM record_component",
        )
    return {
        **compared(reading, theirs),
        "peer": f"ObsPy {obspy.__version__}",
        "files": len(paths),
        "records": RECORDS,
        "ingest_and_measure_s": seconds,
        "peak_mb_with_workers": peak_mb,
        "stored_bytes_per_sample": stored,
    }


def _write_copies(folder: Path, paths: list[Path]) -> list[Path]:
    """The real records again and again, each time as an earthquake of another year and month."""
    texts, archives = [path.read_bytes() for path in paths], []
    for copy, first in enumerate(range(0, 3 * RECORDS, len(paths))):
        archives.append(folder / f"copy-{copy}.tar")
        month = b"%d/%02d/" % (1996 + copy // 12, 1 + copy % 12)
        with tarfile.open(archives[-1], "w") as archive:
            for path, text in list(zip(paths, texts, strict=True))[: 3 * RECORDS - first]:
                member = tarfile.TarInfo(path.name)
                member.size = len(text)
                archive.addfile(member, io.BytesIO(text.replace(b"2021/02/", month, 3)))
    return archives


def _whole_cost(arguments: list[Any], url: str) -> tuple[float, float]:
    """A command's time, and the peak of its memory and its workers' together."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "gmdb", *arguments],
        env=os.environ | {"GMDB_URL": url},
        stdout=sys.stderr,
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
            )
        time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, "gmdb ingest records")
    return time.perf_counter() - started, peak / 1e6
