"""The registry of exports, against the code and the manual."""

from importlib import import_module
from pkgutil import iter_modules

import gmdb.publish.export
from gmdb.registry import EXPORTS
from tests.helpers import ROOT


def test_the_registry_has_every_writer_and_no_other():
    written = set()
    for found in iter_modules(gmdb.publish.export.__path__, "gmdb.publish.export."):
        names = vars(import_module(found.name))
        written |= {f"{found.name}:{name}" for name in names if name.startswith("write_")}
    entered = {writer for kind in EXPORTS.values() for writer in (kind.rows, kind.waveform)}
    assert entered - {""} == written


def test_no_name_means_two_kinds():
    names = [*EXPORTS, *(kind.alias for kind in EXPORTS.values() if kind.alias)]
    assert len(names) == len(set(names))


def test_the_manual_names_every_kind():
    manual = (ROOT / "docs" / "exports.md").read_text("utf-8")
    assert not [
        name for name in EXPORTS if f"`{name}`" not in manual and f"`.{name}`" not in manual
    ]
