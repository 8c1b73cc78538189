"""A whole stochastic scenario in the Shonai form, on one core and on two."""

import os
import sys
from typing import Any

import numpy as np

import gmdb
from benchmarks.harness import ROOT, scratch, timed_process
from gmdb.science.geo import mesh

_ALL = "139, 38, 141, 40"
"""A region that holds the whole mesh."""


def measure() -> dict[str, Any]:
    """On a made-up mesh and assumed layers, as the command, with its start and its storing."""
    x, y = np.meshgrid(
        np.arange(0, 640, 2) + int(39.5 * 640), np.arange(0, 640, 2) + int(38.5 * 960)
    )
    codes = mesh.encode(x, y, 250).ravel()
    text = (ROOT / "examples/shonai-west.toml").read_text().replace('"hybrid"', '"stochastic"')
    text = text.replace(
        'deep_model = "shonai-assumed"', "layers = [[0, 500], [80, 1400], [780, 3100]]"
    )
    with scratch() as work:
        (table := work.folder / "mesh.csv").write_text(
            "# synthetic\nmesh_code,vs30\n" + "".join(f"{c},300\n" for c in codes)
        )
        gmdb.ingest_files(work.db, "mesh", table)
        gmdb.derive_site(work.db)
        costs, cores = [], sorted(os.sched_getaffinity(0))
        for name, count, region in (
            ("warm", 2, "139.5, 38.5, 139.51, 38.51"),
            ("one", 1, _ALL),
            ("two", 2, _ALL),
        ):
            (file := work.folder / "scenario.toml").write_text(
                text.replace('"shonai-west"', f'"{name}"').replace(
                    "139.72, 38.62, 140.12, 39.08", region
                )
            )
            command = [
                "taskset",
                "-c",
                ",".join(map(str, cores[:count])),
                sys.executable,
                "-m",
                "gmdb",
                "simulate",
                file,
            ]
            costs.append(timed_process(*command, GMDB_URL=work.cluster.url))
    _, one, two = costs  # The first run only compiles the kernels.
    return {
        "cells": len(codes),
        "one_core_s": one.seconds,
        "two_cores_s": two.seconds,
        "two_core_speedup": one.seconds / two.seconds,
        "gmdb_peak_mb": max(one.peak_mb, two.peak_mb),
    }
