"""Summaries by area, against an overlay made here with shapely. All inputs are synthetic."""

import statistics
from collections import Counter, defaultdict
from pathlib import Path
from random import Random

import pytest
import shapely

import gmdb
from gmdb.core.db.query import warn_of_stale_views
from gmdb.errors import GmdbError
from gmdb.publish.web.area import area_with_code, with_people
from tests.helpers import (
    cells_250m,
    column,
    load,
    logged_holes,
    one,
    results,
    rows,
    scenario,
    stale,
    write,
)
from tests.places import load_areas
from tests.suites import load_faults

KM1 = [tile * 100 + km1 for tile in (543601, 543602) for km1 in range(30, 70)]
"""136.125 to 136.375 E, 36.025 to 36.058 N."""
AREAS = {
    "01": shapely.Polygon([(136.1, 36.0), (136.21, 36.0), (136.263, 36.07), (136.1, 36.07)]),
    "02": shapely.Polygon([(136.21, 36.0), (136.331, 36.0), (136.34, 36.07), (136.263, 36.07)]),
    "inner": shapely.Point(136.171, 36.041).buffer(0.011),
}
REGION = (136.0, 35.9, 136.36, 36.2)
PART = (136.0, 35.9, 136.3, 36.2)
NO_MESH, TOO_FAR = 543611001, 644142001


def load_mesh(db):
    random = Random(1)
    lines = [
        random.choices(
            [(code, 15, random.randint(100, 700)), (code, 24, 0), (code, "", "")], [6, 3, 1]
        )[0]
        for km1 in KM1
        for code in cells_250m(km1)
    ]
    load(
        db, "mesh", "mesh_code,landform,vs30", *((code, kind or 15, vs) for code, kind, vs in lines)
    )
    gmdb.derive_site(db, vs30="published", boreholes="softest")


def load_people(db):
    random = Random(2)
    codes = [*KM1[:10], *(km1 * 10 + half for km1 in KM1[10:] for half in (1, 2, 3, 4))]
    people = {code: random.randint(1, 900) for code in codes} | {NO_MESH: 77, TOO_FAR: 5}
    load(db, "population", "mesh_code,population", *people.items())


def load_places(db):
    load_areas(db, AREAS)
    load_people(db)


def load_results(db):
    load_mesh(db)
    gmdb.simulate(db, scenario("quake", f"region = {list(REGION)}"))
    gmdb.simulate(db, scenario("around"))
    load_faults(db, "W1", "E1")
    gmdb.simulate_suite(db, "worst", "all", region=PART, type="crustal", keep_scenarios=True)


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    name = server.create()
    with pytest.MonkeyPatch.context() as patch, gmdb.connect(server.url(name)) as db:
        patch.chdir(tmp_path_factory.mktemp("exposure"))
        load_places(db)
        load_results(db)
    return name


def area_at(point):
    return next((code for code in ("inner", "01", "02") if AREAS[code].intersects(point)), None)


