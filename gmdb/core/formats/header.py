"""Finding a table's header among its first rows, and matching its cells to the known columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple, NoReturn

from gmdb.core.formats import frames, units
from gmdb.core.formats.angles import read_sexagesimal
from gmdb.core.formats.fields import Field
from gmdb.core.formats.names import MAGNITUDE, HeaderMatch, match_header
from gmdb.core.formats.text import key, nearest, plain, quote
from gmdb.errors import InputError

MOST_TITLE_LINES = 50
"""How far down a header is looked for: about a page of titles and remarks."""

_LINES_PAST_HEADER = 4
"""A better header may stand this many lines below a good one, as in a header of several rows."""
_BRACKETS = "()[]【】〔〕<> "
_NUMBER = re.compile(r"[+-]?[\d.,]*\d(?:[eE][+-]?\d+)?")
_KANJI_OR_KANA = re.compile("[ぁ-鿿]")
_SEXAGESIMAL = re.compile("度分秒|dms|ddmmss|60進|°[′']")


class NoTableError(InputError):
    """The file is not of the kind asked for: it may be some other file altogether.

    In a folder or an archive, such a file may be skipped, not rejected.
    """


class Candidate(NamedTuple):
    """A row that may be the header, split into cells by one of the possible separators."""

    line: int
    separator: str
    cells: list[str]
    last_line: int
    """Later than `line` if the header runs over several lines."""


@dataclass
class Header:
    """A table's header, where it stands, and what has been learnt from the rows so far."""

    file: str
    line: int
    cells: list[str]
    separator: str
    title: str
    """Whatever stood above the header."""
    known: Sequence[Field]
    """All the columns that the table might have had."""
    sheet: str | None = None
    written: list[str] = field(default_factory=list)
    """Its cells as they stand in the file. In `cells`, a bare 分 is named after its angle."""
    fields: dict[int, Field] = field(default_factory=dict)
    """The known columns, by their place in a row, each in the unit that the header states."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each column for which the header states one."""
    notes: list[str] = field(default_factory=list)
    default_datum: str = "jgd2011"
    """The datum of positions if the table names none."""
    row_above: list[str] = field(default_factory=list)
    """The cells of the last row of data that was read, which a ditto mark refers to."""
    footnotes: list[str] = field(default_factory=list)
    """The text of the notes and comments among the rows."""
    odd_rows: dict[str, list[int]] = field(default_factory=dict)
    """The lines of rows that the user should hear of, under what is to be said of them."""

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(self.file, cause, describe_place(self.sheet, line))

    def prose(self) -> str:
        """The title and the notes."""
        return "\n".join([self.title, *self.footnotes])

    def allows_blank(self, name: str) -> bool:
        """Whether a cell of the column with this name may be empty."""
        return all(spec.blank_ok for spec in self.known if spec.name == name)


def describe_place(sheet: str | None, line: int) -> str:
    """A row's place as a message names it."""
    return f"sheet {sheet!r}, row {line}" if sheet else f"line {line}"


def choose_header(
    file: str, candidates: Iterable[Candidate], fields: Sequence[Field], sheet: str | None = None
) -> Candidate:
    """Of the candidate rows that name all required fields, the first that names the most."""
    required = {spec.name for spec in fields if spec.required}
    best, best_names, best_is_complete = None, set[str](), False
    for candidate, upper_row in _with_joined_rows(candidates, fields):
        names = _names(candidate.cells, fields)
        is_complete = required <= names
        score, best_score = (is_complete, len(names)), (best_is_complete, len(best_names))
        continues_best = best is not None and upper_row is best
        if score > best_score or (continues_best and _is_subheader(candidate, best, fields)):
            best, best_names, best_is_complete = candidate, names, is_complete
        is_good = best_is_complete and len(best_names) > 1
        if best and is_good and candidate.line > best.last_line + _LINES_PAST_HEADER:
            break
    # One known word in a row can be chance. Two make it a header, if a faulty one.
    if best is None or (not best_is_complete and len(best_names) < 2):
        needed = ", ".join(spec.name for spec in fields if spec.required)
        raise NoTableError(file, f"no header with the column {needed} was found", "line 1")
    if not best_is_complete:
        cause = f"the header lacks the column {', '.join(sorted(required - best_names))}"
        if unknown := [quote(c) for c in best.cells if c.strip() and not match_header(c, fields)]:
            cause += f"; these names in it are unknown: {', '.join(unknown[:8])}"
        raise InputError(file, cause, describe_place(sheet, best.line))
    return best


def _names(cells: list[str], fields: Sequence[Field]) -> set[str]:
    """The fields that a row names, or names a substitute for."""
    matches = (match_header(cell, fields) for cell in cells if not _is_number(cell))
    return {match.field.instead_of or match.field.name for match in matches if match}


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(plain(cell)))


def _with_joined_rows(
    candidates: Iterable[Candidate], fields: Sequence[Field]
) -> Iterator[tuple[Candidate, Candidate | None]]:
    """Each row alone, and joined to the one or two above it if it may continue a header.

    Beside each stands the candidate that it continues.
    """
    above: dict[str, list[Candidate]] = {}
    for row in candidates:
        if not any(cell.strip() for cell in row.cells):
            continue
        ending_here = [row]
        yield row, None
        if row.separator != " " and not any(map(_is_number, row.cells)):
            for upper in above.get(row.separator, [])[:2]:
                if sum(bool(cell.strip()) for cell in upper.cells) > 1:
                    cells = _join(upper.cells, row.cells, fields)
                    ending_here.append(upper._replace(cells=cells, last_line=row.last_line))
                    yield ending_here[-1], upper
        above[row.separator] = ending_here


