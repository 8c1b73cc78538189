"""The ingest loop: find files, parse those not seen before, and store each whole or not at all."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import psycopg

from gmdb import parallel, progress
from gmdb.db import bulk
from gmdb.db.connection import Connection, Lock, explain_error
from gmdb.db.database import Database
from gmdb.errors import InputError, UsageError
from gmdb.formats.archive import Found, InputFile, Skipped, walk
from gmdb.formats.definitions import check_name
from gmdb.formats.table import NoTableError
from gmdb.geo.datum import DATUMS
from gmdb.ingest.base import Parsed, loader_class

log = logging.getLogger("gmdb")

_ALWAYS_DATA = (".csv", ".tsv", ".xlsx", ".xlsm", ".geojson")
"""Such a file is rejected if it is not of the kind asked for; a .txt or .xml is only skipped."""
_MOST_NOTES = 20
_GROUP_BYTES = 1 << 20


@dataclass
class IngestReport:
    """What an ingest did, or with `dry_run` would do."""

    files: int = 0
    """The number of files loaded."""
    rows: int = 0
    """The number of records in them."""
    unchanged: int = 0
    """The number of files that were in the database already."""
    skipped: int = 0
    """The number of files in folders and archives that are of another kind."""
    rejected: list[InputError] = field(default_factory=list)
    hashes: list[str] = field(default_factory=list, repr=False)
    """The SHA-256 of each loaded or unchanged file, in the order given."""


@dataclass(frozen=True)
class _File:
    name: str
    dataset: str
    sha256: str
    size: int


def load_files(
    db: Database,
    kind: str,
    paths: Sequence[Path],
    *,
    dataset: str | None,
    datum: str,
    credit: str | None,
    synthetic: bool,
    dry_run: bool,
) -> IngestReport:
    """See `gmdb.ingest_files`."""
    if datum not in DATUMS:
        raise UsageError(f"unknown datum {datum!r}: use {', '.join(DATUMS)}")
    try:
        check_name(dataset if dataset is not None else "none")
    except ValueError as error:
        raise UsageError(f"dataset: {error}") from error
    with ingest_lock(db.conn):
        return _Ingest(db, kind, datum, credit, synthetic, dry_run).run(paths, dataset)


@contextmanager
def ingest_lock(conn: Connection) -> Iterator[None]:
    """One ingest or removal at a time, so that a file is never loaded twice."""
    conn.execute("SELECT pg_advisory_lock(%s, 0)", [Lock.INGEST])
    try:
        yield
    finally:
        if not conn.closed:
            conn.execute("SELECT pg_advisory_unlock(%s, 0)", [Lock.INGEST])


class _Ingest:
    def __init__(
        self,
        db: Database,
        kind: str,
        datum: str,
        credit: str | None,
        synthetic: bool,
        dry_run: bool,
    ) -> None:
        self.db, self.kind, self.datum = db, kind, datum
        self.credit, self.synthetic, self.dry_run = credit, synthetic, dry_run
        self.loader = loader_class(kind)(db.conn, datum)
        self.report = IngestReport()
        self.notes = 0
        query = "SELECT sha256, datum, dataset FROM gmdb.source_file WHERE kind = %s"
        self.known = {row[0]: row[1:] for row in db.conn.execute(query, [kind])}

    def run(self, paths: Sequence[Path], dataset: str | None) -> IngestReport:
        batch: list[tuple[_File, Parsed]] = []
        rows = 0
        groups = self._new_files(paths, dataset)
        with progress.task(f"reading {self.kind}") as advance:
            for group in parallel.ordered_map(self._parse, groups, parallel.worker_count()):
                for file, outcome in group:
                    if parsed := self._accept(file, outcome):
                        batch.append((file, parsed))
                        rows += parsed.row_count
                advance(len(group))
                if rows >= self.loader.batch_rows:
                    self._store(batch)
                    batch, rows = [], 0
        self._store(batch)
        if self.notes > _MOST_NOTES:
            log.warning(f"and {self.notes - _MOST_NOTES} more such notes")
        report = self.report
        if report.skipped and not (report.files or report.unchanged or report.rejected):
            report.rejected.append(InputError(str(paths[0]), f"holds no {self.kind} files"))
        return report

    def _new_files(
        self, paths: Sequence[Path], dataset: str | None
    ) -> Iterator[list[tuple[_File, InputFile]]]:
        """Files that the database lacks, in groups worth handing to another thread."""
        group, size = [], 0
        for path in paths:
            name = dataset or _default_dataset(path)
            for found in self._walk(path):
                if isinstance(found, Skipped):
                    self.report.skipped += 1
                elif isinstance(found, InputError):
                    self.report.rejected.append(found)
                else:
                    file = _File(
                        found.name, name, hashlib.sha256(found.data).hexdigest(), len(found.data)
                    )
                    if not self._is_known(file):
                        group.append((file, found))
                        size += file.size
                    self.report.hashes.append(file.sha256)
                if size >= _GROUP_BYTES:
                    yield group
                    group, size = [], 0
        if group:
            yield group

    def _walk(self, path: Path) -> Iterator[Found]:
        any_data = False
        for found in walk(path, self.loader.suffixes):
            any_data |= not isinstance(found, Skipped)
            yield found
        if not any_data:
            endings = ", ".join(self.loader.suffixes)
            yield InputError(str(path), f"holds no {self.kind} files (they end in {endings})")

    def _is_known(self, file: _File) -> bool:
        if file.sha256 not in self.known:
            return False
        datum, dataset = self.known[file.sha256]
        if (datum == "tokyo") == (self.datum == "tokyo"):
            self.report.unchanged += 1
        else:
            cause = f"is already in the dataset {dataset!r} on the datum {datum}: remove that first"
            self.report.rejected.append(InputError(file.name, cause))
        return True

    def _parse(
        self, group: list[tuple[_File, InputFile]]
    ) -> list[tuple[_File, Parsed | InputError | None]]:
        outcomes: list[tuple[_File, Parsed | InputError | None]] = []
        for file, found in group:
            try:
                outcomes.append((file, self.loader.parse(found)))
            except NoTableError as error:
                meant = found.named_by_user or found.suffix in _ALWAYS_DATA
                outcomes.append((file, error if meant else None))
            except InputError as error:
                outcomes.append((file, error))
        return outcomes

    def _accept(self, file: _File, outcome: Parsed | InputError | None) -> Parsed | None:
        if outcome is None:
            self.report.skipped += 1
        elif isinstance(outcome, InputError):
            self.report.rejected.append(outcome)
        elif not self._is_known(file):
            self.known[file.sha256] = (self.datum, file.dataset)
            for note in outcome.notes:
                self.notes += 1
                if self.notes <= _MOST_NOTES:
                    log.warning(f"{file.name}: {note}")
            return outcome
        return None

    def _store(self, batch: list[tuple[_File, Parsed]]) -> None:
        try:
            if batch and not self.dry_run:
                with progress.task(f"storing {self.kind}"), self.db.conn.transaction():
                    self._write(batch)
        except (psycopg.DataError, psycopg.IntegrityError) as error:
            # The parsers should have caught it. Find the file, so that the others still load.
            if len(batch) == 1:
                self.report.rejected.append(InputError(batch[0][0].name, explain_error(error)))
            else:
                self._store(batch[: len(batch) // 2])
                self._store(batch[len(batch) // 2 :])
        else:
            self.report.files += len(batch)
            self.report.rows += sum(parsed.row_count for _, parsed in batch)

    def _write(self, batch: list[tuple[_File, Parsed]]) -> None:
        conn = self.db.conn
        conn.cursor().executemany(
            "INSERT INTO gmdb.dataset (name, credit) VALUES (%s, %s) ON CONFLICT (name) "
            "DO UPDATE SET credit = coalesce(excluded.credit, dataset.credit)",
            [(name, self.credit) for name in {file.dataset for file, _ in batch}],
        )
        ids = bulk.next_ids(conn, "source_file", len(batch))
        bulk.copy_rows(
            conn,
            "source_file",
            "id, dataset, kind, name, sha256, size_bytes, datum, row_count, synthetic",
            (
                (
                    *(file_id, file.dataset, self.kind, file.name, file.sha256, file.size),
                    *(self.datum, parsed.row_count, self.synthetic or parsed.synthetic),
                )
                for file_id, (file, parsed) in zip(ids, batch, strict=True)
            ),
        )
        contents = [parsed.content for _, parsed in batch]
        self.loader.store(self.db, list(zip(ids, contents, strict=True)))


def _default_dataset(path: Path) -> str:
    name = path.resolve().name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
    return name.encode(errors="replace").decode()[:200] or "data"
