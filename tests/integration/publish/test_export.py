"""Exports, as GDAL and other readers see them, and reports."""

import csv
import json
import re
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import obspy
import openpyxl
import pyogrio.raw
import pytest
import rasterio
import shapely
from openpyxl.utils.escape import unescape
from pyarrow import parquet
from pyproj import Geod

import gmdb
from gmdb.core.printing import csv_value
from gmdb.science.geo import mesh
from tests.helpers import (
    cells_250m,
    column,
    deep_cells,
    knet_files,
    load,
    load_records,
    logged_holes,
    one,
    rows,
    scenario,
    sites,
    write,
)

HOSTILE = ["<script>alert(1)</script>", "=cmd()", "福井 'A'; --"]


@pytest.fixture
def ground(db):
    codes = [*cells_250m(54361100), *cells_250m(54361199), 54361155]
    lines = [(code, 1 + n % 20, 150.5 + 7 * n) for n, code in enumerate(codes)]
    load(db, "mesh", "mesh_code,landform,vs30", *lines, (5436110211, 24, 0))
    db.conn.execute("UPDATE dataset SET credit = '防災科研 <b>'")
    gmdb.derive_site(db)
    gmdb.derive_site(db, "other", reference_vs=600)
    return db


@pytest.fixture
def holes(ground):
    logged_holes(
        ground, {name: (136.13 + n / 100, 36.09, [(None, 200)]) for n, name in enumerate(HOSTILE)}
    )
    gmdb.refresh_products(ground)
    return ground


def by_gdal(path, **options):
    meta, _, shapes, fields = pyogrio.raw.read(path, layer=0, **options)
    return meta, shapely.from_wkb(shapes), dict(zip(meta["fields"], fields, strict=True))


def same_as_sql(db, shapes, fields):
    expected = sites(db)
    assert sorted(map(int, fields["mesh_code"])) == list(expected)
    for shape, code, vs30, name in zip(
        shapes, *(fields[key] for key in ("mesh_code", "vs30", "landform_name_ja")), strict=True
    ):
        row = expected[int(code)]
        assert (float(vs30 or "nan"), name) == (
            pytest.approx(row["vs30"] or np.nan, nan_ok=True),
            row["landform_name_ja"],
        )
        assert shape.centroid.coords[0] == pytest.approx(
            np.ravel(mesh.centre([int(code)])), abs=1e-7
        )


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.csv"])
def test_gdal_reads_the_same_values_at_the_same_places(ground, cli, name):
    assert "34 rows" in cli("export", "site_amplification", name, "--site-model", "default").out
    meta, shapes, fields = by_gdal(
        name, **{"X_POSSIBLE_NAMES": "lon", "Y_POSSIBLE_NAMES": "lat"} if "csv" in name else {}
    )
    same_as_sql(ground, shapes, fields)
    if name == "a.gpkg":
        assert (meta["crs"], meta["geometry_type"]) == ("EPSG:6668", "Polygon")
        notes = pyogrio.read_info(name, layer=0)["layer_metadata"]
        assert "vs30 [m/s]" in notes["units"] and "防災科研" in notes["credits"]
    else:
        notes = json.loads(Path(name + ".about.json" * ("csv" in name)).read_text())
        notes = notes.get("metadata", notes)
        assert (notes["units"]["vs30"], notes["credits"]) == ("m/s", ["防災科研 <b>"])


def test_geoparquet(ground, cli):
    cli("export", "layer_site_default", "a.parquet")
    table = parquet.read_table("a.parquet")
    same_as_sql(ground, shapely.from_wkb(table["geom"].to_pylist()), table.to_pydict())
    geo = json.loads(table.schema.metadata[b"geo"])
    assert geo["columns"][geo["primary_column"]]["crs"]["id"]["code"] == 6668
    assert table.schema.field("vs30").metadata == {b"unit": b"m/s"}


