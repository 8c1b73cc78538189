"""Rupture distance and PGV from longitude and latitude, against OpenQuake hazardlib, on one core."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.harness import ROOT, compared, run_peer, times_of
from gmdb.scenarios.settings import read_scenario
from gmdb.science.motion.attenuation import Attenuation
from gmdb.science.source.distance import rupture_distance_km
from gmdb.science.source.rupture import Rupture

SITES = 2_000_000
SI_MIDORIKAWA = Attenuation(0.58, 0.0038, 0, -0.02, 0.12, -1.29, 0.0028, 0.002, 0.23, 8.3, None, 1)
# OpenQuake's own requirements include GDAL's bindings, which hazardlib does not need.
OPENQUAKE = [
    ["--no-deps", "openquake.engine==3.26.2"],
    [
        *("numpy", "scipy", "pandas<3", "numba", "shapely", "pyproj", "h5py", "h3", "psutil"),
        *(
            "toml",
            "decorator",
            "pyzmq",
            "requests",
            "docutils",
            "alpha_shapes",
            "fiona",
            "geopandas",
        ),
    ],
]


def measure() -> dict[str, Any]:
    scenario = read_scenario(ROOT / "examples/sanriku.toml")
    rupture = Rupture.from_planes([plane.plane() for plane in scenario.source.planes])
    random = np.random.default_rng(1)
    lon, lat = random.uniform(139.6, 142.1, SITES), random.uniform(38.7, 43.3, SITES)

    def ours() -> tuple[Any, Any]:
        distance = rupture_distance_km(rupture, lon, lat)
        return distance, SI_MIDORIKAWA.median(8.3, rupture.centre_depth_km, "interplate", distance)

    distance, pgv = ours()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sites.npz")
        np.savez(path, lon=lon, lat=lat, corners=rupture.corners[0], depth=rupture.centre_depth_km)
        peer = run_peer("hazardlib", OPENQUAKE, path)
        theirs = dict(np.load(path))
    seconds = times_of(ours, 9)
    return {
        **compared(seconds, peer["seconds"]),
        "peer": f"OpenQuake hazardlib {peer['version']}",
        "sites": SITES,
        "gmdb_million_sites_per_s": SITES / median(seconds) / 1e6,
        "peer_million_sites_per_s": SITES / median(peer["seconds"]) / 1e6,
        "largest_distance_difference_km": float(np.abs(distance - theirs["distance"]).max()),
        "largest_pgv_difference_percent": float(100 * np.abs(pgv / theirs["pgv"] - 1).max()),
    }
