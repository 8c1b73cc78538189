"""Commands that cron or a script runs often must not load what they do not need."""

import subprocess
import sys

import numba
import pytest

import gmdb
from gmdb.core.engine import stamps
from gmdb.science import compiled
from tests.helpers import block, one, scenario

NUMERICAL = {"numpy", "pandas", "scipy", "numba", "matplotlib", "sqlalchemy", "shapely"}


def run(*arguments):
    """The words that a command prints in a new process, with the names of the modules it loaded."""
    code = (
        "import sys\nfrom gmdb.cli.main import main\ntry: main()\n"
        "except SystemExit as end: print(*sys.modules); sys.exit(end.code)"
    )
    return set(subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split())


@pytest.fixture
def computed(db):
    block(db, [543601])
    gmdb.derive_site(db)
    gmdb.simulate(db, scenario())
    return db


def test_the_frequent_commands_load_no_numerical_library(computed):
    query = ["sql", "SELECT vs30 FROM site_at(136.2, 36.05)"]
    for command in (["status"], ["refresh"], query, ["site", "136.2", "36.05"]):
        assert not run(*command) & NUMERICAL, command


@pytest.mark.skipif(
    numba.version_info.short > compiled._LATEST_KNOWN_NUMBA, reason="it loads kernels its own way"
)
def test_a_refresh_with_stored_kernels_does_not_ready_the_compiler(computed):
    before = one(computed, "SELECT sum(distance_km) FROM scenario_motion")
    computed.conn.execute("UPDATE mesh_record SET vs30 = 123")
    loaded = run("refresh")
    assert "numba" in loaded and "scipy.linalg" not in loaded
    assert one(computed, "SELECT max(vs30) FROM site_amplification") == 123
    assert one(computed, "SELECT sum(distance_km) FROM scenario_motion") == pytest.approx(before)


def test_a_stamp_hides_neither_an_edited_definition_nor_other_code(computed, monkeypatch):
    monkeypatch.setattr(stamps, "sys", type("NothingImported", (), {"modules": {}}))
    kriged = 'definition || \'{"boreholes": "kriging"}\''
    computed.conn.execute(f"UPDATE product SET definition = {kriged} WHERE kind = 'site'")
    gmdb.status(computed)
    assert one(computed, "SELECT count(*) FROM product_input WHERE source = 'borehole-vs30'") > 0

    gmdb.refresh_products(computed)
    assert {row["state"] for row in gmdb.status(computed)} == {"current"}
    monkeypatch.setattr("gmdb.scenarios.products.scenario.Scenario.method_version", 99)
    monkeypatch.setattr(stamps, "_CODE", "a later gmdb")
    assert [row["kind"] for row in gmdb.status(computed) if row["reason"]] == ["scenario"]
