"""Printing rows: aligned for people, or as CSV or JSON for programs."""

import csv
import json
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import chain, islice
from typing import Any, TextIO

_MEASURED_ROWS = 2000
"""A table's column widths are taken from this many rows, so that the rest can be streamed."""

_UNBROKEN = re.compile(r"[（「]*(?:[!-~]+|.)[、。）」：；・ー]* ?")
"""A Latin word or one other character, with the marks that may not end or begin a line."""


def write_rows(
    out: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]], format: str
) -> None:
    """Write rows as they come, as "table", "csv" or "json"."""
    {"table": _write_table, "csv": _write_csv, "json": _write_json}[format](out, columns, rows)


def json_value(value: Any) -> Any:
    """A database value as JSON can hold it."""
    if isinstance(value, Decimal):
        whole = value.is_finite() and int(value.as_tuple().exponent) >= 0
        value = int(value) if whole else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, dict):
        return {name: json_value(item) for name, item in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else as_text(value)


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def csv_value(value: Any) -> str:
    """A database value as the text of a CSV field that is safe to open in a spreadsheet."""
    return spreadsheet_text(value) if isinstance(value, str) else as_text(value)


def as_text(value: Any) -> str:
    """A database value as text: an array or an object as JSON, and NULL as nothing."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | dict):
        return json.dumps(json_value(value), ensure_ascii=False)
    if isinstance(value, bytes):
        return "\\x" + value.hex()
    return "" if value is None else str(value)


def _write_json(out: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    names = unique_names(columns)
    is_empty = True
    for row in rows:
        item = dict(zip(names, map(json_value, row), strict=True))
        out.write("[\n" if is_empty else ",\n")
        out.write(json.dumps(item, ensure_ascii=False))
        is_empty = False
    out.write("[]\n" if is_empty else "\n]\n")


def unique_names(columns: Sequence[str]) -> list[str]:
    """The names, with a repeated one numbered: a, a_2, a_3."""
    names: list[str] = []
    for column in columns:
        name, number = column, 1
        while name in names:
            number += 1
            name = f"{column}_{number}"
        names.append(name)
    return names


def _write_csv(out: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    for row in chain([columns], rows):
        writer.writerow(map(csv_value, row))


def _write_table(out: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write aligned columns, numbers to the right. No value is wrapped or cut to fit a terminal."""
    rows = iter(rows)
    first = list(islice(rows, _MEASURED_ROWS))
    widths = [
        max(_width(printable(row[i])) for row in chain([columns], first))
        for i in range(len(columns))
    ]
    to_right = [
        any(
            isinstance(row[i], int | float | Decimal) and not isinstance(row[i], bool)
            for row in first
        )
        for i in range(len(columns))
    ]
    for row in chain([columns, ["-" * width for width in widths]], first, rows):
        cells = []
        for value, width, right in zip(row, widths, to_right, strict=True):
            text = printable(value)
            padding = " " * (width - _width(text))
            cells.append(padding + text if right else text + padding)
        out.write("  ".join(cells).rstrip() + "\n")


def printable(value: Any) -> str:
    """A value as text, with control characters spelt out so that it cannot steer the terminal."""
    text = as_text(value)
    if text.isprintable():
        return text
    return "".join(escaped(c) if unicodedata.category(c) == "Cc" else c for c in text)


def escaped(character: str) -> str:
    """A control character as Python writes it, such as \\x1b."""
    return character.encode("unicode_escape").decode()


def _width(text: str) -> int:
    """The columns that a text takes in a terminal, where kanji and kana take two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def wrapped(text: str, columns: int) -> str:
    """A paragraph broken into lines. Japanese, which has no spaces, may break at any character."""
    if _width(text) == len(text):
        return textwrap.fill(text, columns)
    lines = [""]
    for word in _UNBROKEN.findall(" ".join(text.split())):
        if lines[-1] and _width(lines[-1] + word.rstrip()) > columns:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)


def some_of(names: Sequence[str], most: int = 5) -> str:
    """The first few of some names, and the number of the rest."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def count(number: int, noun: str) -> str:
    """A number with its noun, as in "1 row" or "1,200 rows"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def credits_of(datasets: Iterable[dict[str, Any]]) -> list[str]:
    """The different credit lines of some datasets, sorted."""
    return sorted({row["credit"] for row in datasets if row["credit"]})
