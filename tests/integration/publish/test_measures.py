"""Every stored measure of a scenario can be mapped, tiled, reported and exported."""

import re
from contextlib import closing
from pathlib import Path

import pytest
import rasterio
from fastapi.testclient import TestClient

import gmdb
from gmdb.core.db.read_pool import Readers
from gmdb.publish.layers import QUANTITIES
from gmdb.publish.web.app import create_app
from gmdb.science.measure import Measure
from tests.helpers import PLANE, cells_250m, deep_cells, load, logged_holes, one, scenario, write
from tests.integration.publish.test_web import centre, label_at
from tests.pictures import class_at, covers, drawn, texts

# Each is the last cell of its 1 km cell, and so stands for it when the web map is zoomed out.
ON_SOIL, ON_TERRACE, NEXT_TILE = 5436110044, 5436110144, 5436120044
WATER = 5436110211
# A third of a second has more digits than a measure's key keeps.
PERIODS = [2, 0.1, 1 / 3]
SIDES = ("minus", "plus")
COLUMNS = {
    "intensity-sigma": "intensity_sigma",
    "max-strain": "max_strain",
    "empirical-residual": "empirical_residual",
    "bedrock-vs": "bedrock_vs",
    "distance": "distance_km",
}


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    """The name of a database with a stochastic scenario, which stores every measure."""
    name = server.create()
    with pytest.MonkeyPatch.context() as patch, gmdb.connect(server.url(name)) as db:
        patch.chdir(tmp_path_factory.mktemp("measures"))
        patch.setenv("GMDB_CACHE", str(Path.cwd() / "cache"))
        soft = [(code, 15, 200) for code in cells_250m(54361100)]
        others = [(ON_TERRACE, 8, 400), (NEXT_TILE, 8, 400), (WATER, 24, 0)]
        load(db, "mesh", "mesh_code,landform,vs30", *soft, *others)
        gmdb.derive_site(db)
        layers = [(60, 500, 1.9, 60), (400, 1400, 2.2, 150), (0, 3100, 2.6, 300)]
        deep_cells(db, dict.fromkeys([54361100, 54361101, 54361200], layers))
        logged_holes(db, {"soft": (136.127, 36.084, [(20, 110), (None, 500)])})
        options = f'[stochastic]\nsurface = "soil"\nseeds = 2\nperiods = {PERIODS}'
        source = 'type = "crustal"' + PLANE
        gmdb.simulate(db, scenario("quake", 'method = "stochastic"', source, options))
    yield name
    server.drop(name)


@pytest.fixture
def client(db):
    with closing(Readers(db)) as readers:
        yield TestClient(create_app(readers), "http://localhost:8000")


def stored(db, key, code):
    """A cell's value, from the views that users query."""
    name, _, period = key.partition(" ")
    if not period:
        return one(db, f"SELECT {name} FROM scenario_motion WHERE mesh_code = %s", code)
    query = (
        f"SELECT {name} FROM scenario_spectrum WHERE mesh_code = %s AND abs(period_s - %s) < 1e-4"
    )
    return one(db, query, code, float(period))


@pytest.mark.parametrize(
    ("command", "key"),
    [
        (["sa", "--period", 0.1], "sa 0.1"),
        (["sa", "--period", 0.333333], "sa 0.333333"),
        (["sv", "--period", 2], "sv 2"),
        *(([quantity], column) for quantity, column in COLUMNS.items()),
    ],
)
def test_a_map_shows_each_cell_in_the_class_of_its_stored_value(db, cli, command, key):
    with drawn() as figures:
        cli("plot", *command, "--region", "136.1,36.05,136.3,36.12")
    ((axes,),) = (figure.axes for figure in figures)
    for code in (ON_SOIL, ON_TERRACE, NEXT_TILE):
        assert covers(class_at(axes, *centre(code)), stored(db, key, code))
    assert class_at(axes, *centre(WATER)) is None
    assert f"{Measure.parse(key).title}: quake" in texts(axes)
    # Only one of these cells has a soil column, so a map of spectra must say what the others show.
    assert any("elsewhere ON BEDROCK" in text for text in texts(axes)) == (" " in key)
    assert any("amplified by the site model" in text for text in texts(axes)) == (" " not in key)


def test_a_project_maps_a_spectrum_at_its_period(db, cli):
    project = write("project.toml", '[[map]]\nquantity = "sa"\nperiod_s = 2\nfile = "sa.png"')
    with drawn() as figures:
        cli("run", project)
    ((axes,),) = (figure.axes for figure in figures)
    assert covers(class_at(axes, *centre(ON_SOIL)), stored(db, "sa 2", ON_SOIL))


def test_a_period_that_is_not_stored_is_refused(db, cli):
    assert "its periods are" in cli("plot", "sa", "--period", 3, expect=1).err
    assert "more than 0 s" in cli("plot", "sa", "--period", 0, expect=2).err
    assert not Path("sa.png").exists()


