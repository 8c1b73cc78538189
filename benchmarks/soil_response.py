"""Equivalent-linear response against pyStrata, on one core: Hachinohe for speed, Aomori for accuracy."""

import json
from statistics import median
from typing import Any

import numpy as np
from scipy import fft

from benchmarks.deep_period import PYSTRATA
from benchmarks.harness import (
    ROOT,
    compared,
    reference,
    run_peer,
    scratch,
    times_of,
)
from gmdb.core.formats.archive import read_file
from gmdb.core.formats.format import read_as
from gmdb.science.layers.soil_response import respond
from gmdb.soil.formats.profile import read_profile
from gmdb.soil.queries import Soils
from gmdb.soil.settings import SoilSettings

SAMPLES = 8192


def measure() -> dict[str, Any]:
    (record,) = read_as("records", read_file(reference("records/peer/NIS090.AT2"))).content
    dt = 1 / record.rate_hz
    with scratch() as work:
        soils = Soils.load(work.db.conn, SoilSettings(sublayer_hz=0))

        def both(name: str, pga: float, tolerance: float) -> tuple[list[float], float, Any, Any]:
            column = soils.build(read_profile(read_file(ROOT / f"examples/{name}.csv"))).column
            gal = (
                np.pad(record.acceleration, (0, SAMPLES))[:SAMPLES]
                * pga
                / np.abs(record.acceleration).max()
            )

            def ours() -> tuple[float, Any]:
                found = respond(column, fft.rfft(gal), dt, tolerance=tolerance, iterations=200)
                return float(np.abs(fft.irfft(found.surface)).max()), found

            layers = []
            for index, (strain, *values) in enumerate(column.curves.transpose(1, 0, 2)):
                # pyStrata's modulus, G (sqrt(1 - 4 D^2) + 2 i D), is gmdb's for this D.
                values[1] = values[1] * np.sqrt(1 - values[1] ** 2)
                points = np.unique(strain, return_index=True)[1]
                curve = [row[points].tolist() for row in (np.exp(strain), *values)]
                layers.append(
                    [column.thickness_m[index], column.vs[index], column.density[index], *curve]
                )
            given = {
                "layers": layers,
                "gal": gal.tolist(),
                "dt": dt,
                "tolerance": tolerance,
                "repeats": 7,
            }
            (path := work.folder / "work.json").write_text(json.dumps(given))
            peer = run_peer("strata", PYSTRATA, path)
            return times_of(ours, 30), *ours(), peer

        seconds, _, found, peer = both("hachinohe", 200, 0.05)
        _, pga, strong, theirs = both("aomori", 400, 0.001)
    return {
        **compared(seconds, peer["seconds"]),
        "peer": f"pyStrata {peer['version']}",
        "gmdb_columns_per_s": 1 / median(seconds),
        "peer_columns_per_s": 1 / median(peer["seconds"]),
        "iterations": found.iterations,
        "aomori_max_strain_percent": 100 * float(strong.max_strain.max()),
        "aomori_peer_pga": theirs["pga"],
        "aomori_peer_strains": [float(f"{strain:.4g}") for strain in theirs["strains"]],
        "aomori_pga_difference_percent": 100 * abs(pga / theirs["pga"] - 1),
        "aomori_strain_difference_percent": float(
            100 * np.abs(strong.max_strain / theirs["strains"] - 1).max()
        ),
    }
