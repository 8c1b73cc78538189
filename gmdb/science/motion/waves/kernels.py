"""One time step of the velocity-stress equations, on a slab of rows along y.

Fields have the shape (rows + 2 HALO, FIELDS, levels, nx). The cells along x of one row and level are
a line. Each loop here steps one line of a few fields, so its weights stay in the processor's
registers. Stresses follow the velocities two rows behind in a single sweep, so each field crosses the
memory bus once a step.

Throughout, `s` is the `State`; j, k and i count rows, levels and cells along x; and a line is known
by the flat index at which it begins. `half` says where a derivative is wanted: at a NODE, or HALF a
cell on.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gmdb.science.arrays import Array
from gmdb.science.compiled import stored_kernel
from gmdb.science.motion.waves.grid import HALF, NODE
from gmdb.science.motion.waves.medium import (
    BULK_LOSS,
    C11,
    C13,
    C33,
    DENSITY,
    DENSITY_HALF,
    LOSS,
    PARAMETERS,
    S44,
    S66,
)
from gmdb.science.simd import FLUSH_TO_ZERO, LANES, load, prefetch, store, swap_control

VX, VY, VZ, SYY, SXY, SYZ, SXX, SZZ, SXZ = range(9)
"""The velocities in m/s, and the stresses in Pa. Those that are differenced along y come first."""
_VELOCITIES = 3
"""How many of the fields are velocities."""
MEMORY = 6
"""A stress's memory variable is this many fields after it."""
FIELDS = 15
HALO = 2
"""How many cells a difference reaches. A slab has that many of its neighbours' rows at each end."""
_KEEPS, _TAKES = range(2)
"""The rows of `State.relaxation`."""
_EVERY_BIT = -1

# Both go without reference counting, since nothing here makes an array.
_entry = stored_kernel(_nrt=False)
_part = njit(forceinline=True, error_model="numpy", _nrt=False)


class Edge(NamedTuple):
    """The absorbing cells of one axis. They shrink its derivatives, and drag on the velocities."""

    shrink: Array
    """The factor on derivatives in each cell, at NODE and at HALF."""
    rough: Array
    """The weights that turn five velocities around a cell into its drag: (NODE or HALF, 5, cells)."""
    slot: Array
    """Which place in `drag` each vector of cells, row or level has; -1 if it does not absorb."""
    drag: Array
    """What the edge takes from the velocities next, of shape (rows, 3, levels, cells along x)."""


class State(NamedTuple):
    """All that a step reads and writes. `state.at_rest` makes one."""

    fields: Array
    """It has spare levels under the grid's own, which stay zero."""
    medium: Array
    """Rows of shape (PARAMETERS, nx), scaled by the time step.

    A parameter that is needed between nodes is divided by their number, so that its sum is its mean.
    """
    medium_row: Array
    """Which of them each (j, k) has. A level that is the same everywhere has just one."""
    first: Array
    weights: Array
    """`first` and `weights` are `Grid.vertical_stencils`, shrunk in the absorbing cells."""
    near: Any
    far: Any
    """A horizontal difference weighs the nearest pair of cells by `near`, and the next by `far`."""
    relaxation: Array
    """What a memory variable keeps and takes in a step, for each lane of an even and an odd line."""
    live: Array
    """For a line's last vector: 0 for the cells that stay at rest, and 1 for the others."""
    x: Edge
    y: Edge
    z: Edge


@_part
def _nx(s: State) -> int:
    return s.fields.shape[3]


@_part
def _line(values: Array, j: int, name: int, k: int) -> int:
    """Where a line begins, in an array of fields or of drags."""
    _, names, levels, cells = values.shape
    return ((j * names + name) * levels + k) * cells


@_part
def _field(s: State, j: int, field: int, k: int) -> int:
    """Where a field's line begins."""
    return _line(s.fields, j + HALO, field, k)


@_part
def _rock(s: State, j: int, name: int, k: int) -> int:
    """Where a parameter's line begins in the medium."""
    return (s.medium_row[np.uintp(j), np.uintp(k)] * PARAMETERS + name) * _nx(s)


@_part
def _fresh(values: Array, at: int) -> Any:
    """A vector of fields or drags that comes from main memory. This asks early for the one below.

    The processor does not follow so many streams by itself, and asking gives half as much speed again.
    """
    prefetch(values, at + values.shape[3])
    return load(values, at)


