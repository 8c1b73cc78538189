"""The report's answers, on one tile with two prefectures. Other tests look at its pictures."""

import re
from pathlib import Path

import pytest

import gmdb
from gmdb.publish.report.page import Picture
from tests.helpers import add_areas, block, cells_250m, load, one, scenario, write
from tests.japanese import english_in
from tests.reports import Page, assert_adds_up
from tests.suites import load_faults

pytestmark = pytest.mark.xdist_group("report")

# The tile runs from 136.125 to 136.25 E, and from 36 to 36.083 N. Its last column is in no town.
TOWNS = (
    ("91001", "西町", "甲県", (136.125, 36.0, 136.175, 36.0834)),
    ("92001", "<b>中町", "乙県", (136.175, 36.0, 136.2, 36.0834)),
    ("91002", "東町", "甲県", (136.2, 36.0, 136.225, 36.0834)),
)
WEST, MIDDLE, EAST, OUTSIDE, LAKE = 54360100, 54360155, 54360186, 54360129, 54360171
PEOPLE = {WEST: 1001, 54360193: 333, MIDDLE: 50_000, EAST: 2050, 54360107: 77, OUTSIDE: 9, LAKE: 5}
NAMES = "ARV OpenQuake UTC JST"
LOWEST = {"7": 6.5, "6-upper": 6, "6-lower": 5.5, "5-upper": 5, "5-lower": 4.5, "4": 3.5}


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr(Picture, "address", lambda picture: "data:,")


@pytest.fixture(scope="module")
def towns(module_db, tmp_path_factory):
    db = module_db
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("report"))
        block(db, [543601], vs30=300)
        load(db, "mesh", "mesh_code,landform,vs30", *((code, 24, 0) for code in cells_250m(LAKE)))
        add_areas(db, *TOWNS)
        load(db, "population", "mesh_code,population", *PEOPLE.items(), credit="調査")
        load_faults(db, "W1", "E1", "FAR")
        below = ("below", "intraplate", 136.2, 36.05, 50, 7, 0.02)
        load(db, "sources", "source,type,lon,lat,depth_km,mw,rate", below)
        gmdb.derive_site(db)
        gmdb.simulate(db, scenario())
        gmdb.simulate(db, scenario("south", "region = [136.1, 36.0, 136.199, 36.05]"))
        gmdb.simulate_suite(db, "worst", "all", type="crustal", keep_scenarios=True)
        gmdb.compute_hazard(db, write("city.toml", 'name = "city"'))
    return db


def report(db, **options):
    return Page(gmdb.write_report(db, "report.html", force=True, **options))


def people_with(db, query, *params, among=PEOPLE):
    """Pairs of a value of a 250 m cell and its people, who are a sixteenth of their 1 km cell's."""
    values = dict(db.conn.execute(query, params).fetchall())
    return [(values[code], PEOPLE[km1] / 16) for km1 in among for code in cells_250m(km1)]


def at_least(db, name, intensity, column="intensity", among=PEOPLE):
    query = f"SELECT mesh_code, {column} FROM scenario_range WHERE scenario = %s"
    pairs = people_with(db, query, name, among=among)
    return sum(people for value, people in pairs if (value or 0) >= intensity - 0.005)


