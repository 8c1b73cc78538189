"""Response spectra of a real record at 100 periods, against esi-core, on one core."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import compared, reference, run_peer, times_of
from gmdb.core.formats.archive import InputFile, read_file
from gmdb.core.formats.format import read_as
from gmdb.science.signal import response_spectrum as response

SAMPLES = 30_000


def measure() -> dict[str, Any]:
    file: InputFile = read_file(reference("records/jma/Q4149CF2.csv"))
    component = read_as("records", file).content[0]
    ground = np.resize(component.acceleration - component.acceleration.mean(), SAMPLES)
    dt, periods = 1 / component.rate_hz, np.geomspace(0.02, 20, 100)
    ours = response.response_spectrum(ground, dt, periods)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "record.npz"), ground=ground, dt=dt, periods=periods)
        peer = run_peer("esi", [["esi-core==1.2.9"]], path)
    seconds = times_of(lambda: response.response_spectrum(ground, dt, periods), 7)
    return {
        **compared(seconds, peer["seconds"]),
        "peer": f"esi-core {peer['version']}",
        "largest_sa_difference_percent": float(100 * np.abs(ours["sa"] / peer["sa"] - 1).max()),
    }
