"""The pair method, on peaks and records whose true Vs30 is known."""

import numpy as np
import pytest
from pyproj import Geod

import gmdb
from tests.helpers import block, column, knet_files, load, load_records, logged_holes, one, rows
from tests.japanese import explained
from tests.samples import shaking

EVENTS = "event,time,lon,lat,depth_km,mw"
PEAKS = "event,station,lon,lat,pga,pgv"


def hypocentral_km(lon, lat, source=(137, 36, 10)):
    return np.hypot(Geod(ellps="GRS80").inv(lon, lat, *source[:2])[2] / 1000, source[2])


@pytest.fixture
def two(db):
    """U has 1.5 and 2.5 times the motion of K in the two events that count."""
    load(
        db,
        "stations",
        "station,lon,lat,vs30,site_class",
        "K,136.05,36.05,400,",
        "FAR,136.3,36.05,900,",
        "U,136.07,36.05,,3",
    )
    load(
        db,
        "events",
        EVENTS,
        *(
            (name, "2020-01-01T00:00Z", 137, 36, 10, mw)
            for name, mw in zip("abcd", (5, 6, 4.9, 7), strict=True)
        ),
    )
    spread = hypocentral_km(136.05, 36.05) / hypocentral_km(136.07, 36.05)
    for name, ratio, pga in zip("abcd", (1.5, 2.5, 9, 9), (50, 99, 50, 100), strict=True):
        lines = (
            (name, "K", 136.05, 36.05, 20, 2),
            (name, "U", 136.07, 36.05, pga, 2 * ratio * spread),
        )
        load(db, "observations", PEAKS, *lines, (name, "ALONE", 138, 36, 5, 1))
    return db


def test_the_papers_rules(two, cli):
    cli("derive", "pairs")
    (pair,) = rows(two, "SELECT * FROM station_pair")
    assert (pair["station_code"], pair["reference_code"], pair["event_count"]) == ("U", "K", 2)
    assert (pair["distance_km"], pair["amplification_ratio"]) == pytest.approx((1.802, 2), rel=1e-3)
    assert one(two, "SELECT vs30 FROM station_vs30 WHERE method = 'pair'") == pytest.approx(
        400 * 2 ** (-1 / 0.852), rel=1e-4
    )
    reasons = column(
        two, "SELECT reason FROM station_pair_event WHERE station_code = 'U' ORDER BY event"
    )
    assert reasons == [None, None, "magnitude under 5", "PGA of 100 cm/s2 or more"]
    assert "within 30 km" in one(two, "SELECT reason FROM station_without_vs30")
    assert one(two, "SELECT mean FROM pair_validation WHERE subject = 'class 3'") == pytest.approx(
        177.3, abs=0.1
    )


def test_thresholds_are_settings_and_more_events_narrow_the_sigma(two, cli):
    sigma = "SELECT vs30_sigma FROM station_vs30 WHERE method = 'pair'"
    cli("derive", "pairs")
    with_two = one(two, sigma)
    cli("derive", "pairs", "--max-pga", 200, "--min-magnitude", 4)
    assert one(two, "SELECT event_count FROM station_pair") == 4
    assert 0.14 < one(two, sigma) < with_two
    cli("derive", "pairs", "--max-distance-km", 1)
    assert not rows(two, "TABLE station_pair")
    assert "cannot be fitted" in cli("derive", "pairs", "--slope", "fit", expect=1).err


def test_a_silent_neighbour_blocks_the_pair_unless_it_is_skipped(two):
    logged_holes(two, {"log": (136.075, 36.05, [(None, 300)])})
    load(two, "stations", "station,lon,lat", "SILENT,136.075,36.05")
    two.conn.execute("UPDATE borehole SET station_code = 'SILENT'")
    gmdb.derive_pairs(two)
    assert one(two, "SELECT vs30 FROM station_vs30 WHERE station_code = 'SILENT'") == pytest.approx(
        300
    )
    assert not rows(two, "TABLE station_pair")
    gmdb.derive_pairs(two, skip_silent=True)
    assert one(two, "SELECT reference_code FROM station_pair") == "K"


