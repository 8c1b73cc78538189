"""Simple kriging of Vs30 around a landform model, in log10.

The error of the landform model is a field whose standard deviation is the model's own sigma. Its
correlation has two parts: a wide one, shared only within a landform class, and a local one.
An observation is that field plus an error of its own.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from gmdb.science.arrays import Array, Columns, run_starts, take
from gmdb.science.compiled import stored_kernel

# Without fastmath, so that a target's result is the same whichever others are solved beside it.
_compiled = stored_kernel()
_inlined = njit(forceinline=True, error_model="numpy")

# The kernels take plain arrays. These are the rows of a table of points, of which targets have the
# first six; the entries of a covariance's `shape`; and the rows of the result.
_X, _Y, _Z, _CLASS, _CELL, _PRIOR_SIGMA, _VARIANCE, _RESIDUAL = range(8)
_RANGE, _CLASS_SHARE, _LOCAL_RANGE, _LOCAL_SHARE, _ACROSS_CLASSES = range(5)
_SHIFT, _SIGMA = range(2)
_Shape = tuple[float, float, float, float, float]

_LANES = 64
"""How many targets are solved side by side, so that the innermost loops vectorise."""
_POOLED_WITHIN_KM = 0.4
"""A pooled cell's holes lie up to this far from its position."""


@dataclass(frozen=True)
class Covariance:
    """The ranges and sizes of the two correlated parts. The model is gmdb's own.

    Shares are of the landform model's variance; what they leave belongs to a cell alone.
    """

    range_km: float
    class_share: float
    local_range_km: float
    local_share: float
    across_classes: float
    """The factor on the local correlation between different classes."""
    n_value_factor: float
    """The factor on an N-value hole's sigma. Most of that sigma is the relation's, which neighbours
    share; only the rest makes them differ."""
    neighbours: int
    """How many observations a target uses, the most strongly correlated first."""


def pool(holes: Columns) -> Columns:
    """One observation for each cell, so that a densely drilled site does not crowd out the others.

    `holes` has cell, landform, xyz (Earth-centred km, shape (n, 3)), and in log10 the residual from
    the landform model, the hole's own sigma and the model's prior_sigma. Means are weighted by the
    inverse of the variance, and the result has the `variance` of each.
    """
    holes = take(holes, np.lexsort((holes["landform"], holes["cell"])))
    first = run_starts(holes["cell"]) | run_starts(holes["landform"])
    group, weight = np.cumsum(first) - 1, 1 / holes["sigma"] ** 2
    total = np.bincount(group, weight, first.sum())

    def mean(values: Array) -> Array:
        return np.bincount(group, weight * values, first.sum()) / total

    pooled = take(holes, first) | {name: mean(holes[name]) for name in ("residual", "prior_sigma")}
    return pooled | {
        "xyz": np.column_stack([mean(axis) for axis in holes["xyz"].T]),
        "variance": 1 / total,
    }


def krige(
    model: Covariance, observed: Columns, targets: Columns, leave_out: bool = False
) -> Columns:
    """The `shift` of log Vs30 at each target, its `sigma`, and how many observations were `used`.

    Observations come from `pool`. Targets have cell, landform, xyz, prior_sigma and `group`, which
    is equal for targets that lie close together. With `leave_out`, a target's own cell is ignored.
    """
    # A run is the targets of one group and class. They have nearly the same observations in reach.
    order = np.lexsort((targets["landform"], targets["group"]))
    first = run_starts(targets["group"][order]) | run_starts(targets["landform"][order])
    runs = np.append(np.flatnonzero(first), len(order))
    wanted, known = _table(targets), _table(observed, "variance", "residual")
    shape = (
        float(model.range_km),
        float(model.class_share),
        float(model.local_range_km),
        float(model.local_share),
        float(model.across_classes),
    )
    chosen, used = _choose(wanted, order, runs, known, shape, model.neighbours, leave_out)
    result = np.array([np.zeros(len(used)), wanted[_PRIOR_SIGMA]])
    for count in np.flatnonzero(np.bincount(used)[1:]) + 1:
        _solve(wanted, np.flatnonzero(used == count), known, chosen, count, shape, result)
    return {"shift": result[_SHIFT], "sigma": result[_SIGMA], "used": used.astype(float)}


