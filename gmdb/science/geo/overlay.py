"""Laying counts and outlines over the mesh. docs/places.md states these rules for users."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gmdb.science.arrays import Array
from gmdb.science.geo import earth, mesh

OUTSIDE = -1
"""In place of an area's index, for a point in none."""
SHORE_KM = 0.5
"""How far a simplified outline is taken to miss the shore. A choice of gmdb's."""

_GRAIN = 2.0**-24
"""Shares are multiples of this, so that up to 500 million add up exactly, in any order."""
_KM_PER_DEGREE = np.radians(earth.MEAN_RADIUS_KM)
_STEP = np.array([2 / mesh.STEPS_PER_LON, 2 / mesh.STEPS_PER_LAT])
"""The sides of a 250 m cell, in degrees."""
_AROUND = _STEP * np.array([(east, north) for east in range(-2, 3) for north in range(-2, 3)])
_ACROSS = _STEP * np.array([(1, 0), (0, 1), (1, 1), (1, -1)])


def _areas_of_1km_cells() -> Array:
    """In km2 on GRS80, for each row of cells from the equator to 67 N."""
    lat = np.radians((np.arange(67 * 120) + 0.5) / 120)
    radii = earth.EQUATOR_KM**2 * (1 - earth.ECCENTRICITY2)
    radii /= (1 - earth.ECCENTRICITY2 * np.sin(lat) ** 2) ** 2
    return np.round(radii * np.cos(lat) * np.radians(1) ** 2 / (80 * 120) / _GRAIN) * _GRAIN


_KM2_BY_ROW = _areas_of_1km_cells()


def cell_area_km2(codes: Array) -> Array:
    """The area of cells of 10 km or less, as the SQL function of this name gives it."""
    _, y, span = mesh.decode(codes)
    return _KM2_BY_ROW[(y + span // 2) // 8] * (span * span / 64)


class Shares(NamedTuple):
    """The parts into which some counts were divided."""

    whole: Array
    """The index of the count that each is a part of."""
    cell: Array
    """The index of the cell that it went to."""
    amount: Array


def share_out(codes: Array, amounts: Array, cells: Array) -> Shares:
    """Divide each count equally among the cells inside its own. One that holds none gets no part.

    `cells` must not overlap each other, nor be larger than a count's cell that they overlap.
    """
    starts, _ = mesh.finest_codes(cells)
    order = np.argsort(starts)
    first, last = np.searchsorted(starts[order], mesh.finest_codes(codes))
    parts = last - first
    count = np.repeat(np.arange(len(codes)), parts)
    number = np.arange(len(count)) - (np.cumsum(parts) - parts)[count]
    each = np.floor(amounts / np.maximum(parts, 1) / _GRAIN) * _GRAIN
    amount = np.where(number == 0, (amounts - each * (parts - 1))[count], each[count])
    return Shares(count, order[first[count] + number], amount)


class Outlines:
    """Shapely polygons, in the order in which they claim ground that several cover."""

    def __init__(self, wkb: list[bytes]) -> None:
        import shapely

        self.shapes = shapely.from_wkb(np.array(wkb, object))
        shapely.prepare(self.shapes)

    def covered(self, points: Array) -> list[Array]:
        """For each outline, the indexes of the points (rows of lon, lat) in it or on its edge."""
        import shapely

        lon, lat = np.ascontiguousarray(points.T)
        found = []
        for shape, (west, south, east, north) in zip(
            self.shapes, shapely.bounds(self.shapes), strict=True
        ):
            near = np.flatnonzero((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))
            found.append(near[shapely.intersects_xy(shape, lon[near], lat[near])])
        return found

    def assign(
        self, points: Array, covered: list[Array], is_sea: Callable[[Array], Array]
    ) -> Array:
        """The index of each point's area, or `OUTSIDE`. `covered` is what that method gave.

        A point in no outline joins the nearest within `SHORE_KM` only if the sea is about as near,
        or if it lies in a narrow gap between outlines. So an area does not gain from a neighbour
        whose outline is absent.
        """
        import shapely

        area = np.full(len(points), OUTSIDE)
        for index in reversed(range(len(covered))):
            area[covered[index]] = index
        if not len(self.shapes):
            return area
        strays = np.flatnonzero(area == OUTSIDE)
        by_sea = is_sea((points[strays, None] + _AROUND).reshape(-1, 2))
        joins = by_sea.reshape(-1, len(_AROUND)).any(axis=1)
        strays = strays[joins | self._is_in_gap(points[strays])]

        # The line is the shortest in degrees, and only its length is in km.
        spots = shapely.points(points[strays])
        reach = shapely.buffer(spots, 2 * SHORE_KM / _KM_PER_DEGREE, cap_style="square")
        stray, index = shapely.STRtree(self.shapes).query(reach)
        lines = shapely.shortest_line(self.shapes[index], spots[stray])
        ends = earth.cartesian_km(*shapely.get_coordinates(lines).T)
        km = np.linalg.norm(ends[::2] - ends[1::2], axis=1)
        nearest_last = np.lexsort((index, km))[::-1]
        near = nearest_last[km[nearest_last] <= SHORE_KM]
        area[strays[stray[near]]] = index[near]
        return area

    def _is_in_gap(self, points: Array) -> Array:
        """True where two different outlines lie one 250 m cell away on opposite sides."""
        probes = np.stack([points[:, None] + _ACROSS, points[:, None] - _ACROSS]).reshape(-1, 2)
        area = np.full(len(probes), OUTSIDE)
        for index, inside in enumerate(self.covered(probes)):
            area[inside] = index
        ahead, behind = area.reshape(2, -1, len(_ACROSS))
        return ((ahead != OUTSIDE) & (behind != OUTSIDE) & (ahead != behind)).any(axis=1)

    def km2_in(self, tile: int) -> Array:
        """The area of each outline's part in a tile."""
        import shapely

        box = shapely.box(*mesh.bounds(tile))
        share = np.zeros(len(self.shapes))
        touches = shapely.intersects(self.shapes, box)
        share[touches] = shapely.area(shapely.intersection(self.shapes[touches], box)) / box.area
        return share * cell_area_km2(np.array([tile]))
