"""Kriging of Vs30, against the kriging equations solved cell by cell with numpy."""

import numpy as np
import pytest

from gmdb.science.arrays import take
from gmdb.science.site import kriging

MODEL = kriging.Covariance(9.0, 0.7, 4.0, 0.2, 0.5, 0.33, neighbours=6)


def points(count, seed, spread_km):
    random = np.random.default_rng(seed)
    xyz = random.normal(size=(count, 3)) * [spread_km, spread_km, 0.01]
    return {
        "xyz": xyz,
        "cell": np.arange(count),
        "landform": random.integers(3, size=count),
        "prior_sigma": random.uniform(0.1, 0.2, count),
        "variance": random.uniform(0.001, 0.01, count),
        "residual": random.normal(0, 0.1, count),
        "group": (xyz[:, 0] // 10).astype(int),
    }


OBSERVED, TARGETS = points(80, 1, 4), points(400, 2, 7)
TARGETS["xyz"][:80] = OBSERVED["xyz"] + 0.05  # They share these observations' cells.


def correlation(a, b):
    km = np.linalg.norm(a["xyz"][:, None] - b["xyz"], axis=2)
    wide, local = (1 - 1.5 * h + 0.5 * h**3 for h in (np.minimum(km / r, 1) for r in (9, 4)))
    same_class = 0.7 * wide + 0.2 * local + 0.1 * (a["cell"][:, None] == b["cell"])
    return np.where(a["landform"][:, None] == b["landform"], same_class, 0.5 * 0.2 * local)


@pytest.mark.parametrize("leave_out", [False, True])
def test_each_target_solves_the_equations_of_its_strongest_observations(leave_out):
    found = kriging.krige(MODEL, OBSERVED, TARGETS, leave_out)
    assert set(found["used"]) == set(range(7))
    for t, rho in enumerate(correlation(TARGETS, OBSERVED)):
        if leave_out:
            rho[OBSERVED["cell"] == t] = 0
        best = np.argsort(-rho)[: min(6, np.count_nonzero(rho))]
        near, prior = take(OBSERVED, best), TARGETS["prior_sigma"][t]
        sigma = near["prior_sigma"]
        matrix = correlation(near, near) * np.outer(sigma, sigma) + np.diag(near["variance"])
        cross = rho[best] * sigma * prior
        weights = np.linalg.solve(matrix, cross)
        expected = weights @ near["residual"], np.sqrt(prior**2 - weights @ cross), len(best)
        assert [found[name][t] for name in ("shift", "sigma", "used")] == pytest.approx(expected)


def test_a_result_does_not_depend_on_the_other_targets_to_the_last_bit():
    together = kriging.krige(MODEL, OBSERVED, TARGETS)
    some = np.arange(0, 400, 7)
    apart = kriging.krige(MODEL, OBSERVED, take(TARGETS, some))
    for name, values in apart.items():
        assert values.tolist() == together[name][some].tolist()


def test_without_observations_the_prior_stays():
    found = kriging.krige(MODEL, take(OBSERVED, slice(0)), TARGETS)
    assert not found["shift"].any()
    assert found["sigma"].tolist() == TARGETS["prior_sigma"].tolist()
