"""Event and station terms against lme4, on one core; and the cost of JMA's whole catalogue.

Both get the intensities that `gmdb score` counts, and fit a slope on distance and the two crossed
terms by REML. Neither is timed for reading them.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gmdb
from benchmarks.harness import (
    ONE_CORE,
    ROOT,
    compared,
    load_intensities,
    scratch,
    system_program,
    times_of,
)
from gmdb.science.motion.calibration.mixed_effects import fit_crossed

COUNTED = """
    SELECT event, station_code AS station, residual, log(distance_km) AS log_distance
    FROM event_residual WHERE (calibration, measure) = ('none', 'intensity') AND counted
"""


def measure() -> dict[str, Any]:
    rscript = _rscript()
    with scratch() as work:
        costs = {"ingest": load_intensities(work), "score": work.gmdb("score")}
        readings = gmdb.query(work.db, COUNTED)
        fit = ("fit", "motion", "--name")
        costs["part_fit"] = work.gmdb(*fit, "part", "--before", "2004", "--no-map")
        costs["fit"] = work.gmdb(*fit, "whole", "--no-map")
        costs["fit_with_map"] = work.gmdb(*fit, "mapped")
        costs["score_in_fifths"] = work.gmdb("score", "--calibration", "whole")
        used = dict(work.db.conn.execute("SELECT calibration, readings FROM calibration_measure"))
        figures = against_lme4(readings, rscript, work.folder)
    return figures | {
        **{f"{name}_s": cost.seconds for name, cost in costs.items()},
        "peak_mb": max(cost.peak_mb for cost in costs.values()),
        "fitted_readings": used["whole"],
        "microseconds_per_reading": 1e6 * costs["fit"].seconds / used["whole"],
        "part_readings": used["part"],
        "part_microseconds_per_reading": 1e6 * costs["part_fit"].seconds / used["part"],
    }


def against_lme4(readings: pd.DataFrame, rscript: str, folder: Path) -> dict[str, Any]:
    readings.to_csv(path := folder / "readings.csv", index=False)
    command = [rscript, ROOT / "benchmarks/peers/lme4.R", path]
    peer = json.loads(subprocess.check_output(command, env=os.environ | ONE_CORE).splitlines()[-1])

    def ours() -> np.ndarray:
        event, station = (pd.factorize(readings[name])[0] for name in ("event", "station"))
        fixed = np.column_stack([np.ones(len(readings)), readings["log_distance"]])
        fit = fit_crossed(readings["residual"].to_numpy(float), event, station, fixed)
        return np.square([fit.event_sigma, fit.station_sigma, fit.rest_sigma])

    # Its sparse products run on one core, as its CPU time shows.
    start = time.process_time()
    differences = np.abs(ours() / peer["variances"] - 1)
    cpu_seconds = time.process_time() - start
    seconds = times_of(ours, 7)
    return {
        **compared(seconds, peer["seconds"]),
        "peer": f"lme4 {peer['version']}",
        "readings": len(readings),
        "gmdb_cpu_s": cpu_seconds,
        "peer_cpu_s": peer["cpu_seconds"],
        "largest_variance_difference_percent": 100 * float(differences.max()),
    }


def _rscript() -> str:
    rscript = system_program("Rscript", "r-cran-lme4")
    if subprocess.run([rscript, "-e", "library(lme4)"], capture_output=True).returncode:
        sys.exit("this benchmark needs R's lme4, from the package r-cran-lme4")
    return rscript
