import random
import re

import psycopg
import pytest

import gmdb
from gmdb.science.geo import mesh
from tests import samples
from tests.helpers import (
    block,
    column,
    hole_values,
    load,
    logged_holes,
    one,
    rows,
    write,
    xml_holes,
)


def flags(db):
    return {row["flag"] for row in gmdb.check_boreholes(db)}


def counted(db):
    return column(db, "SELECT borehole_id FROM borehole_vs30 WHERE vs30 IS NOT NULL ORDER BY 1")


@pytest.mark.parametrize(
    ("hole", "flag"),
    [
        ({}, None),
        ({"mesh": (5436, "01", 77)}, None),
        ({"mesh": (5339, 65, 43)}, "far-from-mesh"),
        ({"lon": (135, 30, 0), "lat": (36, 30, 0)}, "at-sea"),
        ({"lon": (136, 0, 1), "lat": (36, 0, 1)}, "at-sea"),
        ({"lon": (36, 3, 0), "lat": (136, 13, 0)}, "no-position"),
        ({"collar": 850}, "collar-elevation"),
        ({"angle": 45}, "inclined"),
        ({"layers": [(10, "砂"), (5, "砂"), (32, "砂")]}, "layer-order"),
        ({"s_log": [(0, 10, 200), (5, 30, 300)]}, "layer-order"),
        ({"layers": [(10, "砂"), (320, "砂")]}, "impossible-depth"),
        ({"s_log": [(0, 30, -200)]}, "impossible-velocity"),
        ({"s_log": [(0, 30, 900)], "p_log": [(0, 30, 500)]}, "impossible-velocity"),
        ({"s_log": [(3, 30, 200)]}, "incomplete-log"),
        ({"spt": [(1, 10, 300)]}, "impossible-spt"),
        ({"spt": [(1, "", 30)]}, "incomplete-spt"),
        ({"collar": "?"}, "unreadable"),
    ],
)
def test_each_doubt_is_flagged_and_the_hole_still_loads(db, hole, flag):
    load(
        db,
        "mesh",
        "mesh_code,landform,elevation_m",
        (mesh.mesh_code(136.22, 36.06), 15, 8),
        "5436000011,0,",
    )
    xml_holes(db, hole)
    assert flags(db) == {flag} - {None}
    assert one(db, "SELECT count(*) FROM soil_layer") == len(hole.get("layers", "ab"))


@pytest.mark.parametrize(
    ("other", "is_copy"),
    [
        ({"version": "2.10"}, True),
        ({"name": "renamed", "datum": 0}, True),
        ({"spt": [(1, 5, 30)], "layers": [(32, "砂")]}, True),
        ({"name": "B-2", "layers": [(32, "砂")], "spt": [(d, 9, 30) for d in range(1, 32)]}, False),
        ({"lon": (136, 20, 0)}, False),
    ],
)
def test_a_hole_delivered_twice_counts_once(db, other, is_copy):
    xml_holes(db, {}, other)
    assert ("duplicate" in flags(db), len(counted(db))) == (is_copy, 2 - is_copy)


def test_copies_are_found_across_tiles_and_the_last_one_takes_over(db):
    xml_holes(db, {"lon": (136, 14, 59)}, dataset="first")
    xml_holes(db, {"lon": (136, 15, 1)}, dataset="second")
    assert counted(db) == [2]
    gmdb.remove_dataset(db, "second")
    gmdb.refresh_products(db)
    assert (counted(db), flags(db)) == ([1], set())


def test_an_exclusion_holds_for_copies_and_survives_a_reingest(db, cli):
    paths = xml_holes(db, {}, {"name": "same, renamed"}, dataset="d")
    cli("borehole", "exclude", "B-1", "--reason", "on an embankment")
    assert counted(db) == []
    gmdb.remove_dataset(db, "d")
    gmdb.ingest_files(db, "boreholes", paths)
    assert counted(db) == []
    assert "on an embankment" in cli("check", "--flag", "excluded").out
    cli("borehole", "restore", 3, "--reason", "it predates the embankment")
    assert counted(db) == [3]
    assert column(db, "SELECT action FROM borehole_decision ORDER BY id") == ["exclude", "restore"]


