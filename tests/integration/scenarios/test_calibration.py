"""Calibrations and scores, on synthetic readings whose errors are known."""

import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from fastapi.testclient import TestClient

import gmdb
from gmdb.core.db.read_pool import Readers
from gmdb.publish.web.app import create_app
from gmdb.science.geo import mesh
from tests import long_records, suites
from tests.acceptance.test_manual import blocks
from tests.helpers import column, load, one, rows, scenario, stale, write
from tests.japanese import explained
from tests.manual import steps, type_in
from tests.pictures import drawn, legend_labels

CELLS = [tile * 100 + km for tile in (543611, 543612, 543621, 543622) for km in range(100)]
FAR_CELL = 54373355
LOUD, QUIET = 0.8, -0.8
"""What the stations in the west and in the east add to intensity."""
SOURCE = 'type = "crustal"\nmw = {}\nhypocentre = [136.25, 36.5, 10]'


def plain_intensity(mw, distance_km):
    """Si and Midorikawa at 10 km depth, on Vs30 200, by Fujimoto and Midorikawa's weak-motion line."""
    log_pgv = 0.58 * mw + 0.038 - 1.29 - np.log10(distance_km + 0.0028 * 10 ** (mw / 2))
    return 2.165 + 2.262 * (log_pgv - 0.002 * distance_km + 2.367 - 0.852 * np.log10(200))


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    """Twelve earthquakes, one a year from 2001, at 30 stations; and a fit to the first ten."""
    name, random = server.create(), np.random.default_rng(0)
    with pytest.MonkeyPatch.context() as patch, gmdb.connect(server.url(name)) as db:
        patch.chdir(tmp_path_factory.mktemp("calibration"))
        load(db, "mesh", "mesh_code,landform,vs30", *((c, 15, 200) for c in [*CELLS, FAR_CELL]))
        gmdb.derive_site(db)
        lon, lat = mesh.centre(random.choice(CELLS, 30, replace=False))
        listed = [(f"S{n}", lon[n], lat[n], 0.001, 0.001, "") for n in range(30)]
        load(db, "stations", "station,lon,lat,lon_half,lat_half,knet", *listed)
        events, readings = [], [("e0", "unlisted", 2)]
        for n in range(12):
            mw, north = 4.6 + n % 4 / 4, 36.5 + n % 3 / 20
            events.append((f"e{n}", 2001 + n, 136.25, north, 10, mw))
            km = np.sqrt(((lon - 136.25) * 89.7) ** 2 + ((lat - north) * 111) ** 2 + 100)
            seen = plain_intensity(mw, km) + np.where(lon < 136.25, LOUD, QUIET)
            seen += random.normal(0, 0.1) + random.normal(0, 0.1, 30)
            readings += [(f"e{n}", f"S{s}", seen[s]) for s in range(30)]
        load(db, "events", "event,year,lon,lat,depth_km,mw", *events)
        load(db, "observations", "event,station,intensity", *readings)
        gmdb.fit_motion(db, "own", before="2011-01-01")
    return name


def test_later_years_are_scored_beside_the_relation_alone(db, cli):
    assert one(db, "SELECT events FROM calibration_measure") == 10
    plain = cli("score", "--since", 2011, "--format", "json")
    assert "'unlisted'" in plain.err
    (own,) = cli("score", "--calibration", "own", "--since", "2011-01-01", "--format", "json").json
    assert own["readings"] == 60 and own["within_event"] == pytest.approx(0.1, abs=0.04)
    assert own["uncalibrated_within_event"] == plain.json[0]["within_event"]
    assert own["uncalibrated_within_event"] == pytest.approx(LOUD, abs=0.07)
    query = "SELECT * FROM event_residual WHERE (calibration, event) = ('none', 'e11')"
    for row in rows(db, query):
        assert row["predicted"] == pytest.approx(
            plain_intensity(5.35, row["distance_km"]), abs=1e-3
        )
    with drawn() as figures:
        cli("plot", "score")
    assert len(figures[0].legends[0].texts) == 3

    # The year 2011 lies on neither side of a day in it.
    within = cli("score", "--since", "2011-06-01", "--format", "json")
    assert within.json[0]["events"] == 1 and "too rough" in within.err
    cli("score", "--since", "2030", expect=1)
    cli("score", "--since", "soon", expect=2)
    assert "own" in cli("score", "--calibration", "onw", expect=2).err