def _table(points: Columns, *more: str) -> Array:
    """Points as the kernels take them, with a column for each."""
    names = ("landform", "cell", "prior_sigma", *more)
    return np.array([*points["xyz"].T, *(points[name] for name in names)], float)


def weights(model: Covariance, holes: Columns, target: Columns) -> Array:
    """The factor on each hole's residual in the shift of one target. `holes` are as `pool` takes them."""
    km = np.linalg.norm(holes["xyz"] - target["xyz"], axis=1)
    result = np.zeros(len(km))
    # The shift is linear in the residuals.
    for i in np.flatnonzero(km < model.range_km + _POOLED_WITHIN_KM):
        alone = pool(holes | {"residual": (np.arange(len(km)) == i).astype(float)})
        result[i] = krige(model, alone, target)["shift"][0]
    return result


@_inlined
def _correlation(a: Array, i: int, b: Array, j: int, shape: _Shape) -> float:
    """The correlation of point i of table `a` with point j of table `b`.

    It is the sum of two spherical models, and of what belongs to a cell alone.
    """
    x, y, z = a[_X, i] - b[_X, j], a[_Y, i] - b[_Y, j], a[_Z, i] - b[_Z, j]
    km = math.sqrt(x * x + y * y + z * z)
    local = shape[_LOCAL_SHARE] * _spherical(km * (1 / shape[_LOCAL_RANGE]))
    wide = shape[_CLASS_SHARE] * _spherical(km * (1 / shape[_RANGE]))
    own = (1 - shape[_CLASS_SHARE] - shape[_LOCAL_SHARE]) * (a[_CELL, i] == b[_CELL, j])
    value = local + wide + own if a[_CLASS, i] == b[_CLASS, j] else local * shape[_ACROSS_CLASSES]
    return value if km < shape[_RANGE] else 0.0


@_inlined
def _spherical(h: float) -> float:
    """For a distance in units of the range. It ends at zero, so that far cells keep the prior."""
    return 1 - 1.5 * h + 0.5 * (h * h * h) if h < 1 else 0.0


@_compiled
def _in_reach(targets: Array, run: Array, known: Array, shape: _Shape) -> Array:
    """The observations that can count for some targets of one class, by their bounding box."""
    squared = np.zeros(known.shape[1])
    for axis in (_X, _Y, _Z):
        low, high = np.inf, -np.inf
        for t in run:
            low, high = min(low, targets[axis, t]), max(high, targets[axis, t])
        for j in range(len(squared)):
            squared[j] += max(low - known[axis, j], known[axis, j] - high, 0.0) ** 2
    near, count = np.empty(len(squared), np.int64), 0
    for j in range(len(squared)):
        same_class = known[_CLASS, j] == targets[_CLASS, run[0]]
        near[count] = j
        count += squared[j] <= (shape[_RANGE] if same_class else shape[_LOCAL_RANGE]) ** 2
    return near[:count]


@_compiled
def _choose(
    targets: Array,
    order: Array,
    runs: Array,
    known: Array,
    shape: _Shape,
    most: int,
    leave_out: bool,
) -> tuple[Array, Array]:
    """For each target, a row of its `most` strongest observations, and how many the row holds.

    They keep the order of `known`, and of two that are equally strong the earlier is taken.
    """
    chosen, used = np.empty((len(order), most), np.int32), np.zeros(len(order), np.int32)
    for r in range(len(runs) - 1):
        run = order[runs[r] : runs[r + 1]]
        near = _in_reach(targets, run, known, shape)
        if not len(near):
            continue
        points = np.empty((_CELL + 1, len(near)))
        for row in range(len(points)):
            for j in range(len(near)):
                points[row, j] = known[row, near[j]]
        rho, best, count = np.empty(len(near)), np.empty(len(near), np.int64), 0
        for t in run:
            for j in range(len(near)):
                rho[j] = _correlation(targets, t, points, j, shape)
            if leave_out:
                for j in range(len(near)):
                    if points[_CELL, j] == targets[_CELL, t]:
                        rho[j] = 0.0
            count = used[t] = _strongest(rho, best, count, most)
            for k in range(count):
                chosen[t, k] = near[best[k]]
    return chosen, used


