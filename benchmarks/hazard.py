"""Hazard curves at 900 sites from J-SHIS's crustal background, against OpenQuake hazardlib.

Both run on one core, and are timed by its clock. The peer merges far point sources on a grid. It
then sums some of the sites again with no grid and no clock, for the comparison of the curves.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np

import gmdb
from benchmarks.harness import compared, reference, run_peer, scratch
from benchmarks.scenario import OPENQUAKE
from gmdb.hazard.method import load_shaking
from gmdb.hazard.model import read_model
from gmdb.hazard.settings import IntegralSettings
from gmdb.science.geo import mesh
from gmdb.science.geo.earth import cartesian_km
from gmdb.science.hazard.integral import Integral, probability
from gmdb.science.hazard.sources import Background, SourceModel
from gmdb.science.hazard.surface import PGV_LEVELS

TILES = np.array([543600, 543601, 543602, 543610, 543611, 543612, 543620, 543621, 543622])
"""Around Fukui."""
SOURCES_KM = 250
YEARS = 50
LEVELS = PGV_LEVELS[::2]
"""About as many as J-SHIS's curves have."""
CELL_ARRAYS = ("lon", "lat", "depth_km", "strike", "dip", "yearly_rate")


def measure() -> dict[str, Any]:
    codes = (TILES[:, None] * 100 + np.arange(100)).ravel()
    sites, checked = np.column_stack(mesh.centre(codes)), np.arange(0, len(codes), 37)
    with scratch() as work:
        gmdb.ingest_files(work.db, "sources", [reference("hazard/jshis-y2017.tar.gz")])
        cells = _crust_around(read_model(work.db.conn).sources, *sites.mean(axis=0))
        shaking = load_shaking(work.db.conn, IntegralSettings(name="benchmark"))
        path = work.folder / "job.npz"
        np.savez(
            path,
            cells=np.column_stack([cells.lon, cells.lat, cells.depth_km, cells.yearly_rate]),
            mw=cells.mw,
            share=cells.share,
            sites=sites,
            checked=checked,
            levels=LEVELS,
            years=YEARS,
            reach_km=SOURCES_KM + 50,
        )
        peer = run_peer("hazardlib", OPENQUAKE, path, script="hazard_curves")
        theirs = dict(np.load(path))

    times = []
    for _ in range(8):  # The first only warms up.
        start = time.process_time()
        integral = Integral(SourceModel(background=(cells,)), shaking, LEVELS, [YEARS])
        curves = integral.at_cells(codes)
        integral.bends(codes, curves)
        times.append(time.process_time() - start)
    ours = probability(curves[:, 0].sum(axis=1))
    return {
        **compared(times[1:], peer["seconds"]),
        "peer": f"OpenQuake hazardlib {peer['version']}, with point-source gridding",
        "sites": len(codes),
        "ruptures": len(cells.lon) * len(cells.mw),
        "largest_difference_percent": _largest_percent(ours[checked], theirs["exact"]),
        "largest_difference_from_gridded_percent": _largest_percent(ours, theirs["gridded"]),
    }


def _crust_around(model: SourceModel, lon: float, lat: float) -> Background:
    """The crustal cells near a point, all with the magnitudes of the zone that has most of them."""
    zones = [each for each in model.background if each.code.startswith("LND_CGR5")]
    centre = cartesian_km(lon, lat)
    near = [
        np.linalg.norm(cartesian_km(zone.lon, zone.lat) - centre, axis=1) < SOURCES_KM
        for zone in zones
    ]
    arrays = {
        name: np.concatenate([getattr(z, name)[own] for z, own in zip(zones, near, strict=True)])
        for name in CELL_ARRAYS
    }
    return replace(zones[np.argmax([own.sum() for own in near])], **arrays)


def _largest_percent(ours: Any, theirs: Any) -> float:
    """Among the probabilities above 1e-4."""
    likely = theirs > 1e-4
    return float(100 * np.abs(ours[likely] / theirs[likely] - 1).max())
