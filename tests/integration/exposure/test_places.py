"""Which areas and counts apply, and that nobody is counted twice."""

import psycopg
import pytest
import shapely

import gmdb
from gmdb.science.geo import mesh
from tests.helpers import cells_250m, column, load, one, rows, write
from tests.places import census, geojson, load_areas

TOTAL = "SELECT sum(population) FROM area_total"
BOX = shapely.box(136.1, 36, 136.2, 36.1)


def ingest_census(db, name, people):
    return gmdb.ingest_files(db, "population", write(name, census(people), "cp932")).rejected


def test_a_place_is_counted_once_by_files_and_by_sql(db):
    assert not ingest_census(db, "tblT001141H18.txt", {543600041: 10, 543600042: 5})
    # The neighbour's file has its own part of a cell on the border.
    assert not ingest_census(db, "tblT001141H17.txt", {543600041: 1})
    for name, code in [("tblT000847H18.txt", 543600042), ("tblT001100S5436.txt", 54360004)]:
        (error,) = ingest_census(db, name, {code: 99, 543600051: 1})
        assert name in str(error) and "twice" in str(error) and "tblT001141H1" in str(error)
    for statement in [
        "INSERT INTO population_record (mesh_code, amount) VALUES (543600, 1)",
        "INSERT INTO population_record (amount, geom) SELECT 1, ST_Centroid(mesh_polygon(543600042))",
        "UPDATE population_record SET prefecture_code = 18",
    ]:
        with pytest.raises(psycopg.errors.ExclusionViolation):
            db.conn.execute(statement)
    assert one(db, TOTAL) == 16

    db.conn.execute("UPDATE population_record SET amount = 7 WHERE amount = 5")
    assert not ingest_census(db, "tblT001141H18.txt", {543600041: 20, 543600042: 5})
    assert one(db, TOTAL) == 28
    gmdb.remove_file(db, "tblT001141H18.txt")
    assert not ingest_census(db, "tblT000847H18.txt", {543600042: 100})
    with pytest.raises((gmdb.GmdbError, psycopg.IntegrityError), match=r"twice.*tblT000847H18"):
        gmdb.restore_file(db, "tblT001141H18.txt")
    assert one(db, TOTAL) == 101


def test_a_dry_run_finds_a_second_census_and_stores_nothing(db):
    ingest_census(db, "old.txt", {54360004: 10})
    people = {"clash.txt": 543600041, "new.txt": 54360005, "new-again.txt": 543600051}
    files = [write(name, census({code: 1})) for name, code in people.items()]
    report = gmdb.ingest_files(db, "population", files, dry_run=True)
    assert [error.file for error in report.rejected] == ["clash.txt", "new-again.txt"]
    report = gmdb.ingest_files(db, "population", files[0], replaces="old.txt", dry_run=True)
    assert report.replaced and not report.rejected
    assert column(db, "SELECT amount FROM population_record") == [10]
    assert one(db, "SELECT count(*) FROM edit") == 1


def test_the_publishers_are_credited_until_the_user_words_it(db):
    town = {"N03_001": "福井県", "N03_004": "福井市", "N03_007": "18201"}
    gmdb.ingest_files(db, "areas", write("a.geojson", geojson((BOX, town))))
    gmdb.ingest_files(db, "areas", write("b.geojson", geojson((BOX, {"code": "1", "name": "x"}))))
    ingest_census(db, "c.txt", {54360004: 10})
    credits = "SELECT credit FROM dataset ORDER BY name"
    n03, own, people = column(db, credits)
    assert "MLIT" in n03 and own is None and "e-Stat" in people
    gmdb.ingest_files(db, "areas", "a.geojson", credit="国土数値情報を加工")
    gmdb.ingest_files(db, "areas", write("a.geojson", geojson((BOX.buffer(0.1), town))))
    assert column(db, credits)[0] == "国土数値情報を加工"


