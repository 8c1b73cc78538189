"""The whole of `gmdb ingest records`, which also measures them, against the first release.

The files are the 65 three-component records of the 2021 Fukushima earthquake, again and again as
earthquakes of other months. Each run starts from an empty database.
"""

import io
import os
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.harness import ROUNDS, compared, reference, say
from benchmarks.release import both_versions, largest_difference, resources
from gmdb.core.formats.archive import InputFile, walk
from gmdb.core.formats.format import suffixes_of

RECORDS = int(os.environ.get("GMDB_BENCHMARK_RECORDS", "10000"))

_RESULTS = {
    "SELECT * FROM gmdb.record_value ORDER BY record_id": (
        *("pga", "pgv", "intensity"),
        *("usable_low_hz", "usable_high_hz", "usable::int"),
    ),
    "SELECT * FROM gmdb.record_doubt ORDER BY record_id, flag": ("record_id", "hashtext(flag)"),
    "SELECT pga, pgv FROM gmdb.component_value ORDER BY record_id, component": ("pga", "pgv"),
    "SELECT unnest(amplitude) AS amplitude FROM "
    "(SELECT * FROM gmdb.component_value ORDER BY record_id, component) AS t": ("amplitude",),
    "SELECT unnest(sa) AS sa, unnest(sv) AS sv, unnest(sd) AS sd FROM "
    "(SELECT * FROM gmdb.component_response ORDER BY record_id, component) AS t": (
        "sa",
        "sv",
        "sd",
    ),
}
"""The columns that are compared, by the query of their rows.

long_period_sva is not among them: the corner of its filter has been corrected since the release.
"""


def measure() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)  # Under root, the servers run as another account.
        say(f"writing {RECORDS:,} records")
        archives = _write_copies(folder)
        with both_versions(folder) as versions:
            for version in versions:  # Compiles the kernels.
                version.run("ingest", "records", archives[0])

        own_runs, peer_runs, difference = [], [], 0.0
        for turn in range(ROUNDS):
            with both_versions(folder) as (ours, theirs):
                own_runs.append(ours.timed("ingest", "records", *archives))
                ours.settle()  # Its server must be idle before the other's turn.
                peer_runs.append(theirs.timed("ingest", "records", *archives))
                say(f"gmdb: {own_runs[-1]}\nrelease: {peer_runs[-1]}")
                if turn == 0:
                    assert ours.numbers("count", "SELECT count(pga) FROM record_value") == RECORDS
                    stored = ours.numbers(
                        "bytes / samples",
                        "SELECT sum(length(samples))::float8 AS bytes, sum(sample_count) AS samples "
                        "FROM gmdb.record_component",
                    )
                    difference = max(
                        largest_difference(ours, theirs, columns, rows)
                        for rows, columns in _RESULTS.items()
                    )
    return {
        **compared([run.seconds for run in own_runs], [run.seconds for run in peer_runs]),
        **resources(own_runs, peer_runs),
        "records": RECORDS,
        "largest_difference": difference,
        "stored_bytes_per_sample": float(stored[0]),
    }


def _write_copies(folder: Path) -> list[Path]:
    """An archive of the real records for each made-up earthquake."""
    found = walk(reference("records/2021-fukushima.tar.gz"), suffixes_of("records"))
    files = sorted((Path(f.name).name, f.data) for f in found if isinstance(f, InputFile))
    archives = []
    for copy, first in enumerate(range(0, 3 * RECORDS, len(files))):
        archives.append(folder / f"copy-{copy}.tar")
        month = b"%d/%02d/" % (1996 + copy // 12, 1 + copy % 12)
        with tarfile.open(archives[-1], "w") as archive:
            for name, text in files[: 3 * RECORDS - first]:
                member = tarfile.TarInfo(name)
                member.size = len(text)
                archive.addfile(member, io.BytesIO(text.replace(b"2021/02/", month, 3)))
    return archives