@_part
def _fresh_rock(s: State, at: int) -> Any:
    """As `_fresh`, for the medium."""
    prefetch(s.medium, at + PARAMETERS * _nx(s))
    return load(s.medium, at)


@_part
def _along_x(s: State, line: int, half: int, i: int) -> Any:
    """A field's derivative along x."""
    f, at = s.fields, line + half + i
    total = load(f, at) * s.near - load(f, at - 1) * s.near
    total = total + load(f, at + 1) * s.far - load(f, at - 2) * s.far
    return total * load(s.x.shrink, half * _nx(s) + i)


@_part
def _stencil_y(s: State, j: int, field: int, k: int, half: int) -> Any:
    """For `_along_y`: the line just north of the place, and the two weights."""
    shrink = s.y.shrink[half, np.uintp(j)]
    return _field(s, j + half, field, k), s.near * shrink, s.far * shrink


@_part
def _along_y(s: State, stencil: Any, i: int) -> Any:
    """A field's derivative along y."""
    f, row, (line, near, far) = s.fields, _line(s.fields, 1, 0, 0), stencil
    at = line + i
    total = load(f, at) * near - load(f, at - row) * near
    return total + _fresh(f, at + row) * far - load(f, at - 2 * row) * far


@_part
def _stencil_z(s: State, j: int, field: int, k: int, half: int) -> Any:
    """For `_along_z`: the highest line that it reads, and five weights."""
    w = s.weights[half, np.uintp(k)]
    return _field(s, j, field, s.first[half, np.uintp(k)]), w[0], w[1], w[2], w[3], w[4]


@_part
def _along_z(s: State, stencil: Any, i: int) -> Any:
    """A field's derivative along z. Only the highest and lowest levels have a fifth weight."""
    f, level, (line, a, b, c, d, e) = s.fields, _nx(s), stencil
    at = line + i
    total = load(f, at) * a + load(f, at + level) * b
    total = total + load(f, at + 2 * level) * c + _fresh(f, at + 3 * level) * d
    return total + load(f, at + 4 * level) * e if abs(e) > 0 else total


@_part
def _still_the_end(s: State, line: int) -> None:
    """Put the last cells of a line back at rest."""
    at = line + _nx(s) - LANES
    store(s.fields, at, load(s.fields, at) * load(s.live, 0))


@_part
def _velocity(s: State, j: int, v: int, k: int, stresses: tuple[int, int, int]) -> None:
    """Step a line of one velocity, from the stresses that it differences along x, y and z."""
    f, m, (of_x, of_y, of_z) = s.fields, s.medium, stresses
    own, x = _field(s, j, v, k), _field(s, j, of_x, k)
    y, z = _stencil_y(s, j, of_y, k, int(v == VY)), _stencil_z(s, j, of_z, k, int(v == VZ))
    here, north = _rock(s, j, DENSITY_HALF if v == VZ else DENSITY, k), _rock(s, j + 1, DENSITY, k)
    slot_y, slot_z = s.y.slot[np.uintp(j)], s.z.slot[np.uintp(k)]
    drag_x, drag_y = _line(s.x.drag, j, v, k), _line(s.y.drag, slot_y, v, k)
    drag_z = _line(s.z.drag, j, v, slot_z)
    for n, slot_x in enumerate(s.x.slot):
        i = n * LANES
        if v == VX:
            prefetch(f, x + _nx(s) + i)
            density = load(m, here + i) + load(m, here + i + 1)
        elif v == VY:
            density = load(m, here + i) + _fresh_rock(s, north + i)
        else:
            density = _fresh_rock(s, here + i)
        force = _along_z(s, z, i) + _along_y(s, y, i) + _along_x(s, x, int(v == VX), i)
        change = force / density
        if slot_x >= 0:
            change = change - _fresh(s.x.drag, drag_x + slot_x * LANES)
        if slot_y >= 0:
            change = change - _fresh(s.y.drag, drag_y + i)
        if slot_z >= 0:
            change = change - _fresh(s.z.drag, drag_z + i)
        store(f, own + i, _fresh(f, own + i) + change)
    _still_the_end(s, own)


@_part
def _of_five(f: Array, at: int, step: int, weights: Any) -> Any:
    """The weighted sum of a vector and its two neighbours on each side, `step` apart."""
    a, b, c, d, e = weights
    total = load(f, at - 2 * step) * a + load(f, at - step) * b + load(f, at) * c
    return total + load(f, at + step) * d + load(f, at + 2 * step) * e


