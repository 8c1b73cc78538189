"""What the manual says can be typed."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

import gmdb
from gmdb.cli.main import app
from tests.helpers import ROOT, rows, stale, write
from tests.pictures import class_at, covers, drawn

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def commands(command, path=()):
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))
    if not hasattr(command, "commands"):
        yield path, command


def test_the_tutorial_and_the_recipes(db, cli, reference):
    for kind, name in (
        ("mesh", "Z-V3-JAPAN-AMP-VS400_M250-5436.csv"),
        ("boreholes", "fukui.zip"),
        ("stations", "sitepub_all_utf8.csv"),
    ):
        Path("data", kind).mkdir(parents=True)
        shutil.copy(reference / kind / name, Path("data", kind))
    write("fukui.toml", *blocks("tutorial.md", "toml"))
    with drawn() as figures:
        for line in "".join(blocks("tutorial.md", "sh")).splitlines():
            if "--write" in line:
                drawn_vs30 = gmdb.site_at(db, 136.223, 36.062)["vs30"]
            if line != "gmdb serve":
                cli(*shlex.split(line)[1:])
    in_fukui_city = class_at(figures[0].axes[0], 136.223, 36.062)
    assert covers(in_fukui_city, drawn_vs30)
    for name in ("fukui.html", "fukui.gpkg", "strongest.csv"):
        assert Path(name).stat().st_size > 10_000
    assert not stale(db) and gmdb.site_at(db, 136.223, 36.062, "j-shis")["vs30"] == 150
    for query in blocks("recipes.md", "sql"):
        assert rows(db, query), query


def test_every_command_has_an_example_with_its_own_options_and_is_in_the_manual():
    manual = (ROOT / "docs/commands.md").read_text()
    for path, command in commands(get_command(app)):
        (example,) = re.findall(r"Example: (.*)", command.help or "") or [""]
        assert f"gmdb {' '.join(path)}" in example, path
        known = {name for option in command.params for name in option.opts + option.secondary_opts}
        used = re.findall(r" (--[a-z0-9-]+)", example.partition("&&")[0])
        assert set(used) <= known | {"--db", "--scheduler"}, path
        assert path[-1] in manual, path


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text()
    assert not [name for name in gmdb.__all__ if f"`{name}" not in manual]


def test_the_manual_calls_arguments_by_their_real_names():
    manual = (ROOT / "docs/python.md").read_text()
    calls = re.findall(r"`(\w+)\(([^`]*)\)`", manual)
    for name, arguments in calls:
        if name in gmdb.__all__:
            shown = {argument.partition("=")[0] for argument in arguments.split(", ")} - {"..."}
            assert shown <= set(inspect.signature(getattr(gmdb, name)).parameters), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


def test_the_shell_can_complete(cli, monkeypatch):
    for name, value in (
        ("_GMDB_COMPLETE", "complete_bash"),
        ("COMP_WORDS", "gmdb derive si"),
        ("COMP_CWORD", "2"),
    ):
        monkeypatch.setenv(name, value)
    assert cli().out.split() == ["site"]


def test_the_citation_gives_the_version_of_the_package():
    (version,) = re.findall(
        r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE
    )
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