def overlay(db):
    """Each cell, and each count with no cell, with its area, its people and its km2 of land."""
    shape = "ST_AsBinary(ST_Centroid(geom)) AS centre, ST_Area(geom::geography) / 1e6 AS km2"
    query = (
        f"SELECT mesh_code, vs30, arv, landform <> 24 AS is_land, {shape} FROM site_amplification"
    )
    cells = {row["mesh_code"]: row | {"people": 0} for row in rows(db, query)}
    under = defaultdict(list)
    for code, cell in cells.items():
        under[code // 10].append(cell)
        under[code // 100].append(cell)
    for count in rows(db, f"SELECT mesh_code, amount, {shape} FROM population"):
        inside = under[count["mesh_code"]]
        for cell in (sharing := [cell for cell in inside if cell["is_land"]] or inside):
            cell["people"] += count["amount"] / len(sharing)
        if not inside:
            cells[count["mesh_code"]] = count | {"people": count["amount"], "is_land": False}
    for cell in cells.values():
        cell["centre"] = shapely.from_wkb(cell["centre"])
        cell["area"], cell["km2"] = area_at(cell["centre"]), cell["km2"] * cell["is_land"]
    return cells


def summed(cells, region, classes, value="people"):
    found = Counter()
    for code, cell in cells.items():
        if shapely.box(*region).intersects(cell["centre"]):
            found[cell["area"], classes.get(code)] += cell[value]
    return dict(+found)


def by_class(db, view, value, name):
    query = f"SELECT area_code, intensity_class, {value} FROM {view} WHERE scenario = %s AND {value} > 0"
    found = db.conn.execute(query, [name]).fetchall()
    assert len({row[:2] for row in found}) == len(found)
    return {row[:2]: row[2] for row in found}


def classes_of(db, source, name, intensity="intensity"):
    query = f"SELECT mesh_code, intensity_class({intensity}) FROM {source} = %s"
    return dict(db.conn.execute(query, [name]).fetchall())


def test_land_and_people_by_class_equal_an_independent_overlay(db):
    cells = overlay(db)
    near = (130, 30, 139, 40)
    for name, source, region in [
        ("quake", "scenario_motion WHERE scenario", REGION),
        ("around", "scenario_motion WHERE scenario", near),
        ("worst", "suite_motion WHERE suite", PART),
    ]:
        classes = classes_of(db, source, name)
        people, km2 = (summed(cells, region, classes, value) for value in ("people", "km2"))
        assert len({area for area, _ in people}) == 4 and len({each for _, each in people}) > 2
        assert by_class(db, "scenario_exposure", "population", name) == pytest.approx(people)
        assert by_class(db, "scenario_exposure", "area_km2", name) == pytest.approx(km2, rel=1e-4)
    total = one(db, "SELECT sum(population) FROM scenario_exposure WHERE scenario = 'around'")
    assert total == one(db, "SELECT sum(amount) FROM population") - 5

    for sign in ("minus", "plus"):
        source, value = "scenario_range WHERE scenario", f"population_{sign}_sigma"
        expected = summed(cells, REGION, classes_of(db, source, "quake", f"intensity_{sign}_sigma"))
        assert by_class(db, "scenario_exposure_range", value, "quake") == pytest.approx(expected)
        strong = sum(n for (_, each), n in expected.items() if each in ("6+", "7"))
        query = f"SELECT sum(at_least_{sign}_sigma) FROM scenario_exposure_range WHERE scenario = 'quake'"
        assert one(db, query + " AND intensity_class = '6+'") == pytest.approx(strong)

    for fault in ("W1", "E1"):
        alone = by_class(db, "scenario_exposure", "population", f"worst-{fault}")
        strong = {key: n for key, n in alone.items() if key[1] and key[1] >= "5"}
        assert by_class(db, "suite_fault_exposure", "population", fault) == strong != {}
    gmdb.export_rows(db, "scenario_exposure", "people.csv", scenario="worst")
    assert "NO SINGLE EARTHQUAKE" in Path("people.csv.about.json").read_text()

    found = rows(db, "SELECT * FROM area_site")
    assert len(found) == 4
    for row in found:
        own = [cell for cell in cells.values() if cell["area"] == row["area_code"]]
        assert row["population"] == pytest.approx(sum(cell["people"] for cell in own))
        for name in ("vs30", "arv"):
            median = statistics.median(cell[name] for cell in own if cell.get(name))
            assert row[f"{name}_median"] == pytest.approx(median)


def test_a_row_says_what_it_lacks(db):
    found = rows(db, "SELECT * FROM scenario_exposure WHERE scenario = 'worst'")
    cut = [row for row in found if row["area_code"] == "02"]
    share = sum(row["population"] for row in cut) / cut[0]["area_population"]
    assert 0.5 < share < 0.9
    assert all(row["covered"] == share and "only part of the area" in row["note"] for row in cut)
    notes = {(row["area_code"], row["intensity_class"]): row["note"] for row in found}
    assert notes[None, None] == "no value: no mesh; outside every area"
    assert "water" in notes["01", None] and "no Vs30" in notes["01", None]
    assert "other areas overlap" in notes["01", None]
    whole = [row for row in found if row["area_code"] == "inner" and row["intensity_class"]]
    assert {(row["note"], row["covered"], row["synthetic"]) for row in whole} == {(None, 1, False)}


def test_a_hazard_expects_each_cells_people_times_its_probability(db):
    load(db, "sources", "source,type,lon,lat,depth_km,mw,rate", "q,crustal,136.2,36.05,10,6.8,0.01")
    gmdb.compute_hazard(db, write("hazard.toml", f'name = "h"\nregion = {list(REGION)}'))
    cells = overlay(db)
    chances = {
        (row["mesh_code"], row["years"]): row for row in rows(db, "SELECT * FROM hazard_map")
    }
    found = rows(db, "SELECT * FROM hazard_exposure")
    assert len(found) == 4 * 2
    for row in found:
        own = [
            (cell["people"], chances.get((code, row["years"]), {}))
            for code, cell in cells.items()
            if cell["area"] == row["area_code"] and shapely.box(*REGION).intersects(cell["centre"])
        ]
        assert row["population"] == pytest.approx(sum(people for people, _ in own))
        gap = sum(people for people, chance in own if chance.get("p_5_lower") is None)
        assert row["population_without_value"] == pytest.approx(gap)
        for name in ("5_lower", "5_upper", "6_lower", "6_upper"):
            expected = sum(people * (chance.get(f"p_{name}") or 0) for people, chance in own)
            assert row[f"expected_{name}"] == pytest.approx(expected, rel=1e-5) and expected > 0

    panel = with_people(db.conn, area_with_code(db.conn, "inner"), "hazard", "h")["expected"]
    assert [(each["years"], each["p_6_lower"]) for each in panel] == sorted(
        (row["years"], row["expected_6_lower"]) for row in found if row["area_code"] == "inner"
    )


def test_other_counts_are_summed_by_their_own_points_and_never_as_people(db):
    before = rows(db, "SELECT * FROM scenario_exposure ORDER BY 1, 2, 3")
    points = [(136.15 + n / 2000, 36.0411, n) for n in range(1, 90)]
    load(db, "population", "lon,lat,棟数", *points, synthetic=True)
    assert rows(db, "SELECT * FROM scenario_exposure ORDER BY 1, 2, 3") == before
    classes, expected = classes_of(db, "scenario_motion WHERE scenario", "quake"), Counter()
    for lon, lat, number in points:
        expected[area_at(shapely.Point(lon, lat)), classes[gmdb.mesh_code(lon, lat)]] += number
    view = "(SELECT * FROM scenario_count WHERE counted = 'buildings' AND synthetic) AS t"
    assert by_class(db, view, "amount", "quake") == expected


def test_the_order_of_loading_does_not_matter_and_nothing_is_defined_before_it_is_needed(
    db, server
):
    name = server.create()
    with gmdb.connect(server.url(name)) as other:
        load_results(other)
        assert not {"area-cells", "exposure"} & {row["kind"] for row in gmdb.status(other)}
        load_people(other)
        assert set(column(other, "SELECT area_code FROM scenario_exposure")) == {None}
        load_areas(other, dict(reversed(AREAS.items())))
        assert not stale(other) and results(other) == results(db)
    server.drop(name)


def test_an_edit_redoes_its_own_tiles_and_gives_what_a_full_refresh_gives(db):
    logged_holes(db, {"H": (136.1515, 36.0301, [(None, 90)])})
    db.conn.execute("UPDATE population_record SET amount = amount + 1 WHERE mesh_code = 543601401")
    warned = warn_of_stale_views(
        db.conn, "SELECT * FROM scenario_exposure WHERE scenario = 'quake'"
    )
    assert warned == ["area-cells 'default'", "exposure 'quake'"]
    runs = gmdb.refresh_products(db)
    assert {run.tiles for run in runs if run.kind in ("area-cells", "exposure")} == {1}
    assert gmdb.refresh_products(db) == []
    for statement in [
        "UPDATE mesh_record SET landform = 24 WHERE mesh_code % 7 = 0",
        "UPDATE area_record SET geom = ST_Translate(geom, 0.02, 0) WHERE code = '01'",
        "UPDATE fault_plane SET lon = lon + 4, lat = lat + 5 WHERE dip = 60",
        "DELETE FROM population_record WHERE mesh_code = 543611001",
    ]:
        db.conn.execute(statement)
    assert not [run.error for run in gmdb.refresh_products(db) if run.error]
    refreshed = results(db)
    gmdb.refresh_products(db, full=True)
    assert results(db) == refreshed
    assert one(db, "SELECT sum(population) FROM area_site") == one(
        db, "SELECT sum(amount) FROM population"
    )


def test_a_summary_follows_its_result_and_goes_with_it(db):
    query = "SELECT sum(population) FROM scenario_exposure WHERE scenario = %s"
    before = one(db, query, "quake")
    gmdb.freeze_product(db, "scenario", "quake", "kept")
    gmdb.simulate(db, scenario("quake", "region = [136, 35, 142, 44]"))
    assert one(db, query, "quake") == one(db, "SELECT sum(amount) FROM population")
    assert one(db, query, "kept") == before
    db.conn.execute("UPDATE population_record SET amount = 2 * amount")
    gmdb.refresh_products(db)
    assert one(db, query, "kept") == pytest.approx(2 * before)

    with pytest.raises(GmdbError, match="goes by itself"):
        gmdb.remove_product(db, "exposure", "kept")
    gmdb.remove_product(db, "scenario", "kept")
    assert one(db, query, "kept") is None
    db.conn.execute("DELETE FROM source_file WHERE kind = 'population'")
    gmdb.refresh_products(db)
    assert set(column(db, "SELECT population FROM scenario_exposure")) == {None}
    gmdb.remove_file(db, one(db, "SELECT file_id FROM area"))
    assert not stale(db) and one(db, "SELECT count(*) FROM area_part") == 0


def test_a_scenario_stored_without_packed_classes_has_the_same_summary(db):
    load_mesh(db)
    gmdb.simulate(db, scenario())
    load_places(db)
    query = "SELECT * FROM exposure_tile ORDER BY 1, 2, 3, 4"
    packed = rows(db, query)
    db.conn.execute("DELETE FROM scenario_tile WHERE mesh_code = 543601")
    db.conn.execute("DELETE FROM exposure_tile")
    db.conn.execute("INSERT INTO change (source) VALUES ('area-cells')")
    gmdb.refresh_products(db)
    assert rows(db, query) == packed != []
