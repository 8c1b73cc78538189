"""Sources and receivers, which lie anywhere between the nodes.

A point is tied to the 4 x 4 x 4 places of a field around it by cubic interpolation. Its stencil is
the first of those places along each axis, and four weights along each.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.compiled import kernel
from gmdb.science.motion.waves.grid import HALF, NODE, Grid
from gmdb.science.motion.waves.kernels import HALO, SXX, SXY, SXZ, SYY, SYZ, SZZ, VX, VY, VZ

_X, _Y, _Z = range(3)


class _Stagger(NamedTuple):
    """Where a field lies along each axis: on the NODE, or HALF a cell on."""

    x: int = NODE
    y: int = NODE
    z: int = NODE


_STRESSES = {
    SXX: _Stagger(),
    SYY: _Stagger(),
    SZZ: _Stagger(),
    SXY: _Stagger(x=HALF, y=HALF),
    SXZ: _Stagger(x=HALF, z=HALF),
    SYZ: _Stagger(y=HALF, z=HALF),
}
"""In the order of `Sources.tensor`."""
_VELOCITIES = {VX: _Stagger(x=HALF), VY: _Stagger(y=HALF), VZ: _Stagger(z=HALF)}


@dataclass(frozen=True)
class Sources:
    """Point sources, one in each row of all but `released`."""

    xyz: Array
    tensor: Array
    """xx, yy, zz, xy, xz and yz of each, in N m."""
    delay_s: Array
    history: Array
    """For each, its row of `released`."""
    released: Array
    """The share of the moment that is out at each time step from the delay on; it keeps its last value."""


def double_couple(strike: Array, dip: Array, rake: Array) -> Array:
    """Moment tensors of 1 N m, laid out as `Sources.tensor`, from angles in degrees."""
    phi, delta, slip = np.radians([strike, dip, rake])
    along = np.array([np.sin(phi), np.cos(phi), np.zeros_like(phi)])
    down = np.array([np.cos(phi) * np.cos(delta), -np.sin(phi) * np.cos(delta), np.sin(delta)])
    normal = np.array([np.cos(phi) * np.sin(delta), -np.sin(phi) * np.sin(delta), -np.cos(delta)])
    motion = np.cos(slip) * along - np.sin(slip) * down
    pairs = ((_X, _X), (_Y, _Y), (_Z, _Z), (_X, _Y), (_X, _Z), (_Y, _Z))
    return np.stack([normal[a] * motion[b] + normal[b] * motion[a] for a, b in pairs], axis=-1)


def _cubic(nodes: Array, places: Array, least: int = 0) -> tuple[Array, Array]:
    """The first of the four nodes around each place, from `least` on, and their Lagrange weights."""
    first = np.clip(np.searchsorted(nodes, places, "right") - 2, least, len(nodes) - 4)
    near, weights = nodes[first[:, None] + np.arange(4)], np.ones((len(places), 4))
    for a, b in ((a, b) for a in range(4) for b in range(4) if a != b):
        weights[:, a] *= (places - near[:, b]) / (near[:, a] - near[:, b])
    return first, weights


def _stencils(grid: Grid, xyz: Array, stagger: _Stagger, top: int = 0) -> tuple[Array, Array]:
    """First places, of shape (points, 3), and weights, (points, 3, 4), from the level `top` down."""
    x, y, z = xyz.T
    axes = (
        _cubic(grid.x0 + grid.dx * (np.arange(grid.nx) + stagger.x / 2), x),
        _cubic(grid.y0 + grid.dx * (np.arange(grid.ny) + stagger.y / 2), y),
        _cubic(grid.z_half if stagger.z == HALF else grid.z, z, top),
    )
    first, weights = (np.stack(part, axis=1) for part in zip(*axes, strict=True))
    return first, weights


def source_stencils(grid: Grid, sources: Sources) -> tuple[Array, Array, Array]:
    """The six stress fields, and for each source and field its first places and its weights in Pa."""
    firsts, weights = [], []
    for moment, (field, stagger) in zip(sources.tensor.T, _STRESSES.items(), strict=True):
        # The vertical stress on the surface must stay zero.
        first, weight = _stencils(grid, sources.xyz, stagger, top=1 if field == SZZ else 0)
        volume = grid.dx**2 * grid.thickness[stagger.z][first[:, _Z, None] + np.arange(4)]
        weight[:, _Z] *= -moment[:, None] / volume
        firsts.append(first)
        weights.append(weight)
    return np.array(list(_STRESSES)), np.stack(firsts, axis=1), np.stack(weights, axis=1)


def receiver_stencils(grid: Grid, xy: Array) -> tuple[Array, Array]:
    """For each point on the surface and each velocity, its first places and its weights."""
    xyz = np.column_stack([xy, np.zeros(len(xy))])
    parts = (_stencils(grid, xyz, stagger) for stagger in _VELOCITIES.values())
    first, weights = (np.stack(part, axis=1) for part in zip(*parts, strict=True))
    return first, weights.astype(np.float32)


@kernel
def _released(table: Array, step: float) -> float:
    """One row of `Sources.released`, interpolated at a fractional step."""
    place = min(max(step, 0.0), len(table) - 1.0)
    below = min(int(place), len(table) - 2)
    return table[below] + (place - below) * (table[below + 1] - table[below])


@kernel
def inject(
    fields: Array,
    origin: int,
    start: int,
    stop: int,
    stencils: tuple[Array, Array, Array],
    history: Array,
    released: Array,
    steps: Array,
) -> None:
    """Add one step's moment to the rows from `start` to `stop` of a slab.

    The slab begins at row `origin` of the grid. `stencils` is from `source_stencils`, and `steps`
    says how many steps ago each source began.
    """
    names, first, weights = stencils
    for n in range(len(steps)):
        if not -1 < steps[n] < released.shape[1]:
            continue
        share = _released(released[history[n]], steps[n] + 1) - _released(
            released[history[n]], steps[n]
        )
        for c in range(len(names)):
            i, j, k, w = first[n, c, _X], first[n, c, _Y] - origin, first[n, c, _Z], weights[n, c]
            for b in range(max(start - j, 0), min(stop - j, 4)):
                for d in range(4):
                    amount = share * w[_Y, b] * w[_Z, d]
                    for a in range(4):
                        fields[j + b + HALO, names[c], k + d, i + a] += amount * w[_X, a]


@kernel
def sample(fields: Array, origin: int, first: Array, weights: Array, out: Array) -> None:
    """Write each receiver's three velocities into `out`, from a slab that begins at row `origin`.

    `first` and `weights` are from `receiver_stencils`.
    """
    for n in range(len(first)):
        for c in range(3):
            i, j, w = first[n, c, _X], first[n, c, _Y] - origin + HALO, weights[n, c]
            total = 0.0
            for b in range(4):
                # Only VZ does not lie on the surface, and so is extrapolated from below.
                for d in range(4 if c == VZ else 1):
                    for a in range(4):
                        total += fields[j + b, c, d, i + a] * w[_X, a] * w[_Y, b] * w[_Z, d]
            out[n, c] = total
