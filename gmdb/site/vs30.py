"""Vs30 from landform: log Vs30 = a + b log H + c log D, in base 10.

The form is Matsuoka and Midorikawa's (1994): H is the elevation in m and D the distance in km
from a major river.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gmdb.arrays import Array
from gmdb.site.flags import Flag, Reason
from gmdb.site.landform import CLASSES, WATER

REGIONS = ("E", "C", "W")
NEAR_RIVER_KM = 0.5

# Keeps the logarithm finite at and below sea level, where a model's lower bound takes over.
_LEAST_ELEVATION_M = 0.01


@dataclass(frozen=True)
class Coefficients:
    """One row of a landform model. None means no limit, and "all" no condition."""

    landform_class: str
    region: str
    river: str
    """"near" for D <= 0.5 km, "far" beyond, or "all"."""
    a: float
    b: float
    c: float
    sigma: float | None
    elevation_min_m: float | None = None
    elevation_max_m: float | None = None
    distance_min_km: float | None = None
    distance_max_km: float | None = None
    vs30_min: float | None = None
    vs30_max: float | None = None


@dataclass(frozen=True)
class Estimate:
    """Vs30 in m/s and its sigma in log10, NaN where `reason` says why there is none."""

    vs30: Array
    sigma: Array
    reason: Array
    flags: Array
    row: Array
    """The index of the coefficients used, or -1."""


def from_landform(
    model: Sequence[Coefficients],
    classes: Array,
    region: Array,
    elevation_m: Array,
    river_distance_km: Array,
) -> Estimate:
    """Apply a landform model. Classes and regions are indices, -1 where unknown.

    Where a class depends on the river distance and that is unknown, the cell counts as near a
    river, the softer choice, and is flagged.
    """
    rows = _row_table(model)
    far = (river_distance_km > NEAR_RIVER_KM).astype(int)
    row = rows[classes, region, far]

    def column(name: str, default: float) -> Array:
        values = [getattr(coefficients, name) for coefficients in model]
        return np.array([default if v is None else v for v in values] + [np.nan])[row]

    b, c = column("b", 0), column("c", 0)
    height = np.clip(elevation_m, column("elevation_min_m", 0), column("elevation_max_m", np.inf))
    distance = np.clip(
        np.where(np.isnan(river_distance_km), NEAR_RIVER_KM, river_distance_km),
        column("distance_min_km", 0.01),
        column("distance_max_km", np.inf),
    )
    log_vs30 = (
        column("a", 0)
        + np.where(b == 0, 0, b * np.log10(np.maximum(height, _LEAST_ELEVATION_M)))
        + c * np.log10(distance)
    )
    vs30 = np.clip(10**log_vs30, column("vs30_min", 0), column("vs30_max", np.inf))

    has_rows = (rows.max(axis=(1, 2)) >= 0)[classes]
    reason = np.select(
        [
            classes == WATER,
            classes < 0,
            (row < 0) & (region < 0) & has_rows,
            row < 0,
            np.isnan(vs30),
        ],
        [
            Reason.WATER,
            Reason.NO_LANDFORM,
            Reason.NO_REGION,
            Reason.NO_COEFFICIENTS,
            Reason.NO_ELEVATION,
        ],
        -1,
    )
    good = reason < 0
    needs_river = (rows[classes, region, 1] != rows[classes, region, 0]) | (c != 0)
    assumed = good & needs_river & np.isnan(river_distance_km)
    return Estimate(
        np.where(good, vs30, np.nan),
        np.where(good, column("sigma", np.nan), np.nan),
        reason,
        np.where(assumed, Flag.RIVER_DISTANCE_ASSUMED.value, 0).astype(np.int16),
        row,
    )


def _row_table(model: Sequence[Coefficients]) -> Array:
    """Row index by class, region and far-from-river. The last class and region are "unknown"."""
    rows = np.full((len(CLASSES) + 1, len(REGIONS) + 1, 2), -1)
    general_first = sorted(
        enumerate(model), key=lambda r: (r[1].region != "all", r[1].river != "all")
    )
    for index, row in general_first:
        region = slice(None) if row.region == "all" else REGIONS.index(row.region)
        river = slice(None) if row.river == "all" else int(row.river == "far")
        rows[CLASSES.index(row.landform_class), region, river] = index
    return rows
