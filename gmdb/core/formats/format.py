"""What a file format is, and how the right one is chosen for a file.

Each format is a `Format` in some subject's formats/ package, with one line in the registry.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.table import TABLE_SUFFIXES, NoTableError
from gmdb.errors import InputError
from gmdb.registry import FORMATS
from gmdb.science.arrays import Columns

Content = TypeVar("Content")


@dataclass(frozen=True)
class ReadOptions:
    """What a reader may need and a file does not state. Most readers use only the datum."""

    datum: str = "jgd2011"
    """The datum of positions in a file that names none."""
    event: str | None = None
    """The user's name for the earthquake."""
    unit: str | None = None
    """The unit of a record's samples."""
    inventory: InputFile | None = None
    """A StationXML file, which gives the sensitivity of each channel."""
    layout: str | None = None
    """Given only for a J-SHIS deep model of V3.2 or later, which does not need it."""
    landforms: Mapping[str, int] = field(default_factory=dict)
    """The code of each name and number by which a mesh table may give a landform."""
    materials: Columns | None = None
    """The properties of the layers of a deep model, whose layer files give only depths."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The columns that the user has named, by their meaning."""


@dataclass(frozen=True)
class Reading(Generic[Content]):
    """The result of reading one whole file."""

    content: Content
    """The records. All formats of one kind of input give them in the same type."""
    row_count: int
    """How many records the user is told were read."""
    notes: list[str] = field(default_factory=list)
    """Warnings for the user, about a file that could be read all the same."""
    synthetic: bool = False
    """Whether the file says that its data are synthetic."""
    credit: str | None = None
    """The credit that the format's publisher requires. It serves until the user gives one."""
    format: str | None = None
    """The registry's name of the format that read the file. `read_as` sets it."""
    reader_version: int | None = None
    """That format's `version`. `read_as` sets it."""
    tokyo_shift: str | None = None
    """Either grid or formula, if positions were shifted from the Tokyo datum. The ingest sets it."""

    def holding(self, content: Any) -> "Reading[Any]":
        """The same reading, with its records in another form."""
        return replace(self, content=content)


@dataclass(frozen=True)
class Correction:
    """A change in what a reader gives, for which the files that it read before are read again."""

    fault: str
    """What is wrong with the stored data, in the words that `gmdb check` prints."""
    unrecorded: str
    """Picks the affected files among those of this kind whose format was not recorded, as the
    first release left them. It is an SQL condition on `file`, a row of source_file."""


@dataclass(frozen=True)
class Format(Generic[Content]):
    """One file format: how to recognise it and how to read it."""

    title: str
    """Its name in messages."""
    suffixes: tuple[str, ...]
    """Its file endings, in lower case. Folders and archives are searched for these."""
    detect: Callable[[InputFile], bool] | None
    """Whether a file is in this format. None makes it the fallback of its kind of input, which
    reads the files that no other format recognises."""
    read: Callable[[InputFile, ReadOptions], Reading[Content]]
    """Reads the whole file, or raises `InputError`."""
    corrections: tuple[Correction, ...] = ()
    """Oldest first. Add one whenever the same bytes come to give other values, and remove none."""
    streamed: bool = False
    """True if `detect` needs only the first lines, and `read` takes `InputFile.blocks`."""

    @property
    def version(self) -> int:
        """The version of the reader: 1 at first, and one more with each correction."""
        return 1 + len(self.corrections)


@cache
def named_formats(kind: str) -> Mapping[str, Format[Any]]:
    """The formats of a kind of input, by their names in the registry and in its order."""
    return {name: resolve_name(home) for its_kind, name, home in FORMATS if its_kind == kind}


def formats_of(kind: str) -> tuple[Format[Any], ...]:
    """The formats of a kind of input, such as "records", in the order of the registry."""
    return tuple(named_formats(kind).values())


def suffixes_of(kind: str) -> tuple[str, ...]:
    """The file endings of all formats of a kind of input, each once."""
    return tuple(dict.fromkeys(suffix for each in formats_of(kind) for suffix in each.suffixes))


def is_streamed(kind: str, first_lines: InputFile) -> bool:
    """Whether the first lines of a large file show a format of that kind that is streamed."""
    # UTF-16 has zero bytes, and cannot be cut into blocks at a byte that looks like a line's end.
    if b"\0" in first_lines.data or not any(each.streamed for each in formats_of(kind)):
        return False
    try:
        return _format_of(kind, first_lines).streamed
    except InputError:
        return False


def read_as(kind: str, file: InputFile, options: ReadOptions | None = None) -> Reading[Any]:
    """Read a file of some kind of input, in whichever of that kind's formats it is."""
    format = _format_of(kind, file)
    name = next(name for name, each in named_formats(kind).items() if each is format)
    reading = format.read(file, options or ReadOptions())
    return replace(reading, format=name, reader_version=format.version)


def _format_of(kind: str, file: InputFile) -> Format[Any]:
    formats = formats_of(kind)
    undecodable = None
    for candidate in formats:
        try:
            if candidate.detect and candidate.detect(file):
                return candidate
        except InputError as error:
            # A detector of text cannot look into a binary file, which a later format may know.
            undecodable = undecodable or error

    # An ending such as .at2 promises one format, while a .txt or a .csv may hold anything.
    promises_format = file.suffix in suffixes_of(kind) and file.suffix not in TABLE_SUFFIXES
    for candidate in formats:
        if candidate.detect is None and (file.suffix in candidate.suffixes or not promises_format):
            return candidate
    if undecodable:
        raise undecodable
    titles = "; ".join(each.title for each in formats)
    cause = f"is in none of the formats of {kind}: {titles}" if file.data.strip() else "is empty"
    refusal = InputError if promises_format else NoTableError
    raise refusal(file.name, cause, "line 1")
