"""The Shonai form against vectorised numpy on one core; then a whole scenario on one core and on two."""

import json
import os
import subprocess
import sys
from statistics import median
from typing import Any

import numpy as np
from scipy import fft

import gmdb
from benchmarks.harness import (
    ONE_CORE,
    ROOT,
    compared,
    in_turns,
    scratch,
    seconds_of,
    timed_process,
    times_of,
)
from benchmarks.peers.numpy_stochastic import NumpyShonai
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh
from gmdb.science.layers.stacks import Stacks
from gmdb.science.motion.elements import Path
from gmdb.science.motion.omega_squared import OmegaSquared
from gmdb.science.motion.stochastic import Shonai
from gmdb.science.source.subfaults import FaultModel
from tests.helpers import fault_of, stack

SITES = 100
"""In one call. A scenario of this fault takes up to 138 at a time."""
ROUNDS = 15
MOST_DIFFERENCE = 1e-4
"""Between the two sides' waveforms, as a share of each site's peak."""


def measure() -> dict[str, Any]:
    # numpy's threads can be limited only before it is loaded, so another process runs the sums.
    command = [sys.executable, "-m", __name__]
    sums = subprocess.check_output(command, cwd=ROOT, env=os.environ | ONE_CORE)
    return json.loads(sums) | _whole_scenario()


def _sums() -> dict[str, Any]:
    """From the sites' positions to their waveforms. Both sides work in float32."""
    fault, layers = (
        fault_of("shonai-west"),
        stack([(80, 500, 1.9, 60), (700, 1400, 2.2, 150), (0, 3100, 2.6, 300)]),
    )
    own = Shonai(fault, Path(110.3, 0.69, 0, 6, 4), [1], 0.02, Shonai.duration_s(fault, 50))
    lon, lat = np.linspace(139.7, 140.1, SITES), np.linspace(38.6, 39.1, SITES)
    peer = NumpyShonai(own, layers)

    def waveforms() -> Array:
        return fft.irfft(own.at(lon, lat, layers)[0][:, 0])

    expected = peer.waveforms(lon, lat)
    gaps = np.abs(waveforms() - expected).max(axis=(1, 2)) / np.abs(expected).max(axis=(1, 2))
    if not gaps.max() < MOST_DIFFERENCE:
        sys.exit(f"gmdb and the peer differ by {gaps.max():.2g} of a site's peak")
    ours, theirs = in_turns(
        lambda: seconds_of(waveforms),
        lambda: seconds_of(lambda: peer.waveforms(lon, lat)),
        rounds=ROUNDS,
    )
    return compared(ours, theirs) | {
        "peer": "vectorised numpy",
        "gmdb_sites_per_s": SITES / median(ours),
        "peer_sites_per_s": SITES / median(theirs),
        "largest_difference": float(gaps.max()),
        "default_form_sites_per_s": _default_form(fault, layers, lon, lat),
    }


def _default_form(fault: FaultModel, layers: Stacks, lon: Array, lat: Array) -> float:
    """Its sites a second, for the same fault. It has no peer."""
    path, duration_s = Path(110, 0.69, 0, 6, 4, 80), OmegaSquared.duration_s(fault, 50)
    own = OmegaSquared(fault, path, [1], 0.02, duration_s)
    return SITES / median(times_of(lambda: fft.irfft(own.at(lon, lat, layers)[0]), 7))


def _whole_scenario() -> dict[str, Any]:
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
        for count in (1, 2):
            (file := work.folder / "scenario.toml").write_text(
                text.replace('"shonai-west"', f'"on-{count}"').replace(
                    "139.72, 38.62, 140.12, 39.08", "139, 38, 141, 40"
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
    return {
        "cells": len(codes),
        "one_core_s": costs[0].seconds,
        "two_cores_s": costs[1].seconds,
        "two_core_speedup": costs[0].seconds / costs[1].seconds,
        "gmdb_peak_mb": max(cost.peak_mb for cost in costs),
    }


if __name__ == "__main__":
    print(json.dumps(_sums()))
