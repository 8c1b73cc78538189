"""A source model from its files, through the tables and their edits, to the sources that are summed."""

import math
import re
from collections import Counter
from datetime import date

import numpy as np
import pytest

import gmdb
from gmdb.core.ingest.checks import check_files
from gmdb.hazard.model import model_inputs, read_model
from gmdb.science.geo import mesh
from tests import arc_lines
from tests.helpers import column, one, write
from tests.source_samples import OWN, named, write_model


@pytest.fixture(scope="module")
def loaded(module_db, tmp_path_factory):
    report = gmdb.ingest_files(module_db, "sources", write_model(tmp_path_factory.mktemp("model")))
    assert (report.files, report.rejected) == (11, [])
    return module_db


@pytest.fixture
def conn(loaded):
    """The sample model, which a test may edit."""
    with loaded.conn.transaction(force_rollback=True):
        yield loaded.conn


def sources(conn, **options):
    return {each.code: each for each in read_model(conn, **options).sources.sources}


def test_faults(conn):
    found = sources(conn, case="maximum")
    steady, overdue = found["F1"], found["F2"]
    assert (steady.category, steady.source_type, steady.yearly_rates) == (3, "crustal", (0.001,))
    (earthquake,) = steady.earthquakes
    assert (earthquake.mw, earthquake.depth_km) == pytest.approx((7.1, (30 * 10 + 10 * 6) / 40))
    assert earthquake.corners[0, 0] == pytest.approx([136.1, 36, 2])
    assert overdue.earthquakes[0].mw == pytest.approx(0.78 * 7 + 1.08)
    assert overdue.probabilities == {30: 0.713, 50: 0.927}
    assert found["F3"].yearly_rates == pytest.approx((-math.log(1 - 0.0148) / 30,))
    traceless = found["F1_EQTHR"]
    assert [e.mw for e in traceless.earthquakes] == pytest.approx([6.423, 6.501])
    first = 1 / 2000 / (1 + 10**-0.09)
    assert traceless.yearly_rates == pytest.approx((first, 1 / 2000 - first))


def test_patterns_weights_and_cumulative_rates(conn):
    found = sources(conn, case="maximum")
    sagami, tsunami, large = found["ASGMI"], found["BTNMI"], found["PSE_CPHL_INTRA_03_LARGE"]
    third = sagami.patterns[2]
    assert (sagami.category, sagami.name, third.weight) == (1, "Sagami", pytest.approx(0.299))
    earthquake = sagami.earthquakes[third.earthquakes[0]]
    assert (earthquake.code, earthquake.mw, earthquake.depth_km) == ("ASG03", 8.2, 15)
    assert earthquake.points.tolist() == [[139.5, 35, 10], [139.6, 35.1, 20]]
    weights = [(tsunami.earthquakes[p.earthquakes[0]].mw, p.weight) for p in tsunami.patterns]
    assert sorted(weights) == [(6.8, 0.125)] * 2 + [(8, 0.375)] * 2
    rates = sorted(zip((e.mw for e in large.earthquakes), large.yearly_rates, strict=True))
    np.testing.assert_allclose(rates, [(7.6, 0.0015)] * 2 + [(7.7, 0.001)] * 2 + [(7.8, 0.003)])
    assert (large.source_type, large.correction, tsunami.correction) == (
        "intraplate",
        None,
        "northeast",
    )


def test_background_cells(conn):
    found = sources(conn)
    kyushu, kanto = found["PSE_CPHL_INTRA_04"], found["PSE_CPHL_INTRA_06"]
    assert (kyushu.correction, kanto.correction, kyushu.category) == ("southwest", None, 2)
    assert [*kyushu.lon, *kyushu.strike, *kyushu.yearly_rate] == [131, 11, 0.002]
    assert (kyushu.mw[-1], kanto.mw[-1]) == pytest.approx((7.45, 6.95))
    assert math.pi * kanto.radius_km[-1] ** 2 == pytest.approx(10**2.95)


def test_the_shipped_lines_are_those_that_the_relations_are_checked_with(conn):
    assert read_model(conn).lines == arc_lines.LINES