def test_synthetic_people_stand_aside_for_real_ones(db):
    load(db, "population", "mesh_code,population", (54360004, 9), (53390004, 9), synthetic=True)
    assert rows(db, "SELECT population, synthetic FROM area_total") == [
        {"population": 18, "synthetic": True}
    ]
    ingest_census(db, "real.txt", {543600041: 10})
    assert rows(db, "SELECT population, synthetic FROM area_total") == [
        {"population": 10, "synthetic": False}
    ]
    gmdb.remove_file(db, "real.txt")
    gmdb.refresh_products(db)
    assert one(db, TOTAL) == 18


def test_the_latest_outline_applies_and_a_prefecture_stands_aside(db, caplog):
    write("whole.geojson", geojson((BOX.buffer(1), {"N03_001": "福井県"})))
    town = {"N03_001": "福井県", "N03_004": "福井市", "N03_007": "18201"}
    write("coarse.geojson", geojson((BOX.buffer(0.1), town)))
    write("fine.json", geojson((BOX, town)))
    entry = '[[ingest]]\nkind = "areas"\npaths = ["whole.geojson", "coarse.geojson", "fine.json"]\n'
    write("homes.csv", "lon,lat,n\n136.15,36.05,3\n136.25,36.05,4\n")
    entry += '[[ingest]]\nkind = "population"\npaths = ["homes.csv"]\ncolumns = "population=n"\n'
    assert not gmdb.run_project(db, write("project.toml", entry)).rejected
    assert "coarse.geojson: its outlines of 18201 are not used" in caplog.text
    assert "whole.geojson: its outlines of 18 are not used" in caplog.text
    people = "SELECT area_code, population FROM area_total"
    assert dict(db.conn.execute(people).fetchall()) == {"18201": 3, None: 4}

    load_areas(db, {"port": shapely.box(136.14, 36.04, 136.3, 36.06)})
    assert "port with 18201" in caplog.text
    assert dict(db.conn.execute(people).fetchall()) == {"18201": 0, "port": 7}
    for name in ("areas.geojson", "fine.json", "coarse.geojson"):
        gmdb.remove_file(db, name)
    assert column(db, "SELECT name FROM area") == ["福井県"]


def test_an_area_gains_the_shore_and_gaps_but_nothing_from_an_absent_neighbour(db):
    """A strip of land with the sea to its west. No outline reaches the west or the east end."""
    codes = [code for km1 in range(54360140, 54360170) for code in cells_250m(km1)]
    x = {code: int(mesh.decode(code)[0] - mesh.decode(54360150)[0]) // 2 for code in codes}
    load(db, "mesh", "mesh_code,landform", *((code, 15 if x[code] else 0) for code in codes))
    load(db, "population", "mesh_code,population", *((code, 1) for code in codes if x[code]))

    def strip(first, last):
        return shapely.box(136.125 + first / 320, 36, 136.125 + (last + 1) / 320, 36.1)

    load_areas(db, {"west": strip(2, 9), "east": strip(10.8, 20)})
    query = "SELECT * FROM area_cell WHERE mesh_code / 1000 = 5436015"
    found = {x[row["mesh_code"]]: row["area_code"] for row in rows(db, query)}
    assert [found[n] for n in (1, 9, 10, 20, 21)] == ["west", "west", "east", "east", None]
    assert one(db, TOTAL) == 39 * 12


@pytest.mark.slow
def test_the_national_census(db, reference):
    report = gmdb.ingest_files(db, "population", reference / "population/census-2020-500m.tar")
    assert not report.rejected and one(db, TOTAL) == 126_146_099
    assert gmdb.ingest_files(
        db, "population", reference / "population/tblT001100S30.txt.gz"
    ).rejected
    assert one(db, TOTAL) == 126_146_099


def test_a_new_census_takes_the_place_of_the_old_by_a_project_or_by_replaces(db):
    for name, people in {
        "2015.txt": {543600041: 9, 543600051: 1},
        "2020.txt": {54360004: 7},
    }.items():
        write(name, census(people))
        project = write("project.toml", f'[[ingest]]\nkind = "population"\npaths = ["{name}"]')
        assert not gmdb.run_project(db, project).rejected
        assert one(db, TOTAL) == sum(people.values())
    newest = write("2025.txt", census({5436000411: 5}))
    assert not gmdb.ingest_files(db, "population", newest, replaces="2020.txt").rejected
    assert one(db, TOTAL) == 5
