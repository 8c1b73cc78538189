"""The whole of `gmdb ingest boreholes` against bare lxml parsing, on the same files and cores.

The files are copies of the Fukui holes, moved to random places in Japan: synthetic as ground, but
real as XML. gmdb's time includes storing them, their quality flags and their Vs30.
"""

import math
import os
import random
import re
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from lxml import etree

from benchmarks.harness import (
    Cost,
    Scratch,
    compared,
    in_turns,
    national_mesh,
    reference,
    say,
    scratch,
    seconds_of,
)
from gmdb.core.db.connection import scalar
from gmdb.core.parallel import worker_count
from gmdb.mesh.queries import mesh_tiles
from gmdb.science.geo import mesh

HOLES = int(os.environ.get("GMDB_BENCHMARK_HOLES", "150780"))
"""It is rounded up to whole copies."""
HOLES_IN_A_COPY = 1436
FUKUI_MINUTES = {"経度": 136 * 60 + 13, "緯度": 36 * 60 + 4}


def measure() -> dict[str, Any]:
    with scratch() as work:
        work.gmdb("ingest", "mesh", national_mesh())
        work.settle()
        say("writing the files")
        folders = write_copies(work, math.ceil(HOLES / HOLES_IN_A_COPY))
        files = sorted(path for folder in folders for path in folder.iterdir())
        costs: list[Cost] = []

        def ours() -> float:
            costs.append(_ingest(folders, len(files)))
            return costs[-1].seconds

        times = in_turns(ours, lambda: _parse_all(files))
    return {
        **compared(*times),
        "peer": "bare lxml parsing",
        "holes": len(files),
        "cores": worker_count(),
        "gmdb_peak_mb": max(cost.peak_mb for cost in costs),
    }


def _ingest(folders: list[Path], holes: int) -> Cost:
    """Into a new database that holds only the national mesh."""
    with scratch() as work:
        work.gmdb("ingest", "mesh", national_mesh())
        cost = work.gmdb("ingest", "boreholes", *folders, "--synthetic")
        assert scalar(work.db.conn, "SELECT count(*) FROM borehole_vs30") == holes
    return cost


def _parse_all(files: list[Path]) -> float:
    with ProcessPoolExecutor(worker_count()) as pool:
        return seconds_of(lambda: list(pool.map(_parse, files, chunksize=500)))


def write_copies(work: Scratch, copies: int) -> list[Path]:
    """Folders of the Fukui holes, each set moved by whole minutes to a random tile of the mesh."""
    with zipfile.ZipFile(reference("boreholes/fukui.zip")) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    texts = {name: re.sub(r"<コード1次>\d+", "<コード1次>", text) for name, text in texts.items()}
    pattern = re.compile(r"<(.度)_度>\s*(\d+)\s*</.度_度>\s*<.度_分>\s*(\d+)\s*<")
    pieces = {name: pattern.split(text) for name, text in texts.items()}
    folders = []
    for tile in random.Random(1).sample(mesh_tiles(work.db.conn).tolist(), copies):
        target = dict(
            zip(FUKUI_MINUTES, (round(60 * float(v)) for v in mesh.centre(tile)), strict=True)
        )
        folders.append(folder := work.folder / f"holes-{tile}")
        folder.mkdir()
        for name, (text, *rest) in pieces.items():
            for axis, degrees, minutes, after in zip(*[iter(rest)] * 4, strict=True):
                moved = int(degrees) * 60 + int(minutes) + target[axis] - FUKUI_MINUTES[axis]
                text += f"<{axis}_度>{moved // 60}</{axis}_度><{axis}_分>{moved % 60}<{after}"
            (folder / name).write_bytes(text.encode())
    return folders


def _parse(path: Path) -> int:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, load_dtd=False)
    return len(etree.fromstring(path.read_bytes(), parser))
