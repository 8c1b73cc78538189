"""Scenarios by the relations with a site term, the corrections, and every scenario's scatter."""

import math
from pathlib import Path
from statistics import NormalDist

import pytest
import rasterio

import gmdb
from gmdb.science.geo import mesh
from tests.helpers import PLANE, deep_cells, load, one, rows, scenario, stale
from tests.japanese import explained
from tests.pictures import class_at, covers, drawn, texts

BASIN, HILL, WATER = 5436110011, 5436110111, 5436110012
SENDAI = 5740362911
CRUSTAL = 'type = "crustal"\nmw = 7' + PLANE
MORIKAWA = 'attenuation = "morikawa-fujiwara-2013"\n'


@pytest.fixture
def ground(db):
    cells = (BASIN, 15, 175), (HILL, 1, 700), (WATER, 24, 0), (SENDAI, 8, 400)
    load(db, "mesh", "mesh_code,landform,vs30", *cells)
    gmdb.derive_site(db)
    return db


def cell(db, code, name="quake", view="scenario_motion"):
    (row,) = rows(db, f"SELECT * FROM {view} WHERE mesh_code = %s AND scenario = %s", code, name)
    return row


def centre(code):
    return tuple(map(float, mesh.centre(code)))


def test_morikawa_and_fujiwara_take_the_deep_model_and_follow_it(ground, cli):
    file = scenario(source=CRUSTAL, empirical=MORIKAWA + "periods = [1]")
    assert "taken as 300 m" in cli("simulate", file).err
    plain = cell(ground, BASIN)
    km = plain["distance_km"]
    # The site terms at half of 350 m/s stand alone: the site model's arv is not applied too.
    log_pgv = -0.0325 * 81 + 5.6952 - 0.002654 * km - math.log10(km + 7.1657) + 0.693402 * 0.30103
    half = -0.0321 * 81 + 6.9301 - 0.003736 * km - math.log10(km + 16.058) + 0.756496 * 0.30103
    assert plain["pgv"] == pytest.approx(10**log_pgv, rel=1e-4)
    assert plain["intensity"] == pytest.approx(2 * (half + 0.0009), abs=1e-3)
    sigmas = [plain[f"{name}_sigma"] for name in ("pgv", "pga", "intensity")]
    assert sigmas == pytest.approx([0.3399, 0.3761, 0.6986])
    assert "an assumed deep structure" in plain["assumptions"]
    assert cell(ground, WATER)["intensity"] is cell(ground, WATER)["pgv_sigma"] is None
    before = cell(ground, BASIN, view="scenario_spectrum")
    assert before["sigma"] == pytest.approx(0.4091)

    deep_cells(ground, {BASIN // 100: [(3000, 900, 2.0, 100), (0, 1500, 2.3, 200)]})
    assert "taken as" not in cli("simulate", file).err
    deep = cell(ground, BASIN)
    assert (deep["d1400_m"], deep["assumptions"]) == (3000, None)
    assert deep["pgv"] == pytest.approx(plain["pgv"] * 10**0.129142, rel=1e-5)
    after = cell(ground, BASIN, view="scenario_spectrum")
    assert after["sa"] == pytest.approx(before["sa"] * 10**0.128832, rel=1e-5)
    assert "an assumed deep structure" in cell(ground, HILL)["assumptions"]
    account = " ".join(explained(cli, BASIN, "--scenario", "quake").split())
    assert "3000 m, from deep model" in account and "+0.1291 (deep ground)" in account
    assert "later change" not in account

    ground.conn.execute("UPDATE deep_record SET top_m = '{0,30}'")
    assert ("scenario", "quake") in stale(ground)
    cli("refresh")
    assert cell(ground, BASIN)["d1400_m"] == 30

    gmdb.simulate(ground, scenario(empirical=MORIKAWA + 'intensity = "midorikawa-1999"'))
    named = cell(ground, BASIN)
    assert named["intensity"] == pytest.approx(2.68 + 1.72 * math.log10(named["pgv"]))
    assert named["intensity_sigma"] == pytest.approx(1.72 * 0.3399)


def test_zhao_says_that_its_pgv_is_estimated(ground, cli):
    options = 'attenuation = "zhao-2006"\nperiods = [0.5]'
    warned = cli("simulate", scenario(source=CRUSTAL, empirical=options)).err
    assert all(words in warned for words in ("has no PGV", "geometric mean", "source.rake"))
    found = cell(ground, HILL)
    km = found["distance_km"]
    ln_pga = 7.707 - 0.00564 * km - math.log(km + 10.559) + 1.111
    assert found["pga"] == pytest.approx(math.exp(ln_pga), rel=1e-3)
    assert found["pgv"] == pytest.approx(cell(ground, HILL, view="scenario_spectrum")["sa"] / 20)
    assert "estimated from the spectrum" in found["assumptions"]


def test_a_correction_raises_the_ocean_side(ground, cli):
    slab = 'type = "intraplate"\nmw = 7\nhypocentre = [141.5, 38.3, 80]'
    gmdb.simulate(ground, scenario("plain", source=slab))
    file = scenario(source=slab, empirical='correction = "northeast"')
    assert not cli("simulate", file).err
    wide = scenario("wide", "region = [136, 36, 142, 39]", slab, 'correction = "northeast"')
    assert "50% of its area lies south of 36.5 N" in cli("simulate", wide).err
    cli("remove", "scenario", "wide")
    # Sendai lies 262 km from the trench, at 143.8 E 37.7 N.
    gain = cell(ground, SENDAI)["pgv"] / cell(ground, SENDAI, "plain")["pgv"]
    assert math.log10(gain) == pytest.approx((9.905e-3 - 4.021e-5 * 262) * 50, abs=0.005)
    account = " ".join(explained(cli, SENDAI, "--scenario", "quake").split())
    assert f"log PGV {math.log10(gain):+.4f}" in account
    # A trench that runs through Sendai leaves only the constant.
    trench = "SRID=6668;LINESTRING({0} 30, {0} 45)".format(centre(SENDAI)[0])
    ground.conn.execute("UPDATE arc_line SET geom = %s WHERE name = 'trench'", [trench])
    assert stale(ground) == {("scenario", "quake")}
    cli("refresh")
    gain = cell(ground, SENDAI)["pgv"] / cell(ground, SENDAI, "plain")["pgv"]
    assert math.log10(gain) == pytest.approx(9.905e-3 * 50, abs=0.001)
    shallow = scenario(empirical='correction = "southwest"')
    assert "meant for subduction events" in cli("simulate", shallow).err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (MORIKAWA + "periods = [12]", "from 0.05 to 10 s, not at 12 s"),
        (MORIKAWA + 'deep_model = "kanto"', "there is no deep model"),
        ("d1400_m = 500", "no term for the deep ground"),
    ],
)
def test_what_a_relation_cannot_use_is_refused(ground, cli, options, cause):
    assert cause in cli("simulate", scenario(empirical=options), expect=1).err


