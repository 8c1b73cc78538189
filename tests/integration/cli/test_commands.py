import socket
import subprocess
import sys
from importlib.resources import files

import matplotlib.image
import numpy as np
import pytest

import gmdb
from gmdb.science.geo import mesh
from tests import pictures
from tests.helpers import cells_250m, column, load, one, scenario, write

QUERIES = sorted(
    path.name for path in files("gmdb.sql.queries").iterdir() if path.name.endswith(".sql")
)


@pytest.fixture
def built(db):
    codes = [c for km1 in range(54360100, 54360200) for c in cells_250m(km1)]
    load(
        db,
        "mesh",
        "mesh_code,landform,vs30",
        *((c, 15, 200) for c in codes),
        "5436020011,24,",
        "5436020012,11,",
    )
    gmdb.derive_site(db)
    gmdb.simulate(db, scenario())
    return db


def test_help_imports_no_numerical_library():
    code = (
        "import sys\nfrom gmdb.cli.main import main\ntry: main(['--help'])\n"
        "except SystemExit: print(*sys.modules)"
    )
    words = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "ingest" in words
    assert not words & {"numpy", "pandas", "scipy", "numba", "matplotlib", "sqlalchemy", "psycopg"}


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(gmdb, name).__doc__ for name in gmdb.__all__)


def test_sql_formats(db, cli):
    query = "SELECT 1.5 AS a, NULL AS b, '=cmd()' AS c, -2 AS d, '100%' AS d, ST_Point(1, 2) AS g"
    assert cli("sql", query, "--format", "json").json == [
        {"a": 1.5, "b": None, "c": "=cmd()", "d": -2, "d_2": "100%", "g": "POINT (1 2)"}
    ]
    assert (
        cli("sql", query, "--format", "csv").out
        == "a,b,c,d,d,g\n1.5,,'=cmd(),-2,100%,POINT (1 2)\n"
    )
    assert (
        cli("sql", "-- a comment\nSELECT '福井' AS n, 12 AS value").out
        == "n     value\n----  -----\n福井     12\n"
    )
    assert cli("sql", "SELECT 1 WHERE false", "--format", "json").json == []
    assert "Result" in cli("sql", "EXPLAIN SELECT 1").out


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM nlni_rule",
        "WITH d AS (DELETE FROM nlni_rule RETURNING 1) SELECT * FROM d",
        "SELECT 1; COMMIT; DELETE FROM nlni_rule",
        "COMMIT; DELETE FROM nlni_rule",
    ],
)
def test_writes_need_the_flag(db, cli, statement):
    cli("sql", statement, expect=1)
    assert one(db, "SELECT count(*) FROM nlni_rule") > 0
    cli("sql", statement, "--write")
    assert one(db, "SELECT count(*) FROM nlni_rule") == 0


def test_site(built, cli):
    (row,) = cli("site", 136.2, 36.05, "--format", "json").json
    assert (row["mesh_code"], row["vs30"]) == (mesh.mesh_code(136.2, 36.05), 200)
    assert "delta and coastal lowland" in cli("site", 136.2, 36.05).out
    assert "longitude comes first" in cli("site", 36.05, 136.2, expect=1).err
    assert "'136.2,36.05'" in cli("site", "136.2,36.05", expect=2).err
    abroad = cli("site", 153.4, -28.0, expect=1).err
    assert "latitude -28 is outside Japan" in abroad and "comes first" not in abroad
    assert "no cell" in cli("site", 140, 40, expect=1).err
    cli("sql", "--write", "UPDATE mesh_record SET vs30 = 250")
    assert "is stale" in cli("site", 136.2, 36.05).err


@pytest.mark.parametrize("name", ["x'; drop table mesh", '100% {a} $b$ "q" \\ [red] %s 福井'])
def test_any_name_stays_a_name(db, cli, name):
    cli(
        "ingest",
        "mesh",
        write("m.csv", "mesh_code,vs30\n54360000,200\n54360001,300\n"),
        "--dataset",
        name,
    )
    cli("derive", "site", "--name", name)
    quoted = name.replace("\\", "\\\\").replace('"', '\\"')
    cli("simulate", scenario(quoted, f'site_model = "{quoted}"'))
    cli("sql", "--write", "UPDATE mesh_record SET vs30 = 250")
    cli("refresh")
    cli("plot", "intensity", "--scenario", name)
    assert column(db, "SELECT DISTINCT scenario FROM scenario_motion") == [name]
    assert (
        cli("site", 136.001, 36.001, "--site-model", name, "--format", "json").json[0]["vs30"]
        == 250
    )
    cli("dataset", "remove", name)


