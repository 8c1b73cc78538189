"""The language of reports, plots, explanations and the web map.

Code holds its messages in English, and messages_ja.toml gives the Japanese of each. Errors, warnings
and the names of columns are always English, since scripts read them.
"""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from importlib.resources import files
from typing import Any, TypeVar, cast

from gmdb.errors import UsageError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

LANGUAGES = ("en", "ja")

Function = TypeVar("Function", bound=Callable[..., Any])

_BREAK = re.compile(r"(; |(?<=\.) )")
"""What stands between the clauses and the sentences of a stored text."""

_current: ContextVar[str] = ContextVar("language", default="en")


@contextmanager
def in_language(lang: str | None) -> Iterator[None]:
    """Within this block, `tr` gives that language. None keeps the present one."""
    if lang is not None and lang not in LANGUAGES:
        raise UsageError(f"unknown language {lang!r}: choose {' or '.join(LANGUAGES)}")
    token = _current.set(LANGUAGES[LANGUAGES.index(lang)] if lang else _current.get())
    try:
        yield
    finally:
        _current.reset(token)


def heeds_lang(function: Function) -> Function:
    """Run a function in the language of its keyword argument `lang`."""

    @wraps(function)
    def heeding(*arguments: Any, **options: Any) -> Any:
        with in_language(options.get("lang")):
            return function(*arguments, **options)

    return cast(Function, heeding)


def current_language() -> str:
    return _current.get()


def tr(message: str, /, **values: object) -> str:
    """A message in the present language, with values put in as by `str.format`.

    Give it a whole sentence or label, since Japanese orders the parts differently. A text that the
    catalogue lacks, such as a user's own, comes back as it is.
    """
    text = japanese().get(message, message) if _current.get() == "ja" else message
    return text.format(**values) if values else text


def either(english: str, in_japanese: str | None) -> str:
    """One of two names that a row holds, such as a landform's `name` and `name_ja`."""
    return in_japanese if in_japanese and _current.get() == "ja" else english


def tr_name(name: str) -> str:
    """The name of a relation or a model in the present language. A user's own stays as it is."""
    return _catalogue()["name"].get(name, name) if _current.get() == "ja" else name


def tr_stored(text: str) -> str:
    """A text or a word from the database in the present language, such as a cell's assumptions.

    The database holds English. Each clause or sentence is looked up among the catalogue's `stored`
    entries, and one that is not there stays as it is. A field of an entry matches any value, but
    `{number}` only a number. One whose name ends in `_words` or `_name` is translated in its turn.
    """
    if _current.get() != "ja":
        return text
    pieces = _BREAK.split(text)  # Clauses at the even places, and breaks at the odd ones.
    result, start, follows_japanese = "", 0, False
    while start < len(pieces):
        # An entry may span several clauses, so the longest is tried first.
        for end in range(len(pieces), start, -2):
            if found := _stored_entry("".join(pieces[start:end])):
                break
        if start:
            gap = pieces[start - 1]
            result += {"; ": "；", " ": ""}[gap] if follows_japanese else gap
        result += found or pieces[start]
        start, follows_japanese = end + 1, bool(found)
    return result


def _stored_entry(text: str) -> str | None:
    if text in stored_japanese():
        return stored_japanese()[text]
    for pattern, translation in _stored_patterns():
        if match := pattern.fullmatch(text):
            values = match.groupdict()
            for field, value in match.groupdict().items():
                if field.endswith("_words"):
                    values[field] = tr_stored(value)
                elif field.endswith("_name"):
                    values[field] = tr_name(value)
            return translation.format(**values)
    return None


@cache
def _stored_patterns() -> list[tuple[re.Pattern[str], str]]:
    """The stored entries that have fields, in the catalogue's order."""
    return [
        (re.compile(re.sub(r"\\{(\w+)\\}", _field_pattern, re.escape(english))), translation)
        for english, translation in stored_japanese().items()
        if "{" in english
    ]


def _field_pattern(field: re.Match[str]) -> str:
    """What a field matches: a number if it is named so, or else any text within one clause."""
    value = r"[\d.,]+" if field[1] == "number" else r"(?:(?!; |\. ).)+?"
    return f"(?P<{field[1]}>{value})"


@cache
def japanese() -> dict[str, str]:
    """The Japanese of each English message of `tr`."""
    return {english: text for english, text in _catalogue().items() if isinstance(text, str)}


@cache
def stored_japanese() -> dict[str, str]:
    """The Japanese of each English text of `tr_stored`."""
    return _catalogue()["name"] | _catalogue()["stored"]


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads(files("gmdb").joinpath("messages_ja.toml").read_text("utf-8"))
