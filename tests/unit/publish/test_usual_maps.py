"""The periods that a report maps, and the classes of the maps of sigma."""

import pytest

from gmdb.publish.report.maps import usual_scenario_maps
from gmdb.science.measure import Measure


@pytest.mark.parametrize(
    ("count", "expected"),
    [(0, []), (1, [1]), (3, [1, 2, 3]), (4, [1, 2, 3, 4]), (10, [1, 4, 7, 10])],
)
def test_a_report_maps_up_to_four_periods_from_the_first_to_the_last(count, expected):
    stored = [Measure("sa", period_s) for period_s in range(1, count + 1)]
    assert [measure.period_s for measure in usual_scenario_maps(stored)] == expected


@pytest.mark.parametrize(("name", "sigma"), [("pgv_sigma", 0.3399), ("intensity_sigma", 0.6986)])
def test_the_sigmas_of_morikawa_and_fujiwara_lie_within_the_legend(name, sigma):
    assert max(Measure(name).edges) > sigma
