"""Fitting all the terms of one measure to its readings.

    log10(observed / predicted) = trend + event term + ground term + path terms + rest

A first fit with event and station terms alone gives the variances. All terms are then solved for
together, as random effects of those sizes, and the ground's term is spread from the stations.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from gmdb.science.arrays import Array, Columns, take
from gmdb.science.motion.calibration import trend
from gmdb.science.motion.calibration.ground import Ground, Places, fit_ground
from gmdb.science.motion.calibration.mixed_effects import (
    CrossedFit,
    conjugate_gradients,
    fit_crossed,
    orthonormal,
)
from gmdb.science.motion.calibration.paths import SIZES, PathTerms, Scale, Sources

LEAST_EVENTS = 5
LEAST_STATIONS = 5
LEAST_READINGS = 3
"""A fit needs so many earthquakes and stations with this many readings each. A choice of gmdb's."""
_ABOVE_FLOOR = 0.15
"""A reading is used if it is expected this far above its list's floor: 0.3 of an intensity unit."""

# Sizes over the sigma that event and station terms leave, chosen together with `paths.SIZES`.
_REST = 0.72
_REST_AT_FLOOR = 0.85
_EVENT_FIELD, _EVENT_FIELD_KM = 0.4, 30
"""What one earthquake shares among nearby stations. It is fitted to keep it out of the paths."""
# The same over the sigma of the station terms: a station's own part, and that of its region.
_OWN, _REGIONAL, _REGIONAL_KM = 0.85, 0.5, 50

_FLOOR_ROUNDS = 3
_LEAST_TERM = 5e-4
"""Smaller path terms, in log10, are dropped."""
_NODE_BITS = 30


class TooFewError(ValueError):
    """The readings cannot determine the terms."""


@dataclass(frozen=True)
class Terms:
    """All that is fitted for one measure, in log10."""

    trend: trend.Trend
    ground: Ground
    paths: list[PathTerms]
    events: Columns
    """The `event`, `readings` and `term` of each earthquake used."""
    stations: Columns
    """The `site`, `readings`, `observed` term and fitted `term` of each station of `ground`."""
    sigmas: dict[str, float]
    """Of the `event` terms, the `station` terms and the `rest`, in the first fit."""


def fit_terms(readings: Columns, sources: Sources, places: Places) -> Terms:
    """Fit readings of an `event` at a `site`, each with its `distance_km`, `residual` and `floor`.

    The floor is the residual below which the reading would not have been listed, or -inf.
    Raises `TooFewError`.
    """
    event = readings["event"]
    readings = readings | {"mw": sources.mw[event], "depth_km": sources.depth_km[event]}
    _check_counts(readings)
    readings = take(readings, _well_above_floor(readings))
    fixed = trend.products(readings, trend.product_count(_check_counts(readings)))
    events, event = np.unique(readings["event"], return_inverse=True)
    sites, station = np.unique(readings["site"], return_inverse=True)
    first = fit_crossed(readings["residual"], event, station, fixed)

    places, numbers = places[sites], np.arange(len(sites))
    centres = np.array([sources.points[each].mean(axis=0) for each in events])
    stations = {"lon": places.lon, "lat": places.lat, "own": numbers}
    blocks = _blocks(readings, centres, stations, first)
    design, block_keys = _design(list(blocks.values()), event, station)
    keys = dict(zip(blocks, block_keys, strict=True))
    block_of = np.repeat(np.arange(len(blocks)), [len(each) for each in block_keys])
    sigmas = np.array([block.sigma for block in blocks.values()])[block_of]
    solved = _solve(design, sigmas, fixed, readings, first.rest_sigma)
    is_of = {name: block_of == number for number, name in enumerate(blocks)}

    # A station's term is taken without shrinking, since the kriging shrinks it.
    own = solved.left + design @ (solved.terms * (is_of["own"] | is_of["regional"]))
    weight = np.bincount(station, solved.weights)
    observed = np.bincount(station, solved.weights * own) / weight
    errors = first.rest_sigma * np.sqrt(_REST_AT_FLOOR**2 / weight + 0.1**2)
    ground = fit_ground(places, observed, errors)
    fitted = ground.regression(places) + ground.kriged(places, numbers)["field"]
    limits = {name: (readings[name].min(), readings[name].max()) for name in trend.AXES}
    event_terms = solved.terms[is_of["event"]][np.argsort(keys["event"])]
    return Terms(
        trend.Trend(solved.coefficients, limits),
        ground,
        [_path_terms(scale, keys[scale], solved.terms[is_of[scale]]) for scale in SIZES],
        {"event": events, "readings": np.bincount(event), "term": event_terms},
        {"site": sites, "readings": np.bincount(station), "observed": observed, "term": fitted},
        {"event": first.event_sigma, "station": first.station_sigma, "rest": first.rest_sigma},
    )