def test_a_scenario_counts_everyone_once_by_class_and_by_town(towns):
    page = report(towns, scenario="quake")
    classes, by_town = page.table("People by intensity class"), page.table("People by municipality")
    for name, lowest in LOWEST.items():
        assert classes[name]["This class or more"] == pytest.approx(
            at_least(towns, "quake", lowest), abs=2
        )
    assert classes["no value"]["People"] == PEOPLE[LAKE]
    assert {name: row["Population"] for name, row in by_town.items()} == {
        **{"<b>中町": 50_000, "東町": 2127, "西町": 1339, "Outside every municipality": 9},
        "Total": sum(PEOPLE.values()),
    }
    assert list(by_town)[:3] == ["<b>中町", "東町", "西町"] and "<b>" not in page.markup
    assert_adds_up(classes)
    assert_adds_up(by_town)
    for row in by_town.values():
        assert sum(list(row.values())[3:]) == row["Population"]
    assert "Of the 53,475 people counted, about 53,000 people" in page.summary

    ends = page.table("The likely range")["6-upper or more"]
    for heading, column in (("Weaker (−1σ)", "minus"), ("Stronger (+1σ)", "plus")):
        expected = at_least(towns, "quake", 6, f"intensity_{column}_sigma")
        assert ends[heading] == pytest.approx(expected, abs=2)
    assert ends["Weaker (−1σ)"] < ends["Estimate"] < ends["Stronger (+1σ)"]


def test_a_named_place_counts_its_own_people_and_not_its_box(towns):
    page = report(towns, scenario="quake", hazard="city", site_model="default", region="甲県")
    for title in (
        "People by municipality",
        "Expected people in 30 years",
        "Ground by municipality",
    ):
        people = {name: row["Population"] for name, row in page.table(title).items()}
        assert people == {"西町": 1339, "東町": 2127, "Total": 3466}
    cells = sum(row["Cells"] for row in page.table("Area by chance").values())
    assert cells == 6 * 10 * 16 - 16
    assert "<h1>甲県: " in page.markup and "Not the official map" in page.text

    boxed = report(towns, scenario="quake", region=(136.13, 36.01, 136.18, 36.02))
    assert boxed.table("People by municipality")["Total"]["Population"] == 51_339
    assert "each whole municipality" in boxed.text


def test_a_named_place_has_its_shore_and_not_what_a_smaller_area_overlaps(db):
    block(db, [543601], vs30=300)
    sea = [code for row in range(10) for code in cells_250m(54360100 + 10 * row)]
    load(db, "mesh", "mesh_code,landform,vs30", *((code, 0, 0) for code in sea))
    # The sea ends at 136.1375 E, and the outline leaves out the first column of land.
    add_areas(db, ("91001", "浜町", "甲県", (136.14, 36.0, 136.25, 36.0834)))
    add_areas(db, ("92001", "隣町", "乙県", (136.2375, 36.0, 136.26, 36.0834)))
    gmdb.derive_site(db)
    page = report(db, site_model="default", region="浜町")
    assert sum(row["Cells"] for row in page.table("Area by landform").values()) == 32 * 40


def test_towns_that_a_result_covers_in_part_or_not_at_all_are_named(towns):
    page = report(towns, scenario="south", region="甲県")
    assert page.table("People by municipality")["西町 †75 %"]["Population"] == PEOPLE[WEST]
    assert re.search("Only part .* of 西町. Nothing .* of 東町", page.summary)


def test_a_suite_ranks_its_faults_as_single_scenarios_do(towns):
    page = report(towns, scenario="worst")
    assert "no single earthquake" in page.summary and "Worst fault" in page.text
    ranking = page.table("Faults by the people they shake")
    assert list(ranking) == ["福井平野西断層 [W1]", "East fault [E1]"]
    for (name, row), code in zip(ranking.items(), ("W1", "E1"), strict=True):
        for level in ("6-upper", "6-lower", "5-upper"):
            expected = at_least(towns, f"worst-{code}", LOWEST[level])
            assert row[f"{level} or more"] == pytest.approx(expected, abs=1), name
    east = page.table("The worst fault of each municipality")["東町"]
    assert east["Fault"] == "福井平野西断層 [W1]"
    assert east["6-lower or more"] == at_least(towns, "worst-W1", 5.5, among=(EAST, 54360107))


def test_a_suite_removed_as_a_scenario_points_to_no_other_scenario(towns):
    with pytest.raises(gmdb.GmdbError, match=r"'worst': that is a suite$"):
        gmdb.remove_product(towns, "scenario", "worst")


