"""A prediction conditioned on observations: Gaussian-process regression of its log10 residuals.

A residual is the sum of an event term, trends with distance and with site amplification, a regional
field with exponential correlation, and a local part. The sizes of the last two and the regional
range are fitted to the residuals. The priors below are gmdb's own, and weak.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from gmdb.science.arrays import Array

_TREND_SIGMAS = np.array([0.3, 0.2, 0.3])
"""Of the event term, and of the slopes on log distance and on log amplification."""
_PRIOR_MEDIANS = np.log([0.12, 30.0, 0.15])
"""Of the regional sigma, its range in km, and the local sigma, as natural logarithms."""
_PRIOR_SPREADS = np.array([0.7, 1.0, 0.5])
"""The standard deviations of those three logarithms."""
_BOUNDS = np.log([(0.005, 1), (2, 500), (0.01, 1)])
"""The least and the most that each of the three may be."""
_LOCAL_RANGE_KM = 1.0
"""The correlation of the local part falls by a factor e over this distance."""
_OWN_SHARE = 0.5
"""The share of the local variance that not even the cell of a station shares with it."""
_MOST_FITTED = 700
"""The sigmas and the range are fitted to this many stations at most, those nearest the source."""
_NEIGHBOURS, _NEAR_KM = 48, 30.0
"""A station is near a site if it is among this many nearest, or within this distance."""
_NODES = np.cos(np.pi * (np.arange(5) + 0.5) / 5)
"""Chebyshev's nodes from -1 to 1, between which the field of the far stations is interpolated."""


@dataclass(frozen=True)
class Sites:
    """Places where motion was observed, or is wanted."""

    xyz: Array
    """Earth-centred positions in km, of shape (sites, 3)."""
    predictors: Array
    """log10 of the distance from the source, and of the amplification: shape (sites, 2)."""


class Conditioned:
    """The field of residuals that some stations give, each log10(observed / predicted).

    `event_term`, `regional_sigma` and `local_sigma` are in the same log10 units.
    """

    def __init__(self, stations: Sites, residuals: Array) -> None:
        self.xyz = stations.xyz
        self.centre = stations.predictors.mean(axis=0)
        self.limits = stations.predictors.min(axis=0), stations.predictors.max(axis=0)
        self.trend = self._trend(stations.predictors)
        km = scipy.spatial.distance.cdist(self.xyz, self.xyz)
        log_distance, _ = stations.predictors.T
        some = np.argsort(log_distance, kind="stable")[:_MOST_FITTED]
        self.regional_sigma, self.range_km, self.local_sigma = _fit(
            km[np.ix_(some, some)], self.trend[some], residuals[some]
        )
        self.covariance = _covariance(km, self.trend, *self._shape)
        precision = scipy.linalg.cho_solve(
            scipy.linalg.cho_factor(self.covariance), np.eye(len(km))
        )
        self.weights = precision @ residuals
        self.slopes = self.trend.T @ self.weights
        event_term, _, _ = self.slopes * _TREND_SIGMAS
        self.event_term = float(event_term)
        self.left_out = residuals - self.weights / precision.diagonal()
        """Each station's residual as the others predict it."""
        self.left_out_sigma = precision.diagonal() ** -0.5
        """The standard deviation of that prediction."""

    @property
    def _shape(self) -> tuple[float, float, float]:
        return self.regional_sigma, self.range_km, self.local_sigma

    def _trend(self, predictors: Array) -> Array:
        """The terms of the trend at each site, each scaled by its prior sigma: shape (sites, 3).

        No trend runs on past the stations' own range.
        """
        held = np.nan_to_num(np.clip(predictors, *self.limits) - self.centre)
        return np.column_stack([np.ones(len(held)), held]) * _TREND_SIGMAS

    def at(self, sites: Sites, middle: Array, radius_km: float) -> tuple[Array, Array]:
        """The residual and its sigma at sites within `radius_km`, a few km, of the point `middle`.

        Far stations add a smooth field, which is interpolated. The sigma allows only for the near
        ones, and so is slightly high.
        """
        km = np.linalg.norm(self.xyz - middle, axis=1)
        order = np.argsort(km, kind="stable")
        near, far = np.split(order, [max(_NEIGHBOURS, int((km < _NEAR_KM).sum()))])
        trend = self._trend(sites.predictors)
        field = _field(scipy.spatial.distance.cdist(sites.xyz, self.xyz[near]), *self._shape)
        shift = trend @ self.slopes + field @ self.weights[near]
        if len(far):
            east = np.cross([0, 0, 1], middle)
            axes = np.array([v / np.linalg.norm(v) for v in (east, np.cross(middle, east))])
            nodes = np.stack(np.meshgrid(_NODES, _NODES), axis=-1).reshape(-1, 2)
            values = _field(
                scipy.spatial.distance.cdist(middle + radius_km * nodes @ axes, self.xyz[far]),
                *self._shape,
            )
            terms = np.linalg.solve(_powers(nodes), values @ self.weights[far])
            shift += _powers((sites.xyz - middle) @ axes.T / radius_km) @ terms
        factor = np.linalg.cholesky(self.covariance[np.ix_(near, near)])
        explained = scipy.linalg.solve_triangular(
            factor, (field + trend @ self.trend[near].T).T, lower=True
        )
        prior = (trend**2).sum(axis=1) + self.regional_sigma**2 + self.local_sigma**2
        return shift, np.sqrt(prior - (explained**2).sum(axis=0))


