"""What the ingest loop needs to know of each kind of data."""

import hashlib
import importlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from gmdb import registry
from gmdb.core.db.connection import Connection
from gmdb.core.db.database import Database
from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.format import Reading, ReadOptions, read_as, suffixes_of
from gmdb.core.ingest.matching import Matching
from gmdb.errors import UsageError, suggest

KINDS = (
    "datum-grid",
    "mesh",
    "rivers",
    "faults",
    "boreholes",
    "stations",
    "records",
    "events",
    "observations",
    "deep-model",
    "gravity",
    "long-period",
    "soil-curves",
    "sources",
    "areas",
    "population",
)
"""The kinds of input, in the order in which a project ingests them."""


Parsed = Reading[Any]
"""A file that is ready for storing, as the ingest loop sees it: of any kind."""


@dataclass(frozen=True)
class Hints:
    """What the user says of files that do not say it themselves."""

    event: str | None = None
    unit: str | None = None
    inventory: InputFile | None = None
    name: str | None = None
    """The name of the deep model or the relation that the files make up."""
    layout: str | None = None
    columns: str | None = None
    """Which of a file's columns mean what, as in "code=KEY,name=S_NAME"."""

    def given(self) -> dict[str, str]:
        """The hints that were given, for source_file.options. An inventory is kept as its hash."""
        inventory = self.inventory and hashlib.sha256(self.inventory.data).hexdigest()
        return {name: v for name, v in (vars(self) | {"inventory": inventory}).items() if v}

    def named_columns(self) -> dict[str, str]:
        """The column that `columns` names for each meaning."""
        pairs = [pair.partition("=") for pair in self.columns.split(",")] if self.columns else []
        named = {meaning.strip(): column.strip() for meaning, _, column in pairs}
        if len(named) < len(pairs) or not (all(named) and all(named.values())):
            raise UsageError("write columns like code=KEY_CODE,name=S_NAME or buildings=棟数")
        return named


class Loader(ABC):
    """Parses files of one kind, on any thread, and stores them in batches."""

    kind: ClassVar[str]
    """The kind of input, under which the registry lists its formats."""
    batch_rows: ClassVar[int] = 50_000
    """Parsed files are stored, in one transaction, once they hold this many records."""
    in_processes: ClassVar[bool] = False
    """Parse in worker processes: for a parser that is mostly Python, and gains nothing from threads."""
    reads_ahead: ClassVar[bool] = False
    """Go on parsing while a batch is stored: for files that are small enough to hold many of."""
    rehearsed: ClassVar[bool] = False
    """A dry run stores the files and takes that back, since only the database can tell that they clash."""
    takes: ClassVar[tuple[str, ...]] = ()
    """The fields of `Hints` that apply to this kind. Any other is refused."""
    matching: ClassVar[Mapping[str, Matching]] = {}
    """How to recognise the rows of each of its tables in another version of their file."""
    decision_table: ClassVar[str | None] = None
    """A table of curators' decisions. An edit that wrote to it holds even after its file's removal."""

    def __init__(self, conn: Connection, datum: str) -> None:
        self.datum = datum
        self.hints = Hints()
        self.kept: dict[Any, Any] = {}
        """What the loader remembers from file to file. It is not sent to other processes."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kept": {}}

    @property
    def suffixes(self) -> tuple[str, ...]:
        """The endings of its formats. Other files in folders and archives are skipped unread."""
        return suffixes_of(self.kind)

    def preview(self, conn: Connection, paths: Sequence[Path]) -> None:  # noqa: B027
        """Called once before any file is parsed, to find what one file needs of another."""

    def read_options(self) -> ReadOptions:
        """What the readers are told besides the file."""
        hints = self.hints
        return ReadOptions(
            self.datum,
            hints.event,
            hints.unit,
            hints.inventory,
            hints.layout,
            columns=hints.named_columns(),
        )

    def parse(self, file: InputFile) -> Parsed:
        """Read a file for `store`. Raises `InputError` unless the whole file can be stored."""
        return read_as(self.kind, file, self.read_options())

    @abstractmethod
    def store(self, db: Database, files: list[tuple[int, Any]]) -> None:
        """Store each file's content under its id, in the transaction that is open on `db.conn`."""

    def follow_versions(self, conn: Connection) -> None:  # noqa: B027
        """Called while a `Comparison` pairs new versions with old ones, before edits are carried over."""

    def finish(self, conn: Connection, file_ids: list[int]) -> None:  # noqa: B027
        """Called once files are stored and have the edits of their earlier versions and copies."""

    def prepare_return(self, conn: Connection, file_ids: list[int]) -> None:  # noqa: B027
        """Called before the rows of kept files are put back, to fit them to what has come since."""


def loader_class(kind: str) -> type[Loader]:
    """The loader of a kind of input. Its module is imported only now."""
    if kind not in KINDS:
        raise UsageError(f"unknown kind {kind!r}: {suggest(kind, KINDS)}")
    return importlib.import_module(registry.INPUTS[kind]).LOADER
