"""Summing the elements of all subfaults at a site, in the frequency domain.

Spectra are held in blocks of frequencies, and the block is their first axis. So all that one block
needs lies together, and stays in the cache while several sites use it. A block is a few vectors
long. The kernels pass a complex vector as a pair: its real parts and its imaginary ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.compiled import decay32, inlined_late, kernel, turn, uncounted
from gmdb.science.simd import LANES, aligned, load, prefetch, store

_VECTORS = 4
_BLOCK = _VECTORS * LANES
"""Frequencies in a block."""
_SITES = 32
"""Sites that take their turns at one block. It bounds the memory of their paths."""
_MOST_EXPONENT = 1 / 8
"""Up to this x, five terms of its series give exp(-x) in single precision."""

# The complex rows of a source, of the layers' response and its slope, and of the sum.
_SH, _SV = range(2)
_ACROSS, _ALONG, _UP, _SLOPE = range(4)
_NORTH, _EAST = range(2)


class Paths(NamedTuple):
    """What the way does to each subfault's wave, as arrays of shape (sites, subfaults)."""

    gain: Array
    travel_s: Array
    """For so long it loses amplitude."""
    cycles: Array
    """Its delay in s, times the step between frequencies in Hz."""


class Directions(NamedTuple):
    """How each subfault's ray leaves and arrives, as arrays of shape (sites, subfaults)."""

    place: Array
    """The angle of incidence, as a fractional index among the tabled angles."""
    north: Array
    east: Array
    """The cosine and the sine of the direction of travel at the site."""
    sh: Array
    sv: Array
    """The theoretical radiation over the mean radiation, which takes its sign."""


class _Site(NamedTuple):
    """The paths to one site, on their way through the blocks. The last axis counts subfaults."""

    lanes: Array
    """Each subfault's complex vector of phase factors at the lowest frequencies."""
    to_next_vector: Array
    to_next_block: Array
    """The phase factors from one vector to the next, and from one block to the next."""
    reached: Array
    """The gain times the phase factor at the start of the next block."""
    start: Array
    """The same for the present block, times what its least loss leaves."""
    travel_s: Array
    longest_s: Any


def in_blocks(*rows: Array) -> Array:
    """Rows of shape (..., frequencies) as one float32 array of shape (blocks, ..., values).

    A block holds its part of each row in turn. A complex row is its real parts and then its
    imaginary ones. The last block is filled up with the last frequency's values.
    """
    parts = [
        part for row in rows for part in ((row.real, row.imag) if row.dtype.kind == "c" else (row,))
    ]
    *shape, count = parts[0].shape
    blocks = math.ceil(count / _BLOCK)
    flat = np.empty((*shape, len(parts), blocks * _BLOCK), np.float32)
    flat[..., :count] = np.stack(parts, axis=-2)
    flat[..., count:] = flat[..., count - 1, None]
    out = aligned(blocks, *shape, len(parts), _BLOCK)
    out[:] = np.moveaxis(flat.reshape(*shape, len(parts), blocks, _BLOCK), -2, 0)
    return out.reshape(blocks, *shape, -1)


def room_for(blocks: Array, *shape: int, rows: int) -> Array:
    """Zeros for as many blocks as `blocks` has, with some complex rows for each entry of a shape."""
    return aligned(len(blocks), *shape, 2 * rows * _BLOCK)


@inlined_late
def _get(values: Array, row: int, j: int) -> Any:
    """The complex vector of a row from its frequency j on. Rows count through the flat array."""
    return load(values, 2 * row * _BLOCK + j), load(values, (2 * row + 1) * _BLOCK + j)


@inlined_late
def _put(values: Array, row: int, j: int, vector: Any) -> None:
    store(values, 2 * row * _BLOCK + j, vector[0])
    store(values, (2 * row + 1) * _BLOCK + j, vector[1])


@inlined_late
def _times(a: Any, b: Any) -> Any:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined_late
def _plus_times(total: Any, a: Any, b: Any) -> Any:
    return total[0] + a[0] * b[0] - a[1] * b[1], total[1] + a[0] * b[1] + a[1] * b[0]


@inlined_late
def _scaled(a: Any, real: Any) -> Any:
    return a[0] * real, a[1] * real


@inlined_late
def _plus_scaled(total: Any, a: Any, real: Any) -> Any:
    return total[0] + a[0] * real, total[1] + a[1] * real


