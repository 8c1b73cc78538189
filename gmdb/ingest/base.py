"""What the ingest loop needs to know of each kind of data."""

import importlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gmdb.db.connection import Connection
from gmdb.db.database import Database
from gmdb.errors import UsageError, suggest
from gmdb.formats.archive import InputFile
from gmdb.formats.table import TABLE_SUFFIXES

KINDS = ("mesh", "rivers", "faults", "boreholes", "stations")
"""Each has a module of its name in this package, which defines `LOADER`."""


@dataclass(frozen=True)
class Parsed:
    """A file that is known to be good, as its loader wants it for storing."""

    content: Any
    row_count: int
    notes: list[str] = field(default_factory=list)
    synthetic: bool = False


class Loader(ABC):
    """Parses files of one kind, on any thread, and stores them in batches."""

    suffixes: ClassVar[tuple[str, ...]] = TABLE_SUFFIXES
    """Files in folders and archives with other endings are skipped unread."""
    batch_rows: ClassVar[int] = 50_000
    in_processes: ClassVar[bool] = False
    """For a parser that is mostly Python, and so gains nothing from threads."""

    def __init__(self, conn: Connection, datum: str) -> None:
        self.datum = datum
        self.kept: dict[Any, Any] = {}
        """What `store` keeps from batch to batch. It is not sent to other processes."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kept": {}}

    @abstractmethod
    def parse(self, file: InputFile) -> Parsed:
        """Raises `InputError` unless the whole file can be stored."""

    @abstractmethod
    def store(self, db: Database, files: list[tuple[int, Any]]) -> None:
        """Store each file's content under its id, in the transaction that is open on `db.conn`."""


def loader_class(kind: str) -> type[Loader]:
    if kind not in KINDS:
        raise UsageError(f"unknown kind {kind!r}: {suggest(kind, KINDS)}")
    return importlib.import_module(f"gmdb.ingest.{kind.replace('-', '_')}").LOADER
