"""A cell's slot: a two-byte number that tells it from all others, of any size, in its tile.

A row that holds a whole tile lists its cells by slot. Stored rows depend on this numbering.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.geo import mesh
from gmdb.science.geo.overlay import cell_area_km2
from gmdb.science.geo.tiles import tile_of

_STORED = np.dtype("<u2")


def _numbering() -> tuple[Array, Array]:
    """For each slot, the factor and the ending that turn the tile's code into the cell's."""
    factors, endings = [np.array([1]), np.full(100, 100)], [np.array([0]), np.arange(100)]
    for _ in (500, 250, 125):
        factors.append(np.repeat(10 * factors[-1], 4))
        endings.append((10 * endings[-1][:, None] + [1, 2, 3, 4]).ravel())
    return np.concatenate(factors), np.concatenate(endings)


_FACTORS, _ENDINGS = _numbering()
_SLOT_BY_SUM = np.zeros((_FACTORS + _ENDINGS).max() + 1, _STORED)
_SLOT_BY_SUM[_FACTORS + _ENDINGS] = np.arange(len(_FACTORS))
_FACTOR_BY_LEVEL = np.array([0, *np.unique(_FACTORS)])


def slots_of(codes: Array) -> Array:
    """The slot of each cell of 10 km or less, as it is stored."""
    factors = _FACTOR_BY_LEVEL[mesh.level(codes)]
    return _SLOT_BY_SUM[codes - (tile_of(codes) - 1) * factors]


def cells_in(tiles: Sequence[int], stored: Sequence[bytes]) -> tuple[Array, Array]:
    """The codes of the cells that some rows list, and how many each row has."""
    counts = np.array([len(each) // _STORED.itemsize for each in stored], np.int64)
    slots = np.frombuffer(b"".join(stored), _STORED).astype(np.intp)
    return np.repeat(np.array(tiles, np.int64), counts) * _FACTORS[slots] + _ENDINGS[slots], counts


def areas_km2(tile: int, stored: bytes) -> Array:
    """The area of each cell that one row lists."""
    # Area depends on latitude alone: the tile's first two digits, and its fifth.
    at_same_latitude = tile // 10_000 * 10_000 + tile // 10 % 10 * 10
    return _areas_by_slot(at_same_latitude).take(np.frombuffer(stored, _STORED))


@cache
def _areas_by_slot(tile: int) -> Array:
    return cell_area_km2(tile * _FACTORS + _ENDINGS)