def _powers(points: Array) -> Array:
    """The terms of a polynomial in x and y that can pass through a square of `_NODES`."""
    x, y = points.T
    return np.polynomial.polynomial.polyvander2d(x, y, [len(_NODES) - 1] * 2)


def _field(km: Array, regional: float, range_km: float, local: float) -> Array:
    """The covariance of the regional and local parts between places that are `km` apart."""
    shared = local**2 * (1 - _OWN_SHARE)
    return regional**2 * np.exp(km / -range_km) + shared * np.exp(
        np.maximum(km / -_LOCAL_RANGE_KM, -50)
    )


def _covariance(km: Array, trend: Array, regional: float, range_km: float, local: float) -> Array:
    """The whole covariance of the stations' residuals."""
    own = local**2 * _OWN_SHARE * np.eye(len(km))
    return trend @ trend.T + _field(km, regional, range_km, local) + own


def _fit(km: Array, trend: Array, residuals: Array) -> tuple[float, float, float]:
    """The most probable regional sigma, range and local sigma."""

    def cost(logs: Array) -> tuple[float, Array]:
        """Minus the log of the posterior density, and its gradient."""
        regional, range_km, local = np.exp(logs)
        covariance = _covariance(km, trend, regional, range_km, local)
        factor, lower = scipy.linalg.cho_factor(covariance)
        precision = scipy.linalg.cho_solve((factor, lower), np.eye(len(km)))
        weights, departure = precision @ residuals, (logs - _PRIOR_MEDIANS) / _PRIOR_SPREADS
        wide = regional**2 * np.exp(km / -range_km)
        # The derivatives of the covariance by each of `logs`.
        changes = (2 * wide, wide * km / range_km, 2 * (covariance - wide - trend @ trend.T))
        sensitivity = (precision - np.outer(weights, weights)) / 2
        gradient = np.array([np.vdot(sensitivity, change) for change in changes])
        value = (residuals @ weights + departure @ departure) / 2 + np.log(factor.diagonal()).sum()
        return value, gradient + departure / _PRIOR_SPREADS

    best = scipy.optimize.minimize(
        cost, _PRIOR_MEDIANS, jac=True, method="L-BFGS-B", bounds=_BOUNDS
    )
    # Rounded, so that the order of floating-point sums does not show in the results.
    regional, range_km, local = (float(f"{value:.3g}") for value in np.exp(best.x))
    return regional, range_km, local