def test_an_exclusion_typed_twice_takes_one_undo(db, cli):
    xml_holes(db, {})
    cli("borehole", "exclude", "B-1", "--reason", "on an embankment")
    assert "already" in cli("borehole", "exclude", "B-1", "--reason", "on an embankment").err
    assert "the flags raised are: excluded" in cli("check", "--flag", "exclude").err
    assert "did you mean 'B-1'" in cli("borehole", "exclude", "B1", "--reason", "x", expect=1).err
    cli("undo")
    cli("refresh")
    assert counted(db) == [1]


def test_restoring_overrules_a_doubtful_position(db):
    xml_holes(db, {"mesh": (5339, 65, 43)})
    assert hole_values(db)["B-1"]["reason"] == "its position is doubtful"
    gmdb.restore_borehole(db, 1, "the mesh code is the mistake")
    assert counted(db) == [1]


def test_corrections_keep_the_original_and_survive_a_reingest(db, cli):
    hole = {"layers": [(150, "粘土"), (32, "砂")], "lon": (135, 30, 0), "lat": (36, 30, 0)}
    paths = xml_holes(db, hole, dataset="d")
    cli("borehole", "correct", 1, "soil_layer.1.bottom_m", 15, "--reason", "lost decimal point")
    cli("borehole", "correct", 1, "position", "136.2,36.1", "--reason", "from the site plan")
    cli("borehole", "correct", 1, "collar_m", -1.5, "--reason", "from the site plan")
    cli("borehole", "correct", 1, "spt.1.blows", 12, "--reason", "misread")
    expected = hole_values(db)["B-1"]["vs30"]
    assert expected and not flags(db)
    assert column(db, "SELECT original FROM borehole_decision ORDER BY id") == [
        "150",
        "135.5,36.5",
        "8.5",
        "4",
    ]

    gmdb.remove_dataset(db, "d")
    gmdb.ingest_files(db, "boreholes", paths)
    assert hole_values(db)["B-1"]["vs30"] == expected and not flags(db)
    assert one(db, "SELECT n_value FROM spt WHERE number = 1") == 12
    assert one(db, "SELECT count(*) FROM soil_layer WHERE doubtful") == 0


def test_a_correction_is_not_forced_on_a_value_that_the_publisher_changed(db):
    xml_holes(db, {"collar": 85}, dataset="d")
    gmdb.correct_borehole(db, 1, "collar_m", 8.5, "lost decimal point")
    gmdb.remove_dataset(db, "d")
    xml_holes(db, {"collar": 9})
    assert one(db, "SELECT collar_m FROM borehole") == 9
    assert "was not repeated" in gmdb.check_boreholes(db)[0]["detail"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (("exclude", "B-1"), 1, "2 boreholes are named 'B-1'"),
        (("exclude", 99), 1, "no borehole"),
        (("correct", 1, "colar_m", 1), 2, "did you mean 'collar_m'"),
        (("correct", 1, "position", "36,136"), 2, "swapped"),
        (("correct", 1, "ps_layer.1.vs", 200), 1, "no row 1 in ps_layer"),
    ],
)
def test_mistakes_change_nothing(db, cli, arguments, code, message):
    xml_holes(db, {}, {"lon": (136, 20, 0)})
    assert message in cli("borehole", *arguments, "--reason", "why", expect=code).err
    assert one(db, "SELECT count(*) FROM borehole_decision") == 0


def test_the_database_refuses_overlapping_layers_but_lets_a_boundary_move(db):
    logged_holes(db, {"A": (136, 36, [(10, 100), (None, 300)])})
    with pytest.raises(psycopg.errors.ExclusionViolation, match="overlap at 10 m"):
        db.conn.execute("UPDATE ps_layer SET bottom_m = 15 WHERE number = 1")
    with pytest.raises(psycopg.errors.CheckViolation):
        db.conn.execute("UPDATE ps_layer SET vs = -1")
    db.conn.execute(
        "UPDATE ps_layer SET bottom_m = 15 WHERE number = 1; UPDATE ps_layer SET top_m = 15 WHERE number = 2"
    )
    gmdb.refresh_products(db)
    assert hole_values(db)["A"]["vs30"] == pytest.approx(150)


