"""Short distances on the GRS80 ellipsoid, measured as chords between Earth-centred points."""

import numpy as np
from numpy.typing import ArrayLike

from gmdb.science.arrays import Array

# GRS80, the ellipsoid of JGD2011: its semi-major axis and the square of its first eccentricity.
EQUATOR_KM = 6378.137
ECCENTRICITY2 = 0.00669438002290
# For where the Earth is taken as a sphere.
MEAN_RADIUS_KM = 6371.0
FEW_POINTS = 1500
"""Up to so many points, `all_distances_km` is ten times as quick as importing SciPy's tree."""


def cartesian_km(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Earth-centred coordinates of surface points, along a last axis of three."""
    lam, phi = np.radians(lon), np.radians(lat)
    sin, cos = np.sin(phi), np.cos(phi)
    normal = EQUATOR_KM / np.sqrt(1 - ECCENTRICITY2 * sin * sin)
    return np.stack(
        [
            normal * cos * np.cos(lam),
            normal * cos * np.sin(lam),
            normal * (1 - ECCENTRICITY2) * sin,
        ],
        axis=-1,
    )


def all_distances_km(points: Array) -> Array:
    """The straight distance between every two points from `cartesian_km`, as a square table."""
    return np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in points.T))


def distance_to_lines_km(points: Array, starts: Array, ends: Array, limit_km: float) -> Array:
    """Distance from each point to the nearest of many short segments; NaN past the limit.

    All three arrays come from `cartesian_km`. Only the segments with the nearest middles are
    measured, so the result can be long by a fraction of the longest segment where lines crowd.
    """
    distance = np.full(len(points), np.nan)
    if not len(starts) or not len(points):
        return distance
    from scipy.spatial import KDTree

    tree = KDTree((starts + ends) / 2, leafsize=32, compact_nodes=False)
    _, nearest = tree.query(points, k=4, distance_upper_bound=limit_km + 1)
    along = ends - starts
    length2 = np.maximum((along * along).sum(axis=1), 1e-18)
    for candidate in nearest.T:
        # The tree gives the index one past the end where it found no segment in reach.
        rows = np.flatnonzero(candidate < len(starts))
        segment = candidate[rows]
        offset = points[rows] - starts[segment]
        share = np.clip((offset * along[segment]).sum(axis=1) / length2[segment], 0, 1)
        gap = np.linalg.norm(offset - share[:, None] * along[segment], axis=1)
        distance[rows] = np.fmin(distance[rows], gap)
    return np.where(distance <= limit_km, distance, np.nan)
