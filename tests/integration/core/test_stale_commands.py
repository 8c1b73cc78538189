"""Every command and function that shows results says when they are stale, and only then."""

import inspect
import json
from pathlib import Path

import pytest
import typer

import gmdb
from gmdb.cli.main import app
from gmdb.core.engine import catalog
from gmdb.core.plots.figure import STALE
from tests.helpers import EXAMPLES, column
from tests.pictures import drawn, texts

pytestmark = pytest.mark.xdist_group("stale warning")

SITE, QUAKE, COMPARED = "site 'default'", "scenario 'quake'", "comparison 'quake vs a'"
# The arguments of each command that reads results, and the product that it must warn of.
READERS = {
    "sql": ("TABLE layer_site_default", SITE),
    "site": ("136.001 36.001", SITE),
    "diff": ("site frozen default", SITE),
    "export": ("scenario_motion a.csv --scenario quake --force", QUAKE),
    "report": ("quake -o a.html --map pgv --force", QUAKE),
    "transfer": ("{deep_point} --deep-model logs", "deep-model 'logs'"),
    "plot vs30": ("", SITE),
    "plot pgv": ("--scenario quake", QUAKE),
    "plot sv": ("--scenario slow", "scenario 'slow'"),
    "plot residuals": ("--scenario quake", COMPARED),
    "plot source": ("--scenario fukui-west", "fault-model 'fukui-west'"),
    "plot borehole": ("1", "borehole-vs30 'default'"),
    "plot coverage": ("", "borehole-vs30 'default'"),
    "plot spectra": ("1", "record-measure 'default'"),
    "plot period": ("", "columns 'default'"),
    "plot deep-period": ("--deep-model default", "deep-period 'default'"),
    "plot section": ("136.0 36.0 136.8 36.45 --deep-model logs", "deep-model 'logs'"),
    "plot gravity": ("--deep-model default", "gravity 'default'"),
}
# They bring what they show up to date first, change data, or show no result.
OTHERS = {
    *("check", "compare", "demo", "derive", "fit", "refresh", "respond", "run", "simulate"),
    *("source", "watch", "borehole exclude", "borehole restore", "borehole correct"),
    *("borehole merge", "borehole distinct", "dataset", "db", "file", "freeze", "history"),
    *("ingest", "keep", "remove", "status", "undo", "hazard", "score", "fault list"),
}
TESTED_ELSEWHERE = {"explain", "serve", "pick"}


@pytest.fixture(scope="module")
def built(world_db):
    gmdb.derive_deep_model(world_db, "logs", vs=[150, 350], max_distance_km=2)
    gmdb.derive_source(world_db, EXAMPLES / "fukui.toml")
    gmdb.freeze_product(world_db, "site", "default", "frozen")
    return world_db


@pytest.fixture
def db(built, server, monkeypatch):
    monkeypatch.setenv("GMDB_URL", server.url(built.conn.info.dbname))
    return built


def make_stale(db, condition):
    db.conn.execute("DELETE FROM stale")
    db.conn.execute(
        "INSERT INTO stale (product_id, reason) SELECT id, 'a test' FROM product "
        f"WHERE frozen_at IS NULL AND ({condition})"
    )


def commands(group, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name))


def test_every_command_is_accounted_for():
    """A plot is covered by the next test. Any other new command must be entered above."""
    known = {*READERS, *OTHERS, *TESTED_ELSEWHERE, "plot"}
    found = commands(typer.main.get_command(app))
    assert [name for name in found if not {name, name.split()[0]} & known] == []


def test_every_public_plot_is_watched():
    # plot_map only chooses the layer that the watched draw_layer reads.
    plots = [name for name in gmdb.__all__ if name.startswith("plot_") and name != "plot_map"]
    assert [name for name in plots if not hasattr(getattr(gmdb, name), "__wrapped__")] == []
    assert next(iter(inspect.signature(gmdb.plot_source).parameters)) == "db"


@pytest.mark.parametrize("command", READERS)
def test_a_command_warns_of_what_it_shows_and_of_nothing_else(db, cli, command):
    arguments, product = READERS[command]
    (point,) = column(
        db,
        "SELECT concat_ws(' ', ST_X(p), ST_Y(p)) "
        "FROM deep_column, ST_Centroid(mesh_polygon(mesh_code)) AS p "
        "WHERE deep_model = 'logs' LIMIT 1",
    )
    words = [arguments] if command == "sql" else arguments.format(deep_point=point).split()

    def run():
        with drawn() as figures:
            err = cli(*command.split(), *words).err
        return err, [STALE in texts(figure) for figure in figures]

    make_stale(db, "true")
    err, stamps = run()
    assert err.count(f"warning: {product} is stale") == 1
    assert all(stamps) and (stamps or not command.startswith("plot"))
    assert "'frozen'" not in err and "'near'" not in err
    if command == "report":
        assert "STALE" in Path("a.html").read_text("utf-8")
    if command == "export":
        assert f"{QUAKE} was stale" in json.loads(Path("a.csv.about.json").read_text())["warnings"]

    # `site` shows every scenario on its site model, and "after" is one.
    unread = "near" if command == "site" else "after"
    make_stale(db, f"(kind, name) IN (('site', 'fit'), ('scenario', '{unread}'))")
    err, stamps = run()
    assert "stale" not in err and not any(stamps)
    if command == "report":
        assert "STALE" not in Path("a.html").read_text("utf-8")


def test_a_run_is_closed_once_nobody_holds_its_product(db):
    (run_id,) = column(
        db,
        "INSERT INTO run (kind, name, definition, inputs, reason, code_version, method_version) "
        "VALUES ('site', 'fit', '{}', '{}', 'a test', '0', 1) RETURNING id",
    )
    ended = "SELECT error FROM run WHERE id = %s AND finished_at IS NOT NULL"
    with (
        gmdb.connect() as other,
        catalog.product_lock(other.conn, catalog.find_id(other.conn, "site", "fit")),
    ):
        gmdb.status(db)
        assert column(db, ended, run_id) == []
    gmdb.status(db)
    assert column(db, ended, run_id) == ["stopped before it finished"]
