"""Turning the rows under a header, given as text, into columns of values."""

import re
from typing import Any, NamedTuple

import numpy as np

from gmdb.core.formats.fields import SPREADSHEET_ERROR, Comma, comma_meaning
from gmdb.core.formats.header import Header
from gmdb.core.formats.names import match_header
from gmdb.core.formats.text import BLANKS, plain, quote
from gmdb.science.arrays import Array, Columns

DTYPES = {"float": np.float64, "integer": np.int64, "code": np.int16, "text": object}
"""The type of array that holds each kind of `Field`."""

_DITTO_MARKS = {
    *("〃", "〃〃", "々", "仝", "ゝ", "ゞ", "ヽ", "ヾ", "〝", "〞", "〟", "\u3099", "↑", "↓"),
    *('"', "”", "“", "''", "′′", "’’", "do.", "-do-", "ditto", "idem", "same as above"),
    *("同上", "同", "同じ", "上に同じ", "上と同じ", "上記と同じ", "上記に同じ", "同前", "上同"),
}
_NOTE_MARK = re.compile(
    r"[(\[【<]?(?:[※*†●○■□◆・]|//|注|備考|出典|出所|凡例|資料|単位|作成|以上|以下余白|"
    r"平均|最大|最小|(?:notes?|sources?|remarks?|average|mean|end)\b)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"\S\s+\S|[ぁ-ん。、:)年]|[^ -~]{6}")
"""What a name or a code seldom has: several words, hiragana, punctuation or a long run of kanji."""
TOTALS = ("合計", "総計", "小計", "計", "total", "totals", "sum")
_RULE = re.compile(r"[-=_─━+|` ]*")

Row = tuple[int, list[str]]
"""A line number and the line's cells. A plain tuple, since a file can have millions."""


class Block(NamedTuple):
    """Some rows of a table: the line that each came from, and their values by column."""

    lines: Array
    columns: Columns


class _BadCell(NamedTuple):
    line: int
    cause: str


def convert_rows(header: Header, rows: list[Row]) -> Block:
    """The values of rows of data. Of several bad cells, the earliest is reported."""
    _pad_to_header(header, rows)
    lines = [line for line, _ in rows]
    columns, bad_cells = {}, []
    row_above, header.row_above = header.row_above, list(rows[-1][1]) if rows else header.row_above
    commas = comma_meanings(header, rows)
    for index, spec in header.fields.items():
        texts = [cells[index] for _, cells in rows]
        # Texts repeat, so each distinct one is converted once.
        values: dict[str, Any] = dict.fromkeys(texts)
        if dittos := set(filter(is_ditto, values)):
            above = row_above[index] if row_above else ""
            for place, text in enumerate(texts):
                if text in dittos and not above.strip():
                    header.fail(lines[place], f"{spec.name}: {quote(text)} has no value above it")
                texts[place] = above = above if text in dittos else text
            header.row_above[index], values = above, dict.fromkeys(texts)
        for text in values:
            try:
                values[text] = spec.convert(text, commas.get(index, "unknown"))
            except ValueError as error:
                bad_cells.append(_BadCell(lines[texts.index(text)], f"{spec.name}: {error}"))
                break
        else:
            columns[spec.name] = np.array([values[text] for text in texts], DTYPES[spec.kind])
    if bad_cells:
        earliest = min(bad_cells)
        header.fail(earliest.line, earliest.cause)
    return Block(np.array(lines, np.int32), columns)


def comma_meanings(header: Header, rows: list[Row]) -> dict[int, Comma]:
    """What a comma means in each column of floats. Decimal commas in one put 1.500 in doubt in all."""
    meanings = {
        index: comma_meaning(list({cells[index] for _, cells in rows}), header.separator)
        for index, spec in header.fields.items()
        if spec.kind == "float"
    }
    if header.separator != "," and "decimal" in meanings.values():
        return dict.fromkeys(meanings, "decimal")
    return meanings


def is_ditto(text: str) -> bool:
    """Whether a cell says "the same as above"."""
    return plain(text).strip("()。").lower() in _DITTO_MARKS


def data_rows(header: Header, rows: list[Row]) -> list[Row]:
    """The rows that are not blank, comments, notes, totals or a repeat of the header.

    Those of them that may have held data are recorded in the header, for a warning.
    """
    return [(line, cells) for line, cells in rows if _is_data(header, line, cells)]


