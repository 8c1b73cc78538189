"""Each guide's commands, as written, print what the guide shows."""

import shutil

import pytest

from tests.helpers import ROOT
from tests.manual import agrees, follow

GUIDES = sorted({page.name for page in (ROOT / "docs/guides").glob("*.md")} - {"README.md"})


@pytest.fixture
def valley(url):
    shutil.copytree(ROOT / "examples/synthetic-town", ".", dirs_exist_ok=True)
    follow("guides/README.md", languages=["console"])


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide(valley, guide):
    follow(f"guides/{guide}")
    if guide == "hazard.md":
        follow("hazard.md")  # Its examples go on from the guide's.


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("site: 2 rows, 0.1 s\nvs30\n--\n153\n", True),
        ("...\n153\n", True),
        ("...\n154\n", False),
        ("site: 3 rows, 12.5 s\n...\n", False),
        ("vs30\n----\n153\n", False),
        ("", False),
    ],
)
def test_only_times_and_widths_may_differ(shown, same):
    assert agrees(shown, "site: 2 rows, 12.5 s\nvs30\n----\n 153\n") is same
