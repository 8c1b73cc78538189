"""Scenarios against observations, and conditioned on them."""

import numpy as np
import pytest

import gmdb
from gmdb.science.geo import earth
from gmdb.science.motion.conditioning import Conditioned, Sites
from tests.helpers import PLANE, block, column, load, one, rows, scenario, stale
from tests.japanese import explained
from tests.pictures import class_at, drawn, legend_labels, line_data, texts

CONDITIONED = '[conditioning]\nevent = "seen"'


@pytest.fixture
def seen(db):
    """Forty stations that saw twice the PGV of the scenario, and half a unit more intensity."""
    block(db, [543611, 543612, 543621, 543622])
    gmdb.derive_site(db)
    gmdb.simulate(db, scenario())
    query = """
        SELECT 'seen', mesh_code, ST_X(ST_Centroid(geom)), ST_Y(ST_Centroid(geom)), pgv * 2, intensity + 0.5
        FROM scenario_motion ORDER BY md5(mesh_code::text) LIMIT 40
    """
    load(
        db,
        "observations",
        "event,station,lon,lat,pgv,intensity",
        *db.conn.execute(query),
        "seen,at sea,135,37,1,1",
    )
    return db


def test_scores_and_ranking(seen, cli):
    weaker = scenario("weaker", source='type = "crustal"\nmw = 6.2' + PLANE)
    scores = cli("compare", weaker, "quake", "--event", "seen", "--format", "json").json
    assert [(s["rank"], s["scenario"], s["measure"], s["stations"]) for s in scores] == [
        (rank, name, measure, 40)
        for measure in ("pgv", "intensity")
        for rank, name in ((1, "quake"), (2, "weaker"))
    ]
    assert [scores[0][n] for n in ("bias", "scatter", "correlation")] == pytest.approx(
        [np.log10(2), 0, 1], abs=1e-5
    )
    assert scores[2]["bias"] == pytest.approx(0.5, abs=1e-5)
    assert "seen" in cli("compare", "quake", "--event", "sen", expect=1).err
    cli("compare", "quake", "--event", "seen", "--max-distance-km", 0.1, expect=1)


def test_pictures_show_twice_the_pgv_and_half_a_unit_more_intensity(seen, cli):
    gmdb.compare_scenarios(seen, "quake", "seen")
    with drawn() as figures:
        for kind in ("residuals", "attenuation", "residual-map"):
            cli("plot", kind)
        gmdb.plot_comparison(seen, "residuals", "intensity.png", measure="intensity")
    residuals, attenuation, residual_map, intensity = figures

    def points(axes):
        (line,) = (line for line in axes.get_lines() if line.get_marker() == "o")
        return line.get_data()

    assert "40 stations; log10(observed / predicted) = +0.301 ± 0.000" in texts(residuals)
    square, trend = residuals.axes
    predicted, observed = points(square)
    assert observed == pytest.approx(2 * predicted) and square.get_yscale() == "log"
    assert points(trend)[1] == pytest.approx([np.log10(2)] * 40, abs=1e-5)

    assert "40 stations; observed − predicted = +0.500 ± 0.000" in texts(intensity)
    square, _ = intensity.axes
    predicted, observed = points(square)
    assert observed == pytest.approx(predicted + 0.5) and square.get_yscale() == "linear"

    # On the bedrock the predictions lie on the relation's curve, and the observations above it.
    (axes,) = attenuation.axes
    curve = line_data(axes, "si-midorikawa-1999 on bedrock")
    for label, factor in (
        ("predicted on bedrock", 1),
        ("observed, less the site's amplification", 2),
    ):
        km, pgv = line_data(axes, label)
        assert pgv == pytest.approx(factor * np.interp(km, *curve), rel=0.002)

    axes = residual_map.axes[0]
    assert legend_labels(axes) == ["fault", "its top edge"]
    lon, lat = line_data(axes, "its top edge")
    assert (lon[0], lat[0]) == pytest.approx((136.132, 36.303))
    dots = axes.collections[-1]
    assert dots.get_array().tolist() == pytest.approx([np.log10(2)] * 40, abs=1e-5)
    query = "SELECT ST_X(geom), ST_Y(geom) FROM event_motion WHERE station_code <> 'at sea'"
    stations = seen.conn.execute(query).fetchall()
    assert np.array(sorted(dots.get_offsets().tolist())) == pytest.approx(
        np.array(sorted(stations))
    )