def _join(upper: list[str], lower: list[str], fields: Sequence[Field]) -> list[str]:
    """One row from two. An upper cell spans the empty ones to its right, as a merged cell does."""
    cells, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        top, bottom = top.strip(), plain(bottom)
        group = top or group
        if not bottom.strip("-" + _BRACKETS):
            cells.append(top)
            continue
        remark = bottom.strip(_BRACKETS) if bottom[0] in _BRACKETS else bottom
        forms = [f"{group} {bottom}", f"{bottom} {group}"]
        if not match_header(top, fields):
            # A datum that spans both coordinates must stay with them.
            forms += [f"{bottom} ({group})"] if frames.datums_in(group) else []
            forms.append(bottom)
        named = (form for form in forms if match_header(form, fields))
        cells.append(next(named, f"{top} ({remark})" if top else bottom))
    return cells


def _is_subheader(joined: Candidate, upper: Candidate | None, fields: Sequence[Field]) -> bool:
    """Whether the row that was joined to a header adds a unit, a remark or a name to a column."""
    for cell, top in zip(joined.cells, upper.cells if upper else (), strict=False):
        match = match_header(cell, fields)
        if match and cell != top.strip():
            in_numbers = match.field.kind == "float"
            if not match.unknown and (in_numbers or match.field.frame):
                return True
            if in_numbers and units.is_unit(match.unknown):
                return True
    return False


def make_header(
    file: str, row: Candidate, fields: Sequence[Field], title: str, sheet: str | None = None
) -> Header:
    """Match each cell of the chosen row to a field. A column that is not used gets a note."""
    header = Header(file, row.line, list(row.cells), row.separator, title, fields, sheet)
    header.written = list(row.cells)
    while header.cells and not header.cells[-1].strip():
        header.cells.pop()
    _name_parts_of_angles(header.cells, fields)
    rivals: dict[str, dict[int, HeaderMatch]] = {}
    for index, cell in enumerate(header.cells):
        if match := match_header(cell, fields):
            rivals.setdefault(match.field.name, {})[index] = match
    for name, matches in list(rivals.items()):
        if next(iter(matches.values())).field.instead_of in rivals:
            del rivals[name]
    for matches in rivals.values():
        index = _best_column(header, matches)
        if matches[index].field.goes_with in (None, *rivals):
            header.fields[index] = _as_stated(header, header.cells[index], matches[index])
    header.fields = dict(sorted(header.fields.items()))
    for index, cell in enumerate(header.cells):
        if index not in header.fields and cell.strip():
            header.notes.append(_unused_column_note(cell, fields))
    return header


def _name_parts_of_angles(cells: list[str], fields: Sequence[Field]) -> None:
    """Name a bare 分 or 秒 after the longitude or latitude on its left, in place."""
    angle = None
    for index, cell in enumerate(cells):
        name = f"{angle} {plain(cell).strip(_BRACKETS)}"
        if angle and (part := match_header(name, fields)) and part.field.goes_with == angle:
            cells[index] = name
        else:
            match = match_header(cell, fields)
            angle = match.field.name if match and match.field.name in ("lon", "lat") else None


def _best_column(header: Header, matches: dict[int, HeaderMatch]) -> int:
    """Of the columns that name one field, the place of the one to use."""

    def doubt(index: int) -> tuple[int, ...]:
        cell, match = header.cells[index], matches[index]
        is_tokyo = "tokyo" in frames.datums_in(cell)
        is_abroad = bool(frames.time_zones_in(cell) - {frames.JST})
        is_weight = match.unit == "kN/m3"
        return (
            bool(match.unknown),
            match.rank,
            is_tokyo,
            is_abroad,
            is_weight,
            _is_sexagesimal(cell),
        )

    best, *others = sorted(matches, key=doubt)
    if others and doubt(others[0]) == doubt(best):
        both = " and ".join(quote(header.cells[index]) for index in (best, others[0]))
        header.fail(header.line, f"two columns give {matches[best].field.name}: {both}")
    return best


def _is_sexagesimal(cell: str) -> bool:
    return bool(_SEXAGESIMAL.search(key(cell.replace("'", "′"))))


def _as_stated(header: Header, cell: str, match: HeaderMatch) -> Field:
    """The field as its header cell states it. A remark that may change its meaning is refused."""
    spec = match.field
    if match.unknown:
        if must_be := spec.must_be or (spec.unit and f"in {spec.unit}"):
            cause = f"the column {quote(cell)} must be {must_be}, not {quote(match.unknown)}"
            is_remark = not spec.must_be and _KANJI_OR_KANA.search(match.unknown)
            if (match.unit or is_remark) and not units.is_unit(match.unknown):
                cause = (
                    f"{quote(match.unknown)} in the column {quote(cell)} is not understood: "
                    f"delete it if the column is plain {spec.name}"
                )
            header.fail(header.line, cause)
        header.notes.append(
            f"the column {quote(cell)} is read as {spec.name}, whatever {quote(match.unknown)} means"
        )
    if spec.name in ("lon", "lat") and _is_sexagesimal(cell):
        return replace(spec, parse=read_sexagesimal, plain_numbers=False)
    if match.unit:
        header.units[spec.name] = match.unit
        return replace(spec, unit=match.unit)
    return spec


def _unused_column_note(cell: str, fields: Sequence[Field]) -> str:
    note = f"the column {quote(cell)} is not used"
    similar = nearest(plain(cell).lower(), [spec.name for spec in fields])
    if similar and key(cell) not in MAGNITUDE and not match_header(cell, fields):
        return f"{note}: did you mean {similar!r}?"
    return note
