"""A hazard from its file to its views, and through edits. The sources are synthetic."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import truncnorm

import gmdb
from gmdb.science.geo import mesh
from tests.helpers import block, column, load, logged_holes, one, results, rows, stale, write

FUKUI, SAPPORO = 543601, 644142
CELL = 5436017741
LON, LAT = map(float, mesh.centre(CELL // 100))
"""The centre of its 1 km cell, where the curves are computed."""
SOURCES = (
    "source,type,lon,lat,top_km,length_km,width_km,strike,dip,depth_km,mw,max_mw,b_value,rate,"
    "interval_years,last_event,alpha",
    f"below,intraplate,{LON},{LAT},,,,,,50,7,,,0.01,,,",
    "fault,crustal,136.3,35.9,2,30,16,0,60,,7.0,,,,200,1850,0.24",
    "swarm,crustal,136.1,36.2,,,,,,10,5,6.8,0.9,0.05,,,",
    "north,crustal,141.3,43.0,2,20,14,0,90,,6.6,,,0.001,,,",
)
FILE = """name = "both"
epoch = 2020-01-01
[spectra]
points = [[136.2194, 36.0642]]
periods = [1.0]
"""


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    name = server.create()
    with pytest.MonkeyPatch.context() as patch, gmdb.connect(server.url(name)) as db:
        patch.chdir(tmp_path_factory.mktemp("hazard"))
        block(db, [FUKUI, SAPPORO])
        gmdb.derive_site(db, boreholes="softest")
        load(db, "sources", *SOURCES)
        gmdb.compute_hazard(db, write("both.toml", FILE))
    return name


def mapped(db, hazard="both", years=30):
    query = "SELECT * FROM hazard_map WHERE (hazard, mesh_code, years) = (%s, %s, %s)"
    (row,) = rows(db, query, hazard, CELL, years)
    return row


def sources(db, intensity=5.5, hazard=None, years=None):
    query = "SELECT * FROM hazard_sources(136.2194, 36.0642, %s, %s, %s)"
    return {row["source"]: row for row in rows(db, query, intensity, hazard, years)}


def refreshed_tiles(db):
    runs = gmdb.refresh_products(db)
    assert not [run.error for run in runs if run.error]
    return {run.kind: run.tiles for run in runs}


def assert_as_if_new(db):
    updated = results(db)
    gmdb.refresh_products(db, full=True)
    assert results(db) == updated


def test_one_source_by_hand(db):
    db.conn.execute("UPDATE seismic_source SET enabled = code = 'below'")
    gmdb.refresh_products(db)
    stiff = 0.58 * 7 + 0.0038 * 50 + 0.12 - 1.29 - math.log10(50 + 0.0028 * 10**3.5) - 0.002 * 50
    assert 10**stiff < 25  # So sigma is 0.20.
    arv = mapped(db)["arv"]

    def chance(pgv_bedrock, years):
        z = (math.log10(pgv_bedrock / 1.41) - stiff) / 0.2
        return 1 - math.exp(-0.01 * years * truncnorm.sf(z, -3, 3))

    assert mapped(db)["p_6_lower"] == pytest.approx(chance(43.60 / arv, 30), rel=2e-3)
    for row in rows(db, "SELECT * FROM hazard_curve(136.2194, 36.0642)"):
        expected = chance(row["pgv_bedrock"], row["years"])
        assert row["probability"] == pytest.approx(expected, rel=5e-3, abs=2e-6)
    query = "SELECT * FROM hazard_level WHERE mesh_code = %s AND years = 50 AND probability = 0.1"
    (level,) = rows(db, query, CELL)
    assert chance(level["pgv_bedrock"], 50) == pytest.approx(0.1, rel=2e-3)
    assert level["intensity"] == pytest.approx(2.68 + 1.72 * math.log10(level["pgv"]), abs=2e-3)
    (only,) = sources(db).values()
    assert (only["share"], only["mw"], only["distance_km"]) == pytest.approx((1, 7, 50), rel=1e-4)
    assert "fault: it is switched off" in one(db, "SELECT left_out FROM hazard")

    # Morikawa and Fujiwara at 1 s on Vs30 200 m/s, from their table.
    median = -0.0327 * 9**2 + 6.8605 - 0.002331 * 50 - math.log10(50 + 0.000936 * 10**3.5)
    median -= 0.778652 * math.log10(200 / 350)
    z = truncnorm.isf(-math.log(0.9) / 0.5, -3, 3)
    sa = one(db, "SELECT sa FROM hazard_spectrum WHERE years = 50 AND probability = 0.1")
    assert sa == pytest.approx(10 ** (median + 0.4091 * z), rel=2e-3)


@pytest.mark.parametrize(("name", "intensity"), [("p_5_lower", 4.5), ("p_6_upper", 6.0)])
def test_the_sources_add_up_to_the_map(db, name, intensity):
    found = sources(db, intensity, years=50)
    assert set(found) == {"below", "fault", "swarm"}
    together = 1 - math.prod(1 - row["probability"] for row in found.values())
    assert together == pytest.approx(mapped(db, years=50)[name], rel=2e-3)
    assert sum(row["share"] for row in found.values()) == pytest.approx(1)
    assert found["fault"]["notice"].startswith("Not the official map")
    assert "with added sources" in found["fault"]["notice"]


def test_a_borehole_redoes_no_integral(db):
    before = mapped(db)
    holes = {f"h{n}": (136.2194 + n / 5000, 36.0642, [(10, 450 + n), (30, 700)]) for n in range(5)}
    logged_holes(db, holes)
    tiles = refreshed_tiles(db)
    assert tiles["hazard"] == 1 and not {"hazard-bedrock", "hazard-spectra"} & set(tiles)
    assert mapped(db)["p_6_lower"] < before["p_6_lower"] - 0.1
    assert_as_if_new(db)


def test_a_fault_redoes_only_its_reach_and_a_frozen_copy_stays(db, cli):
    before, sources_before = mapped(db), sources(db)
    cli("freeze", "hazard", "both", "kept")
    db.conn.execute("UPDATE seismic_source SET magnitude = 7.3 WHERE code = 'fault'")
    assert "is stale" in cli("sql", "SELECT * FROM hazard_curve(136.2194, 36.0642)").err
    assert "is stale" in cli("pick", 136.2194, 36.0642, "old.toml").err
    assert "stale" not in cli("pick", 136.2194, 36.0642, "kept.toml", "--hazard", "kept").err
    tiles = refreshed_tiles(db)
    assert (tiles["hazard-bedrock"], tiles["hazard"]) == (1, 1)
    assert mapped(db)["p_6_lower"] > before["p_6_lower"] == mapped(db, "kept")["p_6_lower"]
    assert sources(db, hazard="kept") == sources_before != sources(db)
    assert_as_if_new(db)

    db.conn.execute("DELETE FROM seismic_source WHERE code = 'north'")
    assert refreshed_tiles(db)["hazard-bedrock"] == 1
    assert one(db, "SELECT max(probability) FROM hazard_curve(141.3, 43.05, 'both')") == 0

    for name in ("both", "kept"):
        cli("remove", "hazard", name)
    assert not column(db, "SELECT kind FROM product WHERE kind LIKE 'hazard%'")
    assert not one(db, "SELECT count(*) FROM hazard_place")


def test_cells_that_come_and_go(db):
    db.conn.execute("DELETE FROM mesh_record WHERE mesh_tile(mesh_code) = %s", [FUKUI])
    refreshed_tiles(db)
    assert one(db, "SELECT count(*) FROM hazard_map WHERE years = 30") == 1600
    assert one(db, "SELECT count(*) FROM hazard_bedrock WHERE years = 30") == 100

    # A cell of 1 km, one of 10 km, and a lake.
    load(db, "mesh", "mesh_code,landform,vs30", "54360177,15,200", "543602,15,300", "54360178,24,")
    assert refreshed_tiles(db)["hazard-bedrock"] == 2
    query = (
        "SELECT p_5_lower FROM hazard_map WHERE years = 30 AND mesh_code < 1e8 ORDER BY mesh_code"
    )
    large, small, lake = column(db, query)
    assert 0 < large < small and lake is None
    assert one(db, "SELECT count(sa) FROM hazard_spectrum") == 6
    assert_as_if_new(db)


def test_a_first_run_that_was_stopped_is_not_called_missing(db, cli, monkeypatch):
    def stop(*_):
        raise gmdb.GmdbError("stopped")

    cli("remove", "hazard", "both")
    monkeypatch.setattr("gmdb.hazard.products.bedrock.HazardBedrock.prepare", stop)
    cli("hazard", write("both.toml", FILE), expect=1)
    assert "'both' is not computed yet" in cli("pick", 136.2194, 36.0642, "a.toml", expect=1).err


def test_synthetic_sources_are_named(db):
    db.conn.execute("UPDATE source_file SET synthetic = true WHERE kind = 'sources'")
    assert not refreshed_tiles(db)["hazard-bedrock"]
    assert "synthetic sources" in mapped(db)["notice"]


def test_other_years_and_a_region_in_a_project(db, cli):
    text = '[[hazard]]\nname = "both"\nepoch = 2060-01-01\nyears = [10]\nprobabilities = [0.1]\n'
    project = write("project.toml", text + "region = [136.2, 36.05, 136.25, 36.08]")
    assert [run.tiles for run in gmdb.run_project(db, project).runs] == [1]
    assert not gmdb.run_project(db, project).runs and not stale(db)
    assert rows(db, "SELECT DISTINCT years, probability FROM hazard_level") == [
        {"years": 10, "probability": 0.1}
    ]
    assert one(db, "SELECT count(*) FROM hazard_map") == 16 * 14
    assert mapped(db, years=10)["notice"].endswith("from 2060-01-01")
    assert not one(db, "SELECT count(*) FROM hazard_spectrum")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epoch = 1800-01-01", "fault"),
        ("probabilities = [3]", "3 % is 0.03"),
        ('site_model = "defualt"', "line 2"),
        ("[spectra]\npoints = [[136.2, 36]]\nperiods = [1.4]", "no 1.4 s"),
    ],
)
def test_a_bad_file_leaves_the_hazard_alone(db, cli, text, message):
    assert message in cli("hazard", write("bad.toml", f'name = "both"\n{text}'), expect=1).err
    assert not stale(db)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("hazard_curve(136.2, 36.05, 'other')", "choose from both"),
        ("hazard_sources(136.2, 36.05, 55)", "such as 5.5"),
        ("hazard_sources(136.2, 36.05, 5.5, 'both', 40)", "choose from 30, 50"),
    ],
)
def test_a_bad_question_is_refused(db, cli, call, message):
    assert message in cli("sql", f"SELECT * FROM {call}", expect=1).err


@pytest.mark.parametrize("source", ["below", "fault"])
def test_a_source_runs_as_a_scenario(db, cli, source):
    cli("pick", 136.2194, 36.0642, "picked.toml", "--source", source)
    assert 'note = "The earthquake of ' in Path("picked.toml").read_text()
    cli("simulate", "picked.toml")
    query = "SELECT pgv_bedrock FROM hazard_earthquakes(136.2194, 36.0642, 5.5) WHERE source = %s"
    around = "SELECT pgv_bedrock FROM scenario_motion WHERE mesh_code / 100 = %s"
    simulated = np.mean(column(db, around, CELL // 100))
    assert simulated == pytest.approx(one(db, query, source), rel=0.005)
