"""Suites: the worst case of many faults."""

import io
import math
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from matplotlib.colors import to_hex
from PIL import Image

import gmdb
from gmdb.core.db.read_pool import Readers
from gmdb.publish.web.app import create_app
from gmdb.science.geo import mesh
from tests.helpers import cells_250m, column, load, one, rows, scenario, stale, write
from tests.pictures import class_at, drawn, texts
from tests.suites import FAULTS, HEADER, assert_is_worst_of_singles, load_faults

NEAR = [tile * 100 + km for tile in (543611, 543612, 543623, 543626) for km in range(0, 100, 3)]
LAKE, MIDWAY, ONLY_FAR, BEYOND_ALL = 54361101, 55382000, 57403000, 49302000
CELLS = [*NEAR, *cells_250m(54361201), MIDWAY, ONLY_FAR, BEYOND_ALL]
REGION = (136.0, 36.0, 136.45, 36.3)


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    name = server.create()
    with pytest.MonkeyPatch.context() as patch, gmdb.connect(server.url(name)) as db:
        patch.chdir(tmp_path_factory.mktemp("suites"))
        land = [(code, 15, 150 + code % 13 * 50) for code in CELLS]
        load(db, "mesh", "mesh_code,landform,vs30", *land, (LAKE, 24, ""), credit="Own ground")
        gmdb.derive_site(db)
        load_faults(db, dataset="faults", credit="Own faults")
    return name


def motion(db, suite="worst"):
    query = "SELECT mesh_code, worst_scenario, pgv FROM suite_motion WHERE suite = %s ORDER BY 1"
    return rows(db, query, suite)


def test_with_no_region_each_fault_reaches_as_far_as_its_own_scenario(db):
    found = {row["mesh_code"]: row for row in assert_is_worst_of_singles(db, list(FAULTS))}
    assert {row["worst_scenario"] for row in found.values()} == {*FAULTS, None}
    assert BEYOND_ALL not in found and found[LAKE]["pgv"] is None
    counts = "SELECT worst_scenario, count(*) FROM suite_motion WHERE pgv > 0 GROUP BY 1 ORDER BY 1"
    stored = "SELECT scenario, worst_cells FROM suite_fault ORDER BY 1"
    assert db.conn.execute(stored).fetchall() == db.conn.execute(counts).fetchall()


@pytest.mark.parametrize(
    "empirical",
    [
        {"attenuation": "morikawa-fujiwara-2013", "correction": "northeast"},
        pytest.param({"attenuation": "zhao-2006"}, marks=pytest.mark.slow),
        pytest.param(
            {"intensity": "midorikawa-1999", "correction": "southwest"}, marks=pytest.mark.slow
        ),
    ],
)
def test_other_relations_give_the_worst_of_their_own_scenarios(db, empirical):
    found = assert_is_worst_of_singles(db, ["W1", "E1", "DEEP"], (136, 36, 137, 36.3), **empirical)
    assert len({row["worst_scenario"] for row in found}) > 2


def test_all_follows_the_faults_and_the_ground_and_a_frozen_copy_does_not(db, cli):
    cli("simulate", "--faults", "all", "--name", "worst")
    cli("simulate", "--faults", "W1,E1", "--name", "two")
    cli("freeze", "suite", "worst", "kept")
    before = motion(db)
    assert "nothing to compute" in cli("simulate", "--faults", "E1, W1", "--name", "two").out

    load(db, "faults", HEADER, "A0,New,7.6,136.2,36.0,1,60,18,0,90", dataset="new")
    assert stale(db) == {("suite", "worst")}
    cli("refresh")
    assert "A0" in {row["worst_scenario"] for row in motion(db)}
    assert motion(db, "kept") == before
    changes = cli("diff", "suite", "kept", "worst").out
    assert "changed" in changes
    gmdb.remove_dataset(db, "new")
    cli("refresh")
    assert motion(db) == before

    db.conn.execute("UPDATE mesh_record SET vs30 = 110 WHERE mesh_code = %s", [NEAR[0]])
    assert {run.tiles for run in gmdb.refresh_products(db) if run.kind == "suite"} == {1}
    assert sum(old != new for old, new in zip(before, motion(db), strict=True)) == 1
    for edit in ("fault SET mw = 7 WHERE code = 'W1'", "intensity_relation SET c0 = c0 + 0.1"):
        db.conn.execute(f"UPDATE {edit}")
        assert stale(db) == {("suite", "worst"), ("suite", "two")}
        gmdb.refresh_products(db)

    for name in ("worst", "two", "kept"):
        cli("remove", "suite", name)
    for table in ("cell", "tile", "overview", "source"):
        assert not one(db, f"SELECT count(*) FROM suite_{table}")