def _check_counts(readings: Columns) -> int:
    """The number of earthquakes with enough readings. Raises `TooFewError`."""
    events, stations = (
        int((np.bincount(readings[name]) >= LEAST_READINGS).sum()) for name in ("event", "site")
    )
    if events < LEAST_EVENTS or stations < LEAST_STATIONS:
        raise TooFewError(
            f"it takes {LEAST_EVENTS} earthquakes and {LEAST_STATIONS} stations with "
            f"{LEAST_READINGS} readings each, and there are {events} and {stations}"
        )
    return events


def _well_above_floor(readings: Columns) -> Array:
    """Choose readings by their expected value. A choice by the observed one would favour the high."""
    residual, event = readings["residual"], readings["event"]
    fixed = trend.products(readings, trend.product_count(len(np.unique(event))))
    chosen = np.ones(len(event), bool)
    for _ in range(3):
        if chosen.any():
            basis = fixed @ orthonormal(fixed[chosen])
            expected = basis @ (residual[chosen] @ basis[chosen])
            expected += event_means(residual - expected, event, chosen)
            chosen = expected - readings["floor"] > _ABOVE_FLOOR
    return chosen


def event_means(values: Array, event: Array, chosen: Array) -> Array:
    """For each reading, the mean of its earthquake's chosen values, shrunk as by two more of 0."""
    return (np.bincount(event, values * chosen) / (np.bincount(event, chosen) + 2))[event]


class _Block(NamedTuple):
    """One set of random terms, with one for each pair of nodes that any reading touches."""

    source_nodes: tuple[Array, Array]
    """Those around each earthquake, and their weights."""
    site_nodes: tuple[Array, Array]
    sigma: float
    factor: Array | float = 1.0


def _blocks(
    readings: Columns, centres: Array, stations: Columns, first: CrossedFit
) -> dict[str | Scale, _Block]:
    each_event = np.arange(len(centres))[:, None], np.ones((len(centres), 1))
    any_event = Scale(0, 0).source_nodes(centres)
    any_site = np.zeros((len(stations["own"]), 1), np.int64), np.ones((len(stations["own"]), 1))
    nearby, regional, own = (
        Scale(0, km).site_nodes(stations) for km in (_EVENT_FIELD_KM, _REGIONAL_KM, 0)
    )
    return {
        "event": _Block(each_event, any_site, first.event_sigma),
        "event field": _Block(each_event, nearby, _EVENT_FIELD * first.rest_sigma),
        "own": _Block(any_event, own, _OWN * first.station_sigma),
        "regional": _Block(any_event, regional, _REGIONAL * first.station_sigma),
        **{
            scale: _Block(
                scale.source_nodes(centres),
                scale.site_nodes(stations),
                size * first.rest_sigma,
                scale.factor(readings["mw"], readings["distance_km"]),
            )
            for scale, size in SIZES.items()
        },
    }


