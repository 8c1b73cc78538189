"""`gmdb site`, at one point and for a spreadsheet of them."""

import csv
import json
from contextlib import closing
from datetime import datetime
from pathlib import Path

import openpyxl
import pyogrio.raw
import pytest
import shapely
from fastapi.testclient import TestClient

import gmdb
from gmdb.core.db.read_pool import Readers
from gmdb.publish.web.app import create_app
from tests.helpers import add_areas, cells_250m, load, rows, scenario, write
from tests.suites import load_faults

pytestmark = pytest.mark.xdist_group("points")

SOFT, WATER, COARSE = 5436017741, 5436017742, 54360100
LIST = """施設一覧
番号,名称,経度,緯度,備考,備考,Vs30
001,順化,136.2194,36.0642,=1+1,-3.5,20-1
002,池,136.2230,36.0642,,,
003,山,136.13,36.001,,,
004,東京,139.767,35.681,,,
005,逆,36.0642,136.2194,,,
"""


@pytest.fixture(scope="module")
def built(module_db, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("points"))
        cells = [(code, 13, 200) for code in cells_250m(54360177) if code != WATER]
        load(module_db, "mesh", "mesh_code,landform,vs30", *cells, (WATER, 24, 0), (COARSE, 1, 600))
        gmdb.derive_site(module_db)
        load_faults(module_db, "W1", "E1", synthetic=True)
        # Weak motion lies outside the range of the relation that gives intensity.
        small = 'type = "crustal"\nfault = "E1"\nmw = 5'
        region = "region = [136.2, 36.05, 136.25, 36.08]"
        gmdb.simulate(module_db, scenario("quake", region, small, 'intensity = "midorikawa-1999"'))
        gmdb.simulate_suite(module_db, "worst", ["W1", "E1"])
        add_areas(
            module_db,
            ("18201", "福井市", "福井県", (136.1, 36.0, 136.3, 36.1)),
            ("18999", "中町", "福井県", (136.21, 36.06, 136.22, 36.07)),
        )
    return module_db


@pytest.fixture
def db(built, server, monkeypatch):
    monkeypatch.setenv("GMDB_URL", server.url(built.conn.info.dbname))
    return built


def test_the_same_rows_come_back_with_their_values(db, cli):
    write("a.csv", LIST, "cp932")
    said = cli("site", "--points", "a.csv", "--scenario", "quake", "--out", "b.csv", expect=1)
    assert "missing in 4 of 5 rows" in said.err and "a.csv, line 7: " in said.err
    text = Path("b.csv").read_text("utf-8")
    header, *lines = csv.reader(text.removeprefix("\ufeff").splitlines())
    assert text[0] == "\ufeff"
    assert [",".join(line[:7]) for line in (header, *lines)] == LIST.replace("=", "'=").split()[1:]
    soft, water, hill, tokyo, swapped = (dict(zip(header, line, strict=True)) for line in lines)
    (motion,) = rows(db, "SELECT * FROM scenario_motion WHERE mesh_code = %s", SOFT)
    assert (soft["gmdb_vs30"], soft["area_name"], soft["reason"]) == ("200.0", "中町", "")
    for name in ("mesh_code", "intensity", "intensity_class", "pgv"):
        assert soft[name] == str(motion[name])
    assert soft["synthetic"] == "true"
    assert (water["area_code"], water["reason"]) == ("18201", "its cell has no Vs30: water")
    assert (hill["mesh_code"], hill["gmdb_vs30"], hill["pgv"]) == (str(COARSE), "600.0", "")
    assert "outside the region of the scenario 'quake'" in hill["reason"]
    assert "no cell" in tokyo["reason"] and "swapped" in swapped["reason"]
    about = json.loads(Path("b.csv.about.json").read_text())
    assert about["units"]["gmdb_vs30"] == "m/s" and "SYNTHETIC" in str(about["warnings"])

    (alone,) = cli("site", 136.2194, 36.0642, "--scenario", "quake", "--format", "json").json
    listed = cli("site", "--points", "a.csv", "--scenario", "quake", "--format", "json", expect=1)
    first = json.loads(listed.out)[0]
    shared = alone.keys() & first.keys()
    assert len(shared) > 30 and all(alone[name] == first[name] for name in shared)
    assert alone["assumptions"] is None and "outside the range" in alone["scenario_assumptions"]
    ground, _, rest = cli("site", 136.2194, 36.0642, "--scenario", "quake").out.partition("\n\n")
    assert "outside the range" in rest and "outside the range" not in ground
    with closing(Readers(db)) as readers:
        client = TestClient(create_app(readers), "http://localhost")
        answer = client.get("/api/site?lon=136.2194&lat=36.0642&scenario=quake").json()
        assert answer == alone | {"stale": None}