def test_a_geotiffs_pixels_are_the_cells(ground, cli):
    cli("export", "site_amplification", "a.tif")
    with rasterio.open("a.tif") as image:
        assert (image.shape, image.crs.to_epsg(), image.units) == ((40, 40), 6668, ("m/s",))
        assert image.bounds == pytest.approx(np.ravel(mesh.bounds([543611])), abs=1e-9)
        assert np.isfinite(image.read(1)).sum() == 48
        for code, row in sites(ground).items():
            (value,) = next(image.sample([np.ravel(mesh.centre([code]))]))
            assert value == pytest.approx(row["vs30"] or np.nan, nan_ok=True)
    assert (
        "more than once" in cli("export", "SELECT * FROM site_amplification", "b.tif", expect=1).err
    )
    assert (
        "--column"
        in cli("export", "site_amplification", "b.tif", "--column", "reason", expect=2).err
    )


def test_the_jshis_layout_can_be_ingested_again(ground, cli):
    cli("export", "site_amplification", "Z.csv", "--format", "jshis")
    assert re.search(
        r"# CODE, JCODE, AVS, ARV\n(.*\n)*5436110011, 1,150.5,   2.299\d\n",
        Path("Z.csv").read_text(),
    )
    before = {code: (row["landform"], row["vs30"]) for code, row in sites(ground).items()}
    ground.conn.execute("DELETE FROM mesh_record")
    cli("ingest", "mesh", "Z.csv")
    cli("refresh")
    assert {code: (row["landform"], row["vs30"]) for code, row in sites(ground).items()} == before


def test_openquake_gets_the_land_of_a_region(ground, cli):
    cli(
        "export",
        "site_amplification",
        "sites.csv",
        "--format",
        "openquake",
        "--region",
        "136.125,36.08,136.1625,36.1",
    )
    table = np.genfromtxt("sites.csv", delimiter=",", names=True)
    assert table.dtype.names == ("lon", "lat", "vs30", "vs30measured") and len(table) == 16
    for lon, lat, vs30, _ in table:
        assert vs30 == gmdb.site_at(ground, lon, lat)["vs30"]


def test_openquake_gets_basin_depths_where_there_is_a_deep_model(ground, cli):
    def export(*options):
        command = ("export", "site_amplification", "s.csv", "--format", "openquake", "--force")
        err = cli(*command, *options).err
        lines = Path("s.csv").read_text().splitlines()
        return Counter(line.split(",", 4)[-1] for line in lines[1:]), lines[0], err

    basin = [(120, 500, 1.9, 60), (380, 1100, 2, 100), (1700, 1400, 2.2, 150), (0, 3000, 2.6, 300)]
    hill = [(40, 1200, 2, 100), (0, 2400, 2.4, 200)]
    deep_cells(ground, {54361100: basin, 54361199: hill}, name="a", dataset="deep", synthetic=True)
    depths, header, err = export()
    assert header == "lon,lat,vs30,vs30measured,z1pt0,z1pt4,z2pt5"
    assert depths == {"120,500,2.2": 16, "1,40,-999": 16, "-999,-999,-999": 1}
    assert "17 of 33 sites" in err
    about = json.loads(Path("s.csv.about.json").read_text())
    assert (about["units"]["z1pt0"], about["units"]["z2pt5"]) == ("m", "km")
    assert "SYNTHETIC data, in the dataset 'deep'" in str(about["warnings"])

    deep_cells(ground, {53360000: basin}, name="far", dataset="far")
    assert "give --deep-model: one of a, far" in export()[2]
    assert export("--deep-model", "a")[0] == depths
    _, header, err = export("--deep-model", "far")
    assert header == "lon,lat,vs30,vs30measured" and "gives none at these sites" in err