def test_a_hazard_expects_each_cells_people_times_its_chance(towns):
    table = report(towns, hazard="city").table("Expected people in 30 years")
    pairs = people_with(towns, "SELECT mesh_code, p_6_lower FROM hazard_map WHERE years = 30")
    expected = sum((chance or 0) * people for chance, people in pairs)
    assert 100 < expected == pytest.approx(table["Total"]["6-lower or more"], abs=2)
    assert table["Total"]["no value"] == PEOPLE[LAKE]
    assert_adds_up(table)


def test_a_japanese_report_has_the_same_figures_and_no_english(towns):
    for options in (
        {"scenario": "worst", "hazard": "city", "site_model": "default"},
        {"scenario": "south", "region": "甲県"},
    ):
        english, japanese = report(towns, **options), report(towns, lang="ja", **options)
        assert '<html lang="ja">' in japanese.markup and re.search(
            r"\d+年\d+月\d+日", japanese.text
        )
        own = " ".join(row["name"].replace("-", " ") for row in gmdb.list_datasets(towns))
        assert english_in(japanese.text, f"worst south East fault {NAMES} {own}") == []
        numbers = [
            re.findall(r'<td class="number[^>]*>([\d,.]+)<', page.markup)
            for page in (english, japanese)
        ]
        assert numbers[0] == numbers[1] != []


def test_no_method_leaves_english_in_a_japanese_report(world_db):
    names = [row["name"] for row in gmdb.status(world_db) + gmdb.list_datasets(world_db)]
    own = re.sub(r"[^A-Za-z]", " ", " ".join(names)) + f" {NAMES}"
    arguments = {"scenario": "scenario", "site": "site_model", "hazard": "hazard"}
    left = set()
    for row in gmdb.status(world_db):
        if row["kind"] in arguments:
            page = report(world_db, lang="ja", **{arguments[row["kind"]]: row["name"]})
            left |= set(english_in(page.text, own))
    assert not left


def test_with_no_areas_or_no_people_it_says_which_command_adds_them(db):
    load(db, "mesh", "mesh_code,landform,vs30", *((code, 15, 200) for code in cells_250m(WEST)))
    gmdb.derive_site(db)
    gmdb.simulate(db, scenario())
    page = report(db)
    assert "gmdb ingest areas" in page.summary and "gmdb ingest population" in page.summary
    assert sum(row["Cells"] for row in page.table("Area by intensity class").values()) == 16

    load(db, "population", "mesh_code,population", (WEST, 160), (EAST, 40), synthetic=True)
    page = report(db)
    assert page.table("People by intensity class")["Total"]["People"] == 200
    assert "For 40 people (20 %) there is no value" in page.summary
    assert "gmdb ingest areas" in page.summary and "SYNTHETIC PEOPLE" in page.text

    gmdb.remove_dataset(db, one(db, "SELECT dataset FROM source_file WHERE synthetic"))
    add_areas(db, TOWNS[0])
    gmdb.refresh_products(db)
    page = report(db)
    assert "gmdb ingest population" in page.summary and "SYNTHETIC" not in page.text
    ((name, land),) = page.table("Land by municipality, in km²").items()
    assert name.startswith("西町 ‡") and land["Land (km²)"] == "1.0"
    assert "‡ 西町: the mesh does not cover all of the area." in page.text


def test_a_project_writes_its_reports_when_they_may_have_changed(towns):
    entry = '[[report]]\nscenario = "quake"\nregion = "東町"\nlang = "ja"\nfile = "out/a.html"'
    project = write("project.toml", entry)
    assert gmdb.run_project(towns, project).documents == [Path("out/a.html")]
    assert "2,127人" in Page("out/a.html").summary
    assert gmdb.run_project(towns, project).documents == []
    for wrong, cause in (('"北町"', "line 1.*no area '北町'"), ("[1, 2, 3]", "line 3.*region")):
        with pytest.raises(gmdb.InputError, match=cause):
            gmdb.run_project(towns, write(project, entry.replace('"東町"', wrong)))
