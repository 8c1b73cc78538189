"""Calibrations of the published Vs30, on made-up ground whose true Vs30 is known."""

import math
from pathlib import Path

import numpy as np
import pytest

import gmdb
from gmdb.science.geo import mesh
from tests.helpers import block, column, load, logged_holes, one, results, rows, sites, write
from tests.japanese import explained
from tests.pictures import drawn

HEADER = "station,lon,lat,vs30"
MESH = "mesh_code,landform,vs30"


def scattered(db, count=40, **options):
    """Stations 5 km apart, each on a cell of its own, where Vs30 is 20 times the root of the map's."""
    lon, lat = 136.001 + np.arange(count) % 8 * 0.06, 36.001 + np.arange(count) // 8 * 0.05
    published = np.resize([150, 250, 400, 600, 750], count)
    load(db, "mesh", MESH, *zip(gmdb.mesh_code(lon, lat), [8] * count, published, strict=True))
    load(
        db,
        "stations",
        HEADER,
        *zip(range(count), lon, lat, 20 * published**0.5, strict=True),
        **options,
    )


def test_the_built_in_one_by_hand(db, cli):
    block(db, [543600], landform=15, vs30=200)
    db.conn.execute("UPDATE mesh_record SET vs30 = 900 WHERE mesh_code = 5436005512")
    load(db, "mesh", MESH, (5436005511, 1, 600))
    gmdb.derive_site(db, vs30="published-calibrated")
    cells = sites(db)
    (fit,) = rows(db, "SELECT * FROM vs30_calibration")
    a = dict(db.conn.execute("SELECT landform, a FROM vs30_calibration_term").fetchall())
    # Of the 25 cells around, one is published as 600. The curator's 900 counts as the file's 200.
    around = 200 * 3 ** (1 / 25)
    for code, landform, own, mean in (
        (5436005511, 1, 600, around),
        (5436005513, 15, 200, around),
        (5436000011, 15, 200, 200),
    ):
        expected = 10 ** a[landform] * own ** fit["b"] * (mean / own) ** fit["c"]
        assert cells[code]["vs30"] == pytest.approx(expected, rel=1e-5)
        assert cells[code]["vs30_source"] == "published-calibrated"
    assert (cells[5436005512]["vs30"], cells[5436005512]["vs30_source"]) == (900, "curator")
    told = explained(cli, 5436005511)
    assert f"factor of {cells[5436005511]['vs30'] / 600:.3f}" in told
    assert "NGA-West2" in told and "data have changed" not in told
    cli("export", "site_amplification", "map.csv")
    assert "NGA-West2" in Path("map.csv.about.json").read_text()


def test_a_fit_finds_the_law_and_follows_its_data(db, cli):
    scattered(db)
    score, _ = cli("fit", "vs30", "--name", "mine", "--format", "json").json
    assert score["count"] == 40
    assert score["calibrated_rms"] < 0.02 < score["constant_rms"] <= score["published_rms"] + 0.01
    cli("derive", "site", "--vs30", "mine")
    assert gmdb.site_at(db, 136.001, 36.001)["vs30"] == pytest.approx(20 * 150**0.5, rel=0.02)
    assert Path(cli("plot", "vs30-fit", "--name", "mine").out.strip()).stat().st_size > 10_000

    db.conn.execute("UPDATE station_record SET vs30 = vs30 * 1.5")
    cli("refresh")
    assert gmdb.site_at(db, 136.001, 36.001)["vs30"] == pytest.approx(30 * 150**0.5, rel=0.02)
    assert "--name one of mine" in cli("plot", "vs30-fit", expect=2).err
    assert "did you mean 'mine'" in cli("plot", "vs30-fit", "--name", "mien", expect=2).err
    assert "is read by site" in cli("remove", "vs30-fit", "mine", expect=1).err

    db.conn.execute("DELETE FROM station_record WHERE length(code) > 1 OR code = '9'")
    assert "too few sites: 9" in cli("refresh").err
    cell = gmdb.site_at(db, 136.001, 36.001)
    assert (cell["vs30"], cell["vs30_source"]) == (150, "published")
    assert cell["assumptions"] == "published Vs30 not calibrated here"


def test_beyond_its_sites_the_published_value_stays_and_is_marked(db, cli):
    scattered(db, synthetic=True)
    beyond = {
        "outside its region": (4930000011, 8, 300),
        "on this landform": (5436005511, 13, 300),
        "beyond those of its sites": (5436006611, 8, 1500),
    }
    load(db, "mesh", MESH, *beyond.values())
    write("project.toml", '[[vs30_fit]]\nname = "mine"\n[[site]]\nvs30 = "mine"\n')
    assert "3 cells are not calibrated" in cli("run", "project.toml").err
    cells = sites(db)
    assert cells[5436000011]["synthetic"]
    for why, (code, _, published) in beyond.items():
        assert (cells[code]["vs30"], cells[code]["vs30_source"]) == (published, "published")
        assert cells[code]["assumptions"] == "published Vs30 not calibrated here"
        assert why in explained(cli, code)


def test_wrong_requests(db, cli):
    assert "no measured Vs30" in cli("fit", "vs30", expect=1).err
    scattered(db, count=12)
    for name in ("published", "published-calibrated", "cdmc-2001"):
        assert "is taken" in cli("fit", "vs30", "--name", name, expect=2).err
    assert "is taken" in cli("fit", "landform", "--name", "published-calibrated", expect=2).err
    assert "published-calibrated" in cli("derive", "site", "--vs30", "calibrated", expect=2).err
    assert "no sites" in cli("plot", "vs30-fit", "--name", "published-calibrated", expect=1).err
    assert "a lower and a higher" in cli("fit", "vs30", "--station-range", 760, 180, expect=2).err
    assert "not applied: 3" in cli("fit", "vs30", "--station-range", 300, 760).err
    assert "not checked" in cli("fit", "vs30", "--buffer-km", 100).err
    with drawn() as figures:
        cli("plot", "vs30-fit")
    assert "NOT CHECKED at 12" in figures[0].get_suptitle()
    name = one(db, "SELECT min(model) FROM vs30_fit_site")
    assert "could not be checked" in cli("derive", "site", "--vs30", name).err


def test_kriging_on_top_and_refresh_across_a_tiles_edge(db, cli):
    block(db, [543600, 543601], landform=15, vs30=200)
    east, west = 5436015011, 5436005922
    logged_holes(db, {"H": (*(float(x) for x in mesh.centre(west)), [(30, 150), (None, 400)])})
    gmdb.derive_site(db, "plain", vs30="published-calibrated")
    gmdb.derive_site(db, "kriged", vs30="published-calibrated", boreholes="kriging")
    before = sites(db, "plain")[west]["vs30"]

    load(db, "mesh", MESH, (east, 1, 700))
    gmdb.refresh_products(db)
    after = sites(db, "plain")[west]["vs30"]
    c = one(db, "SELECT c FROM vs30_calibration")
    assert math.log10(after / before) == pytest.approx(c * math.log10(3.5) / 25, rel=1e-4)
    assert column(db, "SELECT prior FROM site_validation") == [pytest.approx(after)]
    assert 150 <= sites(db, "kriged")[west]["vs30"] < 170
    assert "data have changed" not in explained(cli, west, "--site-model", "kriged")
    refreshed = results(db)
    gmdb.refresh_products(db, full=True)
    assert results(db) == refreshed