@_part
def _set_drag(s: State, own: int, step: int, edge: Edge, half: int, cell: int, place: int) -> None:
    """Store at `place` the drags along y or z of the line `own`, whose neighbours are `step` apart."""
    w, n = edge.rough[half], np.uintp(cell)
    weights = w[0, n], w[1, n], w[2, n], w[3, n], w[4, n]
    for vector in range(len(s.x.slot)):
        i = vector * LANES
        store(edge.drag, place + i, _of_five(s.fields, own + i, step, weights))


@_part
def _set_drags(s: State, j: int, v: int, k: int) -> None:
    """Store what each absorbing edge will take from a line of one velocity in the next step."""
    nx, own, place = _nx(s), _field(s, j, v, k), _line(s.x.drag, j, v, k)
    for n, slot in enumerate(s.x.slot):
        if slot >= 0:
            w, at = s.x.rough, int(v == VX) * 5 * nx + n * LANES
            a, b, c = load(w, at), load(w, at + nx), load(w, at + 2 * nx)
            weights = a, b, c, load(w, at + 3 * nx), load(w, at + 4 * nx)
            store(s.x.drag, place + slot * LANES, _of_five(s.fields, own + n * LANES, 1, weights))
    slot_y, slot_z = s.y.slot[np.uintp(j)], s.z.slot[np.uintp(k)]
    if slot_y >= 0:
        row, place = _line(s.fields, 1, 0, 0), _line(s.y.drag, slot_y, v, k)
        _set_drag(s, own, row, s.y, int(v == VY), j, place)
    if slot_z >= 0:
        place = _line(s.z.drag, j, v, slot_z)
        _set_drag(s, own, nx, s.z, int(v == VZ), k, place)


@_part
def _relaxation(s: State, j: int, k: int) -> Any:
    """What the memory variables of a line keep and take, by its colour on the chequerboard."""
    at = ((j + k) & 1) * 2 * LANES
    return load(s.relaxation, at + _KEEPS * LANES), load(s.relaxation, at + _TAKES * LANES)


@_part
def _relax(s: State, at: int, elastic: Any, lost: Any, relaxation: Any) -> None:
    """Step a vector of one stress, and its memory variable.

    `elastic` is the change with no attenuation, and `lost` the part of it that relaxes in the end.
    """
    f, memory, (keeps, takes) = s.fields, at + _line(s.fields, 0, MEMORY, 0), relaxation
    old = _fresh(f, memory)
    new = old * keeps + lost * takes
    store(f, memory, new)
    store(f, at, load(f, at) + (elastic - (old + new) * 0.5))


@_part
def _normal_stresses(s: State, j: int, k: int) -> None:
    """Step a line of the three normal stresses."""
    nx, rock, relaxation = _nx(s), _rock(s, j, 0, k), _relaxation(s, j, k)
    x, y, z = _field(s, j, VX, k), _stencil_y(s, j, VY, k, NODE), _stencil_z(s, j, VZ, k, NODE)
    xx, yy, zz = _field(s, j, SXX, k), _field(s, j, SYY, k), _field(s, j, SZZ, k)
    # A mask, so that the loop has no branch. On the surface the vertical stress stays zero, and the
    # medium already allows for the vertical strain.
    buried = np.float32(k > 0)
    for n in range(len(s.x.slot)):
        i = n * LANES
        x_x, y_y, z_z = _along_x(s, x, NODE, i), _along_y(s, y, i), _along_z(s, z, i)
        level, at = x_x + y_y, rock + i
        loss, c13 = _fresh_rock(s, at + LOSS * nx), _fresh_rock(s, at + C13 * nx)
        bulk = _fresh_rock(s, at + BULK_LOSS * nx) * (level + z_z * buried)
        rate = c13 * level + _fresh_rock(s, at + C33 * nx) * z_z
        common = _fresh_rock(s, at + C11 * nx) * level + c13 * z_z
        _relax(s, zz + i, rate, rate * loss + bulk * buried, relaxation)
        shear = 0.5 / load(s.medium, at + S66 * nx)  # 2 / S66, of which the medium holds a quarter.
        rate = common - shear * y_y
        _relax(s, xx + i, rate, rate * loss + bulk, relaxation)
        rate = common - shear * x_x
        _relax(s, yy + i, rate, rate * loss + bulk, relaxation)
    _still_the_end(s, xx)
    _still_the_end(s, yy)
    _still_the_end(s, zz)


