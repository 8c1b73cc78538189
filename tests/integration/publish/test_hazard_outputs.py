"""A hazard in every output. Its one synthetic source gives chances that can be worked out by hand."""

import csv
import json
import math
import re
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import rasterio
from fastapi.testclient import TestClient
from scipy.stats import truncnorm

import gmdb
from gmdb.core.db.read_pool import Readers
from gmdb.core.plots.figure import STALE
from gmdb.publish.layers import stored_layers
from gmdb.publish.web.app import create_app
from gmdb.science.geo import mesh
from gmdb.science.measure import Measure
from tests.helpers import block, load, one, rows, write
from tests.integration.publish.test_web import label_at
from tests.japanese import explained
from tests.pictures import class_at, covers, drawn, line_data, texts

pytestmark = pytest.mark.xdist_group("hazard outputs")

CELL, WATER, AT = 5436017741, 5436017742, (136.2194, 36.0642)
NOTICE, ASSUMED = "Not the official map", "cut at 3 sigma"
FILE = """name = "city"
region = [136.2, 36.05, 136.25, 36.08]
[spectra]
region = [136.21, 36.06, 136.225, 36.066]
periods = [0.2, 1.0]
"""


def chance(pgv_bedrock, years, rate=0.02):
    """By Si and Midorikawa (1999), 50 km above an intraplate Mw 7, where sigma is 0.20."""
    stiff = 0.58 * 7 + 0.0038 * 50 + 0.12 - 1.29 - math.log10(50 + 0.0028 * 10**3.5) - 0.002 * 50
    z = (np.log10(pgv_bedrock / 1.41) - stiff) / 0.2
    return 1 - np.exp(-rate * years * truncnorm.sf(z, -3, 3))


def chance_of_intensity(intensity, years, rate=0.02):
    """By Midorikawa et al. (1999), on Vs30 200 m/s by Fujimoto and Midorikawa (2006)."""
    return chance(10 ** ((intensity - 2.68) / 1.72) / 2**0.852, years, rate)