def test_bad_input_is_named_and_stores_nothing(db, cli):
    def refused(faults, *more, name="worst", expect=1):
        return cli("simulate", "--faults", faults, "--name", name, *more, expect=expect).err

    assert "'DEAP': did you mean 'DEEP'?" in refused("W1,DEAP")
    assert "did you mean 'W1' (福井平野西断層)?" in refused("福井")
    assert "not both" in refused("all,W1", expect=2)
    assert "no spectra" in refused("W1", "--empirical", "periods=[1]", expect=2)
    assert "no site model 'defualt'" in refused("W1", "--site-model", "defualt")
    load(db, "faults", HEADER, "SLAB,,,137,36,80,30,20,0,45")
    assert "'SLAB' cannot be simulated: its file states no type" in refused("all")
    assert "'SLAB' cannot be simulated: it has no mw" in refused("all", "--type", "intraplate")
    assert not one(db, "SELECT count(*) FROM product WHERE kind = 'suite'")

    told = refused("W1,E1,W1", "--region", "131,33,131.2,33.2", expect=0)
    assert "W1 is given more than once" in told and "is empty" in told
    assert "every fault: its file states no type, so it is taken as crustal" in told
    assert "there is a suite named 'worst'" in cli("simulate", scenario("worst"), expect=1).err
    cli("simulate", scenario("quake"))
    assert "there is a scenario named 'quake'" in refused("W1", name="quake")
    assert "there is a scenario named" in cli("freeze", "suite", "worst", "quake", expect=1).err


def test_files_and_projects_declare_suites_and_may_keep_each_scenario(db, cli):
    keys = f'faults = ["W1", "E1"]\nregion = {list(REGION)}\ntype = "crustal"\n'
    write("a.toml", f'name = "a"\n{keys}keep_scenarios = true')
    write("project.toml", f'scenarios = ["a.toml"]\n[[suite]]\nname = "b"\n{keys}')
    assert "no single earthquake" in cli("run", "project.toml").err
    assert "everything is up to date" in cli("run", "project.toml").out
    assert motion(db, "a") == motion(db, "b")
    assert column(db, "SELECT name FROM scenario ORDER BY 1") == ["a-E1", "a-W1"]
    highest = "SELECT max(pgv) FROM scenario_motion GROUP BY mesh_code ORDER BY mesh_code"
    assert column(db, highest) == [row["pgv"] for row in motion(db, "a")]

    cli("simulate", scenario("c-W1"))
    write("c.toml", f'name = "c"\n{keys}keep_scenarios = true')
    assert "would replace the scenario 'c-W1'" in cli("simulate", "c.toml", expect=1).err
    write("d.toml", 'name = "d"\n\nfaults = "W2"')
    assert "d.toml, line 3: no fault has the code 'W2'" in cli("simulate", "d.toml", expect=1).err


def test_codes_are_found_by_name_in_either_language_and_by_place(db, cli):
    def codes(*arguments):
        return [row["code"] for row in cli("fault", "list", *arguments, "--format", "json").json]

    assert (codes("福井"), codes("ＥＡＳＴ"), codes("none")) == (["W1"], ["E1"], [])
    assert codes("--region", "136.4,36.2,136.5,36.3") == ["E1", "W1"]


@pytest.fixture(scope="module")
def shown(server, template):
    """A suite to publish, one of whose faults is synthetic."""
    name = server.create(template)
    with gmdb.connect(server.url(name)) as db:
        db.conn.execute("UPDATE source_file SET synthetic = true WHERE kind = 'faults'")
        gmdb.simulate_suite(db, "worst", ["W1", "E1"], region=(136.0, 36.0, 136.9, 36.3))
        yield db
    server.drop(name)


