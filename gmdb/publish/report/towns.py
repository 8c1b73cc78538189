"""Tables with a row for each municipality, short enough to read even for all Japan."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gmdb.language import tr, tr_stored
from gmdb.publish.report.counts import listed, share
from gmdb.publish.report.page import Block, Fold, Note, Row, Table
from gmdb.publish.report.subject import IN_AREAS, Subject
from gmdb.science.arrays import Array

_MOST_ROWS = 45
_LEADING_ROWS = 25
"""A table of more than `_MOST_ROWS` shows this many, and folds the whole list by prefecture."""
_MOST_NAMED = 5
_NEARLY_ALL = 0.9995


@dataclass(frozen=True)
class Town:
    """An area. The code None stands for all that lies outside every area."""

    code: str | None
    name: str | None
    prefecture: str | None
    covered: float
    """The share of its people, or else of its land, that the result covers."""
    note: str | None = None
    """What its data lack, such as people for a part of it."""

    @property
    def is_partial(self) -> bool:
        return self.code is not None and self.covered < _NEARLY_ALL


def towns_in(subject: Subject, rows: Sequence[Row]) -> dict[str | None, Town]:
    """The towns of some rows of a summary, by code."""
    covered = {
        row["area_code"]: 1 if row.get("covered") is None else row["covered"] for row in rows
    }
    towns = subject.table(
        f"SELECT area_code, area_name, prefecture, note FROM gmdb.area_total WHERE {IN_AREAS} ORDER BY 1"
    )
    return {
        code: Town(code, name, prefecture, covered[code], code and note)
        for code, name, prefecture, note in (row.values() for row in towns)
        if code in covered
    }


@dataclass(frozen=True)
class Line:
    """One row: a town, or a sum of towns."""

    town: Town | None
    counts: Array
    """Whole numbers, which add up."""
    own: Row = field(default_factory=dict)
    """Values that do not add up, such as a median. A sum has none."""


def summed(lines: Sequence[Line]) -> Line:
    return Line(None, np.sum([line.counts for line in lines], axis=0))


def named(lines: Sequence[Line]) -> list[tuple[str, Line]]:
    """The lines that are of a town, with names that tell them apart."""
    towns = [(line.town, line) for line in lines if line.town and line.town.code]
    times = Counter(town.name for town, _ in towns)
    return [
        (f"{town.name} ({town.prefecture or town.code})" if is_shared else str(town.name), line)
        for town, line in towns
        for is_shared in [times[town.name] > 1]
    ]


def some_towns(names: list[str]) -> str:
    """Some names in a sentence, or their number if they are many."""
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return tr("{number:,} municipalities, such as {first}", number=len(names), first=names[0])


def gaps_in_data(lines: Sequence[Line]) -> list[str]:
    """A sentence for each thing that the data of some towns lack."""
    names: dict[str, list[str]] = {}
    for name, line in named(lines):
        for clause in filter(None, ((line.town and line.town.note) or "").split("; ")):
            names.setdefault(clause, []).append(name)
    return [
        tr("{towns}: {lack}.", towns=some_towns(own), lack=tr_stored(clause))
        for clause, own in names.items()
    ]


def by_municipality(
    shape: Table,
    lines: Sequence[Line],
    cells: Callable[[Line], list[Any]],
    order: Callable[[Line], Any],
    adds_up: bool = True,
) -> list[Block]:
    """A table of some lines, highest `order` first, with its notes.

    `shape` has the headings, of which the first is that of the names, and `cells` gives the other
    cells of a line.
    """
    towns = sorted(named(lines), key=lambda each: order(each[1]), reverse=True)
    if not towns:
        return []
    outside = [line for line in lines if line.town and not line.town.code and line.counts.any()]
    last_rows = [[tr("Outside every municipality"), *cells(line)] for line in outside]
    prefectures: dict[str, list[tuple[str, Line]]] = {}
    for name, line in towns:
        assert line.town
        prefectures.setdefault(line.town.prefecture or tr("No prefecture"), []).append((name, line))

    def table(rows: list[list[Any]], of: Sequence[Line]) -> Table:
        total = [tr("Total"), *cells(summed(of))] if adds_up and len(rows) > 1 else None
        return replace(shape, rows=rows, total=total)

    def rows_of(some: list[tuple[str, Line]]) -> list[list[Any]]:
        return [[_marked(name, line), *cells(line)] for name, line in some]

    notes: list[Block] = []
    if any(line.town and line.town.is_partial for _, line in towns):
        text = tr(
            "† Only part of this municipality was computed. The percentage is the share of its "
            "people in that part, or of its land if no people are loaded. The row counts only that part."
        )
        notes.append(Note(text))
    notes += [Note(f"‡ {text}") for text in gaps_in_data(lines)]
    if len(towns) <= _MOST_ROWS:
        return [table(rows_of(towns) + last_rows, lines), *notes]

    rest = [line for _, line in towns[_LEADING_ROWS:]]
    others = tr("The other {number:,}", number=len(rest))
    rows = rows_of(towns[:_LEADING_ROWS]) + ([[others, *cells(summed(rest))]] if adds_up else [])
    blocks: list[Block] = [table(rows + last_rows, lines), *notes]
    if adds_up and len(prefectures) > 1:
        sums = {name: summed([line for _, line in own]) for name, own in prefectures.items()}
        ranked = sorted(sums, key=lambda name: order(sums[name]), reverse=True)
        rows = [[_marked_sum(name, prefectures[name]), *cells(sums[name])] for name in ranked]
        headings = [tr("Prefecture"), *shape.headings[1:]]
        blocks.append(replace(table(rows + last_rows, lines), headings=headings))
    blocks.append(Note(tr("Open a list for all its municipalities. Only open lists are printed.")))
    by_code = sorted(prefectures.items(), key=lambda each: _first_code(each[1]))
    return blocks + [
        Fold(f"{name} ({len(own)})", table(rows_of(own), [line for _, line in own]))
        for name, own in by_code
    ]


def _marked(name: str, line: Line) -> str:
    assert line.town
    name += " ‡" if line.town.note else ""
    return f"{name} †{share(line.town.covered, 1)}" if line.town.is_partial else name


def _marked_sum(name: str, towns: list[tuple[str, Line]]) -> str:
    return f"{name} †" if any(line.town and line.town.is_partial for _, line in towns) else name


def _first_code(towns: list[tuple[str, Line]]) -> str:
    return min(line.town.code or "" for _, line in towns if line.town)
