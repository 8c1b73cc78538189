"""The linear mixed model with crossed terms for earthquakes and stations, fitted by REML.

    value = fixed @ coefficients + event term + station term + rest

Henderson's equations are solved by conjugate gradients, so the work grows in step with the
readings. The variances follow by a fixed-point rule: each is the sum of its squared terms over their
degrees of freedom, which is where the restricted likelihood is stationary.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from gmdb.science.arrays import Array

_EXACT_UP_TO = 300
"""With more terms than this, the trace of the inverse is estimated from random probes."""
_PROBES = 8
"""The inverse is nearly diagonal, so that few probes give its trace to about a part in 1,000."""
_LEAST_VARIANCE = 1e-8
_MOST_ROUNDS = 200
_SETTLED = 1e-4
"""The rounds end when no variance moves by more than this share of their sum."""


@dataclass(frozen=True)
class CrossedFit:
    """The terms, and the standard deviations of the three random parts."""

    coefficients: Array
    event_terms: Array
    station_terms: Array
    event_sigma: float
    station_sigma: float
    rest_sigma: float


def fit_crossed(values: Array, event: Array, station: Array, fixed: Array) -> CrossedFit:
    """Fit the model. `event` and `station` number each reading's from 0; `fixed` has a row for each.

    Columns of `fixed` that repeat others do no harm: the coefficients are then the shortest set.
    """
    events, stations = int(event.max()) + 1, int(station.max()) + 1
    count = events + stations
    terms = scipy.sparse.hstack(
        [_indicator(event, events), _indicator(station, stations)], format="csr"
    )
    # The fixed part is projected out, as REML asks, with an orthonormal basis of its columns.
    to_basis = orthonormal(fixed)
    basis = fixed @ to_basis
    normal, overlap = (terms.T @ terms).tocsr(), terms.T @ basis

    if count <= _EXACT_UP_TO:
        probes = np.eye(count)
    else:
        probes = np.random.default_rng(0).choice([-1, 1], (count, _PROBES)) / np.sqrt(_PROBES)
    wanted = np.column_stack([terms.T @ values - overlap @ (basis.T @ values), probes])
    solved = np.zeros_like(wanted)
    parts = (slice(0, events), slice(events, count))
    variances = np.full(3, max(values.var() / 3, _LEAST_VARIANCE))
    for _ in range(_MOST_ROUNDS):
        ridge = np.repeat(variances[2] / variances[:2], [events, stations])[:, None]
        solved = conjugate_gradients(
            lambda x, ridge=ridge: normal @ x - overlap @ (overlap.T @ x) + ridge * x,  # type: ignore[misc]
            wanted,
            normal.diagonal()[:, None] + ridge,
            solved,
            tolerance=1e-5,
        )
        found = solved[:, 0]
        # How far each term is set by the data, from 0 to 1, and not by its prior.
        freedom = 1 - ridge[:, 0] * (probes * solved[:, 1:]).sum(axis=1)
        left = values - terms @ found
        along = basis.T @ left
        squares = [*(found[part] @ found[part] for part in parts), left @ left - along @ along]
        degrees = [freedom[part].sum() for part in parts]
        degrees.append(len(values) - len(along) - sum(degrees))
        previous = variances
        variances = np.maximum(np.divide(squares, np.maximum(degrees, 1e-6)), _LEAST_VARIANCE)
        if np.abs(variances - previous).max() < _SETTLED * variances.sum():
            break
    return CrossedFit(
        to_basis @ along, found[:events], found[events:], *np.sqrt(variances).tolist()
    )


def orthonormal(columns: Array) -> Array:
    """The matrix that turns some columns into an orthonormal basis of what they span."""
    size, axes = np.linalg.eigh(columns.T @ columns)
    kept = size > size.max() * 1e-10
    return axes[:, kept] / np.sqrt(size[kept])


def _indicator(group: Array, groups: int) -> scipy.sparse.csr_matrix:
    """A row for each reading, with a 1 in the column of its group."""
    count = len(group)
    return scipy.sparse.csr_matrix((np.ones(count), group, np.arange(count + 1)), (count, groups))


def conjugate_gradients(
    times: Callable[[Array], Array], wanted: Array, diagonal: Array, start: Array, tolerance: float
) -> Array:
    """Solve `times(x) = wanted` for all columns at once, which SciPy's solvers do one by one.

    `times` multiplies by a positive definite matrix, whose `diagonal` preconditions it.
    """

    def dot(a: Array, b: Array) -> Array:
        return np.einsum("ij,ij->j", a, b)

    x, left = start.copy(), wanted - times(start)
    direction = left / diagonal
    size, goal = dot(left, direction), tolerance**2 * dot(wanted, wanted / diagonal)
    for _ in range(10 * len(x)):
        if (size <= goal).all():
            break
        image = times(direction)
        step = size / np.maximum(dot(direction, image), 1e-30)
        x += step * direction
        left -= step * image
        scaled = left / diagonal
        size, previous = dot(left, scaled), size
        direction = scaled + size / np.maximum(previous, 1e-30) * direction
    return x
