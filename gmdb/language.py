"""The language of reports, plots, explanations and the web map.

Code holds its messages in English, and messages_ja.toml gives the Japanese of each. Errors, warnings
and the names of columns are always English, since scripts read them.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

from gmdb.errors import UsageError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

LANGUAGES = ("en", "ja")

_current: ContextVar[str] = ContextVar("language", default="en")


@contextmanager
def in_language(lang: str | None) -> Iterator[None]:
    """Within this block, `tr` gives that language. None keeps the present one."""
    if lang is not None and lang not in LANGUAGES:
        raise UsageError(f"unknown language {lang!r}: choose {' or '.join(LANGUAGES)}")
    token = _current.set(lang or _current.get())
    try:
        yield
    finally:
        _current.reset(token)


def current_language() -> str:
    return _current.get()


def tr(message: str, /, **values: object) -> str:
    """A message in the present language, with values put in as by `str.format`.

    Give it a whole sentence or label, since Japanese orders the parts differently. A text that the
    catalogue lacks, such as a user's own, comes back as it is.
    """
    text = japanese().get(message, message) if _current.get() == "ja" else message
    return text.format(**values) if values else text


@cache
def japanese() -> dict[str, str]:
    """The catalogue: the Japanese of each English message."""
    return tomllib.loads(files("gmdb").joinpath("messages_ja.toml").read_text("utf-8"))