def _design(
    blocks: list[_Block], event: Array, site: Array
) -> tuple[scipy.sparse.csr_matrix, list[Array]]:
    """The weight of each term in each reading, and each block's pairs of nodes as single numbers.

    It is the largest thing in memory, so it is filled in place, in single precision.
    """
    widths = [each.source_nodes[0].shape[1] * each.site_nodes[0].shape[1] for each in blocks]
    shape = (len(event), sum(widths))
    columns, weights = np.empty(shape, np.int32), np.empty(shape, np.float32)
    keys: list[Array] = []
    for block, (start, stop) in zip(blocks, pairwise(np.cumsum([0, *widths])), strict=True):
        (a, a_weights), (b, b_weights) = block.source_nodes, block.site_nodes
        pairs = (a[event, :, None] << _NODE_BITS) + b[site, None, :]
        import pandas as pd  # Only a fit needs it, and every scenario imports this module.

        numbers, distinct = pd.factorize(pairs.ravel(), size_hint=len(event))
        columns[:, start:stop] = numbers.reshape(len(event), -1) + sum(map(len, keys))
        of_source = a_weights[event] * np.reshape(block.factor, (-1, 1))
        weights[:, start:stop] = (of_source[:, :, None] * b_weights[site, None]).reshape(
            len(event), -1
        )
        keys.append(distinct)
    starts = np.arange(len(event) + 1) * sum(widths)
    return scipy.sparse.csr_matrix((weights.ravel(), columns.ravel(), starts)), keys


def _path_terms(scale: Scale, keys: Array, terms: Array) -> PathTerms:
    kept = np.abs(terms) >= _LEAST_TERM
    return PathTerms(scale, *np.divmod(keys[kept], 1 << _NODE_BITS), terms[kept])


@dataclass(frozen=True)
class _Solved:
    coefficients: Array
    terms: Array
    left: Array
    """What the terms leave of each reading, after allowing for the floor."""
    weights: Array


def _solve(
    design: scipy.sparse.csr_matrix, sigmas: Array, fixed: Array, readings: Columns, sigma: float
) -> _Solved:
    """The most probable terms of sizes `sigmas`, where each reading is cut off at its floor.

    Each of Newton's steps on that likelihood is a weighted least-squares problem.
    """
    squares = scipy.sparse.csr_matrix((design.data**2, design.indices, design.indptr), design.shape)
    ridge = ((_REST * sigma / sigmas) ** 2).astype(np.float32)[:, None]
    residual = readings["residual"]
    working, weights = residual, np.ones(len(residual), np.float32)
    terms, fitted = np.zeros_like(ridge), None
    for _ in range(_FLOOR_ROUNDS if np.isfinite(readings["floor"]).any() else 1):
        if fitted is not None:
            shift, weights = _cut_off(fitted, readings["floor"], _REST_AT_FLOOR * sigma)
            working = fitted + (residual - fitted - shift) / weights
        to_basis = orthonormal(fixed * np.sqrt(weights)[:, None])
        basis = (fixed @ to_basis).astype(np.float32)
        terms = _penalised(design, squares, ridge, basis, weights, working, terms)
        random = design @ terms[:, 0]
        coefficients = to_basis @ ((weights * (working - random)) @ basis)
        fitted = random + fixed @ coefficients
    return _Solved(coefficients, terms[:, 0], working - fitted, weights)


def _penalised(
    design: scipy.sparse.csr_matrix,
    squares: scipy.sparse.csr_matrix,
    ridge: Array,
    basis: Array,
    weights: Array,
    values: Array,
    start: Array,
) -> Array:
    """The terms of a weighted ridge regression, from which the trend's `basis` is projected out."""

    def back(readings: Array) -> Array:
        weighted = weights * readings
        return (design.T @ (weighted - weights * (basis @ (weighted @ basis))))[:, None]

    return conjugate_gradients(
        lambda terms: back(design @ terms[:, 0]) + ridge * terms,
        back(values.astype(np.float32)),
        (squares.T @ weights)[:, None] + ridge,
        start,
        tolerance=3e-3,
    )


def _cut_off(mean: Array, floor: Array, sigma: float) -> tuple[Array, Array]:
    """How far a floor raises the mean of a normal variable, and the share of its variance left."""
    z = np.clip((floor - mean) / sigma, -30, 30)
    hazard = np.exp(-z * z / 2 - scipy.special.log_ndtr(-z)) / np.sqrt(2 * np.pi)
    # The least share keeps Newton's step short for a reading that is expected under the floor.
    return sigma * hazard, np.clip(1 + z * hazard - hazard**2, 0.1, 1).astype(np.float32)
