"""The Shonai form against vectorised numpy, on one core."""

import json
import os
import subprocess
import sys
from statistics import median
from typing import Any

import numpy as np
from scipy import fft

from benchmarks.harness import (
    ONE_CORE,
    ROOT,
    compared,
    in_turns,
    seconds_of,
    times_of,
)
from benchmarks.peers.numpy_stochastic import NumpyShonai
from gmdb.science.arrays import Array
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
    return json.loads(sums)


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


if __name__ == "__main__":
    print(json.dumps(_sums()))