def test_text_stays_text(holes, cli):
    cli(
        "export",
        "SELECT name, -1.5 AS number FROM borehole ORDER BY id;",
        "a.csv",
        "--format",
        "excel",
    )
    assert Path("a.csv").read_bytes().startswith(b"\xef\xbb\xbfname,number\r\n")
    with Path("a.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[1:] == [[name.replace("=", "'="), "-1.5"] for name in HOSTILE]
    cli("export", "layer_borehole", "a.gpkg")
    assert sorted(by_gdal("a.gpkg")[2]["name"]) == sorted(HOSTILE)


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(ground, cli):
    ground.conn.execute("UPDATE source_file SET synthetic = true")
    cli("export", "site_amplification", "a.xlsx", "--site-model", "default", "--format", "excel")
    book = openpyxl.load_workbook("a.xlsx")
    header, *lines = book["rows"].values
    fields = dict(zip(header, zip(*lines, strict=True), strict=True))
    same_as_sql(ground, shapely.points(fields["lon"], fields["lat"]), fields)
    notes = set(book["about"].values)
    assert {("units", "vs30 [m/s]"), ("credits", "防災科研 <b>")} <= notes
    assert "SYNTHETIC" in str(notes) and "site 'default' was stale" in str(notes)

    texts = ["20-1", "001", "1E5", "=1+1", " <a> & b ", "a\r\nb", "\x1b[0m", "_x0041_", "#N/A"]
    cells = {f"'{text}'": text for text in texts} | {
        "0.1::real": 0.1,
        "1.50::numeric": 1.5,
        "12345678901234567": "12345678901234567",
        "NULL": None,
        "'NaN'::real": None,
        "'-inf'::real": "-inf",
        "true": True,
        "'{0.1,NULL}'::real[]": "[0.1, null]",
        "date '2024-01-01'": datetime(2024, 1, 1),
        "date '1891-10-28'": "1891-10-28",
        "timestamp '2024-01-01 16:10:22'": datetime(2024, 1, 1, 16, 10, 22),
        "timestamptz '2024-01-01 07:10Z'": "2024-01-01 16:10:00+09:00",
        "'LINESTRING(1 2,3 4)'::geometry": "LINESTRING(1 2,3 4)",
    }
    ground.conn.execute("SET TimeZone = 'Asia/Tokyo'")
    gmdb.export_rows(ground, f"SELECT {', '.join(cells)}", "b.xlsx")
    row = openpyxl.load_workbook("b.xlsx")["rows"][2]
    found = [unescape(cell.value) if cell.data_type == "s" else cell.value for cell in row]
    assert found == list(cells.values()) and {cell.data_type for cell in row[:9]} == {"s"}

    outline = "SELECT 'a' AS name, ST_Buffer(ST_Point(136, 36), 1, 500) AS geom"
    assert "geom is left out" in cli("export", outline, "c.xlsx").err
    for query, cause in (
        ("SELECT repeat('x', n) AS x FROM generate_series(32767, 32768) AS n", "row 3 of the col"),
        ("SELECT generate_series(1, 1048576)", "only 1,048,575 rows"),
    ):
        assert cause in cli("export", query, "out/d.xlsx", expect=1).err
        assert not list(Path("out").iterdir())


def test_csv_and_parquet_hold_each_type_as_python_reads_it(db, monkeypatch):
    monkeypatch.setattr("gmdb.core.db.arrow_copy._BATCH_BYTES", 2000)
    floats = "{0.1,400,-0,1e-5,0.0001,1234567.5,1e15,1e16,-3e38,NaN,Infinity,NULL}"
    query = f"""
        SELECT x::real AS single, x AS double, nullif(n, 3)::int2 AS small, -n * 10 ^ 10::numeric AS exact,
            nullif(n, 2) * 100000000000 AS big, nullif(n, 4) > 6 AS flag, ARRAY[x] AS list,
            (ARRAY['', '=1', 'a,"b"', e'福\\n井'])[n % 5] AS text, date '2000-01-05' - n::int AS day,
            timestamptz '2024-01-01 07:10:00.5Z' AS at, '\\x00ff'::bytea AS bytes,
            (ARRAY[mesh_polygon(54361100114), ST_Point(-70.5, -33.25, 6668)])[n / 5 + 1] AS geom,
            1 AS mesh_code
        FROM unnest('{floats}'::float8[]) WITH ORDINALITY AS t (x, n)
    """
    centre = "round(ST_{0}(ST_Centroid(geom))::numeric, 7)::float8"
    placed = (
        f"SELECT *, {centre.format('X')} AS lon, {centre.format('Y')} AS lat FROM ({query}) AS t"
    )
    expected = [{k: v for k, v in row.items() if k != "geom"} for row in rows(db, placed)]
    assert gmdb.export_rows(db, query, "a.csv") == gmdb.export_rows(db, query, "a.parquet") == 12
    with Path("a.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.DictReader(file)) == [
            {name: csv_value(value) for name, value in row.items()} for row in expected
        ]
    table = parquet.read_table("a.parquet").to_pydict()
    for name in ("small", "exact", "big", "flag", "text", "day", "at", "bytes"):
        assert table[name] == [row[name] for row in expected]
    assert str(table["double"]) == str([row["double"] for row in expected])
    gmdb.export_rows(db, "SELECT unnest('{a,NULL}'::text[]) AS one", "b.csv")
    assert Path("b.csv").read_text() == 'one\na\n""\n'


def colours_by_style(path):
    """The default style's column, its heading, and each row's colour by its rules, which are SQL too."""
    with closing(sqlite3.connect(path)) as file:
        default = "SELECT f_table_name, styleName, styleQML FROM layer_styles WHERE useAsDefault"
        ((layer, name, qml),) = file.execute(default)
        style, found = ElementTree.fromstring(qml), []
        for rule in style.findall(".//rule/rule"):
            rgba = style.find(f".//symbol[@name='{rule.get('symbol')}']//prop[@k='color']").get("v")
            colour = "#" + bytes(map(int, rgba.split(",")[:3])).hex()
            picked = file.execute(f"SELECT rowid FROM {layer} WHERE {rule.get('filter')}")
            found += [(row, colour, rule.get("label")) for (row,) in picked]
    return name, style.find(".//rule").get("label"), [each[1:] for each in sorted(found)]


def test_a_geopackage_has_the_colours_of_the_maps(ground, cli):
    def export(name, values, *options):
        query = f"SELECT 54361100 AS mesh_code, 'a' AS fid, unnest('{values}'::real[]) AS {name}"
        cli("export", query, "a.gpkg", "--force", *options)
        return colours_by_style("a.gpkg")[2]

    assert export("intensity", "{-1,4.494,4.496,5.996,7.3,NULL}") == [
        *(("#ffffff", "0"), ("#fae696", "4"), ("#ffe600", "5-"), ("#a50021", "6+")),
        *(("#b40068", "7"), ("#a9a9a9", "no value")),
    ]
    assert [label for _, label in export("arv", "{1.79999,1.8}")] == ["1.6 – 1.8", "1.8 – 2"]
    assert export("p_6_lower", "{0.03}")[0][1] == "3 – 6 %"

    ground.conn.execute("UPDATE source_file SET synthetic = true")
    assert "choose one with --site-model" in cli("export", "site_amplification", "b.gpkg").err
    name, heading, colours = colours_by_style("b.gpkg")
    assert (name, heading, len(colours)) == ("vs30", "Vs30 (m/s); SYNTHETIC; STALE", 68)
    cli("export", "layer_site_default", "c.gpkg", "--column", "arv")
    assert colours_by_style("c.gpkg")[0] == "arv"
    assert (
        "no colours" in cli("export", "layer_site_default", "d.gpkg", "--column", "x", expect=2).err
    )


def test_every_table_and_view_can_be_exported(holes):
    gmdb.simulate(holes, scenario())
    for name in column(
        holes,
        "SELECT relname FROM pg_class WHERE relnamespace = 'gmdb'::regnamespace AND relkind "
        "IN ('r', 'v') AND NOT relispartition",
    ):
        count = one(holes, f'SELECT count(*) FROM "{name}"')
        for ending in ("csv", "gpkg", "parquet") if count else ("gpkg",):
            assert gmdb.export_rows(holes, name, f"{name}.{ending}") == count


@pytest.mark.parametrize("ending", ["csv", "xlsx", "gpkg", "geojson", "parquet", "tif"])
def test_a_failure_leaves_the_old_file_and_nothing_else(ground, cli, ending):
    path = write(f"out/a.{ending}", "old")
    assert "--force" in cli("export", "site_amplification", path, expect=1).err
    late = (
        "SELECT 5436110011 AS mesh_code, 1 / (30000 - n) AS x FROM generate_series(1, 30000) AS n"
    )
    assert "division by zero" in cli("export", late, path, "--force", expect=1).err
    assert list(path.parent.iterdir()) == [path] and path.read_text() == "old"
    cli("export", "site_amplification", path, "--force")
    assert path.read_bytes() != b"old"


@pytest.mark.parametrize(
    ("what", "cause"),
    [
        ("site_amplificaton", "did you mean 'site_amplification'"),
        ("SELECT 1; DELETE FROM mesh_record", "multiple commands"),
        ("DELETE FROM mesh_record RETURNING *", "syntax error"),
        ("SELECT nextval('run_id_seq')", "read-only"),
    ],
)
def test_an_export_only_reads(ground, cli, what, cause):
    assert cause in cli("export", what, "a.csv", expect=1).err
    assert one(ground, "SELECT count(*) FROM mesh_record") == 34


def test_waveforms_come_back_sample_for_sample(db, cli):
    load_records(db, knet_files())
    record = gmdb.read_record(db, one(db, "SELECT id FROM record"))
    cli("export", f"waveform:{record.station_code}", "a.csv")
    cli("export", f"waveform:{record.id}", "a.mseed")
    table, stream = np.genfromtxt("a.csv", delimiter=",", names=True), obspy.read("a.mseed")
    for name, letter in (("NS", "N"), ("EW", "E"), ("UD", "Z")):
        (trace,) = stream.select(component=letter)
        assert np.array_equal(table[name], record.acceleration[name]) and np.array_equal(
            trace.data, table[name]
        )
        assert (trace.stats.starttime, trace.stats.station + trace.stats.location) == (
            obspy.UTCDateTime(record.start_time),
            record.station_code,
        )


def test_each_layer_has_a_unique_first_column_and_a_typed_geometry(holes):
    gmdb.simulate(holes, scenario("a quake's"))
    gmdb.freeze_product(holes, "site", "default", "昔" * 30)
    layers = rows(
        holes,
        "SELECT f_table_name AS name, type, srid FROM geometry_columns WHERE f_table_name LIKE 'layer%%'",
    )
    assert len(layers) >= 7 and all(
        row["type"] != "GEOMETRY" and row["srid"] == 6668 for row in layers
    )
    for row in layers:
        assert one(
            holes, f'SELECT count(*) = count(DISTINCT key + 0) FROM "{row["name"]}" AS layer (key)'
        )
    gmdb.remove_product(holes, "scenario", "a quake's")
    assert not rows(holes, "SELECT FROM pg_views WHERE viewname LIKE 'layer_scenario%%'")


@pytest.mark.parametrize("code", [362257, 54361100, 543611001, 6841000011, 54361100114])
def test_a_cells_area_is_that_on_the_ellipsoid(db, code):
    area = Geod(ellps="GRS80").geometry_area_perimeter(shapely.box(*np.ravel(mesh.bounds([code]))))[
        0
    ]
    assert one(db, "SELECT cell_area_km2(%s)", code) == pytest.approx(area / 1e6, rel=2e-4)


def test_a_report_stands_alone_and_keeps_text_as_text(holes, cli):
    gmdb.simulate(holes, scenario(top=f'note = "{HOSTILE[0]}"'))
    load(
        holes,
        "observations",
        "event,station,lon,lat,pgv",
        ("<i>", "A", 136.126, 36.084, 30),
        ("<i>", "B", 136.245, 36.165, 20),
    )
    cli("compare", "quake", "--event", "<i>")
    cli("report", "quake")
    page = Path("report.html").read_text()
    assert (
        not re.search(r"<script|<i>|<b>|(src|href)=\"(?!data:|#)", page)
        and "&lt;script&gt;" in page
    )
    assert page.count("<img") == 7 and "si-midorikawa-1999" in page and "防災科研" in page
    query = (
        "SELECT intensity_class, count(*), sum(ST_Area(geom::geography)) / 1e6 FROM "
        "scenario_motion WHERE intensity > 0 GROUP BY 1"
    )
    for name, cells, area in holes.conn.execute(query):
        name = name.replace("-", "-lower").replace("+", "-upper")
        assert re.search(
            rf">{re.escape(name)}</td><td[^>]*>{cells}</td><td[^>]*>{round(area, 1):g}<", page
        )
    assert "--force" in cli("report", "quake", expect=1).err
    holes.conn.execute("UPDATE source_file SET synthetic = true")
    cli("report", "default", "--force")
    assert "STALE" in Path("report.html").read_text()