def test_every_measure_has_a_plot_command_and_words_on_the_web_map(cli, client):
    commands, words = cli("plot", "--help").out.split(), client.get("/words.js").text
    for quantity, name in QUANTITIES.items():
        assert quantity in commands
        # A cell's panel lists these by their words. A hazard's stand in tables of their own.
        is_listed = name not in ("bedrock_depth_m", "period_s") and not name.startswith("hazard_")
        assert f'\n  {name}: "' in words or not is_listed, name


def offered(client):
    layer = client.get("/page/layer?kind=scenario&name=quake").json()
    return {quantity["key"]: quantity for quantity in layer["quantities"]}


def forget_newer_overviews(db, where="true"):
    """Leave the overviews that release faff0a3 stored."""
    db.conn.execute(
        "DELETE FROM scenario_overview WHERE quantity !~ '^(intensity$|pgv|pga|sv )' AND " + where
    )


@pytest.mark.parametrize("lacking", ["false", "true", "mesh_code = 543612"])
def test_tiles_show_every_measure_whichever_overviews_are_stored(db, client, lacking):
    assert one(db, "SELECT count(*) FROM scenario_overview WHERE quantity = 'sa 0.1'") == 2
    forget_newer_overviews(db, lacking)
    quantities = offered(client)
    spectra = [f"{name} {period}" for name in ("sa", "sv") for period in (0.1, 0.333333, 2)]
    peaks = ["intensity", "pgv", "pgv_sigma", "pga", "pgv_bedrock", "pga_bedrock"]
    ranges = [f"{name}_{side}_sigma" for name in ("intensity", "pgv", "pga") for side in SIDES]
    chances = [f"chance_{name}" for name in ("5_lower", "5_upper", "6_lower", "6_upper", "7")]
    assert list(quantities) == [*peaks, *spectra, *COLUMNS.values(), *ranges, *chances]
    assert "ON BEDROCK" in quantities["sa 2"]["cautions"][0] and not quantities["pgv"]["cautions"]
    for key in ("sa 0.333333", "sv 2", "max_strain"):
        for code in (ON_SOIL, NEXT_TILE):
            for zoom in (8, 12):
                label = label_at(client, code, zoom, "scenario", "quake", key)
                assert covers(label, stored(db, key, code)), (key, code, zoom)


@pytest.mark.parametrize("key", ["sa", "sa 3", "sa x", "pgv 1", "vs30", "period_s"])
def test_a_tile_of_no_stored_measure_is_not_found(client, key):
    query = {"kind": "scenario", "name": "quake", "quantity": key}
    assert client.get("/page/cells/0/0/0.png", params=query).status_code == 404


def maps_in_report():
    before_other_pictures, _ = Path("report.html").read_text("utf-8").split("<h3>Scatter")
    return re.findall(r'<img alt="([^"]*)"', before_other_pictures)


def test_a_report_maps_both_spectra_without_their_overviews(db, cli):
    forget_newer_overviews(db)
    cli("report")
    assert [title for title in maps_in_report() if "response" in title] == [
        f"{name} response at {period} s"
        for name in ("Acceleration", "Velocity")
        for period in (0.1, 0.333333, 2)
    ]


def test_a_report_maps_what_is_asked_for(db, cli):
    for wrong, cause in (("sa", "needs a period"), ("pgv 1", "no period"), ("vs30", "has no vs30")):
        assert cause in cli("report", "--map", wrong, expect=2).err
    cli("report", "--map", "max-strain", "--map", "sa 2")
    assert maps_in_report() == ["Largest strain in the soil", "Acceleration response at 2 s"]


@pytest.mark.parametrize("key", ["sa 0.333333", "sv 2"])
def test_a_geotiff_holds_one_period_of_a_spectrum(db, cli, key):
    name, period = key.split()
    outcome = cli("export", "scenario_spectrum", "a.tif", "--column", name, "--period", period)
    with rasterio.open("a.tif") as image:
        for code in (ON_SOIL, NEXT_TILE):
            ((value,),) = image.sample([centre(code)])
            assert value == pytest.approx(stored(db, key, code), rel=1e-6)
        assert image.units == ({"sa": "cm/s2", "sv": "cm/s"}[name],)
        assert float(image.tags()["period_s"]) == float(period)
        assert "ON BEDROCK" in image.tags()["warnings"] and "ON BEDROCK" in outcome.err


def test_an_export_of_no_stored_period_is_refused(db, cli):
    spectra = ("export", "scenario_spectrum", "a.tif")
    assert "they have 0.1, 0.333333, 2" in cli(*spectra, "--period", 3, expect=1).err
    assert "more than 0 s" in cli(*spectra, "--period", "nan", expect=2).err
    assert "--period" in cli(*spectra, expect=1).err
    assert "period_s" in cli("export", "scenario_motion", "a.csv", "--period", 2, expect=2).err
    assert not list(Path().glob("a.*"))
