import functools
import itertools
import json
import os
from dataclasses import dataclass
from pathlib import Path
from random import Random

import psycopg
import pytest
from hypothesis import HealthCheck, settings

import gmdb
from gmdb.cli.main import main
from gmdb.core.db.cluster import Cluster
from tests import world
from tests.release.releases import RELEASES
from tests.release.restoring import restore_template

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


SLOW = (
    "test_after_any_series_of_edits_refresh_equals_full[1]",
    "test_the_main_job[git]",
    "test_sanriku_on_the_2003_model_with_real_elevation",
    "test_waveform_methods_give_the_same_numbers[hybrid]",
    "test_a_killed_worker_costs_nothing[memory-2]",
    "test_killed_during_a_refresh[gmdb-all tiles]",
    "test_killed_during_a_refresh[server-some tiles]",
    "test_killed_during_an_ingest[gmdb-mesh]",
    "test_killed_during_an_ingest[server-boreholes]",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.name in SLOW:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _own_surroundings(monkeypatch, tmp_path):
    """No test may reach a developer's own database."""
    monkeypatch.delenv("GMDB_URL", raising=False)
    monkeypatch.setenv("GMDB_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("GMDB_MPI", raising=False)
    monkeypatch.delenv("GMDB_LANG", raising=False)
    monkeypatch.setenv("GMDB_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    yield
    if (tmp_path / "home").is_dir():
        Cluster(tmp_path / "home").destroy()


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("GMDB_REFERENCE_DATA")
    if not folder:
        pytest.skip("needs the real data: set GMDB_REFERENCE_DATA")
    return Path(__file__).parent.parent / folder


class Server:
    """One PostGIS cluster, in which each test gets a database of its own."""

    def __init__(self, home):
        self.cluster = Cluster(home)
        self.numbers = itertools.count()
        with gmdb.connect(home=home) as db:
            db.conn.execute("ALTER SYSTEM SET fsync = off")
            db.conn.execute("SELECT pg_reload_conf()")

    def url(self, name):
        return self.cluster.url.replace("/gmdb?", f"/{name}?")

    def admin(self, statement):
        with psycopg.connect(self.url("postgres"), autocommit=True) as conn:
            conn.execute(statement)

    def create(self, template="gmdb"):
        name = f"test_{next(self.numbers)}"
        self.admin(f"CREATE DATABASE {name} TEMPLATE {template}")
        return name

    def drop(self, name):
        self.admin(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server") / "home")
    yield server
    server.cluster.destroy()


@pytest.fixture
def template():
    """The database that `url` and `db` are copies of. A module may give its own, with data in it."""
    return "gmdb"


@pytest.fixture
def url(server, template, monkeypatch):
    name = server.create(template)
    monkeypatch.setenv("GMDB_URL", server.url(name))
    yield server.url(name)
    server.drop(name)


@pytest.fixture
def empty_url(server):
    """A database that has never seen gmdb or PostGIS."""
    name = server.create("template0")
    yield server.url(name)
    server.drop(name)


@pytest.fixture
def db(url):
    with gmdb.connect(url) as db:
        yield db


@pytest.fixture(scope="module")
def module_db(server):
    name = server.create()
    with gmdb.connect(server.url(name)) as db:
        yield db
    server.drop(name)


@pytest.fixture(scope="session")
def world_template(server, tmp_path_factory):
    """The name of a database to copy, which holds the whole region of tests/world.py."""
    name = server.create()
    with pytest.MonkeyPatch.context() as patch, gmdb.connect(server.url(name)) as db:
        patch.chdir(tmp_path_factory.mktemp("world"))
        patch.setenv("GMDB_CACHE", str(Path.cwd() / "cache"))
        random = Random(0)
        world.build(db, random)
        world.build_the_rest(db)
        world.build_observed(db, random)
        world.build_deep(db, random)
        assert not [run.error for run in gmdb.refresh_products(db) if run.error]
    return name


@pytest.fixture(scope="module")
def world_db(server, world_template):
    name = server.create(world_template)
    with gmdb.connect(server.url(name)) as db:
        yield db
    server.drop(name)


@pytest.fixture(scope="session")
def release_template(server):
    """Given a release's folder, the name of a database to copy. Each is restored only once."""
    return functools.cache(lambda release: restore_template(server, release))


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def released_db(request, server, release_template, monkeypatch):
    """A copy of a release's database, upgraded but not refreshed. Commands reach it too."""
    name = server.create(release_template(request.param))
    monkeypatch.setenv("GMDB_URL", server.url(name))
    with gmdb.connect(server.url(name)) as db:
        yield db
    server.drop(name)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process. It must exit with `expect`."""

    def run(*arguments, expect=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        outcome = Outcome(stop.value.code or 0, *capsys.readouterr())
        assert outcome.code == expect, outcome
        assert "Traceback" not in outcome.err and "unexpected" not in outcome.err, outcome.err
        return outcome

    return run
