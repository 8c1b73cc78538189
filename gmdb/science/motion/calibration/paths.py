"""Path terms: what is left for the pair of a source and a site, after the terms of each alone.

They hold what the relation lacks: damping that differs by region, the radiation that a fault zone
repeats, and ground that answers small and large earthquakes differently.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from gmdb.science.arrays import Array, Columns, find
from gmdb.science.motion.calibration.lattice import Lattice
from gmdb.science.source.rupture import Rupture

_EVENTS_AT_ONCE = 256
_POINTS_ALONG = 5


class Scale(NamedTuple):
    """One set of terms: one for each pair of a node among the sources and a node among the sites."""

    source_km: int
    """The step between the sources' nodes; 0 if all sources share the terms."""
    site_km: int
    """The step between the sites' nodes; 0 if each station has terms of its own."""
    times: str = "1"
    """What a term multiplies: 1, m for Mw - 5 held between -1 and 2.5, or r for the distance X in
    km as 4 log10((X + 10) / 100)."""

    def source_nodes(self, points: Array) -> tuple[Array, Array]:
        """The nodes around some hypocentres, and their weights."""
        if self.source_km:
            return Lattice(self.source_km).corners(points)
        return np.zeros((len(points), 1), np.int64), np.ones((len(points), 1))

    def site_nodes(self, sites: Columns) -> tuple[Array, Array]:
        """The same for sites with lon, lat and `own`: the number of a fitted station, or -1."""
        if self.site_km:
            return Lattice(self.site_km).corners(np.column_stack([sites["lon"], sites["lat"]]))
        return sites["own"][:, None], np.ones((len(sites["own"]), 1))

    def factor(self, mw: Array, distance_km: Array) -> Array:
        if self.times == "m":
            return np.clip(mw - 5, -1, 2.5)
        return 4 * np.log10((distance_km + 10) / 100) if self.times == "r" else np.ones(len(mw))


SIZES = {
    Scale(240, 120): 0.9,
    Scale(120, 60): 0.65,
    Scale(25, 25): 0.4,
    Scale(100, 0): 0.5,
    Scale(25, 0): 0.45,
    Scale(0, 0, "m"): 0.22,
    Scale(0, 40, "m"): 0.22,
    Scale(0, 40, "r"): 0.22,
}
"""The scales, each with the size expected of its terms over the sigma that event and station terms
leave. They were chosen by fitting JMA's intensities up to 2006 and scoring 2007 to 2009."""


@dataclass(frozen=True)
class Sources:
    """Some earthquakes."""

    mw: Array
    depth_km: Array
    points: list[Array]
    """For each, rows of longitude, latitude and depth in km, spread evenly over its rupture."""

    @cached_property
    def stacked(self) -> tuple[Array, Array, Array]:
        """All the points, and for each its earthquake and its share of that."""
        counts = np.array([len(each) for each in self.points])
        owner = np.repeat(np.arange(len(counts)), counts)
        return np.concatenate(self.points), owner, 1 / counts[owner]


def points_on(rupture: Rupture) -> Array:
    """An item of `Sources.points`: a grid on each plane, or the one point of a point source."""
    if not rupture.areas_km2.any():
        return rupture.corners[:1, 0]
    steps = (np.arange(_POINTS_ALONG) + 0.5) / _POINTS_ALONG
    u, v = (each.ravel() for each in np.meshgrid(steps, steps))
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    return (weights @ rupture.corners).reshape(-1, 3)


@dataclass(frozen=True)
class PathTerms:
    """The terms of one scale, in log10. A pair of nodes that has none counts as 0."""

    scale: Scale
    source_node: Array
    site_node: Array
    term: Array

    @cached_property
    def _table(self) -> tuple[Array, Array, scipy.sparse.csr_matrix]:
        """The distinct nodes of each side, and the terms by them, with a last row and column of 0."""
        sources, row = np.unique(self.source_node, return_inverse=True)
        sites, column = np.unique(self.site_node, return_inverse=True)
        shape = (len(sources) + 1, len(sites) + 1)
        return sources, sites, scipy.sparse.csr_matrix((self.term, (row, column)), shape)

    def at(self, sources: Sources, sites: Columns, pairs: Columns) -> Array:
        """The term of some `pairs` of an `event` and a `site` at a `distance_km`, sorted by event.

        A rupture takes the mean over its points, so a large one evens out the finer scales.
        """
        known_sources, known_sites, table = self._table
        points, owner, share = sources.stacked
        nodes, weights = self.scale.source_nodes(points)
        rows = find(known_sources, nodes.ravel()) % table.shape[0]
        by_event = scipy.sparse.csr_matrix(
            ((weights * share[:, None]).ravel(), (np.repeat(owner, nodes.shape[1]), rows)),
            (len(sources.mw), table.shape[0]),
        )
        nodes, weights = self.scale.site_nodes(sites)
        columns = find(known_sites, nodes.ravel()).reshape(nodes.shape)
        events, starts, event = np.unique(pairs["event"], return_index=True, return_inverse=True)
        found = np.empty(len(event))
        for start, stop in pairwise([*starts[::_EVENTS_AT_ONCE], len(event)]):
            first, site = event[start], pairs["site"][start:stop]
            terms = (by_event[events[first : first + _EVENTS_AT_ONCE]] @ table).toarray()
            around = terms[event[start:stop, None] - first, columns[site]]
            found[start:stop] = np.einsum("ij,ij->i", around, weights[site])
        return found * self.scale.factor(sources.mw[pairs["event"]], pairs["distance_km"])
