"""Holes whose Vs30 is far from that of their landform and of their neighbours.

The thresholds are gmdb's own. They are to catch slips, and are not fitted to any data.
"""

from statistics import median

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.geo.earth import FEW_POINTS, all_distances_km

REACH_KM = 5.0
"""How far away a neighbour may lie."""
FACTOR = 2.0
"""An outlier differs by more than this factor from both its landform and its neighbours."""
SOLE_FACTOR = 3.0
"""The factor where only one of the two is known."""
_MOST_NEIGHBOURS = 8
_LEAST_SOLE_NEIGHBOURS = 3
"""With no landform to decide, fewer neighbours cannot tell which of the holes is the odd one."""
_ROUNDING_KM = 1e-9


def neighbours_vs30(xyz_km: Array, vs30: Array) -> tuple[Array, Array]:
    """The median Vs30 of each hole's nearest neighbours (NaN with none), and how many those are.

    `xyz_km` has the holes' Earth-centred positions. All holes that are as near as the farthest of
    the nearest count, so that the result does not depend on the holes' order.
    """
    medians, counts = np.full(len(vs30), np.nan), np.zeros(len(vs30), int)
    search = _near_by_tree if len(vs30) > FEW_POINTS else _near_by_all_pairs
    values = vs30.tolist()
    for hole, near in enumerate(search(xyz_km)):
        if others := [values[other] for other in near if other != hole]:
            medians[hole], counts[hole] = median(others), len(others)
    return medians, counts


def _near_by_tree(xyz_km: Array) -> list[list[int]]:
    """For each hole, its nearest neighbours and itself."""
    from scipy.spatial import KDTree

    tree = KDTree(xyz_km)
    farthest_km, _ = tree.query(xyz_km, k=[_MOST_NEIGHBOURS + 1])
    radius_km = np.minimum(farthest_km[:, 0] + _ROUNDING_KM, REACH_KM)
    return list(tree.query_ball_point(xyz_km, radius_km))


def _near_by_all_pairs(xyz_km: Array) -> list[list[int]]:
    """The same as `_near_by_tree`."""
    km = all_distances_km(xyz_km)
    radius_km = np.full(len(km), REACH_KM)
    if len(km) > _MOST_NEIGHBOURS:
        farthest_km = np.partition(km, _MOST_NEIGHBOURS)[:, _MOST_NEIGHBOURS]
        radius_km = np.minimum(farthest_km + _ROUNDING_KM, REACH_KM)
    return [np.flatnonzero(row).tolist() for row in km <= radius_km[:, None]]


def is_outlier(vs30: Array, of_landform: Array, of_neighbours: Array, neighbours: Array) -> Array:
    """True where a Vs30 is far above both others, or far below both. NaN means unknown.

    `neighbours` is the number of holes behind `of_neighbours`.
    """
    no_landform = np.isnan(of_landform)
    factor = np.where(no_landform | np.isnan(of_neighbours), SOLE_FACTOR, FACTOR)
    too_stiff = vs30 > factor * np.fmax(of_landform, of_neighbours)
    too_soft = vs30 < np.fmin(of_landform, of_neighbours) / factor
    return (too_stiff | too_soft) & ~(no_landform & (neighbours < _LEAST_SOLE_NEIGHBOURS))