def test_a_scenario_shows_its_range_and_its_chances(ground, cli):
    gmdb.simulate(ground, scenario())
    found = cell(ground, BASIN, view="scenario_range")
    sigma = 0.23 * (2.603 - 2 * 0.213 * math.log10(found["pgv"]))
    assert found["pgv_plus_sigma"] == pytest.approx(found["pgv"] * 10**0.23, rel=1e-5)
    assert found["intensity_minus_sigma"] == pytest.approx(found["intensity"] - sigma, rel=1e-5)
    chances = [value for name, value in found.items() if name.startswith("chance")]
    scatter = NormalDist(found["intensity"], sigma)
    expected = [1 - scatter.cdf(start) for start in (4.5, 5, 5.5, 6, 6.5)]
    assert chances == pytest.approx(expected, abs=1e-6)
    assert cell(ground, WATER, view="scenario_range")["chance_7"] is None

    with drawn() as figures:
        cli("plot", "chance-6-upper", "--region", "136.12,36.08,136.15,36.09")
    ((axes,),) = (figure.axes for figure in figures)
    assert covers(class_at(axes, *centre(BASIN)), found["chance_6_upper"])
    assert any("scatter of records about si-midorikawa-1999" in text for text in texts(*figures))
    cli("export", "scenario_range", "a.tif", "--column", "pgv_plus_sigma")
    with rasterio.open("a.tif") as image:
        ((value,),) = image.sample([centre(BASIN)])
        assert (value, image.units) == (pytest.approx(found["pgv_plus_sigma"]), ("cm/s",))
    cli("report", "--map", "pgv-minus-sigma")
    assert "times or divided by 1.70" in Path("report.html").read_text("utf-8")
    assert f"{found['intensity'] + sigma:.2f} (" in cli("site", *centre(BASIN)).out
    (row,) = cli("site", *centre(BASIN), "--scenario", "quake", "--format", "json").json
    assert (row["vs30"], row["chance_7"]) == pytest.approx((175, found["chance_7"]))

    gmdb.simulate(ground, scenario(empirical='attenuation = "midorikawa-ohtake-2002"'))
    assert cell(ground, BASIN)["pgv_sigma"] == pytest.approx(0.23)
    assert "ASSUMED" in one(ground, "SELECT sigma_source FROM scenario")


def test_a_simulation_borrows_the_scatter_of_its_relation(ground, cli):
    options = MORIKAWA + "[stochastic]\nlayers = [[0, 600], [100, 3400]]\nseeds = 2"
    top = 'method = "stochastic"\nregion = [136.1, 36.05, 136.2, 36.1]'
    gmdb.simulate(ground, scenario(top=top, source='type = "crustal"' + PLANE, empirical=options))
    assert cell(ground, BASIN)["pgv_sigma"] < 0.3
    assert cell(ground, BASIN, view="scenario_range")["pgv_sigma"] == pytest.approx(0.3399)
    with drawn() as figures:
        cli("plot", "empirical")
    ((axes,),) = (figure.axes for figure in figures)
    points, median, _, upper = axes.lines
    found = [cell(ground, code) for code in (BASIN, HILL)]
    assert sorted(points.get_ydata()) == pytest.approx(sorted(c["pgv_bedrock"] for c in found))
    assert upper.get_ydata() == pytest.approx(median.get_ydata() * 10**0.3399)


def test_a_scenario_that_the_release_stored_gets_no_made_up_scatter(released_db, cli):
    query = "SELECT name FROM scenario WHERE method = 'empirical' AND frozen_at IS NOT NULL"
    name = one(released_db, query)
    query = "SELECT count(pgv), count(chance_7) AS chances FROM scenario_range WHERE scenario = %s"
    ((cells, chances),) = (row.values() for row in rows(released_db, query, name))
    assert cells and not chances
    assert "gives no chance-7" in cli("plot", "chance-7", "--scenario", name, expect=1).err
    code = one(
        released_db, "SELECT mesh_code FROM scenario_motion WHERE pgv > 0 AND scenario = %s", name
    )
    assert name in explained(cli, code, "--scenario", name)
    cli("report", name, "--map", "pgv")
    assert "stored without its sigmas" in Path("report.html").read_text("utf-8")