@_part
def _level_shear(s: State, j: int, k: int) -> None:
    """Step a line of SXY. It lies between four nodes, and takes the mean of their compliances."""
    m, relaxation = s.medium, _relaxation(s, j, k)
    own, x, y = _field(s, j, SXY, k), _field(s, j, VY, k), _stencil_y(s, j, VX, k, HALF)
    here, north, loss = _rock(s, j, S66, k), _rock(s, j + 1, S66, k), _rock(s, j, LOSS, k)
    for n in range(len(s.x.slot)):
        i = n * LANES
        beside = load(m, here + i + 1) + _fresh_rock(s, north + i) + load(m, north + i + 1)
        rate = (_along_y(s, y, i) + _along_x(s, x, HALF, i)) / (load(m, here + i) + beside)
        _relax(s, own + i, rate, rate * load(m, loss + i), relaxation)
    _still_the_end(s, own)


@_part
def _upright_shears(s: State, j: int, k: int) -> None:
    """Step a line of SXZ and of SYZ. Each takes the mean of two compliances, and of two losses."""
    m, relaxation = s.medium, _relaxation(s, j, k)
    xz, x, x_z = _field(s, j, SXZ, k), _field(s, j, VZ, k), _stencil_z(s, j, VX, k, HALF)
    yz, y, y_z = _field(s, j, SYZ, k), _stencil_y(s, j, VZ, k, HALF), _stencil_z(s, j, VY, k, HALF)
    here, north = _rock(s, j, S44, k), _rock(s, j + 1, S44, k)
    upper, lower = _rock(s, j, LOSS, k), _rock(s, j, LOSS, min(k + 1, len(s.z.slot) - 1))
    for n in range(len(s.x.slot)):
        i = n * LANES
        s44, loss = load(m, here + i), (load(m, upper + i) + _fresh_rock(s, lower + i)) * 0.5
        rate = (_along_z(s, x_z, i) + _along_x(s, x, HALF, i)) / (s44 + load(m, here + i + 1))
        _relax(s, xz + i, rate, rate * loss, relaxation)
        rate = (_along_z(s, y_z, i) + _along_y(s, y, i)) / (s44 + _fresh_rock(s, north + i))
        _relax(s, yz + i, rate, rate * loss, relaxation)
    _still_the_end(s, xz)
    _still_the_end(s, yz)


@_part
def _row_velocities(s: State, j: int, top: int, bottom: int) -> None:
    """Step the velocities of one row, from level `top` down to the one above `bottom`.

    Each goes through all the levels before the next begins. Few fields then stream from memory at a
    time, which makes a step up to a tenth faster.
    """
    for k in range(top, bottom):
        _velocity(s, j, VX, k, (SXX, SXY, SXZ))
    for k in range(top, bottom):
        _velocity(s, j, VY, k, (SXY, SYY, SYZ))
    for k in range(top, bottom):
        _velocity(s, j, VZ, k, (SXZ, SYZ, SZZ))


@_part
def _row_stresses(s: State, j: int, top: int, bottom: int) -> None:
    """As `_row_velocities`, for the stresses and the drags."""
    for k in range(top, bottom):
        _normal_stresses(s, j, k)
    for k in range(top, bottom):
        _level_shear(s, j, k)
    for k in range(top, bottom):
        _upright_shears(s, j, k)
    for v in range(_VELOCITIES):
        for k in range(top, bottom):
            _set_drags(s, j, v, k)


@_entry
def sweep(s: State, start: int, stop: int, block: int, borders: bool) -> None:
    """Take one of the two parts of a time step, on the rows from `start` up to `stop`.

    With `borders`, it steps the velocities of the first and last HALO rows. Once every range of rows
    has those, a call without `borders` does the rest. It takes `block` levels at a time, which stay
    in the cache.
    """
    control = swap_control(_EVERY_BIT, FLUSH_TO_ZERO)
    nz = len(s.z.slot)
    top = 0
    while top < nz:
        bottom = top + block if top + block + HALO < nz else nz
        for j in range(start, stop):
            moving = j if borders else j + HALO
            # An inner row moves without `borders`, and a border row with it.
            if (start + HALO <= moving < stop - HALO) != borders:
                _row_velocities(s, moving, top, bottom)
            if not borders:
                _row_stresses(s, j, max(top - HALO, 0), bottom - HALO if bottom < nz else nz)
        top = bottom
    swap_control(0, control)