def test_a_workbook_keeps_its_cells_and_a_suite_names_the_worst_fault(db):
    book = openpyxl.Workbook()
    for row in (["id", "点検日", "メッシュコード", "棟"], [7, datetime(2024, 1, 2), SOFT, "1E5"]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.active["C4"] = SOFT // 100
    book.save("a.xlsx")
    found = gmdb.sites_at(db, "a.xlsx", "b.xlsx", scenario="worst")
    (worst,) = rows(db, "SELECT * FROM suite_motion WHERE mesh_code = %s", SOFT)
    assert found.iloc[0, :4].tolist() == ["007", "2024-01-02", str(SOFT), "1E5"]
    assert (found["worst_scenario"][0], found["intensity"][0]) == ("W1", worst["intensity"])
    assert len(found) == 3 and "split into smaller cells" in found["reason"][2]
    sheet = openpyxl.load_workbook("b.xlsx")["rows"]
    assert [cell.value for cell in sheet[2][:4]] == [7, datetime(2024, 1, 2), SOFT, "1E5"]
    assert sheet["A2"].number_format == "000"
    gmdb.sites_at(db, write("c.csv", LIST), "c.gpkg", scenario="worst")
    meta, _, shapes, fields = pyogrio.raw.read("c.gpkg", layer="c")
    assert list(meta["fields"][4:7]) == ["備考", "備考_", "Vs30"] and fields[0][0] == "001"
    assert shapely.from_wkb(shapes[0]).coords[0] == (136.2194, 36.0642) and shapes[4] is None


def test_a_summary_by_area_is_exported_with_its_outlines(db):
    gmdb.export_rows(db, "area_site", "a.geojson")
    features = json.loads(Path("a.geojson").read_text())["features"]
    shapes = {each["properties"]["area_code"]: each["geometry"] for each in features}
    assert shapely.geometry.shape(shapes["18999"]).bounds == (136.21, 36.06, 136.22, 36.07)
    for view, has_colours in (("area_site", True), ("scenario_exposure", False)):
        gmdb.export_rows(db, view, f"{view}.gpkg")
        layers = dict(pyogrio.list_layers(f"{view}.gpkg"))
        assert (layers[view], "layer_styles" in layers) == ("MultiPolygon", has_colours)


def test_no_file_is_lost_and_wrong_usage_is_named(db, cli):
    path = write("a.csv", "lon,lat\n136.2194,36.0642\n※ a note\n")
    Path("link.csv").symlink_to(path)
    write("old.csv", "old")
    for arguments, code, cause in (
        (["--out", "link.csv", "--force"], 2, "never overwritten"),
        (["--out", "old.csv"], 1, "--force"),
        (["--out", "b.xls"], 2, "unknown ending"),
        (["--out", "old.csv", "--force", "--scenario", "quack"], 1, "did you mean 'quake'"),
        ([136, 36], 2, "not both"),
    ):
        assert cause in cli("site", "--points", path, *arguments, expect=code).err
    assert Path("old.csv").read_text() == "old" and path.read_text().startswith("lon,lat\n")
    assert "後背湿地" in cli("site", "--points", path).out
    assert "--points FILE" in cli("site", 136, expect=2).err
    assert "latitude -28 is outside" in cli("site", 153.4, "-28.0", expect=1).err
    assert "-33.4 is outside Japan" in cli("transfer", "-70.6", "-33.4", expect=2).err