@pytest.mark.parametrize(
    "arguments",
    [
        ("derive", "site", "--vs30", "cdmc"),
        ("derive", "site", "--reference-vs", "0"),
        ("derive", "site", "--name", ""),
        ("ingest", "meshes", "a.csv"),
        ("plot", "vs30", "-o", "map.txt"),
        ("plot", "vs30", "--region", "1,2"),
        ("db", "stop"),
    ],
)
def test_wrong_usage_exits_with_2(built, cli, arguments):
    assert cli(*arguments, expect=2).err


@pytest.mark.parametrize(
    "template",
    [
        "postgresql://me:s3cret@127.0.0.1:{}/x",
        "postgresql://me@127.0.0.1:{}/x?password=s3cret",
        "host=127.0.0.1 port={} password=s3cret",
        "postgresql://me:a@s3cret@127.0.0.1:{}/x",
        "postgresql://me:s3cret/a@127.0.0.1:{}/x",
        "postgresql://me:s3cret%zz@127.0.0.1:{}/x",
        "mysql://me:s3cret@127.0.0.1:{}/x",
    ],
)
def test_an_unreachable_server_is_one_sentence_without_the_password(cli, template):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = cli("db", "init", "--db", template.format(unused.getsockname()[1]), expect=1)
    assert "s3cret" not in outcome.err + outcome.out and outcome.err.count("\n") == 1


def test_a_server_where_postgis_cannot_be_enabled(server, empty_url, cli):
    server.admin("CREATE ROLE guest LOGIN")
    assert (
        "CREATE EXTENSION postgis"
        in cli("--db", empty_url.replace("gmdb@", "guest@"), "db", "init", expect=1).err
    )
    assert "gmdb db init" in cli("--db", empty_url, "sql", "SELECT 1", expect=1).err


@pytest.mark.parametrize("name", QUERIES)
def test_the_example_queries(built, cli, name):
    found = cli(
        "sql", files("gmdb.sql.queries").joinpath(name).read_text(), "--format", "json"
    ).json
    assert found
    if name == "area_by_intensity_class.sql":
        area = one(
            built, "SELECT sum(ST_Area(geom::geography)) / 1e6 FROM scenario_motion WHERE pgv > 0"
        )
        assert sum(row["area_km2"] for row in found) == pytest.approx(area, abs=2)


@pytest.mark.parametrize(
    ("quantity", "view", "value"),
    [
        ("landform", "site_amplification", "landform_name"),
        ("vs30", "site_amplification", "vs30"),
        ("vs30-sigma", "site_amplification", "vs30_sigma"),
        ("amplification", "site_amplification", "arv"),
        ("pgv", "scenario_motion", "pgv"),
        ("pga-bedrock", "scenario_motion", "pga_bedrock"),
    ],
)
def test_a_map_shows_the_lowest_and_the_highest_cell(built, cli, quantity, view, value):
    with pictures.drawn() as figures:
        assert cli("plot", quantity).out == f"{quantity}.png\n"
    ((axes,),) = (figure.axes for figure in figures)
    for order in ("ASC", "DESC"):
        stored, lon, lat = built.conn.execute(
            f"SELECT {value}, ST_X(ST_Centroid(geom)), ST_Y(ST_Centroid(geom)) FROM {view} "
            "WHERE mesh_code IN (SELECT mesh_code FROM site_amplification WHERE vs30 > 0) "
            f"ORDER BY 1 {order} NULLS LAST LIMIT 1"
        ).fetchone()
        label = pictures.class_at(axes, lon, lat)
        if quantity == "landform":
            assert label.startswith(stored)
        else:
            assert pictures.covers(label, stored)


def test_the_intensity_map_has_jma_colours_and_true_shape(built, cli):
    built.conn.execute("UPDATE scenario_cell SET intensity = 5.2")
    cli("plot", "intensity", "--region", "136.0,35.95,136.24,36.15", "-o", "maps/i.png")
    orange = (np.round(matplotlib.image.imread("maps/i.png")[..., :3] * 255) == (255, 153, 0)).all(
        axis=-1
    )
    width, height = (orange.sum(axis=axis).max() for axis in (1, 0))
    # The part shown is 0.115 degrees by 5 minutes: 10.36 by 9.25 km at this latitude.
    assert width / height == pytest.approx(10.36 / 9.25, rel=0.02)
