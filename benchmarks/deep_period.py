"""Transfer functions of 30 layers against pyStrata, on one core; then a made-up national model."""

import json
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.harness import compared, run_peer, say, scratch, times_of
from gmdb.core.db.connection import scalar
from gmdb.science.geo import mesh
from gmdb.science.layers import transfer
from gmdb.science.layers.stacks import Stacks

PYSTRATA = [["pystrata==0.5.4", "pandas", "setuptools<80"]]
COLUMNS, LAYERS, FREQUENCIES, CELLS = 300, 30, 512, 400_000


def measure() -> dict[str, Any]:
    random = np.random.default_rng(1)
    thickness = random.uniform(5, 200, (COLUMNS, LAYERS + 1))
    vs = np.sort(random.uniform(350, 3000, thickness.shape))
    density, q, hz = 1.8 + vs / 4000, vs / 5, np.geomspace(0.05, 10, FREQUENCIES)
    stacks = Stacks(np.cumsum(thickness, axis=1) - thickness, vs, 2 * vs, density, q, q)
    gain = transfer.amplification(stacks, hz)
    with scratch() as work:
        columns = np.stack([thickness, vs, density, q], axis=-1).tolist()
        (path := work.folder / "work.json").write_text(
            json.dumps({"frequencies": hz.tolist(), "columns": columns})
        )
        peer = run_peer("strata", PYSTRATA, path)
        seconds = times_of(lambda: transfer.amplification(stacks, hz), 5)
        say("writing a national model")
        ingest = work.gmdb("ingest", "deep-model", *write_national(work.folder))
        derive = work.gmdb("derive", "deep-period")
        assert scalar(work.db.conn, "SELECT count(period_s) FROM deep_period") == CELLS
    return {
        **compared(seconds, peer["seconds"]),
        "peer": f"pyStrata {peer['version']}",
        "gmdb_columns_per_s": COLUMNS / median(seconds),
        "peer_columns_per_s": COLUMNS / median(peer["seconds"]),
        "largest_difference_percent": float(100 * np.abs(gain / peer["gain"] - 1).max()),
        "national_ingest_s": ingest.seconds,
        "national_tdg_s": derive.seconds,
        "gmdb_peak_mb": max(ingest.peak_mb, derive.peak_mb),
    }


def write_national(folder: Path) -> list[Path]:
    """In the layout of J-SHIS V2, with every layer present in every cell."""
    y, x = np.divmod(np.arange(CELLS), 640)
    codes = mesh.encode(8 * (x + 34 * 80), 8 * (y + 34 * 120), 1000)
    depths = np.cumsum(np.random.default_rng(1).uniform(1, 150, (CELLS, 33)), axis=1)
    layers, table = folder / "LYRD.csv", folder / "PYS.csv"
    np.savetxt(
        layers,
        np.column_stack([codes, depths - depths[:, :1]]),
        "%dN" + ",%.1f" * 33,
        header="synthetic",
    )
    speeds = enumerate([*range(350, 1800, 50), 2700, 3100, 3200, 3300], start=1)
    table.write_text(
        "STN,SVP,SVS,SRO,SQP,SQS\n" + "".join(f"{n},{2 * v},{v},2200,100,100\n" for n, v in speeds)
    )
    return [layers, table]
