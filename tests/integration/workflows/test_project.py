from pathlib import Path

import pandas as pd
import pytest

import gmdb
from gmdb.publish.report.page import Picture
from tests.helpers import EXAMPLES, column, one, sites, table, write
from tests.reports import Page

PROJECT = """
scenarios = ["fukui.toml"]

[[ingest]]
kind = "mesh"
paths = ["base.csv", "fixes/*.csv"]

[[site]]
amplification = "midorikawa-1994"

[[map]]
quantity = "intensity"
file = "maps/intensity.png"
"""


@pytest.fixture
def project():
    write("p/fukui.toml", (EXAMPLES / "fukui.toml").read_text())
    write("p/base.csv", table("mesh_code,vs30", "54360100,200", "54360101,200", "54360102,200"))
    write("p/fixes/a.csv", table("mesh_code,vs30", "54360100,333"))
    return write("p/project.toml", PROJECT)


def speeds(db):
    return [row["vs30"] for _, row in sorted(sites(db).items())]


def test_a_second_run_does_nothing(db, cli, project):
    assert "drew p/maps/intensity.png" in cli("run", project).out
    runs, drawn = (
        one(db, "SELECT count(*) FROM run"),
        Path("p/maps/intensity.png").stat().st_mtime_ns,
    )
    assert "everything is up to date" in cli("run", project).out
    assert (
        one(db, "SELECT count(*) FROM run"),
        Path("p/maps/intensity.png").stat().st_mtime_ns,
    ) == (runs, drawn)


def test_a_changed_file_replaces_its_old_version_and_keeps_its_place(db, project):
    gmdb.run_project(db, project)
    write("p/base.csv", table("mesh_code,vs30", "54360100,250", "54360101,250"))
    assert gmdb.run_project(db, project).maps
    assert speeds(db) == [333, 250]
    write(project, PROJECT.replace(', "fixes/*.csv"', ""))
    gmdb.run_project(db, project)
    assert speeds(db) == [250, 250]


def test_a_changed_scenario_leaves_the_site_model_alone(db, project):
    gmdb.run_project(db, project)
    write("p/fukui.toml", Path("p/fukui.toml").read_text().replace("mw = 6.8", "mw = 7.0"))
    assert [run.kind for run in gmdb.run_project(db, project).runs] == ["scenario"]


def test_a_file_that_broke_keeps_its_last_good_version(db, cli, project):
    cli("run", project)
    write("p/base.csv", table("mesh_code,vs30", "oops,250"))
    assert "base.csv, line 2" in cli("run", project, expect=1).err
    assert speeds(db) == [333, 200, 200]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"mesh"', '"meshes"', "line 5: .*did you mean 'mesh'"),
        ("midorikawa-1994", "midorikawa-1995", "line 9: .*did you mean 'midorikawa-1994'"),
        ('"intensity"', '"intensty"', "line 11: .*did you mean 'intensity'"),
    ],
)
def test_mistakes_name_their_line(db, project, old, new, message):
    with pytest.raises(gmdb.InputError, match=message):
        gmdb.run_project(db, write(project, PROJECT.replace(old, new)))


def test_the_demo_is_labelled_synthetic_until_a_real_mesh_replaces_it(db, cli, monkeypatch):
    monkeypatch.setattr("gmdb.workflows.demo._REGION", (141.2, 40.4, 141.9, 40.7))
    monkeypatch.setattr(Picture, "address", lambda picture: "data:,")
    outcome = cli("demo")
    assert "SYNTHETIC" in outcome.err and "intensity_class" in outcome.out
    assert column(db, "SELECT DISTINCT synthetic FROM scenario_motion") == [True]
    assert gmdb.site_at(db, 141.3, 40.5) and not gmdb.site_at(db, 141.8, 40.65)
    assert len(list(Path("demo/maps").glob("*.png"))) == 7
    made_up = pd.read_csv("demo/synthetic-people.csv", comment="#")["population"].sum()
    sanriku = Page("demo/synthetic-sanriku.html")
    assert sanriku.table("People by municipality")["Total"]["Population"] == made_up
    assert "SYNTHETIC PEOPLE" in sanriku.text
    assert "SYNTHETIC PEOPLE" in Page("demo/synthetic-report-en.html").text
    assert "人口は架空の値" in Page("demo/synthetic-report-ja.html").text
    for name in ("facilities.xlsx", "people-by-town.xlsx", "worst-case.gpkg"):
        assert Path(f"demo/synthetic-{name}").stat().st_size > 3000

    write("census.csv", table("mesh_code,population", "60416300,12"))
    assert "made-up towns" in cli("ingest", "population", "census.csv").err
    assert column(db, "SELECT sum(amount) FROM population") == [12]

    cli("demo", "--mesh", write("real.csv", table("mesh_code,landform,vs30", "6041630011,9,250")))
    assert column(db, "SELECT synthetic FROM scenario_motion") == [False]
    assert {dataset["name"] for dataset in gmdb.list_datasets(db)} == {"census", "real"}
    assert not {"suite", "hazard"} & {row["kind"] for row in gmdb.status(db)}


def test_a_project_removes_only_what_it_names_itself(db, project):
    gmdb.ingest_files(db, "mesh", "p/base.csv")
    gmdb.ingest_files(
        db, "mesh", write("mine.csv", table("mesh_code,vs30", "54360109,999")), dataset="p/project"
    )
    write("other/p/a.csv", table("mesh_code,vs30", "54360108,888"))
    gmdb.run_project(
        db, write("other/p/project.toml", '[[ingest]]\nkind = "mesh"\npaths = ["a.csv"]')
    )
    gmdb.run_project(db, project)
    write("p/base.csv", table("mesh_code,vs30", "54360101,250"))
    gmdb.run_project(db, project)
    assert speeds(db) == [333, 250, 888, 999]


def test_a_new_datum_reloads_the_files(db, project):
    gmdb.run_project(db, project)
    write(project, PROJECT.replace('kind = "mesh"', 'kind = "mesh"\ndatum = "tokyo"'))
    assert not gmdb.run_project(db, project).rejected and len(speeds(db)) == 48


def test_names_must_differ(db, project):
    with pytest.raises(gmdb.InputError, match="two scenarios are named 'fukui-west'"):
        gmdb.run_project(
            db, write(project, PROJECT.replace('["fukui.toml"]', '["fukui.toml", "fukui.toml"]'))
        )
    with pytest.raises(gmdb.InputError, match="two site entries are named 'default'"):
        gmdb.run_project(db, write(project, PROJECT + "[[site]]"))


@pytest.mark.parametrize("by_hand_first", [False, True])
def test_entries_that_share_a_dataset_keep_all_their_credits(db, project, by_hand_first):
    if by_hand_first:
        gmdb.ingest_files(db, "mesh", ["p/base.csv", "p/fixes/a.csv"])
    entry = '[[ingest]]\nkind = "mesh"\npaths = ["{}"]\ncredit = "{}"\n'
    write(project, entry.format("base.csv", "NIED") + entry.format("fixes", "the town"))
    for _ in range(2):
        gmdb.run_project(db, project)
        assert [each["credit"] for each in gmdb.list_datasets(db)] == ["NIED; the town"]
