"""Finding holes that were delivered more than once, by what their logs hold.

The rules and their thresholds are gmdb's own.
"""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from gmdb.science.arrays import Array, Columns, run_starts, take
from gmdb.science.geo.earth import FEW_POINTS, all_distances_km
from gmdb.science.site.logs import Logs

REACH_KM = 1.0
"""Copies can lie this far apart: a mistaken datum alone moves one by 450 m."""

_NEAR_KM = 0.1
"""The reach for holes that share only their layers and the elevation of their collar."""
_SAME_SPOT_KM = 0.02
"""The reach for holes that are equal in everything, but whose logs are too plain to tell more."""
_DISTINCTIVE = 4
"""This many layers, or changes of N, are unlikely to agree by chance."""
_MOST_N = 300
_DIGEST_STEPS = 1e8
"""Per unit. The tables keep values under 1e10, so the product fits 64 bits."""
_MOST_WITHOUT_ARRAYS = 16
"""In a group up to this size, measuring each pair in Python is quicker than building arrays."""


def duplicate_pairs(
    logs: Logs,
    xyz_km: Array,
    collar_m: Array,
    *,
    name: Array,
    identity: Array,
    station: Array,
    file: Array,
) -> list[tuple[int, int]]:
    """Index pairs of holes that are the same hole.

    `xyz_km` has each hole's Earth-centred position, and `collar_m` the elevation of its top.
    `name`, `identity`, `station` and `file` are numbers that are equal where those things are, and
    -1 where a hole has none. The more distinctive the evidence, the farther apart two holes may lie. Holes
    that one file lists separately are taken as distinct.
    """
    # The factors set the precision: N to 0.1, a test's depth to 0.5 m and a layer's to 1 cm.
    tests = _signature(
        logs, logs.spt, logs.spt["n_value"].clip(max=_MOST_N) * 10, logs.spt["depth_m"] * 2
    )
    layers = _signature(logs, logs.soil, logs.soil["bottom_m"] * 100)
    s_log = take(logs.ps, logs.ps["vs"] > 0)
    s_log = take(s_log, run_starts(s_log["hole"]) | run_starts(s_log["vs"]))
    speeds = _signature(logs, s_log, s_log["vs"])
    changes = run_starts(logs.spt["n_value"]) & ~run_starts(logs.spt["hole"])
    varied_tests = np.bincount(logs.spt["hole"][changes], minlength=len(logs)) >= _DISTINCTIVE
    many_layers = np.bincount(logs.soil["hole"], minlength=len(logs)) >= _DISTINCTIVE
    length = np.round(np.nan_to_num(logs.length_m)).astype(np.int64)

    collar = np.round(np.nan_to_num(collar_m, nan=1e6) * 10).astype(np.int64)

    # Each rule: the holes that it applies to, what must be equal, and how far apart they may lie.
    pairs = set()
    for applies, keys, reach_km in (
        (varied_tests, [tests], REACH_KM),
        ((station >= 0) & (speeds != 0), [station, speeds], REACH_KM),
        (many_layers, [layers, collar], _NEAR_KM),
        ((tests | layers | speeds) != 0, [tests, layers, speeds, collar], _SAME_SPOT_KM),
        (identity >= 0, [identity, length], np.inf),
    ):
        pairs.update(_alike(applies, keys, xyz_km, reach_km))

    # A hole's N values and its PS-log may come in two files, which then share only name and place.
    has_tests, has_s_log = tests != 0, speeds != 0
    namesakes = _alike((name >= 0) & (has_tests != has_s_log), [name], xyz_km, _SAME_SPOT_KM)
    pairs.update((a, b) for a, b in namesakes if has_tests[a] != has_tests[b])
    return sorted((a, b) for a, b in pairs if file[a] != file[b] or file[a] < 0)


def log_digests(logs: Logs) -> Array:
    """A number for each hole that is equal where all values of the logs are; 0 with no logs."""
    digest = np.zeros(len(logs), np.uint64)
    for rows in (logs.soil, logs.spt, logs.ps):
        values = (rows[name] * _DIGEST_STEPS for name in sorted(rows) if name != "hole")
        digest += _signature(logs, rows, *values)
    return digest.view(np.int64)


def _alike(
    applies: Array, keys: list[Array], xyz_km: Array, reach_km: float
) -> list[tuple[int, int]]:
    """Pairs among the holes of the mask `applies` that are equal in all keys, and within reach."""
    groups = defaultdict(list)
    rows = np.flatnonzero(applies)
    for row, *key in zip(rows.tolist(), *(values[rows].tolist() for values in keys), strict=True):
        groups[tuple(key)].append(row)
    several = (group for group in groups.values() if len(group) > 1)
    return [pair for group in several for pair in _within(group, xyz_km, reach_km)]


def _within(group: list[int], xyz_km: Array, reach_km: float) -> list[tuple[int, int]]:
    """Pairs within reach. An endless reach also pairs holes that have no position."""
    if len(group) <= _MOST_WITHOUT_ARRAYS or math.isinf(reach_km):
        places = combinations(zip(group, xyz_km[group].tolist(), strict=True), 2)
        apart = ((a, b, math.dist(here, there)) for (a, here), (b, there) in places)
        unplaced_too = math.isinf(reach_km)
        return [
            (a, b)
            for a, b, km in apart
            if km <= min(reach_km, REACH_KM) or (unplaced_too and math.isnan(km))
        ]
    placed = np.array(group)[~np.isnan(xyz_km[group, 0])]
    if len(placed) <= FEW_POINTS:
        pairs = np.argwhere(np.triu(all_distances_km(xyz_km[placed]) <= reach_km, 1))
    else:
        from scipy.spatial import KDTree

        pairs = KDTree(xyz_km[placed]).query_pairs(reach_km, output_type="ndarray")
    return [(a, b) for a, b in placed[pairs].tolist()]


def _signature(logs: Logs, rows: Columns, *values: Array) -> Array:
    """A number for each hole that is equal where these values, rounded, are; 0 with no rows."""
    first = run_starts(rows["hole"])
    place_in_hole = np.arange(len(first)) - np.flatnonzero(first)[np.cumsum(first) - 1] + 1
    mixed = place_in_hole.astype(np.uint64)
    for column in values:
        whole = np.round(np.nan_to_num(column, nan=-1)).astype(np.int64).view(np.uint64)
        # A hash of each row. The two odd multipliers are those of the SplitMix64 generator.
        mixed = (mixed * np.uint64(0x9E3779B97F4A7C15) + whole) * np.uint64(0xBF58476D1CE4E5B9)
        mixed ^= mixed >> np.uint64(29)
    signature = np.zeros(len(logs), np.uint64)
    np.add.at(signature, rows["hole"], mixed)
    return signature
