"""The examples of the reference pages. The guides and the tutorial have tests of their own."""

import shlex
import shutil
import zipfile
from pathlib import Path

import pytest
from typer.main import get_command

from gmdb.cli.main import app
from tests.acceptance.test_manual import PAGES, blocks
from tests.acceptance.test_tutorial import download
from tests.helpers import ROOT, column, write
from tests.manual import BLOCK, agrees, check, follow, steps, type_in


def test_every_command_shown_has_options_that_exist():
    """This is all that can be tried of those that need another machine or a publisher's catalogue."""
    program = get_command(app)
    lines = [
        line
        for page in PAGES
        if page.name != "architecture.md"  # Its commands come with the extensions of extending/.
        for language, body in BLOCK.findall(page.read_text("utf-8"))
        if language in ("sh", "console")
        for line, _ in steps(language, body)
        if line.startswith("gmdb ")
    ]
    assert len(lines) > 100
    for line in lines:
        command, words = program, shlex.split(line, comments=True)[1:]
        while hasattr(command, "commands"):
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        known = {
            flag
            for each in command.params + program.params
            for flag in each.opts + each.secondary_opts
        }
        assert {word for word in words if word.startswith("--")} <= known, line


def test_the_page_on_correcting_data(db):
    def publish(*holes):
        lines = [f"{name},{lon},36.06,0,30,{vs}\n" for name, lon, vs in holes]
        write("holes.csv", "borehole,lon,lat,top_m,bottom_m,vs\n" + "".join(lines))

    first, second, history = (steps("console", body) for body in blocks("curation.md", "console"))
    publish(("A1", 136.2, 150), ("A2", 136.3, 200))
    check(*first[0])
    type_in(first[1][0])
    check(*history[0])
    publish(("A1", 136.2, 160), ("A2", 136.3, 200), ("A3", 136.4, 250))
    check(*second[0])

    write("survey.csv", "borehole,lon,lat,top_m,bottom_m,vs\nC-1,136.1,36.06,0,30,300\n")
    type_in("gmdb ingest boreholes survey.csv --dataset survey-2024")
    follow("curation.md", languages=["sh"])
    assert sorted(column(db, "SELECT name FROM borehole")) == ["A1", "A2", "A3"]
    for statements in blocks("curation.md", "sql"):
        db.conn.execute(statements)


def test_the_page_on_formats(db):
    follow("formats.md", languages=["console"])
    type_in(f"gmdb ingest sources {write('sources.csv', *blocks('formats.md', 'csv'))}")
    assert column(db, "SELECT state FROM seismic_source_use") == ["used", "used"]


def test_the_scenario_file_and_the_project_file(db):
    scenario, *_, project = blocks("scenarios.md", "toml")
    write("fukui.toml", scenario)
    write("corrections.csv", "mesh_code,vs30\n5436017724,150\n")
    Path("data").mkdir()
    with zipfile.ZipFile("data/mesh.zip", "w") as archive:
        archive.writestr("mesh.csv", "mesh_code,landform,vs30\n5436017724,13,200\n")
    type_in(f"gmdb run {write('project.toml', project)}")
    assert column(db, "SELECT vs30 FROM site_amplification") == [150]
    assert Path("maps/intensity.png").exists()


def test_the_pages_on_python_and_on_upgrading(url):
    """The guides' valley stands in for J-SHIS's download."""
    shutil.copytree(ROOT / "examples", "examples")
    with zipfile.ZipFile("Z-V3-JAPAN-AMP-VS400_M250.zip", "w") as archive:
        archive.write("examples/synthetic-town/mesh.csv", "mesh.csv")
    names = {}
    exec(*blocks("python.md", "python"), names)
    assert "intensity" in names["frame"] and Path("sanriku.png").exists()
    follow("operations.md", skip=["export GMDB_URL", "dask ", "--scheduler", "--mpi"])


@pytest.mark.slow
def test_the_pages_that_ask_about_fukui(url, cli, reference):
    download(reference)
    shutil.copytree(ROOT / "examples", "examples")
    for kind in ("mesh", "stations", "boreholes", "areas", "population"):
        cli("ingest", kind, f"data/{kind}")
    for kind in ("faults", "sources"):
        shutil.copytree(f"data/{kind}", ".", dirs_exist_ok=True)

    # The pages build on each other in this order.
    follow("methods/site.md", languages=["console"])
    scenario = blocks("scenarios.md", "toml")[0]
    cli("simulate", write("fukui.toml", scenario.replace('"default"', '"j-shis"')))
    for query, shown in zip(blocks("places.md", "sql"), blocks("places.md", "text"), strict=True):
        assert agrees(shown, cli("sql", query).out)
    cli("derive", "site", "--boreholes", "kriging")
    cli("simulate", write("fukui.toml", scenario))
    for page in ("methods/empirical.md", "maps.md", "methods/sources.md", "suites.md"):
        follow(page)
    cli("simulate", write("worst.toml", *blocks("suites.md", "toml")), "--dry-run")
    cli("hazard", "examples/fukui-hazard.toml")
    follow("reports.md")
    Path("fukui.html").unlink()
    cli("run", write("report.toml", *blocks("reports.md", "toml")))
    assert Path("fukui.html").exists()

    write("schools.csv", *blocks("facilities.md", "csv"))
    ((command, shown),) = steps("console", *blocks("facilities.md", "console"))
    outcome = cli(*shlex.split(command)[1:], expect=1)
    assert agrees(shown, outcome.err + outcome.out)

    spectra = "[empirical]\nattenuation = 'zhao-2006'\nperiods = [0.2]\n"
    cli("simulate", write("fukui.toml", scenario + spectra))
    follow("exports.md")
    follow("methods/site.md", languages=["sh"])
    for page in ("sql.md", "methods/boreholes.md"):
        follow(page)