def test_each_case_is_named(conn):
    maximum, average = read_model(conn, case="maximum"), read_model(conn)
    assert (maximum.case, maximum.epoch) == ("maximum", date(2017, 1, 1))
    assert maximum.left_out == ["F4: it has a shape but no activity row"]
    assert average.case == "mixed: maximum for 4 sources, assumed average for 2 sources"
    assert "0.007 in 30 years (unverified" in " ".join(average.assumptions)
    found = sources(conn)
    assert found["ASGMI"].probabilities[30] == 0.007 and found["BTNMI"].probabilities[30] < 1e-9
    conn.execute(
        "INSERT INTO seismic_activity (code, activity_case, process, interval_years) "
        "VALUES ('F1', 'average', 'POI', 4000), ('ASGMI', 'average', 'POI', 3000)"
    )
    assert sources(conn)["F1"].yearly_rates == (1 / 4000,)
    assert sources(conn)["ASGMI"].probabilities[30] == pytest.approx(1 - math.exp(-0.01))
    assert sources(conn, case="maximum")["F1"].yearly_rates == (1 / 1000,)


def test_another_epoch(conn):
    # Published for Nankai, whose parameters these are: 0.713 with 71 years elapsed.
    conn.execute("UPDATE seismic_activity SET elapsed_years = 61 WHERE code = 'F2'")
    assert sources(conn)["F2"].probabilities[30] < 0.6
    later = sources(conn, epoch=date(2027, 1, 1), years=[30])
    assert later["F2"].probabilities == {30: pytest.approx(0.713, abs=5e-4)}
    with pytest.raises(gmdb.GmdbError, match=r"before the last earthquake of BTNMI, in 1964\.5"):
        read_model(conn, epoch=date(1964, 6, 1))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (
            "UPDATE seismic_pattern SET weight = 0.3 WHERE weight = 0.368",
            "ASGMI .* sum to 0.932, not 1",
        ),
        ("DELETE FROM seismic_source WHERE code = 'ASG04'", "needs the rupture ASG04"),
        ("DELETE FROM seismic_pattern WHERE ruptures = '{ASG04}'", "ASG04: it is in no row of"),
        ("UPDATE seismic_magnitude SET weight = 0.2 WHERE weight = 0.25", "BTNMI: its weights"),
        (
            "UPDATE seismic_magnitude SET cumulative_rate = 1 WHERE magnitude = 7.7",
            "a negative rate",
        ),
        ("DELETE FROM seismic_plane WHERE plane_set = 2", "one with no planes in its set"),
        ("DELETE FROM seismic_plane WHERE lon = 131", "F2: it has no planes"),
        ("DELETE FROM seismic_group WHERE type = 'crustal'", "no row in the attenuation table"),
        ("DELETE FROM seismic_zone_rule", "its largest magnitude is missing"),
        ("UPDATE seismic_activity SET edition = 'Y2020' WHERE code = 'F1'", "Y2020"),
    ],
)
def test_a_model_that_cannot_be_summed_is_refused(conn, edit, cause):
    conn.execute(edit)
    with pytest.raises(gmdb.GmdbError, match=cause):
        read_model(conn)
    assert any(map(re.compile(cause).search, map(str, check_files(conn))))


def test_what_is_left_out_is_named(conn):
    conn.execute("DELETE FROM seismic_source WHERE code = 'F3'")
    conn.execute("UPDATE seismic_source SET enabled = false WHERE code = 'F2'")
    conn.execute("DELETE FROM source_file WHERE name ~ 'INTRA_CV_SM'")
    assert read_model(conn).left_out == [
        "F2: it is switched off",
        "F3: it has an activity row but no shape",
        "F4: it has a shape but no activity row",
        "PSE_CPHL intraplate: it is in the attenuation table, but its shapes or cells are not loaded",
    ]


