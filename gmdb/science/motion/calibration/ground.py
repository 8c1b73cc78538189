"""From the terms of stations to the ground's term anywhere: a regression, and kriging of the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from gmdb.science.arrays import Array, Columns, run_starts
from gmdb.science.geo import mesh
from gmdb.science.geo.earth import cartesian_km

FEATURES = ("1", "vs30", "vs30_3km", "vs30_9km", "spread_km")
"""What the regression takes besides the landform. A Vs30 enters as log10(Vs30 / 400 m/s): that of
the place, and its means over the squares of 3 and 9 km around it."""
LANDFORM_CODES = 2**15
_FEATURE_SIGMA = 0.5
_LANDFORM_SIGMA = 0.05
"""The sizes expected of a slope and of a landform's offset, which hold those that few stations set."""
_RANGES_KM = np.array([0.15, 2.0, 12.0, 60.0])
_SHARES = np.array([0.45, 0.25, 0.1, 0.2])
"""How the variance that the regression leaves is split among exponential correlations.

Chosen on JMA's intensities up to 2009.
"""
_NEIGHBOURS = 48


@dataclass(frozen=True)
class Places:
    """Stations or cells, with their ground."""

    lon: Array
    lat: Array
    spread_km: Array
    """The root mean square distance of the true place from the stated one."""
    features: Array
    """A column for each of `FEATURES`."""
    landforms: scipy.sparse.csr_matrix
    """The share of each landform, whose code is the column."""

    @classmethod
    def of(cls, ground: Columns, landforms: scipy.sparse.csr_matrix) -> Places:
        """From columns with lon, lat and all of `FEATURES` but the first, in m/s and km."""
        vs30 = [np.log10(ground[name] / 400.0) for name in FEATURES if name.startswith("vs30")]
        features = np.column_stack([np.ones(len(ground["lon"])), *vs30, ground["spread_km"]])
        return cls(ground["lon"], ground["lat"], ground["spread_km"], features, landforms)

    def __getitem__(self, rows: Array) -> Places:
        parts = (self.lon, self.lat, self.spread_km, self.features, self.landforms)
        return Places(*(part[rows] for part in parts))


def landform_shares(codes: Array) -> scipy.sparse.csr_matrix:
    """`Places.landforms`, from a row of sampled codes for each place, with -1 for no sample."""
    rows, _ = np.nonzero(codes >= 0)
    shares = 1 / np.bincount(rows)[rows]
    return scipy.sparse.csr_matrix(
        (shares, (rows, codes[codes >= 0])), (len(codes), LANDFORM_CODES)
    )


@dataclass(frozen=True)
class Ground:
    """The ground's term as a function of place, in log10."""

    slopes: Array
    landform_codes: Array
    landform_terms: Array
    sigma: float
    """Of what the regression leaves."""
    stations: Columns
    """Their lon, lat and spread_km, what the regression leaves `unexplained`, and its `error`."""

    def regression(self, places: Places) -> Array:
        by_code = np.zeros(LANDFORM_CODES)
        by_code[self.landform_codes] = self.landform_terms
        return places.features @ self.slopes + places.landforms @ by_code

    def nearest_km(self, lon: Array, lat: Array) -> Array:
        """From some points to the nearest station."""
        tree = scipy.spatial.KDTree(cartesian_km(self.stations["lon"], self.stations["lat"]))
        return tree.query(cartesian_km(lon, lat))[0]

    def kriged(self, places: Places, own: Array) -> Columns:
        """The `field` that is added to the regression, its `sigma`, and the `nearest_km` station.

        `own` is the index of the station that each place is, or -1. The places of a 10 km tile
        share the stations nearest to its centre, so no cell depends on the others of its batch.
        """
        known = self.stations
        xyz, wanted = cartesian_km(known["lon"], known["lat"]), cartesian_km(places.lon, places.lat)
        tile = mesh.mesh_code(places.lon, places.lat, 10_000)
        order = np.argsort(tile, kind="stable")
        starts = np.flatnonzero(run_starts(tile[order]))
        centres = cartesian_km(*mesh.centre(tile[order[starts]]))
        count = min(_NEIGHBOURS, len(xyz))
        _, neighbours = scipy.spatial.KDTree(xyz).query(centres, np.arange(1, count + 1))
        field, sigma, nearest_km = np.empty((3, len(tile)))
        for rows, centre, near in zip(
            np.split(order, starts)[1:], centres, neighbours, strict=True
        ):
            near = np.union1d(near, own[rows][own[rows] >= 0])
            there, spread2 = xyz[near] - centre, known["spread_km"][near] ** 2
            among = _correlation(_squared_km(there, there) + spread2 + spread2[:, None])
            np.fill_diagonal(among, 1 + (known["error"][near] / self.sigma) ** 2)
            apart2 = _squared_km(wanted[rows] - centre, there)
            towards = _correlation(apart2 + spread2 + places.spread_km[rows, None] ** 2)
            towards[own[rows, None] == near] = 1
            weights = towards @ scipy.linalg.inv(among, check_finite=False)
            field[rows] = weights @ known["unexplained"][near]
            explained = np.einsum("ij,ij->i", weights, towards)
            sigma[rows] = self.sigma * np.sqrt(np.maximum(1 - explained, 0))
            nearest_km[rows] = np.sqrt(apart2.min(axis=1))
        return {"field": field, "sigma": sigma, "nearest_km": nearest_km}


def fit_ground(stations: Places, terms: Array, errors: Array) -> Ground:
    """Fit to the stations' own terms, which are not shrunk, and have these standard errors."""
    codes = np.unique(stations.landforms.indices)
    design = np.column_stack([stations.features, stations.landforms[:, codes].toarray()])
    prior = np.repeat([_FEATURE_SIGMA, _LANDFORM_SIGMA], [len(FEATURES), len(codes)])
    variance = max(terms.var(), 1e-6)
    for _ in range(5):
        weight = 1 / (variance + errors**2)
        normal = design.T @ (weight[:, None] * design) + np.diag(prior**-2)
        solved = scipy.linalg.solve(normal, design.T @ (weight * terms), assume_a="pos")
        left = terms - design @ solved
        variance = max(np.average(left**2 - errors**2, weights=weight**2), 1e-6)
    known = {"lon": stations.lon, "lat": stations.lat, "spread_km": stations.spread_km}
    slopes, offsets = np.split(solved, [len(FEATURES)])
    return Ground(
        slopes, codes, offsets, variance**0.5, known | {"unexplained": left, "error": errors}
    )


def _squared_km(a: Array, b: Array) -> Array:
    return np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0)


def _correlation(squared_km: Array) -> Array:
    # Single precision is enough, and its exponentials are several times as quick.
    km = np.sqrt(squared_km, dtype=np.float32)
    parts = zip(_SHARES.tolist(), _RANGES_KM.tolist(), strict=True)
    return sum(share * np.exp(km * (-1 / range_km)) for share, range_km in parts).astype(float)  # type: ignore[union-attr]
