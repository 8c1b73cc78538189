"""JIS X 0410 mesh codes, from 80 km down to 125 m.

Positions are counted on the 125 m grid: `x` eastward from 100 E and `y` northward from the
equator. A cell is its south-west corner on that grid and its `span`, the side in grid steps.
sql/mesh.sql does the same arithmetic, step for step.
"""

import numpy as np
from numpy.typing import ArrayLike

from gmdb.errors import GmdbError
from gmdb.science.arrays import Array

# For each level of the mesh: a cell's nominal side, its code's length, and its side in grid steps.
SIZES_M = (80_000, 10_000, 1000, 500, 250, 125)
DIGITS = (4, 6, 8, 9, 10, 11)
SPANS = (640, 80, 8, 4, 2, 1)
TILE_LEVEL = 1
"""A tile, the unit of recomputation, is a 10 km cell. A level indexes the three tuples above."""

STEPS_PER_LON, STEPS_PER_LAT = 640.0, 960.0
"""Grid steps in a degree. An 80 km cell is 1 degree wide and 40 minutes high."""
JAPAN = (122.0, 20.0, 154.0, 46.0)
"""West, south, east and north, in degrees, of a box that holds every island."""

# Edges such as 139.0125 have no exact binary form. This many grid steps (0.1 micrometre) put them
# in the cell to their north and east.
_EDGE = 1e-9
# For each level, the power of ten that pads its codes to eleven digits.
_DROPPED = np.array([10 ** (11 - digits) for digits in DIGITS])
_SPANS = np.array(SPANS, np.int32)


