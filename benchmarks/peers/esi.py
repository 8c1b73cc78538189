"""Response spectra by esi-core, the engine of USGS's gmprocess. Runs in its own environment."""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
from esi_core.gmprocess.metrics.oscillators import calculate_spectrals

given = np.load(sys.argv[1])
ground, dt, periods = given["ground"], float(given["dt"]), given["periods"]
times = []
for _ in range(9):
    start = time.perf_counter()
    peaks = [
        [
            np.abs(part).max()
            for part in calculate_spectrals(ground, len(ground), dt, 1 / dt, period, 0.05)[:3]
        ]
        for period in periods
    ]
    times.append(time.perf_counter() - start)

# It looks only at the samples, so for the true peaks it gets the same lines sampled finely.
fine = np.interp(np.arange((len(ground) - 1) * 20 + 1) / 20, np.arange(len(ground)), ground)
exact = [
    np.abs(calculate_spectrals(fine, len(fine), dt / 20, 20 / dt, p, 0.05)[0]).max()
    for p in periods
]
print(json.dumps({"seconds": times[1:], "sa": exact, "version": version("esi-core")}))
