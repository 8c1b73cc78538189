"""What the manual says can be typed."""

import inspect
import re

import pytest
from typer.main import get_command

import gmdb
from gmdb.cli.main import app
from tests.helpers import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def commands(command, path=()):
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))
    if not hasattr(command, "commands"):
        yield path, command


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
    for picture in re.findall(r'<img src="([^"]+)"', page.read_text()):
        assert (page.parent / picture).exists(), picture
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