@pytest.fixture(scope="module")
def built(module_db, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("hazard"))
        block(module_db, [543601])
        load(module_db, "mesh", "mesh_code,landform,vs30", (WATER, 24, 0))
        gmdb.derive_site(module_db)
        below = ("below", "intraplate", *map(float, mesh.centre(CELL // 100)), 50, 7, 0.02)
        header = "source,type,lon,lat,depth_km,mw,rate"
        load(module_db, "sources", header, below, credit="Own survey", synthetic=True)
        gmdb.compute_hazard(module_db, write("city.toml", FILE))
        gmdb.freeze_product(module_db, "hazard", "city", "kept")
    return module_db


@pytest.fixture
def db(built, server, monkeypatch):
    monkeypatch.setenv("GMDB_URL", server.url(built.conn.info.dbname))
    return built


def picture(cli, *arguments):
    with drawn() as figures:
        cli("plot", *arguments)
    words = " ".join(texts(figures[0]))
    assert all(each in words for each in (NOTICE, ASSUMED, "Own survey", "SYNTHETIC"))
    return figures[0]


def test_site_and_the_api_give_every_chance_and_level(db, cli):
    assert re.search(rf"city +30 .*city: {NOTICE}", cli("site", *AT).out, re.DOTALL)
    (row,) = json.loads(cli("site", *AT, "--hazard", "city", "--format", "json").out)
    assert row["p_6_lower_30y"] == pytest.approx(chance_of_intensity(5.5, 30), rel=3e-3)
    assert row["p_6_upper_50y"] == pytest.approx(chance_of_intensity(6.0, 50), rel=3e-3)
    assert chance(row["pgv_bedrock_50y_10pct"], 50) == pytest.approx(0.1, rel=3e-3)
    assert NOTICE in row["hazard_notice"] and ASSUMED in row["hazard_assumptions"]
    write("a.csv", f"mesh_code\n{CELL}\n")
    (listed,) = cli("site", "--points", "a.csv", "--hazard", "city", "--format", "json").json
    of_hazard = {name for name in row if re.search(r"_\d+y|^hazard(_notice)?$", name)}
    assert listed["synthetic"] and all(listed[name] == row[name] for name in of_hazard)
    with closing(Readers(db)) as readers:
        client = TestClient(create_app(readers), "http://localhost")
        assert client.get(f"/api/site?mesh_code={CELL}&hazard=city").json() == row | {"stale": None}
        assert client.get("/api/site?mesh_code=5436010011&hazard=city").status_code == 404

        for zoom, quantity, value in (
            (12, "hazard_6_lower 50", 100 * row["p_6_lower_50y"]),
            (8, "hazard_6_upper 30", 100 * row["p_6_upper_30y"]),
            (8, "hazard_pgv 50 0.39", row["pgv_50y_39pct"]),
        ):
            assert covers(label_at(client, CELL, zoom, "hazard", "city", quantity), value)
        found = client.get(f"/page/cell?kind=hazard&name=city&mesh_code={CELL}").json()
        curve = found["curves"]["intensity"]
        assert curve["chances"][1][curve["levels"].index(5.0)] == pytest.approx(
            chance_of_intensity(5.0, 50), rel=3e-3
        )
        water = client.get(f"/page/cell?kind=hazard&name=city&mesh_code={WATER}").json()
        assert water["sources"] == [] and "no Vs30" in water["steps"][-1]


def test_every_measure_is_read_from_its_own_place(db):
    views = {"hazard_sa": "hazard_spectrum"}
    layers = stored_layers(db.conn, "hazard", "city")
    assert len(layers) == 2 * 4 + 6 * 3 + 6 * 2
    for layer in layers:
        measure, name = layer.measure, layer.measure.name
        assert Measure.parse(measure.key) == measure
        view = views.get(name, "hazard_level" if measure.probability else "hazard_map")
        wanted = {key: value for key, value in vars(measure).items() if value and key != "name"}
        (row,) = (
            row
            for row in rows(
                db, f"SELECT * FROM {view} WHERE (hazard, mesh_code) = ('city', %s)", CELL
            )
            if wanted.items() <= row.items()
        )
        ((_, cells),) = layer.read(db.conn, np.array([543601]))
        column = name.replace("hazard_", "" if measure.probability else "p_")
        assert cells["value"][cells["mesh_code"] == CELL] == pytest.approx([row[column]], rel=1e-6)
    overviews = one(db, "SELECT array_agg(quantity) FROM hazard_overview WHERE product = 'city'")
    assert set(overviews) == {each.measure.key for each in layers if not each.measure.is_spectral}


def test_a_map_and_the_pictures_at_a_place(db, cli):
    figure = picture(cli, "hazard-6-upper", "--years", 50)
    assert "Chance of intensity 6+ or more in 50 years: city" in texts(figure)
    assert covers(class_at(figure.axes[0], *AT), 100 * chance_of_intensity(6.0, 50))

    bedrock, surface = picture(cli, "hazard-curve", *AT).axes
    for axes, expected in ((bedrock, chance), (surface, chance_of_intensity)):
        level, drawn_chance = line_data(axes, "50 years")
        seen = drawn_chance > 1e-2
        assert seen.sum() > 30
        assert drawn_chance[seen] == pytest.approx(expected(level[seen], 50), rel=5e-3)
    assert np.isnan(line_data(bedrock, "shallow sources alone")[1]).all()
    labels = [each.get_window_extent() for each in surface.texts if "%" in each.get_text()]
    assert len(labels) > 1 and not any(a.overlaps(b) for a, b in pairwise(labels))

    _, circles = picture(cli, "hazard-sources", *AT, "--intensity", 5).axes
    assert circles.collections[0].get_offsets().tolist() == [pytest.approx([50, 7], rel=1e-3)]

    (axes,) = picture(cli, "hazard-spectrum", *AT).axes
    query = "SELECT sa FROM hazard_spectrum WHERE (hazard, mesh_code, probability, period_s) = "
    sa = one(db, query + "('city', %s, 0.06, 1)", CELL)
    assert dict(zip(*line_data(axes, "6 % in 30 years"), strict=True))[1] == sa


def test_exports_name_the_case_whatever_they_keep(db, cli):
    cli(
        "export",
        "hazard_map",
        "j.csv",
        "--format",
        "jshis",
        "--region",
        "136.215,36.06,136.225,36.065",
    )
    lines = Path("j.csv").read_text().splitlines()
    *notes, header = (line[2:] for line in lines if line.startswith("#"))
    assert (
        NOTICE in " ".join(notes) and ASSUMED in " ".join(notes) and "kept" not in " ".join(notes)
    )
    assert header.startswith("CODE, T30_I45_PS, T30_I50_PS, T30_I55_PS, T30_I60_PS, T30_P03_SI, ")
    cells = list(csv.DictReader(lines[len(notes) + 1 :], header.split(", ")))
    by_code = {int(row["CODE"]): row for row in cells}
    assert len(cells) == len(by_code) == 3 * 2 and by_code[WATER]["T30_I55_PS"] == ""
    row = {name: float(value) for name, value in by_code[CELL].items()}
    assert row["T30_I55_PS"] == pytest.approx(chance_of_intensity(5.5, 30), rel=3e-3)
    assert chance(row["T50_P02_BV"], 50) == pytest.approx(0.02, rel=3e-3)
    assert chance_of_intensity(row["T50_P39_SI"], 50) == pytest.approx(0.39, rel=3e-3)
    assert row["T30_P06_SV"] == pytest.approx(row["T30_P06_BV"] * 2**0.852, rel=1e-3)

    cli("export", "SELECT p_6_lower FROM layer_hazard_kept", "own.csv")
    about = json.loads(Path("own.csv.about.json").read_text())
    (line,) = about["hazards"]
    assert line.startswith(f"kept: {NOTICE}") and ASSUMED in " ".join(about["assumptions"])
    assert len(Path("own.csv").read_text().split("\n")) - 2 == 16 * 14

    cli("export", "hazard_spectrum", "sa.tif", "--years", 50, "--probability", 0.1, "--period", 1)
    with rasterio.open("sa.tif") as image:
        assert image.descriptions == ("sa",) and NOTICE in image.tags()["hazards"]


def test_a_report(db, cli):
    cli(
        "report",
        "city",
        "--map",
        "hazard-sa 0.2 50 0.1",
        "--region",
        "136.215,36.06,136.225,36.065",
    )
    page = Path("report.html").read_text("utf-8")
    assert f'class="alert">{NOTICE}' in page and ASSUMED in page and "midorikawa-1999" in page
    assert re.findall('alt="(.*?)"', page) == [
        "Acceleration response at 0.2 s, exceeded with 10 % in 50 years",
        *("Hazard curve", "Hazard sources", "Hazard spectrum"),
    ]
    assert 0.14 < chance_of_intensity(5.5, 30) < 0.26
    assert re.search(r"14 – 26 %</td><td[^>]*>5<", page)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plot hazard-6-lower --years 40", "choose from 30, 50"),
        ("plot hazard-pgv --years 30 --probability 10", "0.03 in 30 years"),
        ("plot hazard-sa --period 3", "its periods are 0.2, 1"),
        ("plot hazard-curve 136.13 36.01", "no cell at"),
        ("plot hazard-curve 136.2235 36.0635", "no Vs30"),
        ("plot hazard-spectrum 136.24 36.07", "spectra.points"),
        ("site 136.2194 36.0642 --hazard cty", "city"),
        ("export hazard_map a.tif", "--years"),
        ("export hazard_level a.csv --probability 10", "0.39"),
        ("diff hazard kept city --years 40", "choose from 30, 50"),
    ],
)
def test_a_mistake_is_named(db, cli, command, message):
    assert message in cli(*command.split(), expect=1).err
    assert not list(Path().glob("*.*"))


def test_an_edit_is_warned_of_explained_and_compared(db, cli):
    """It changes the shared database, so it comes last."""
    db.conn.execute("UPDATE seismic_cell SET rate = 0.04")
    for command in ("site", "plot hazard-sources"):
        with drawn() as figures:
            assert cli(*command.split(), *AT).err.count("warning: ") == 1
        assert all(STALE in texts(figure) for figure in figures)
        assert "stale" not in cli(*command.split(), *AT, "--hazard", "kept").err
    (before,) = gmdb.explain_cell(db, CELL, hazard="city")
    assert [edit["pending"] for edit in before["edits"]] == [True]

    gmdb.refresh_products(db)
    told = explained(cli, CELL, "--hazard", "city")
    assert all(each in told for each in (NOTICE, ASSUMED, "from 43.6 cm/s", "rate 0.02 -> 0.04"))
    (total,) = re.findall(r"30 years: p_6_lower = .* x \(1 - 0\) = (.*)", told)
    assert float(total) == pytest.approx(chance_of_intensity(5.5, 30, 0.04), rel=3e-3)

    summary = gmdb.diff_products(db, "hazard", "kept", "city", years=50)
    assert (summary["changed"], summary["unchanged"]) == (16 * 14 - 1, 1)
    gain = chance_of_intensity(5.5, 50, 0.04) - chance_of_intensity(5.5, 50)
    assert summary["p_6_lower_change"]["most"] == pytest.approx(gain, rel=3e-3)
    kept, city, edited, _ = cli("diff", "hazard", "kept", "city").out.splitlines()[:4]
    assert kept.startswith(f"kept: {NOTICE}") and "edited" not in kept
    assert "with edited sources" in city and re.fullmatch("only in city: Edited .*: below.", edited)

    text = '[[map]]\nquantity = "hazard-intensity"\nyears = 30\nfile = "map.png"'
    with drawn() as figures:
        gmdb.run_project(db, write("project.toml", text))
    assert "JMA seismic intensity, exceeded with 3 % in 30 years: city" in texts(figures[0])

    gmdb.undo_edit(db)
    gmdb.refresh_products(db)
    assert "dited" not in cli("diff", "hazard", "kept", "city").out
