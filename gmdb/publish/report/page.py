"""The parts that a page is made of, and how they become HTML."""

import base64
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gmdb.language import current_language, tr

Row = dict[str, Any]


class Number(str):
    """A value that is already written out, such as "12 %", and lines up as numbers do."""


@dataclass(frozen=True)
class Coloured:
    """A label with the colour that it has on the map."""

    text: str
    colour: str


@dataclass(frozen=True)
class Table:
    headings: Sequence[str | Coloured]
    rows: Sequence[Sequence[Any]]
    total: Sequence[Any] | None = None
    groups: Sequence[tuple[str, int]] = ()
    """Headings above the headings, from the left, each with the number of columns under it."""
    key_column: int | None = None
    """The column by which the rows are sorted, which is set in bold."""

    def number_columns(self) -> set[int]:
        numbers = (int, float, Number)
        return {at for row in self.rows for at, value in enumerate(row) if type(value) in numbers}


@dataclass(frozen=True)
class Picture:
    title: str
    """Stands for it where it cannot be seen."""
    draw: Callable[[Path], object]
    """Draws it into the file that it is given."""

    def address(self) -> str:
        """It as a data: address, so that the page holds it."""
        with tempfile.TemporaryDirectory() as folder:
            self.draw(file := Path(folder, "picture.png"))
            return "data:image/png;base64," + base64.b64encode(file.read_bytes()).decode()


@dataclass(frozen=True)
class Note:
    """Small print."""

    text: str


@dataclass(frozen=True)
class Points:
    """A list of sentences."""

    texts: Sequence[str | None]


@dataclass(frozen=True)
class Fold:
    """A table that stays shut, and unprinted, until the reader opens it."""

    title: str
    table: Table


Block = str | Note | Points | Table | Picture | Fold | None
"""A string is a paragraph, and None is left out."""


@dataclass
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


@dataclass
class Chapter:
    """What a report says about one result."""

    title: str
    findings: list[str]
    """Sentences for the summary at the top."""
    lead: Picture | None
    """Its main map."""
    answers: list[Section]
    details: list[Section]


def pictures_of(chapters: Sequence[Chapter]) -> list[Picture]:
    """All that some chapters show, in the order of the page."""
    blocks: list[Block] = []
    for chapter in chapters:
        blocks += [chapter.lead, *(block for each in chapter.answers for block in each.blocks)]
    blocks += [block for chapter in chapters for each in chapter.details for block in each.blocks]
    return [block for block in blocks if isinstance(block, Picture)]


def render(**values: Any) -> str:
    pages = Environment(
        loader=PackageLoader("gmdb.publish.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    pages.filters |= {"cell": _cell, "kind": lambda block: type(block).__name__}
    words = {"summary": tr("Summary"), "details": tr("Details"), "contents": tr("Contents")}
    return pages.get_template("page.html").render(lang=current_language(), words=words, **values)


def _cell(value: Any) -> str:
    """A value as a table shows it."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"
    return "" if value is None else str(value)
