"""The arrays of one slab of a grid: its fields, its medium and its absorbing edges."""

import math

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.motion.waves.grid import ABSORBING, DEAD, HALF, NODE, Grid
from gmdb.science.motion.waves.kernels import FIELDS, HALO, Edge, State
from gmdb.science.motion.waves.medium import (
    BULK_LOSS,
    C11,
    C13,
    C33,
    DENSITY,
    DENSITY_HALF,
    PARAMETERS,
    RELAXATIONS,
    S44,
    S66,
    Medium,
    averaged,
)
from gmdb.science.simd import LANES, aligned

_SQUEEZE, _SQUEEZE_POWER, _DISSIPATION = 6.4, 1.8, 0.39
"""At a share d of the way through an absorbing edge, derivatives shrink by exp(-6.4 d^1.8) and the
dissipation is 0.39 d^2. These are gmdb's own: they minimise the 1-D reflection of waves 6 to 400
cells long, within the time step's margin."""
_VALUE_BYTES = 4
"""Of a float32."""


def _edge(count: int, both_ends: bool) -> tuple[Array, Array]:
    """`Edge.shrink` and `Edge.rough`, for `count` cells that absorb at their far end, or at both.

    The edge is a super-grid layer (Petersson and Sjogreen, 2014): the axis is stretched until any
    wave is a few cells long, and a fourth difference removes it. Unlike a perfectly matched layer it
    cannot gain energy, as that does under soft sediments.
    """

    def depth(place: Array) -> Array:
        """How far into the absorbing cells a place lies, from 0 to 1."""
        cells = place - (count - 1 - ABSORBING)
        if both_ends:
            cells = np.maximum(cells, ABSORBING - place)
        return np.maximum(cells, 0) / ABSORBING

    nodes = np.arange(count)
    loss = np.pad(_DISSIPATION * depth(nodes[1:-1]) ** 2, 2)
    shrink = np.exp(-_SQUEEZE * depth(nodes + np.array([[NODE], [HALF]]) / 2) ** _SQUEEZE_POWER)
    # The second difference of three second differences, each weighted by the loss at its middle.
    before, at, after = loss[:-2], loss[1:-1], loss[2:]
    rough = [before, -2 * (before + at), before + 4 * at + after, -2 * (at + after), after]
    return shrink.astype(np.float32), (shrink[:, None] * rough).astype(np.float32)


def _lined_up(values: Array) -> Array:
    """A table along x, with zeros for the dead cells, and beginning on a cache line."""
    *shape, count = values.shape
    out = aligned(*shape, count + DEAD)
    out[..., :count] = values
    return out


def _slots(chosen: Array) -> Array:
    """The true entries numbered from 0, and -1 for the others."""
    return np.where(chosen, np.cumsum(chosen) - 1, -1)


def _medium_rows(grid: Grid, medium: Medium, rows: range, dt: float) -> tuple[Array, Array]:
    """`State.medium` and `State.medium_row`, for some rows and the one north of them.

    The levels that are the same everywhere come first, once each. The others follow for every row.
    """
    # The absorbing cells continue the medium at their inner edge.
    j = np.clip(np.arange(rows.start, rows.stop + 1), ABSORBING, grid.ny - 1 - ABSORBING)
    i = np.clip(np.arange(grid.nx), ABSORBING, grid.nx - DEAD - 1 - ABSORBING)
    used, index = np.unique(medium.index[np.ix_(j, i)], return_inverse=True)
    index = index.reshape(len(j), len(i))
    profiles = averaged(medium.stacks[used], grid)
    profiles[:, -ABSORBING:] = profiles[:, -ABSORBING - 1, None]
    profiles[..., [DENSITY, DENSITY_HALF, S44, S66]] /= dt
    profiles[..., [C11, C13, C33, BULK_LOSS]] *= dt
    profiles[..., [DENSITY, S44, S66]] /= [2, 2, 4]  # The nodes that each is summed over.
    varies = (profiles != profiles[0]).any(axis=(0, 2))
    even, count = int((~varies).sum()), int(varies.sum())
    table = aligned(even + len(j) * count, PARAMETERS, grid.nx)
    table[:even] = profiles[0, ~varies][..., None]
    varying = profiles[:, varies]
    for number, line in enumerate(index):
        table[even + number * count :][:count] = varying[line].transpose(1, 2, 0)
    own = even + np.arange(len(j))[:, None] * count + _slots(varies)
    return table, np.where(varies, own, _slots(~varies))


def _relaxation(medium: Medium, rows: range, dt: float) -> Array:
    """`State.relaxation`: one step of the memory variables, by the trapezoidal rule."""
    chequer = (rows.start + np.arange(2)[:, None] + np.arange(LANES)) % 2
    ratio = dt * math.pi / medium.reference_period_s / RELAXATIONS[chequer]
    keeps, takes = (1 - ratio) / (1 + ratio), 2 * ratio / (1 + ratio)
    return np.stack([keeps, takes], axis=1).astype(np.float32)


def at_rest(grid: Grid, medium: Medium, rows: range, dt: float) -> State:
    """The state of some rows along y before any wave, for time steps of `dt` seconds."""
    shrink_x, rough_x = map(_lined_up, _edge(grid.nx - DEAD, both_ends=True))
    shrink_y, rough_y = (part[..., rows].copy() for part in _edge(grid.ny, both_ends=True))
    shrink_z, rough_z = _edge(grid.nz, both_ends=False)
    slot_x = _slots(np.asarray(rough_x.reshape(-1, grid.nx // LANES, LANES).any(axis=(0, 2))))
    slot_y, slot_z = (_slots(np.asarray(rough.any(axis=(0, 1)))) for rough in (rough_y, rough_z))
    cells_x, rows_y, levels_z = LANES * (slot_x.max() + 1), slot_y.max() + 1, slot_z.max() + 1
    first, weights = grid.vertical_stencils()
    medium_table, medium_row = _medium_rows(grid, medium, rows, dt)
    return State(
        fields=aligned(len(rows) + 2 * HALO, FIELDS, _stored_levels(grid), grid.nx),
        medium=medium_table,
        medium_row=medium_row,
        first=first,
        weights=(weights * shrink_z[..., None]).astype(np.float32, order="C"),
        near=np.float32(9 / 8 / grid.dx),
        far=np.float32(-1 / 24 / grid.dx),
        relaxation=_relaxation(medium, rows, dt),
        live=_lined_up(np.ones(LANES - DEAD)),
        x=Edge(shrink_x, rough_x, slot_x, aligned(len(rows), 3, grid.nz, cells_x)),
        y=Edge(shrink_y, rough_y, slot_y, aligned(rows_y, 3, grid.nz, grid.nx)),
        z=Edge(shrink_z, rough_z, slot_z, aligned(len(rows), 3, levels_z, grid.nx)),
    )


def _stored_levels(grid: Grid) -> int:
    """The levels of `State.fields`.

    Spare ones keep differences from reading the next field. An odd number spreads the fields over
    the cache's sets.
    """
    return (grid.nz + HALO) | 1


def most_bytes(grid: Grid) -> int:
    """The memory that a grid's arrays take, if the medium varies at every level."""
    # The shares of the cells that absorb along x, y and z. Each such cell holds three drags.
    strips = 4 * LANES / grid.nx + (2 * ABSORBING + 2) / grid.ny + (ABSORBING + 1) / grid.nz
    fields = FIELDS * (1 + 2 * HALO / grid.ny) * _stored_levels(grid) / grid.nz
    values = fields + PARAMETERS + 3 * strips
    return round(_VALUE_BYTES * values * grid.cells)