def test_residuals_follow_the_data_and_go_with_their_scenario(seen):
    gmdb.compare_scenarios(seen, "quake", "seen")
    seen.conn.execute("UPDATE observation SET pgv = pgv / 20")
    assert ("comparison", "quake vs seen") in stale(seen)
    gmdb.refresh_products(seen)
    assert one(seen, "SELECT bias FROM scenario_score WHERE measure = 'pgv'") == pytest.approx(
        -1, abs=1e-5
    )
    gmdb.remove_product(seen, "scenario", "quake")
    assert not rows(seen, "TABLE scenario_residual")


def test_historical_classes_are_taken_at_their_middle(db):
    load(
        db,
        "observations",
        "地震,地点,経度,緯度,震度",
        *(f"1894,{n},140,39,{c}" for n, c in enumerate(("5弱", "6+", "5-6", "7"))),
    )
    assert column(db, "SELECT intensity FROM event_motion ORDER BY station_code") == [
        4.75,
        6.25,
        5.5,
        7,
    ]


def test_conditioning_takes_up_a_common_factor(seen, cli):
    gmdb.simulate(seen, scenario("after", empirical=CONDITIONED))
    ratios = column(seen, "SELECT pgv_ratio FROM scenario_difference('quake', 'after')")
    assert len(ratios) == 6400 and ratios == pytest.approx([2] * 6400, rel=0.01)
    (score, _) = gmdb.compare_scenarios(seen, "after", "seen")
    assert score["rms"] < 0.005 and "left out" in score["note"]
    assert "kriged residuals" in explained(cli, 5436110011, "--scenario", "after")
    with drawn() as figures:
        cli("plot", "residuals", "--scenario", "after")
        cli("plot", "pgv-sigma", "--scenario", "after")
    residuals, sigma = figures
    assert any(text.endswith("each station predicted without itself") for text in texts(residuals))
    lon, lat, stored = seen.conn.execute(
        "SELECT ST_X(ST_Centroid(geom)), ST_Y(ST_Centroid(geom)), pgv_sigma FROM scenario_motion "
        "WHERE scenario = 'after' ORDER BY pgv_sigma DESC"
    ).fetchone()
    label = class_at(sigma.axes[0], lon, lat)
    low, high = map(float, label.replace("under", "0 –").split("–"))
    assert low <= stored < high
    assert "gives no pga" in cli("plot", "pga", "--scenario", "quake", expect=1).err


def test_conditioning_on_an_unknown_event_names_the_line(seen, cli):
    said = cli(
        "simulate", scenario("x", empirical=CONDITIONED.replace("seen", "sen")), expect=1
    ).err
    assert "line" in said and "'seen'" in said


def test_a_source_can_be_an_ingested_event(seen):
    load(
        seen,
        "events",
        "event,time,lon,lat,depth_km,mw,type",
        "seen,2020-01-01T00:00Z,136.2,36.2,40,6.5,intraplate",
    )
    gmdb.simulate(seen, scenario("own", source='event = "seen"'))
    assert one(
        seen,
        "SELECT (source_type, mw, depth_km) = ('intraplate', 6.5, 40) FROM scenario WHERE name = 'own'",
    )
    seen.conn.execute("UPDATE event_record SET mw = 7")
    assert ("scenario", "own") in stale(seen)


def test_a_random_field_is_recovered_with_honest_sigmas():
    random = np.random.default_rng(1)
    xyz = earth.cartesian_km(random.uniform(135, 137, 600), random.uniform(35, 37, 600))
    km = np.linalg.norm(xyz[:, None] - xyz, axis=-1)
    truth = 0.2 + np.linalg.cholesky(
        0.2**2 * np.exp(-km / 40) + 0.1**2 * np.eye(600)
    ) @ random.normal(size=600)
    field = Conditioned(Sites(xyz[:400], np.zeros((400, 2))), truth[:400])
    assert 20 < field.range_km < 90 and field.local_sigma == pytest.approx(0.1, abs=0.025)
    # Each site stands 5 km off the middle, so that the far field is interpolated.
    shift, sigma = np.hstack(
        [
            field.at(Sites(p[None], np.zeros((1, 2))), earth.cartesian_km(*_off(p)), 6.5)
            for p in xyz[400:]
        ]
    )
    assert np.mean(np.abs(shift - truth[400:]) < sigma) == pytest.approx(0.68, abs=0.08)
    assert np.std(shift - truth[400:]) < 0.75 * np.std(truth[400:])


def _off(point):
    lat = np.degrees(np.arctan2(point[2], np.hypot(*point[:2]) * (1 - earth.ECCENTRICITY2)))
    return np.degrees(np.arctan2(point[1], point[0])) + 0.04, lat + 0.03