WEST, EAST = 54361109, 54362606
LABELS = {WEST: "福井平野西断層 [W1, Mw 6.8]", EAST: "East fault [E1, Mw 7.1]"}


def centre(code):
    return [float(each[0]) for each in mesh.centre([code])]


def test_the_map_names_the_worst_fault_and_says_that_it_is_no_single_earthquake(shown):
    with drawn() as figures:
        gmdb.plot_map(shown, "worst-fault", "fault.png", scenario="worst")
    (axes,) = figures[0].axes
    for code, label in LABELS.items():
        assert class_at(axes, *centre(code)).endswith(label)
    words = " ".join(texts(axes))
    assert "NO SINGLE EARTHQUAKE" in words and "SYNTHETIC SOURCE" in words and "Own faults" in words
    with pytest.raises(gmdb.GmdbError, match="the suite 'worst' has no pga, only intensity"):
        gmdb.plot_map(shown, "pga", "pga.png")


@pytest.mark.parametrize("zoom", [8, 11])
def test_the_web_map_colours_each_cell_as_its_legend_and_its_click_say(shown, zoom):
    which = {"kind": "suite", "name": "worst"}
    with closing(Readers(shown)) as readers:
        client = TestClient(create_app(readers), "http://localhost:8000")
        assert which in client.get("/page/catalogue").json()["layers"]
        layer = client.get("/page/layer", params=which).json()
        assert layer["synthetic"] and "NO SINGLE EARTHQUAKE" in layer["method"]
        legends = {each["key"]: dict(each["classes"]) for each in layer["quantities"]}
        for code, label in LABELS.items():
            clicked = client.get("/page/cell", params=which | {"mesh_code": code}).json()["values"]
            assert label.startswith(clicked["worst_name"])
            lon, lat = centre(code)
            x = (lon + 180) / 360 * 2**zoom
            y = (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * 2**zoom
            for key, wanted in (("worst_fault", label), ("intensity", clicked["intensity_class"])):
                address = f"/page/cells/{zoom}/{int(x)}/{int(y)}.png"
                tile = client.get(address, params=which | {"quantity": key}).content
                place = int(x % 1 * 512), int(y % 1 * 512)
                pixel = Image.open(io.BytesIO(tile)).convert("RGB").getpixel(place)
                assert to_hex([part / 255 for part in pixel]) == legends[key][wanted]


def test_explain_names_the_worst_fault_and_the_class_that_each_gives(db):
    assert_is_worst_of_singles(db, ["W1", "E1"], REGION)
    db.conn.execute("UPDATE fault SET mw = 6.9 WHERE code = 'E1'")
    (found,) = gmdb.explain_cell(db, WEST, scenario="worst")
    assert found["steps"][0].endswith(f"no single earthquake: here it is {LABELS[WEST]}")
    query = "SELECT intensity_class FROM scenario_motion WHERE (scenario, mesh_code) = ('E1', %s)"
    assert found["steps"][-1] == f"intensity {one(db, query, WEST)} from {LABELS[EAST]}"
    assert [edit["pending"] for edit in found["edits"]] == [True]


@pytest.mark.parametrize(
    "ending",
    [
        "csv",
        "tif",
        *(pytest.param(e, marks=pytest.mark.slow) for e in ("gpkg", "geojson", "parquet")),
    ],
)
def test_an_export_has_its_credits_and_its_warnings(shown, ending):
    count = gmdb.export_rows(shown, "suite_motion", f"worst.{ending}", scenario="worst")
    counted = "intensity" if ending == "tif" else "*"
    assert count == one(shown, f"SELECT count({counted}) FROM suite_motion")
    notes = Path("worst.csv.about.json" if ending == "csv" else f"worst.{ending}").read_bytes()
    for words in (b"NO SINGLE EARTHQUAKE", b"SYNTHETIC", b"Own faults", b"Own ground"):
        assert words in notes
