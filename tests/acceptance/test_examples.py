"""Every public name documents its arguments and its result, and has an example that works.

An example may assume `import gmdb`, an open database `db` that holds the synthetic region of
tests/world.py, and a working folder with a copy of `examples/`. Each gets its own copy of both.
"""

import doctest
import inspect
import re
import shutil
from functools import partial
from pathlib import Path

import pytest

import gmdb
from tests import long_records
from tests.japanese import english_in
from tests.pictures import drawn, texts

pytestmark = pytest.mark.xdist_group("examples")

EXAMPLES = Path(__file__).parents[2] / "examples"


# What an example says that it assumes beyond the synthetic region.
PREPARATIONS = {
    "fit_long_period": long_records.add_three_events,
    "plot_long_period": long_records.add_three_events,
    "plot_hv": long_records.add_coda,
}


USERS_NAMES = (
    "city below waves measured none fitted shonai east miyako detailed school slow loaded own Fl GF"
)
"""What the examples and the synthetic region call their results, sites and soils."""


def examples_of(name):
    text = inspect.getdoc(getattr(gmdb, name)) or ""
    return doctest.DocTestParser().get_doctest(text, {"gmdb": gmdb}, f"gmdb.{name}", None, 0)


def sections_of(text):
    """The sections of a numpydoc docstring, by their titles."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def names_described_in(section):
    """The names in a section's unindented lines, such as `lon, lat : float`, that text follows."""
    headings = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", section, flags=re.MULTILINE)
    return {name.strip(" *\\") for heading in headings for name in heading.split(",")}


def gaps_in_docstring(subject):
    sections = sections_of(inspect.getdoc(subject) or "")
    gaps = [] if ">>>" in sections.get("Examples", "") else ["no example"]
    if inspect.isclass(subject):
        return gaps
    signature = inspect.signature(subject)
    arguments = set(signature.parameters)
    described = names_described_in(sections.get("Parameters", ""))
    gaps += [f"{name} is not described" for name in sorted(arguments - described)]
    if all(spec.kind is not spec.VAR_KEYWORD for spec in signature.parameters.values()):
        gaps += [f"{name} is no argument" for name in sorted(described - arguments)]
    if signature.return_annotation not in (None, "None") and not {"Returns", "Yields"} & {
        *sections
    }:
        gaps.append("the result is not described")
    return gaps


@pytest.mark.parametrize("name", [name for name in gmdb.__all__ if examples_of(name).examples])
def test_the_example_works(name, server, world_template, monkeypatch):
    shutil.copytree(EXAMPLES, "examples")
    copy = server.create(world_template)
    monkeypatch.setenv("GMDB_URL", server.url(copy))
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    test, report = examples_of(name), []
    # The subjects' own tests draw in English.
    if name.startswith("plot_"):
        monkeypatch.setattr(gmdb, name, partial(getattr(gmdb, name), lang="ja"))
    try:
        with gmdb.connect(server.url(copy)) as db, drawn() as figures:
            if name in PREPARATIONS:
                PREPARATIONS[name](db)
            test.globs["db"] = db
            outcome = runner.run(test, out=report.append)
    finally:
        server.drop(copy)
    if outcome.failed:
        pytest.fail("".join(report), pytrace=False)
    if name.startswith("plot_"):
        assert figures
        shown = [text for figure in figures for text in texts(figure)]
        assert [text for text in shown if english_in(text, USERS_NAMES)] == []


@pytest.mark.parametrize("name", gmdb.__all__)
def test_the_docstring_is_complete(name):
    gaps = gaps_in_docstring(getattr(gmdb, name))
    assert not gaps


def test_gaps_in_a_docstring_are_found():
    def shift(lon, lat, depth_km) -> float:
        """Shift a point.

        Parameters
        ----------
        lon, lat : float
            Degrees.
        depth_m : float
            Metres.
        """

    assert gaps_in_docstring(shift) == [
        "no example",
        "depth_km is not described",
        "depth_m is no argument",
        "the result is not described",
    ]
