"""Distances to the Pacific trench and to the volcanic fronts, for the corrections of deep events.

The lines stand in the table arc_line, with their sources. Each is a list of (lon, lat) from the
south, so the ocean lies on its right.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from gmdb.science.arrays import Array
from gmdb.science.geo.earth import MEAN_RADIUS_KM

Line = Sequence[tuple[float, float]]
Lines = Mapping[str, Line]
"""By the names in `LINES`."""

LINES = ("trench", "northeast_front", "southwest_front")


def oceanward_km(line: Line, lon: ArrayLike, lat: ArrayLike) -> Array:
    """The distance on a sphere to the nearest segment of a line, negative on its left."""
    points = _unit_vectors(lon, lat)
    nearest = np.full(points.shape[:-1], np.inf)
    for start, end in pairwise(_unit_vectors(*np.transpose(line))):
        right = np.cross(end, start)
        right /= np.linalg.norm(right)
        across = np.arcsin(np.clip(points @ right, -1, 1))
        beside = (points @ np.cross(start, right) >= 0) & (points @ np.cross(right, end) >= 0)
        to_an_end = np.arccos(np.minimum(np.maximum(points @ start, points @ end), 1))
        angle = np.where(beside, across, np.copysign(to_an_end, across))
        nearest = np.where(np.abs(angle) < np.abs(nearest), angle, nearest)
    return MEAN_RADIUS_KM * nearest


def line_km(lines: Lines, name: str, lon: ArrayLike, lat: ArrayLike) -> Array:
    """The distance to the trench from either side, or to a front: positive on the ocean side."""
    km = oceanward_km(lines[name], lon, lat)
    return np.abs(km) if name == "trench" else km


def _unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    lam, phi = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