@pytest.mark.parametrize(
    ("edit", "places"),
    [
        ("UPDATE seismic_activity SET interval_years = 90 WHERE code = 'F2'", "kyushu"),
        ("UPDATE seismic_source SET magnitude = 7.2 WHERE code = 'F2'", "kyushu"),
        ("UPDATE seismic_plane SET lon = 141, lat = 43 WHERE lon = 131", "kyushu hokkaido"),
        ("DELETE FROM seismic_source WHERE code = 'F3'", "hokkaido"),
        ("UPDATE seismic_stand_in SET p30 = 0.01", "kanto"),
        ("UPDATE seismic_point SET depth_km = 11 WHERE number = 1", "kanto"),
        ("UPDATE seismic_cell SET rate = 0.1 WHERE lon = 140", "kanto"),
        ("UPDATE seismic_magnitude SET magnitude = 7.9 WHERE magnitude = 7.8", "kyushu"),
        ("UPDATE seismic_cell SET rate = 0.1 WHERE false", ""),
        ("UPDATE seismic_zone_rule SET max_magnitude = 7", "kyushu kanto hokkaido"),
    ],
)
def test_an_edit_reaches_only_the_places_near_its_source(conn, edit, places):
    reach = {each.source: each.reach_km for each in model_inputs(reach_km=100)}
    conn.execute("DELETE FROM change")
    conn.execute(edit)
    reached = set()
    for source, tile in conn.execute("SELECT DISTINCT source, tile FROM change").fetchall():
        reached |= {
            t for (t,) in conn.execute("SELECT tiles_around(%s, %s)", [tile, reach[source]])
        } or {None}
    sites = {"kyushu": (131, 33.88), "kanto": (139.9, 35.9), "hokkaido": (141, 42.12)}
    found = [
        name for name, at in sites.items() if reached & {None, int(mesh.mesh_code(*at, 10_000))}
    ]
    assert found == places.split()


def test_the_layers(loaded, conn):
    assert (
        one(loaded, "SELECT count(DISTINCT id) FROM layer_seismic_plane WHERE ST_IsValid(geom)")
        == 11
    )
    length_km = "ST_Length(ST_MakeLine(ST_PointN(ring, 1), ST_PointN(ring, 2))::geography) / 1000"
    query = f"SELECT {length_km} FROM layer_seismic_plane, ST_ExteriorRing(geom) AS ring WHERE code = 'F2'"
    assert one(loaded, query) == pytest.approx(20)
    assert column(loaded, "SELECT ST_NPoints(geom) FROM layer_seismic_rupture") == [2] * 10
    limits = column(loaded, "SELECT max_magnitude FROM layer_seismic_cell ORDER BY 1")
    assert limits == [7, 7.5, 7.5, 7.5]


def test_own_sources_a_new_version_and_an_undo(db, cli):
    cli("ingest", "sources", write("own.csv", OWN.replace("mine", "F1")))
    with pytest.raises(gmdb.GmdbError, match="no file gives an epoch"):
        read_model(db.conn)
    assert "F4: it has a shape but no activity row" in cli("ingest", "sources", write_model()).err
    found = sources(db.conn)
    assert found["F1"].probabilities[30] == pytest.approx(0.713, abs=5e-4)
    assert (found["spot"].category, *found["spot"].mw, *found["spot"].radius_km) == (2, 6, 0)

    gmdb.query(db, "UPDATE seismic_activity SET interval_years = 400 WHERE code = 'F2'", write=True)
    edit = one(db, "SELECT max(id) FROM edit")
    name, text = named("ACT_MAX_LND")
    write(f"model/{name}", text + "F4,POI,500,-,0,-,-,Now evaluated\n")
    assert "1 added (F4), 0 changed" in cli("ingest", "sources", "model").out
    assert sources(db.conn)["F2"].probabilities[30] < 1e-6
    cli("undo", edit)
    assert sources(db.conn)["F2"].probabilities[30] == 0.713
    assert not check_files(db.conn)

    other = write(name.replace("2017", "2020"), text.replace("2017", "2020"))
    assert "it is of the edition Y2020" in cli("ingest", "sources", other).err
    cli("file", "remove", other)
    assert not read_model(db.conn).left_out


@pytest.mark.slow
def test_the_model_of_2017(db, reference):
    report = gmdb.ingest_files(db, "sources", reference / "hazard/jshis-y2017.tar.gz")
    assert (report.files, report.rejected) == (125, [])
    model = read_model(db.conn, case="maximum")
    assert [each[:7] for each in model.left_out] == [
        "F001001",
        "F001002",
        "F005802",
        "F007302",
        "G030179",
    ]
    (nankai,) = (each for each in model.sources.renewal if each.code == "ANNKI")
    assert Counter(len(pattern.earthquakes) for pattern in nankai.patterns) == {1: 11, 2: 4}
    assert nankai.probabilities == {30: 0.713, 50: 0.927}
    ruptures = sum(len(each.lon) * len(each.mw) for each in model.sources.background)
    assert ruptures == pytest.approx(0.9e6, rel=0.02)