@kernel
def _zeros(count: int) -> Array:
    """As `simd.aligned`, inside a kernel."""
    raw = np.zeros(count + LANES, np.float32)
    start = -np.intp(raw.ctypes.data) // raw.itemsize % LANES
    return raw[start : start + count]


@kernel
def _begin(paths: Paths, site: int) -> _Site:
    """A site's paths before the first block."""
    cycles, count = paths.cycles[site], paths.cycles.shape[1]
    lanes, travel_s = _zeros(count * 2 * LANES), paths.travel_s[site].astype(np.float32)
    for k in range(count):
        real, imag = lanes[2 * k * LANES :], lanes[(2 * k + 1) * LANES :]
        for j in range(LANES):
            real[j], imag[j] = turn(-cycles[k] * j)
    to_next_vector, start = np.empty((2, count), np.float32), np.empty((2, count), np.float32)
    to_next_block, reached = np.empty((2, count)), np.zeros((2, count))
    for k in range(count):
        to_next_vector[0, k], to_next_vector[1, k] = turn(-cycles[k] * LANES)
        to_next_block[0, k], to_next_block[1, k] = turn(-cycles[k] * _BLOCK)
        reached[0, k] = paths.gain[site, k]
    return _Site(lanes, to_next_vector, to_next_block, reached, start, travel_s, travel_s.max())


@uncounted
def _advance(site: _Site, loss: Array, rates: Array) -> int:
    """Take a site on to the next block, whose loss per second is `loss`.

    The block's least loss goes into `site.start`. The rest is small, so a short series does for its
    exponential. Where it is not, it is halved until it is, and the result squared as often. This
    fills `rates` with that rest, negated, and returns the number of halvings.
    """
    least = most = loss[0]
    for rate in loss:
        least, most = min(least, rate), max(most, rate)
    reached, start, step = site.reached, site.start, site.to_next_block
    for k in range(len(site.travel_s)):
        now = start[0, k], start[1, k] = reached[0, k], reached[1, k]
        reached[0, k], reached[1, k] = _times(now, (step[0, k], step[1, k]))
    for k in range(len(site.travel_s)):
        left = decay32(least * site.travel_s[k])
        start[0, k], start[1, k] = start[0, k] * left, start[1, k] * left
    halvings, scale = 0, 1.0
    while (most - least) * site.longest_s * scale > _MOST_EXPONENT:
        halvings, scale = halvings + 1, scale / 2
    for j in range(0, _BLOCK, LANES):
        store(rates, j, (least - load(loss, j)) * scale)
    return halvings


@inlined_late
def _left(rates: Array, j: int, travel_s: float) -> Any:
    x = load(rates, j) * travel_s
    return 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))


@inlined_late
def _path(site: _Site, k: int, rates: Array, halvings: int, out: Array) -> None:
    """Write all that subfault k's path does in the present block into the complex row `out`."""
    lanes = load(site.lanes, 2 * k * LANES), load(site.lanes, (2 * k + 1) * LANES)
    phase = _times(lanes, (site.start[0, k], site.start[1, k]))
    step, travel_s = (site.to_next_vector[0, k], site.to_next_vector[1, k]), site.travel_s[k]
    if halvings:
        for j in range(0, _BLOCK, LANES):
            left = _left(rates, j, travel_s)
            for _ in range(halvings):
                left = left * left
            _put(out, 0, j, _scaled(phase, left))
            phase = _times(phase, step)
    else:
        for n in range(_VECTORS):
            _put(out, 0, n * LANES, _scaled(phase, _left(rates, n * LANES, travel_s)))
            phase = _times(phase, step)


@uncounted
def _move(total: Array, block: int, out: Array) -> None:
    """Move a block's complex rows into their place in the spectra `out`, and leave zeros."""
    for row in range(len(out)):
        part = out[row, block * _BLOCK : (block + 1) * _BLOCK]
        real, imag = total[2 * row * _BLOCK :], total[(2 * row + 1) * _BLOCK :]
        for j in range(len(part)):
            part[j] = complex(real[j], imag[j])
    total[:] = 0


@uncounted
def _add_scalar(site: _Site, sources: Array, kind: Array, loss: Array, work: Any) -> None:
    """Add a site's next block of `sum_scalar` to the total."""
    rates, path, total = work
    halvings = _advance(site, loss, rates)
    for k in range(len(kind)):
        _path(site, k, rates, halvings, path)
        for n in range(_VECTORS):
            j = n * LANES
            so_far, source = _get(total, 0, j), _get(sources, kind[k], j)
            _put(total, 0, j, _plus_times(so_far, _get(path, 0, j), source))