def test_the_check_against_holes_and_the_kriged_map(two, cli):
    block(two, [543600], vs30=300)
    gmdb.derive_site(two, boreholes="kriging", pairs=True)
    assert 180 < gmdb.site_at(two, 136.07, 36.05)["vs30"] < 290
    assert "station pair's estimate" in explained(cli, gmdb.mesh_code(136.07, 36.05))
    two.conn.execute("DELETE FROM observation WHERE station_code = 'K' AND event = 'b'")
    logged_holes(
        two, {"near": (136.071, 36.05, [(40, 200)]), "beyond": (136.074, 36.05, [(40, 900)])}
    )
    gmdb.refresh_products(two)
    (check,) = rows(two, "SELECT count, mean FROM pair_validation WHERE test = 'boreholes'")
    assert check == {
        "count": 1,
        "mean": pytest.approx(np.log10(400 * 1.5 ** (-1 / 0.852) / 200), abs=1e-4),
    }


def test_simulated_records_give_back_their_vs30_and_slope(db):
    random = np.random.default_rng(1)
    truth = {
        f"S{i:02}": (136 + i // 3 * 0.1, 36 + i % 3 * 0.01, random.uniform(150, 700))
        for i in range(36)
    }
    known = [code for number, code in enumerate(truth) if number % 3]
    load(db, "stations", "station,lon,lat,vs30", *((code, *truth[code]) for code in known))
    paths = []
    for day in (1, 2, 3):
        for code, (lon, lat, vs30) in truth.items():
            peak = (
                200 / hypocentral_km(lon, lat) * (vs30 / 400) ** -0.7 * 10 ** random.normal(0, 0.02)
            )
            times = {"origin": f"2020/01/0{day} 03:04:00", "start": f"2020/01/0{day} 03:04:25"}
            paths += knet_files(
                shaking(peak, seconds=10), station=code, position=(lon, lat), **times
            )
    load_records(db, paths, synthetic=True)
    gmdb.derive_pairs(db, slope="fit")
    assert one(db, "SELECT mean FROM pair_validation WHERE test = 'slope'") == pytest.approx(
        -0.7, abs=0.04
    )
    found = rows(db, "SELECT * FROM station_vs30 WHERE method = 'pair' AND synthetic")
    errors = np.log10([row["vs30"] / truth[row["station_code"]][2] for row in found])
    assert len(errors) == 12 and np.sqrt(np.mean(errors**2)) < 0.04


def test_the_larger_of_the_components_ratios_counts(db):
    load(db, "stations", "station,lon,lat,vs30", "K,136.2,36.2,400")
    load_records(
        db,
        knet_files(shaking(40), shaking(10), station="K")
        + knet_files(shaking(40), shaking(30), station="U"),
    )
    gmdb.derive_pairs(db)
    assert one(db, "SELECT amplification_ratio FROM station_pair") == pytest.approx(3, rel=1e-3)


def test_several_neighbours_with_too_few_stations_give_the_papers_form(two, cli):
    assert "the paper's form is used" in cli("derive", "pairs", "--neighbours", 8).err
    assert one(two, "SELECT vs30 FROM station_vs30 WHERE method = 'pair'") == pytest.approx(
        400 * 2 ** (-1 / 0.852), rel=1e-4
    )
    assert column(two, "SELECT reference_code FROM station_pair_neighbour") == ["K"]


@pytest.mark.parametrize("slope", [-0.852, 0])
def test_the_regression_believes_the_shaking_as_far_as_it_tells(db, slope):
    """With no slope the peaks are noise, and the best estimate is the mean, with the full scatter."""
    random = np.random.default_rng(1)
    lon, lat = random.uniform(135, 136.2, 160), random.uniform(35, 36, 160)
    vs30 = 10 ** random.normal(2.6, 0.15, 160)
    pgv = (vs30 / 400) ** slope * 10 ** random.normal(0, 0.03 if slope else 0.2, 160)
    pgv *= 100 / hypocentral_km(lon, lat, (np.full(160, 137), np.full(160, 36), 10))
    load(
        db, "stations", "station,lon,lat,vs30", *((i, lon[i], lat[i], vs30[i]) for i in range(100))
    )
    load(db, "events", EVENTS, ("a", "2020-01-01T00:00Z", 137, 36, 10, 6))
    load(
        db,
        "observations",
        PEAKS,
        *(("a", i, lon[i], lat[i], 8 * pgv[i], pgv[i]) for i in range(160)),
    )
    gmdb.derive_pairs(db, neighbours=8)
    found = rows(db, "SELECT * FROM station_vs30 WHERE method = 'pair'")
    errors = np.log10([row["vs30"] / vs30[int(row["station_code"])] for row in found])
    assert len(found) == 60
    expected = 0.03 / 0.852 if slope else 0.15
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(expected, rel=0.3)
    assert found[0]["vs30_sigma"] == pytest.approx(expected, rel=0.3)