def test_no_prediction_uses_its_own_earthquake_and_all_follows_the_data(db):
    def predictions(event):
        query = "SELECT predicted FROM event_residual WHERE event = %s ORDER BY station_code"
        return column(db, query, event)

    gmdb.score_model(db, "own")
    gmdb.simulate(db, scenario(source=SOURCE.format(5), empirical='calibration = "own"'))
    own, other = predictions("e3"), predictions("e4")
    db.conn.execute("UPDATE observation SET intensity = 6 - intensity WHERE event = 'e3'")
    assert stale(db) >= {("calibration", "own"), ("score", "own"), ("scenario", "quake")}
    assert not [run.error for run in gmdb.refresh_products(db) if run.error] and not stale(db)
    assert predictions("e3") == own and predictions("e4") != other

    gmdb.fit_motion(db, "own", map=False)
    assert stale(db) == {("score", "own"), ("scenario", "quake")}
    with pytest.raises(gmdb.GmdbError, match="read by"):
        gmdb.remove_product(db, "calibration", "own")
    gmdb.remove_product(db, "scenario", "quake")
    gmdb.remove_product(db, "calibration", "own")
    assert not one(
        db, "SELECT count(*) FROM (SELECT FROM path_term UNION ALL SELECT FROM score_value) t"
    )


def test_a_scenario_takes_the_pattern_and_marks_what_it_leaves(db, cli):
    cli("simulate", scenario("plain", source=SOURCE.format(5)))
    said = cli(
        "simulate", scenario("own", source=SOURCE.format(5), empirical='calibration = "own"')
    )
    assert "over 50 km from any station" in said.err
    query = """
        SELECT own.intensity - plain.intensity AS change, log(own.pgv / plain.pgv) AS pgv, own.assumptions
        FROM scenario_motion AS own JOIN scenario_motion AS plain USING (mesh_code)
        WHERE (own.scenario, plain.scenario, mesh_code) = ('own', 'plain', %s)
    """
    loud = one(db, "SELECT mesh_code(lon, lat, 1000) FROM station_term ORDER BY lon LIMIT 1")
    (at_loud,), (far,) = rows(db, query, loud), rows(db, query, FAR_CELL)
    assert (
        0.5 * LOUD < at_loud["change"] < 1.1 * LOUD and 0.05 < at_loud["pgv"] < 0.55 * 1.6 / 2.262
    )
    assert (far["change"], far["pgv"]) == (0, 0) and "not calibrated" in far["assumptions"]
    steps = explained(cli, loud, "--scenario", "own")
    assert f"+ {at_loud['change']:.3f} =" in steps and f"x {10 ** at_loud['pgv']:.4g} =" in steps

    large = scenario("large", source=SOURCE.format(7), empirical='calibration = "own"')
    assert "Mw 7 is outside" in cli("simulate", large).err
    query = "SELECT DISTINCT pgv_calibration FROM scenario_calibration WHERE scenario = 'large'"
    assert column(db, query) == [1]
    other = scenario(empirical='calibration = "own"\nattenuation = "cdmc-2001"')
    assert "was fitted with attenuation" in cli("simulate", other, expect=1).err


def test_the_map_is_queried_drawn_served_exported_and_explained(db, cli):
    cells = rows(db, "SELECT * FROM observed_amplification ORDER BY nearest_station_km")
    near, far = cells[0], cells[-1]
    is_west = mesh.centre([cell["mesh_code"] for cell in cells[:30]])[0] < 136.25
    at_stations = np.log10([cell["observed_ratio"] for cell in cells[:30]])
    step = at_stations[is_west].mean() - at_stations[~is_west].mean()
    assert 0.75 < step / ((LOUD - QUIET) / 2.262) < 1.05
    assert near["observed_sigma"] < cells[-2]["observed_sigma"]
    assert (far["observed_ratio"], far["observed_sigma"]) == (1, None)
    assert "not calibrated" in far["assumptions"]
    with drawn() as figures:
        cli("plot", "observed-ratio")
    assert {"0.9 – 1.1", "no value"} <= set(legend_labels(figures[0].axes[0]))
    cli("export", "observed_amplification", "map.csv", "--calibration", "own")
    assert "Weak shaking" in json.loads(Path("map.csv.about.json").read_text())["models"][0]
    with closing(Readers(db)) as readers:
        client = TestClient(create_app(readers), "http://localhost:8000")
        chosen = {"kind": "calibration", "name": "own"}
        assert chosen in client.get("/page/catalogue").json()["layers"]
        assert len(client.get("/page/layer", params=chosen).json()["quantities"]) == 3
        found = client.get("/page/cell", params=chosen | {"mesh_code": near["mesh_code"]}).json()
    assert f"{near['observed_arv']:.4g}, for weak shaking" in found["steps"][-1]


def test_the_examples_of_the_manual(db):
    """Its files add one earthquake to the twelve, and its regions are moved to their stations."""
    page = "methods/calibration.md"
    write("stations.csv", "station,lon,lat\nNEW,136.2,36.15\n")
    write("events.csv", "event,year,lon,lat,depth_km,mw\nnew,2013,136.25,36.5,10,5\n")
    write("observations.csv", "event,station,intensity\nnew,NEW,3.5\n")
    for command, _ in steps("sh", "".join(blocks(page, "sh"))):
        printed = type_in(re.sub(r"--region \S+", "--region 136,36,136.5,36.6", command))
    assert {line.split()[0] for line in printed.splitlines()[2:]} == {"early", "default", "mf2013"}
    assert column(db, "SELECT events FROM calibration_measure ORDER BY 1") == [9, 10, 13]

    (section,) = blocks(page, "toml")
    keys = section.removeprefix("[empirical]")
    gmdb.simulate(db, scenario(source=SOURCE.format(5), empirical=keys))
    assert one(db, "SELECT max(intensity_calibration) FROM scenario_calibration") > LOUD / 2