@pytest.mark.parametrize("order", [1, -1])
def test_a_station_that_moved_keeps_both_sites_and_its_log_goes_to_the_latest(db, order):
    steps = [
        ("boreholes", write("TST001_soil_image.txt", samples.KNET_SOIL)),
        ("stations", write("en.csv", samples.NIED_ENGLISH)),
        ("stations", write("ja.csv", samples.NIED_JAPANESE)),
    ]
    for kind, path in steps[::order]:
        assert not gmdb.ingest_files(db, kind, path).rejected
    query = """
        SELECT code, ST_X(geom), is_latest, borehole_id, extract(year FROM last_listed_on)
        FROM station ORDER BY 1, 2
    """
    assert db.conn.execute(query).fetchall() == [
        ("TST001", 136.2279, False, None, 2011),
        ("TST001", 136.2687, True, 1, 2018),
        ("TSTH01", 136.3617, True, None, 2018),
    ]
    assert flags(db) == {"station-moved"}


def test_stated_dates_order_a_stations_sites(db):
    load(
        db,
        "stations",
        "station,lon,lat,start,end",
        "S,136.3,36,2010/4/1,",
        "S,136.2,36,1996-04-01,2010年3月31日",
    )
    found = rows(db, "SELECT ST_X(geom) AS lon, end_on::text FROM station ORDER BY is_latest")
    assert found == [{"lon": 136.2, "end_on": "2010-03-31"}, {"lon": 136.3, "end_on": None}]


def test_a_log_without_its_station_list_says_so(db):
    gmdb.ingest_files(db, "boreholes", write("TSTH01.txt", samples.KIKNET_LOG))
    assert "TSTH01 is in no ingested station list" in gmdb.check_boreholes(db)[0]["detail"]
    assert hole_values(db)["TSTH01"]["vs30"] == pytest.approx(30 / (4 / 100 + 16 / 400 + 10 / 1000))


def test_a_broken_file_is_named_and_the_rest_load(db, cli):
    block(db, [543601])
    write("d/BED0001.XML", samples.borehole_xml(), "cp932")
    write("d/BED0002.XML", samples.borehole_xml("B-2")[:1000], "cp932")
    write(
        "d/BORING.XML", '<?xml version="1.0" encoding="Shift_JIS"?><BORING>調査</BORING>', "cp932"
    )
    outcome = cli("ingest", "boreholes", "d", expect=1)
    assert "d/BED0002.XML, line" in outcome.err
    assert "1 record from 1 file; 1 file of another kind skipped; 1 file rejected" in outcome.out


def test_holes_with_garbled_values_are_stored_checked_and_drawn_without_a_crash(db):
    """Well-formed XML gets past the parser, so this reaches the database and the science."""
    choose = random.Random(4)
    junk = ["", "0", "-1", "0.0001", "3.5", "30", "999", "99999", "1e8", "x", "１２", "岩"]
    text = samples.borehole_xml(
        layers=[(3, "粘土"), (8, "砂"), (12, "岩")],
        spt=[(d, 10, 30) for d in (1, 4, 7, 10)],
        p_log=[(0, 5, 400), (5, 12, 1500)],
        s_log=[(0, 3, 100), (3, 12, 400)],
        mesh=(5436, "01", 77),
    )
    for number in range(400):
        spoil = lambda found: f">{choose.choice(junk)}<" if choose.random() < 0.12 else found[0]  # noqa: E731
        write(f"d/{number}.xml", re.sub(r">[^<>\s]+<", spoil, text.replace("B-1", f"B{number}")))
    block(db, [543601])
    report = gmdb.ingest_files(db, "boreholes", "d")
    assert not report.rejected and report.rows > 390
    gmdb.derive_site(db, boreholes="kriging")
    gmdb.derive_columns(db)
    assert one(db, "SELECT bool_and((vs30 IS NULL) = (reason IS NOT NULL)) FROM borehole_vs30")
    assert one(db, "SELECT bool_and(vs30 BETWEEN 10 AND 6000) FROM borehole_vs30")
    for hole in range(1, 9):
        gmdb.plot_borehole(db, hole, "hole.png")