def _offsets_in_tile() -> tuple[Array, Array]:
    """Grid steps from a tile's corner, for each value of the last five of eleven digits."""
    rest = np.arange(100_000)
    x, y = rest // 1000 % 10 * 8, rest // 10_000 * 8
    for place, span in ((100, 4), (10, 2), (1, 1)):
        quadrant = np.maximum(rest // place % 10 - 1, 0)
        x, y = x + quadrant % 2 * span, y + quadrant // 2 * span
    return x.astype(np.int32), y.astype(np.int32)


_TILE_X, _TILE_Y = _offsets_in_tile()


def level(codes: Array) -> Array:
    """The level of each code, by its number of digits."""
    result = np.zeros(np.shape(codes), np.int8)
    for digits in DIGITS[:-1]:
        result += codes >= 10**digits
    return result


def encode(x: Array, y: Array, size_m: int) -> Array:
    """The code of the cell that holds each grid position.

    Its digits are the row and column of the 80 km cell (two each), of the 10 km cell in that (0 to
    7) and of the 1 km cell in that (0 to 9). Each halving then adds a quadrant: 1 south-west, 2
    south-east, 3 north-west, 4 north-east.
    """
    if size_m not in SIZES_M:
        raise GmdbError(f"no mesh of {size_m} m: use one of {', '.join(map(str, SIZES_M))}")
    x, y = np.asarray(x, np.int64), np.asarray(y, np.int64)
    code = y // 640 * 100 + x // 640
    code = code * 100 + y // 80 % 8 * 10 + x // 80 % 8
    code = code * 100 + y // 8 % 10 * 10 + x // 8 % 10
    for span in (4, 2, 1):
        code = code * 10 + y // span % 2 * 2 + x // span % 2 + 1
    return code // _DROPPED[SIZES_M.index(size_m)]


def decode(codes: ArrayLike) -> tuple[Array, Array, Array]:
    """The `x`, `y` and `span` of valid codes."""
    codes = np.asarray(codes, np.int64)
    levels = level(codes)
    padded = codes * _DROPPED[levels]
    head = padded // 100_000  # The tile's six digits; see `encode`.
    rest = padded - head * 100_000
    head = head.astype(np.int32)
    x = head // 100 % 100 * 640 + head % 10 * 80 + _TILE_X[rest]
    y = head // 10_000 * 640 + head // 10 % 10 * 80 + _TILE_Y[rest]
    return x, y, _SPANS[levels]


def grid_position(lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
    """The 125 m grid position of points, as whole floats."""
    return (
        np.floor((np.asarray(lon, float) - 100) * STEPS_PER_LON + _EDGE),
        np.floor(np.asarray(lat, float) * STEPS_PER_LAT + _EDGE),
    )


def mesh_code(lon: ArrayLike, lat: ArrayLike, size_m: int = 250) -> Array:
    """The JIS X 0410 code of the mesh cell around each point.

    A point on an edge belongs to the cell to its north and east.

    Parameters
    ----------
    lon, lat : float or array_like
        Degrees east (100 to 180) and north (7 to 66), broadcast against each other. gmdb's cells
        are on the JGD2011 datum.
    size_m : int
        The cell's nominal side in m: 80000, 10000, 1000, 500, 250 or 125.

    Returns
    -------
    numpy.int64 or numpy.ndarray
        A code for each point, of 4, 6, 8, 9, 10 or 11 digits by the size.

    Raises
    ------
    GmdbError
        If a point is outside the mesh system, or no mesh has that size.

    Examples
    --------
    The 1 km cell of Tokyo Station, and then the 250 m cells of two points:

    >>> int(gmdb.mesh_code(139.767, 35.681, size_m=1000))
    53394611
    >>> gmdb.mesh_code([139.767, 139.770], [35.681, 35.681]).tolist()
    [5339461132, 5339461141]
    """
    lon, lat = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
    outside = ~((lon >= 100) & (lon < 180) & (lat >= 7) & (lat < 66))
    if outside.any():
        raise GmdbError(
            f"longitude {lon[outside][0]:g}, latitude {lat[outside][0]:g} is outside the mesh "
            "system (100-180 E, 7-66 N); longitude comes first"
        )
    return encode(*grid_position(lon, lat), size_m)


def is_valid(codes: Array) -> Array:
    """True for codes whose length and digits are possible."""
    levels = level(codes)
    valid = (codes >= (10 ** (np.array(DIGITS) - 1))[levels]) & (codes < 10**11)
    padded = np.where(valid, codes, 0) * _DROPPED[levels]
    head = (padded // 100_000).astype(np.int32)
    valid &= (head // 100 % 100 < 80) & (head // 10 % 10 < 8) & (head % 10 < 8)
    quadrants = (padded % 1000).astype(np.int16)
    for deeper, place in enumerate((100, 10, 1), start=3):
        digit = quadrants // place % 10
        valid &= (levels < deeper) | ((digit >= 1) & (digit <= 4))
    return valid


def why_invalid(code: int) -> str:
    """What is wrong with a code that `is_valid` refuses."""
    text = str(code)
    if code < 0 or len(text) not in DIGITS:
        return "a code has 4, 6, 8, 9, 10 or 11 digits"
    if int(text[2:4]) >= 80:
        return "its third and fourth digits put it east of 180 E"
    if set(text[4:6]) & set("89"):
        return "its fifth and sixth digits must be 0 to 7"
    return "its digits after the eighth are quadrants, 1 to 4"


def centre(codes: ArrayLike) -> tuple[Array, Array]:
    """Longitude and latitude of the middle of each cell."""
    x, y, span = decode(codes)
    return 100 + (x + span / 2) / STEPS_PER_LON, (y + span / 2) / STEPS_PER_LAT


def bounds(codes: ArrayLike) -> tuple[Array, Array, Array, Array]:
    """West, south, east and north edges of each cell, in degrees."""
    x, y, span = decode(codes)
    return (
        100 + x / STEPS_PER_LON,
        y / STEPS_PER_LAT,
        100 + (x + span) / STEPS_PER_LON,
        (y + span) / STEPS_PER_LAT,
    )


def in_japan(lon: ArrayLike, lat: ArrayLike) -> Array:
    """True inside the box that holds every island of Japan."""
    west, south, east, north = JAPAN
    lon, lat = np.asarray(lon), np.asarray(lat)
    return (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)


def why_outside_japan(lon: float, lat: float) -> str | None:
    """A message about a point that cannot be in or near Japan, or None if it can."""
    if in_japan(lon, lat):
        return None
    if in_japan(lat, lon):
        return f"longitude {lon:g} and latitude {lat:g} are swapped: longitude comes first"
    return f"longitude {lon:g}, latitude {lat:g} is outside Japan (122-154 E, 20-46 N)"


def ancestor(codes: Array, to_level: int) -> Array:
    """The cell of that level around each cell. The cells must be of that level or finer."""
    return codes * _DROPPED[level(codes)] // _DROPPED[to_level]


def children(codes: Array, of_level: int) -> Array:
    """The cells one level finer inside cells of 10 km or less, all of `of_level`."""
    endings = np.arange(100) if of_level == TILE_LEVEL else np.arange(1, 5)
    return (codes[:, None] * (100 if of_level == TILE_LEVEL else 10) + endings).ravel()


def finest_codes(codes: Array) -> tuple[Array, Array]:
    """Bounds on the 125 m codes inside each cell: they lie from the first, to before the second."""
    dropped = _DROPPED[level(codes)]
    return codes * dropped, (codes + 1) * dropped