@kernel
def sum_scalar(sources: Array, kind: Array, loss: Array, paths: Paths, count: int) -> Array:
    """The sum over subfaults of source times path, of shape (sites, `count` frequencies).

    `sources` holds the distinct source spectra in blocks, and `kind` says which each subfault has.
    `loss` is the loss per second, in blocks.
    """
    out, total = np.empty((len(paths.gain), count), np.complex64), _zeros(2 * _BLOCK)
    work = _zeros(_BLOCK), _zeros(2 * _BLOCK), total
    for number in range(len(out)):
        site = _begin(paths, number)
        for block in range(len(loss)):
            _add_scalar(site, sources[block], kind, loss[block], work)
            _move(total, block, out[number : number + 1])
    return out


@inlined_late
def _response(responses: Array, node: int, share: float, row: int, j: int) -> Any:
    """A row of the layers' response, a share of the way from one tabled angle to the next."""
    row += 2 * _SLOPE * node
    return _plus_scaled(_get(responses, row, j), _get(responses, row + _SLOPE, j), share)


@uncounted
def _add_vector(site: _Site, rays: Directions, number: int, block: Any, work: Any) -> None:
    """Add a site's next block of `sum_vector` to the totals. It is site `number` of `rays`."""
    (sources, loss, weight, responses), (rates, path, totals) = block, work
    f, (seeds, subfaults, _) = np.float32, sources.shape
    halvings, has_theory = _advance(site, loss, rates), weight[0] > 0
    for k in range(subfaults):
        _path(site, k, rates, halvings, path)
        node = int(rays.place[number, k])
        share = rays.place[number, k] - f(node)
        north, east = rays.north[number, k], rays.east[number, k]
        sh, sv = rays.sh[number, k], rays.sv[number, k]
        sh_sign = f(math.copysign(1, sh * sv))
        sh_north, sh_east = -east * sh_sign, north * sh_sign
        for seed in range(seeds):
            source, total = 2 * (seed * subfaults + k), 3 * seed
            for n in range(_VECTORS):
                j = n * LANES
                for part in range(4):  # Of the next subfault's two complex rows.
                    prefetch(sources, (2 * source + 4 + part) * _BLOCK + j)
                across = _times(_get(path, 0, j), _get(sources, source + _SH, j))
                wave = _times(_get(path, 0, j), _get(sources, source + _SV, j))
                if has_theory:
                    across = _scaled(across, 1 + load(weight, j) * (abs(sh) - f(1)))
                    wave = _scaled(wave, 1 + load(weight, j) * (abs(sv) - f(1)))
                up = _response(responses, node, share, _UP, j)
                _put(totals, total + _UP, j, _plus_times(_get(totals, total + _UP, j), wave, up))
                across = _times(across, _response(responses, node, share, _ACROSS, j))
                along = _times(wave, _response(responses, node, share, _ALONG, j))
                more = _plus_scaled(_get(totals, total + _NORTH, j), across, sh_north)
                _put(totals, total + _NORTH, j, _plus_scaled(more, along, north))
                more = _plus_scaled(_get(totals, total + _EAST, j), across, sh_east)
                _put(totals, total + _EAST, j, _plus_scaled(more, along, east))


@kernel
def sum_vector(
    sources: Array,
    loss: Array,
    weight: Array,
    responses: Array,
    paths: Paths,
    rays: Directions,
    count: int,
) -> Array:
    """North, east and up, of shape (sites, seeds, 3, `count` frequencies).

    The first four arguments are in blocks. `sources` has SH and SV for each seed and subfault. `loss`
    is the loss per second, and `weight` the share of the theoretical radiation. At each tabled angle
    of incidence, `responses` has the layers' response across the ray, along it and up, and then how
    much those three change up to the next angle.
    """
    sites, seeds = len(paths.gain), sources.shape[1]
    out, totals = np.empty((sites, 3 * seeds, count), np.complex64), _zeros(6 * seeds * _BLOCK)
    work = _zeros(_BLOCK), _zeros(2 * _BLOCK), totals
    for first in range(0, sites, _SITES):
        some = [_begin(paths, number) for number in range(first, min(first + _SITES, sites))]
        for index in range(len(loss)):
            block = sources[index], loss[index], weight[index], responses[index]
            for number, site in enumerate(some, first):
                _add_vector(site, rays, number, block, work)
                _move(totals, index, out[number])
    return out.reshape(sites, seeds, 3, count)
