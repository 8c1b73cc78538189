"""Follow a page of the manual as a reader would: save its files, and type its commands."""

import io
import re
import shlex
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from gmdb.cli.main import main
from tests.helpers import ROOT

BLOCK = re.compile(r"(?ms)^```(\w+)\n(.*?)^```")
_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)? ?([+-][\d:]+|[A-Z]+)|(?<=, )[\d.]+ s\b")


def follow(page, *, languages=("console", "sh", "sql"), skip=()):
    """Do all that a page under docs/ shows, but for the commands that hold a text in `skip`.

    A `console` block must also print what it shows. Its `cat FILE` gives the file.
    """
    text = (ROOT / "docs" / page).read_text("utf-8")
    end = 0
    for block in BLOCK.finditer(text):
        language, body = block.groups()
        if saved := re.search(r"Save this as `([^`]+)`", text[end : block.start()]):
            Path(saved[1]).write_text(body, "utf-8")
        elif language in languages:
            for command, shown in steps(language, body):
                if not any(part in command for part in skip):
                    check(command, shown)
        end = block.end()


def check(command, shown):
    if command.startswith("cat "):
        Path(command.removeprefix("cat ")).write_text(shown, "utf-8")
    printed = type_in(command)
    assert shown is None or agrees(shown, printed), f"{command}\n{printed}"


def steps(language, body):
    """A block's commands, each with the output that is shown for it, or None."""
    if language == "console":
        return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", body)
    if language == "sql":
        return [(shlex.join(["gmdb", "sql", "--write", body]), None)]
    return [(line, None) for line in body.splitlines() if line.strip()]


def type_in(line):
    """What a command prints on a terminal. It must succeed. gmdb runs in this process."""
    program, *arguments = shlex.split(line, comments=True)
    if program != "gmdb":
        return subprocess.check_output([program, *arguments], text=True)
    screen = io.StringIO()
    with redirect_stdout(screen), redirect_stderr(screen), pytest.raises(SystemExit) as stop:
        main(arguments)
    assert not stop.value.code, f"{line}\n{screen.getvalue()}"
    return screen.getvalue()


def agrees(shown, printed):
    """Apart from times and the widths of columns. A line of `...` stands for any lines."""
    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else re.escape(line) + r"\n" for line in _plain(shown)
    )
    return bool(re.fullmatch(pattern, "".join(line + "\n" for line in _plain(printed))))


def _plain(text):
    text = re.sub("--+", "--", _TIME.sub("TIME", text))
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]
