"""The Fukui example on the real boreholes."""

import shutil
import zipfile

import numpy as np
import pytest

import gmdb
from gmdb.boreholes.queries import load_n_relations, read_holes
from gmdb.science.arrays import take
from gmdb.science.site import logs
from tests.helpers import EXAMPLES, hole_values, one, rows

pytestmark = pytest.mark.xdist_group("fukui")

OF_FUKUI = "JOIN borehole ON borehole.id = borehole_id WHERE source_file LIKE '%/fukui.zip/%'"


@pytest.fixture(scope="module")
def fukui(reference, module_db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fukui")
    shutil.copy(EXAMPLES / "fukui.toml", folder)
    # Kriging is judged against J-SHIS's own values. The tutorial's test has the people and the hazard.
    ground, _ = (EXAMPLES / "fukui-project.toml").read_text().split("# ---- People")
    project = ground.replace('vs30 = "published-calibrated"\n', "")
    (folder / "fukui-project.toml").write_text(project)
    with zipfile.ZipFile(reference / "mesh/Z-V3-JAPAN-AMP-VS400_M250.zip") as archive:
        blocks = [f"-{code}.csv" for code in (5335, 5336, 5337, 5435, 5436, 5437)]
        archive.extractall(
            folder / "data/mesh", [n for n in archive.namelist() if n.endswith(tuple(blocks))]
        )
    (folder / "data/stations").symlink_to(reference / "stations")
    (folder / "data/boreholes").mkdir()
    for name in ("fukui.zip", "fukui-deliveries.zip", "delivery-sjis", "knet-soil"):
        (folder / "data/boreholes" / name).symlink_to(reference / "boreholes" / name)
    report = gmdb.run_project(module_db, folder / "fukui-project.toml")
    assert not report.rejected and len(report.maps) == 5
    return module_db


def test_everything_loads(fukui):
    assert one(fukui, f"SELECT count(*) FROM borehole_vs30 {OF_FUKUI}") == 1436
    assert (
        one(fukui, f"SELECT count(*) FROM soil_layer {OF_FUKUI} AND bottom_m IS NOT NULL") >= 12_963
    )
    assert (
        one(fukui, f"SELECT count(blows + penetration_cm + depth_m) FROM spt {OF_FUKUI}") == 22_253
    )
    assert (
        one(fukui, "SELECT count(*) FROM borehole WHERE source_file LIKE '%delivery-sjis%'") == 15
    )
    assert one(fukui, "SELECT count(*) FROM station_record") == 1749 + 1742 + 6870
    assert one(fukui, "SELECT avg((soil_type IS NOT NULL)::int) FROM soil_layer") >= 0.9975


def test_version_4_is_in_millimetres(fukui):
    query = "SELECT mode() WITHIN GROUP (ORDER BY penetration_cm) FROM spt JOIN borehole ON id = borehole_id"
    assert one(fukui, f"{query} WHERE format = 'XML 4.00'") == 30


def test_kiknet_holes_land_on_their_stations(fukui):
    query = """
        SELECT ST_Distance(hole.geom::geography, station.geom::geography) AS metres
        FROM borehole AS hole JOIN station ON code = station_code WHERE network = 'KiK-net'
    """
    distances = [row["metres"] for row in rows(fukui, query)]
    assert len(distances) == 21 and max(distances) < 9.4


def test_the_holes_that_both_archives_hold_count_once(fukui):
    (found,) = rows(
        fukui,
        """
        SELECT count(*) AS pairs, count(x.vs30 + y.vs30) AS counted_twice
        FROM borehole AS a JOIN borehole AS b
            ON (a.name, a.stated_lon, a.stated_lat) = (b.name, b.stated_lon, b.stated_lat)
        JOIN borehole_vs30 AS x ON x.borehole_id = a.id JOIN borehole_vs30 AS y ON y.borehole_id = b.id
        WHERE a.source_file LIKE '%/fukui.zip/%' AND b.source_file LIKE '%/fukui-deliveries.zip/%'
        """,
    )
    assert found["pairs"] >= 11 and found["counted_twice"] == 0


def test_the_vs30_of_real_logs(fukui):
    found = hole_values(fukui)
    expected = {"FKIH01": 715.8, "FKIH05": 187.4, "GIFH05": 262.3}
    assert {name: found[name]["vs30"] for name in expected} == pytest.approx(expected, abs=0.05)


def test_kriging_beats_jshis_leaving_one_cell_out(fukui):
    summary = {row["holes"]: row for row in rows(fukui, "SELECT * FROM site_validation_summary")}
    deep, logged = summary["reaching 30 m"], summary["PS-logs reaching 30 m"]
    assert deep["count"] > 200 and 3 * deep["kriged_rms"] <= 2 * deep["prior_rms"]
    assert logged["kriged_rms"] <= logged["prior_rms"] <= 0.14

    # The table of docs/validation.md.
    stated = {
        "reaching 30 m": (235, 0.126, 0.080, 0.76),
        "all": (524, 0.136, 0.088, 0.72),
        "PS-logs reaching 30 m": (25, 0.138, 0.135, 0.56),
        "PS-logs": (60, 0.156, 0.155, 0.63),
    }
    for holes, figures in stated.items():
        names = ("count", "prior_rms", "kriged_rms", "within_sigma")
        assert [float(summary[holes][name]) for name in names] == pytest.approx(figures, abs=0.0011)


def test_nearly_every_land_cell_around_fukui_has_a_column(fukui):
    query = "SELECT avg((vs30 > 0 IS TRUE)::int) FROM soil_column WHERE mesh_code / 1000000 = 5436"
    assert one(fukui, f"{query} AND reason IS DISTINCT FROM 'water'") > 0.95


def errors_of_n_values(db, relation):
    """For each hole with 5 m of soil that has both logs, log10 of the mean Vs logged over estimated."""
    found = read_holes(db.conn, "state = 'used'", {}).logs
    slices = logs.n_value_slices(found)
    slices["logged_vs"] = logs.logged_vs(found, slices)
    is_soil = (slices["soil_type"] >= 0) & (slices["group"] < logs.WEATHERED_ROCK)
    slices = take(slices, is_soil & (slices["logged_vs"] > 0) & (slices["top_m"] < 30))
    layers = logs.n_value_profile(slices, load_n_relations(db.conn)[relation], whole=True)
    metres = np.minimum(layers["bottom_m"], 30) - layers["top_m"]
    enough = np.bincount(layers["hole"], metres) >= 5
    estimated_s, logged_s = (
        np.bincount(layers["hole"], metres / layers[name])[enough] for name in ("vs", "logged_vs")
    )
    return np.log10(estimated_s / logged_s)


@pytest.mark.parametrize(
    ("relation", "bias", "rms"),
    [("shonai", 0.00, 0.13), ("road-association", 0.06, 0.14), ("ohta-goto-1978", 0.17, 0.21)],
)
def test_n_value_relations_against_the_ps_logs(fukui, relation, bias, rms):
    errors = errors_of_n_values(fukui, relation)
    assert len(errors) == 35
    assert (errors.mean(), np.sqrt(np.mean(errors**2))) == pytest.approx((bias, rms), abs=0.005)