def _is_data(header: Header, line: int, cells: list[str]) -> bool:
    if len(cells) > 1 and cells[1].strip() and cells[0].replace(".", "").isdigit():
        return True  # Most rows end here.
    first = next((plain(cell) for cell in cells if plain(cell)), "")
    if not first or (_RULE.fullmatch(first) and _RULE.fullmatch(plain("".join(cells)))):
        return False
    if first.startswith("#") and cells[0].strip() and not SPREADSHEET_ERROR.match(first):
        return _is_numbered_row(header, line, cells)
    numbers = _count_numbers(header, cells)
    if not numbers and _repeats_header(header, line, cells):
        return False
    is_marked = numbers < 2 and _NOTE_MARK.match(first)
    continues_note = header.footnotes and sum(bool(cell.strip()) for cell in cells) == 1
    is_prose = not numbers and (continues_note or _SENTENCE.search(first))
    if first.lower() in TOTALS or ((is_marked or is_prose) and _lacks_a_value(header, cells)):
        header.footnotes.append(" ".join(cells))
        header.odd_rows.setdefault("taken for a note or a total, and left out", []).append(line)
        return False
    return True


def _is_numbered_row(header: Header, line: int, cells: list[str]) -> bool:
    """Whether a row that begins with # is data, under a name or a number such as #12."""
    first = plain(cells[0])
    if not _count_numbers(header, [first.lstrip("# "), *cells[1:]]):
        if not _repeats_header(header, line, cells):
            header.footnotes.append(" ".join(cells))
        return False
    may_be_name = 0 not in header.fields or header.fields[0].kind == "text"
    is_comment = first.startswith("# ") or (first == "#" and header.separator == " ")
    is_data = may_be_name and len(cells) >= len(header.cells) and not is_comment
    what = "read as data despite the #" if is_data else "taken for a comment by its #, and left out"
    header.odd_rows.setdefault(what, []).append(line)
    return is_data


def _count_numbers(header: Header, cells: list[str]) -> int:
    """How many of a row's columns of numbers hold a number."""
    return sum(
        spec.kind != "text" and index < len(cells) and spec.holds_value(cells[index])
        for index, spec in header.fields.items()
    )


def _lacks_a_value(header: Header, cells: list[str]) -> bool:
    """Whether a row could not be data: a cell that must have a value has none, or a wrong one."""
    for index, spec in header.fields.items():
        text = plain(cells[index]) if index < len(cells) else ""
        if is_ditto(text) or spec.holds_value(text):
            continue
        if not header.allows_blank(spec.instead_of or spec.name) or text not in BLANKS:
            return True
    return False


def _repeats_header(header: Header, line: int, cells: list[str]) -> bool:
    """Whether a row is the header again, as where files were joined. It must say the same."""
    matches = {index: match_header(cell, header.known) for index, cell in enumerate(cells)}
    named = {index: match for index, match in matches.items() if match}
    if len(named) < min(2, len(header.fields)) or 2 * len(named) < len(header.fields):
        return False
    for index, match in named.items():
        above = header.cells[index] if index < len(header.cells) else ""
        same = match_header(above, header.known)
        is_same = (
            same
            and same.field is match.field
            and match.unit in (None, same.unit or same.field.unit)
        )
        if not is_same or (
            match.field.frame and plain(cells[index]).lower() not in plain(above).lower()
        ):
            header.fail(line, "a table with another header starts here: save one to a file")
    return True


def _pad_to_header(header: Header, rows: list[Row]) -> None:
    """Fill short rows with empty cells, in place, and refuse a row that is too long."""
    width = len(header.cells)
    short = [line for line, cells in rows if len(cells) < width]
    for line, cells in rows:
        beside = plain(" ".join(cells[width:])) if len(cells) > width else ""
        if beside.startswith(("※", "←", "注")):
            header.odd_rows.setdefault("the note beside it is left out", []).append(line)
        elif beside:
            last = max(index for index, cell in enumerate(cells) if cell.strip())
            cause = f"has {last + 1} cells where the header has {width}"
            header.fail(line, f"{cause}: no name stands above {quote(cells[last])}")
        cells.extend([""] * (width - len(cells)))
    if short and header.separator == " ":
        header.fail(
            short[0], "has too few cells; where spaces separate them, write - for an empty one"
        )
    if short:
        header.odd_rows.setdefault("ends early, so its last cells are taken as empty", []).extend(
            short
        )
