"""docs/commands.md is what the program says of itself."""

import runpy

from typer.main import get_command

from gmdb.cli.main import app
from tests.acceptance.test_manual import commands
from tests.helpers import ROOT

PAGE = (ROOT / "docs/commands.md").read_text("utf-8")


def test_the_page_is_current():
    written = runpy.run_path(str(ROOT / "scripts/command-reference"))["page"]()
    assert written == PAGE, "run scripts/command-reference"


def test_it_has_every_command_and_flag_that_typer_accepts():
    for path, command in commands(get_command(app)):
        _, found, after = PAGE.partition(f"`gmdb {' '.join(path)}")
        assert found, path
        for option in command.params:
            for flag in option.opts + option.secondary_opts:
                assert option.hidden or not flag.startswith("-") or flag in after, (path, flag)