def test_a_project_with_too_few_earthquakes_stays_uncalibrated(db, cli):
    text = '[[calibration]]\nname = "few"\nbefore = 2003-01-01\n[[score]]\ncalibration = "few"\n'
    assert "it takes 5 earthquakes" in cli("run", write("project.toml", text)).err
    query = "SELECT DISTINCT predicted = uncalibrated AS same, why_uncalibrated FROM event_residual"
    assert rows(db, query) == [
        {"same": True, "why_uncalibrated": "the calibration has no terms for the measure"}
    ]
    assert "no earthquake of Mw 3" in cli("fit", "motion", "--name", "few", "--before", 1990).err
    assert "has no map" in cli("plot", "observed-ratio", "--calibration", "few", expect=1).err
    assert "stands for no calibration" in cli("fit", "motion", "--name", "none", expect=2).err
    assert "gives no spectra" in cli("fit", "motion", "--period", 1, expect=2).err


def test_peaks_alone_calibrate_themselves_and_the_intensity_and_can_be_conditioned(db, cli):
    """Every station saw twice the relation's peaks."""
    db.conn.execute("UPDATE observation SET pgv = 1, pga = 1, intensity = NULL")
    gmdb.score_model(db)
    db.conn.execute(
        """
        UPDATE observation AS o SET pgv = 2 * v.predicted, pga = 2 * a.predicted
        FROM event_residual AS v JOIN event_residual AS a USING (event, station_code)
        WHERE (v.measure, a.measure, v.event, v.station_code) = ('pgv', 'pga', o.event, o.station_code)
        """
    )
    assert [row["measure"] for row in gmdb.fit_motion(db, "own", map=False)] == ["pga", "pgv"]
    small = SOURCE.format(4.6)
    gmdb.simulate(db, scenario(source=small, empirical='calibration = "own"'))
    (row,) = rows(db, "SELECT * FROM scenario_calibration WHERE mesh_code = %s", CELLS[0])
    assert [row["pgv_calibration"], row["pga_calibration"]] == pytest.approx([2, 2], abs=0.02)
    assert row["intensity_calibration"] == pytest.approx(2.262 * np.log10(2), abs=0.01)

    # The event e0 is that scenario, so conditioning has nothing left to add.
    after = 'calibration = "own"\n[conditioning]\nevent = "e0"'
    gmdb.simulate(db, scenario("after", source=small, empirical=after))
    first, second = column(db, "SELECT pgv FROM scenario_motion WHERE mesh_code = %s", CELLS[0])
    assert first == pytest.approx(second, rel=0.02)
    assert "calibration 'own': pgv" in explained(cli, CELLS[0], "--scenario", "after")


@pytest.mark.slow
def test_the_spectra_of_records_calibrate_their_own_periods(db, cli):
    db.conn.execute("DELETE FROM observation")
    codes = long_records.simulate_records(db, (5, 5.2, 5.4, 5.5, 5.6, 5.8, 6))
    load(db, "mesh", "mesh_code,landform,vs30", *((code, 15, 200) for code in codes))
    relation = ("--attenuation", "morikawa-fujiwara-2013", "--period", 3)
    cli("fit", "motion", "--name", "own", *relation)
    (row,) = (row for row in gmdb.score_model(db, "own") if row["measure"] == "sa 3")
    assert row["within_event"] < row["uncalibrated_within_event"] / 2 and row["synthetic"]

    keys = 'attenuation = "morikawa-fujiwara-2013"\nperiods = [1, 3]\n'
    cli("simulate", scenario("plain", source=SOURCE.format(5.5), empirical=keys))
    own = scenario("own", source=SOURCE.format(5.5), empirical=keys + 'calibration = "own"')
    assert "no terms for sa 1:" in cli("simulate", own).err
    query = "SELECT count(DISTINCT sa) FROM scenario_spectrum WHERE mesh_code = %s"
    assert column(db, f"{query} GROUP BY period_s ORDER BY period_s", codes[0]) == [1, 2]


def test_a_calibrated_suite_is_the_worst_of_its_calibrated_scenarios(db):
    small = ("A,,5.2,136.15,36.2,5,5,5,0,90", "B,,5.3,136.35,36.15,5,5,5,0,90")
    load(db, "faults", suites.HEADER, *small)
    found = suites.assert_is_worst_of_singles(db, ["A", "B"], calibration="own")
    assert {row["worst_scenario"] for row in found} == {"A", "B"}
    assert one(db, "SELECT max(abs(intensity_calibration)) FROM scenario_cell") > 0.3
    db.conn.execute("DELETE FROM observation WHERE event = 'e1'")
    assert ("suite", "worst") in stale(db)