@_inlined
def _strongest(rho: Array, best: Array, count: int, most: int) -> int:
    """Put in `best` the indices of the `most` highest positive values. Returns how many there are.

    `best` comes with the `count` that the last target chose. That one lies close by, so few other
    observations are as strong as the weakest of those.
    """
    least = 0.0
    if count == most:
        least = np.inf
        for k in range(most):
            least = min(least, rho[best[k]])
    passed = 0
    for j in range(len(rho)):
        best[passed] = j
        passed += (rho[j] >= least) & (rho[j] > 0)
    # Each one too many takes the last place, and the weakest leaves.
    for extra in range(most, passed):
        best[most] = best[extra]
        weakest, least = 0, np.inf
        for k in range(most + 1):
            if rho[best[k]] <= least:
                weakest, least = k, rho[best[k]]
        for k in range(weakest, most):
            best[k] = best[k + 1]
    return min(passed, most)


@_compiled
def _solve(
    targets: Array,
    which: Array,
    known: Array,
    chosen: Array,
    count: int,
    shape: _Shape,
    result: Array,
) -> None:
    """Fill in the shift and the sigma of those targets, `which` all use `count` observations.

    Each has a lane, the last axis of every array. Cholesky's factor of its observations' covariance
    gets two more rows: the covariance with the target, and the residuals. Factoring solves those
    forward, and their products are the result.
    """
    cross, value = count, count + 1
    points = np.empty((count + 1, len(known), _LANES))
    factor = np.empty((count + 2, count, _LANES))
    entry, inverse = np.empty(_LANES), np.empty(_LANES)
    for start in range(0, len(which), _LANES):
        lanes = min(_LANES, len(which) - start)
        for lane in range(lanes):
            t = which[start + lane]
            for field in range(len(targets)):
                points[cross, field, lane] = targets[field, t]
            for row in range(count):
                j = chosen[t, row]
                for field in range(_RESIDUAL + 1):
                    points[row, field, lane] = known[field, j]

        for column in range(count):
            b = points[column]
            for row in range(column, count + 2):
                if row == column:
                    for lane in range(lanes):
                        entry[lane] = b[_PRIOR_SIGMA, lane] ** 2 + b[_VARIANCE, lane]
                elif row == value:
                    for lane in range(lanes):
                        entry[lane] = b[_RESIDUAL, lane]
                else:
                    a = points[row]
                    for lane in range(lanes):
                        sigmas = a[_PRIOR_SIGMA, lane] * b[_PRIOR_SIGMA, lane]
                        entry[lane] = sigmas * _correlation(a, lane, b, lane, shape)
                for k in range(column):
                    for lane in range(lanes):
                        entry[lane] -= factor[row, k, lane] * factor[column, k, lane]
                if row == column:
                    for lane in range(lanes):
                        inverse[lane] = 1 / math.sqrt(entry[lane])
                else:
                    for lane in range(lanes):
                        factor[row, column, lane] = entry[lane] * inverse[lane]

        for lane in range(lanes):
            t, shift, explained = which[start + lane], 0.0, 0.0
            for k in range(count):
                shift += factor[cross, k, lane] * factor[value, k, lane]
                explained += factor[cross, k, lane] ** 2
            result[_SHIFT, t] = shift
            result[_SIGMA, t] = math.sqrt(max(targets[_PRIOR_SIGMA, t] ** 2 - explained, 0.0))
