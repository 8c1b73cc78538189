"""The ingest loop: find files, parse those not seen before, and store each whole or not at all."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

from gmdb.core import parallel, progress
from gmdb.core.db.connection import Connection, Lock, session_lock
from gmdb.core.db.database import Database
from gmdb.core.formats.archive import Found, InputFile, Skipped, Wanted, walk
from gmdb.core.formats.format import is_streamed
from gmdb.core.formats.table import NoTableError
from gmdb.core.ingest.delivery import Delivery, MetFile
from gmdb.core.ingest.loader import Loader, Parsed, loader_class
from gmdb.core.ingest.options import IngestOptions, IngestReport
from gmdb.core.ingest.outdated import command_to_reread, needed_hints, outdated_files
from gmdb.core.ingest.places import Places, StoredFile, StoredFiles
from gmdb.core.ingest.store import Batch, Store
from gmdb.core.ingest.tokyo_shift import parse_with_grid, stored_grid
from gmdb.core.settings import check_name
from gmdb.errors import InputError, UsageError
from gmdb.science.geo.datum import DATUMS
from gmdb.science.geo.shift_grid import ShiftGrid

log = logging.getLogger("gmdb")

_ALWAYS_DATA = (".csv", ".tsv", ".xlsx", ".xlsm", ".geojson")
"""Such a file is rejected if it is not of the kind asked for; a .txt or .xml is only skipped."""
_MOST_NOTES = 20
"""So many of the readers' notes are shown, about a screenful. The rest are only counted."""
_GROUP_BYTES = 4 << 20
"""Small files go to a worker in groups of this size, so that handing them over costs little."""
_GROUPS_BEFORE_PROCESSES = 16
"""Starting worker processes pays only for an ingest of more groups than this."""
_GROUPS_AHEAD = 12
"""How many groups may be parsed while a batch is being stored."""

_Outcome = Parsed | InputError | None
"""None for a file that is of another kind."""


def load_files(
    db: Database, kind: str, paths: Sequence[Path], options: IngestOptions
) -> IngestReport:
    """Ingest files of one kind. `gmdb ingest`, `gmdb watch` and `gmdb run` all come here."""
    if options.datum not in DATUMS:
        raise UsageError(f"unknown datum {options.datum!r}: use {', '.join(DATUMS)}")
    names = {"dataset": options.dataset, "event": options.hints.event, "name": options.hints.name}
    for what, name in names.items():
        try:
            if name is not None:
                check_name(name)
        except ValueError as error:
            raise UsageError(f"{what}: {error}") from error
    if unheeded := sorted(options.hints.given().keys() - loader_class(kind).takes):
        raise UsageError(f"{kind} files take no {unheeded[0]}")
    options.hints.named_columns()  # A mistake in them is the command's, not each file's.
    with ingest_lock(db.conn):
        if options.dry_run and loader_class(kind).rehearsed:
            with db.conn.transaction(force_rollback=True):
                return _Ingest(db, kind, replace(options, dry_run=False)).run(paths)
        return _Ingest(db, kind, options).run(paths)


def ingest_lock(conn: Connection) -> AbstractContextManager[None]:
    """One ingest or removal at a time, so that a file is never loaded twice."""
    return session_lock(conn, Lock.INGEST)


class _Ingest:
    """Files with no earlier version are stored as they are parsed. New versions wait for the end."""

    def __init__(self, db: Database, kind: str, options: IngestOptions) -> None:
        self.db, self.kind, self.options = db, kind, options
        self.loader = loader_class(kind)(db.conn, options.datum)
        self.loader.hints = options.hints
        self.grid = stored_grid(db.conn, kind)
        self.report = IngestReport()
        self.places = Places()
        self.stored = StoredFiles(db.conn, kind, self.places)
        self.outdated = outdated_files(db.conn, kind)
        self.store = Store(db, self.loader, options, self.stored, self.report)
        self.met_again: list[MetFile] = []
        self.accepted: set[str] = set()
        """The hashes of the files that this ingest has parsed."""
        self.deliveries: dict[str, Delivery] = {}
        """By the place of the file on disk. With --replaces there is one, under the empty name."""
        self.looked_up: set[str] = set()
        self.notes = 0

    def run(self, paths: Sequence[Path]) -> IngestReport:
        self.loader.preview(self.db.conn, paths)
        if replaces := self.options.replaces:
            earlier = {i: self.stored.by_id[i] for i in replaces if i in self.stored.by_id}
            self.deliveries[""] = Delivery(", ".join(map(str, paths)), earlier, set(earlier))
        self._parse_and_add(paths)
        self._store_versions()
        self.store.note_places(self.met_again)
        if self.notes > _MOST_NOTES:
            log.warning(f"and {self.notes - _MOST_NOTES} more such notes")
        if copied := self.store.copied_edits:
            log.info(f"edits repeated in the records that came again: {copied}")
        report = self.report
        nothing = not (report.files or report.unchanged or report.rejected)
        if report.skipped and nothing and not self.options.in_folder:
            report.rejected.append(InputError(str(paths[0]), f"holds no {self.kind} files"))
        return report

    def _parse_and_add(self, paths: Sequence[Path]) -> None:
        batch: Batch = []
        rows = 0
        threads = parallel.worker_count() * (2 if self.loader.in_processes else 1)
        ahead = _GROUPS_AHEAD if self.loader.reads_ahead else 0
        groups = enumerate(self._new_files(paths))
        with progress.task(f"reading {self.kind}") as advance:
            for group in parallel.ordered_map(self._parse, groups, threads, ahead):
                for file, outcome in group:
                    if not (parsed := self._accept(file, outcome)):
                        continue
                    if not self.options.add and (delivery := self._delivery(file.source)):
                        delivery.fresh.append((file, parsed))
                    else:
                        batch.append((file, parsed))
                        rows += parsed.row_count
                advance(len(group))
                if rows >= self.loader.batch_rows:
                    self.store.add(batch)
                    batch, rows = [], 0
        self.store.add(batch)

    def _store_versions(self) -> None:
        for error in self.report.rejected:
            source = self.places.on_disk(self.places.of(error.file) or error.file)
            if delivery := self._delivery(source):
                delivery.has_errors = True
        for file in self.met_again:
            if file.sha256 not in self.accepted and (delivery := self._delivery(file.source)):
                delivery.known.append(file)
        deliveries = [
            delivery for delivery in self.deliveries.values() if delivery.met or self.options.add
        ]
        seen = {file.sha256 for file in self.met_again} - self.accepted
        if self.options.add:
            earlier = [
                file for each in deliveries if not each.has_errors for file in each.earlier.values()
            ]
            self.store.vacate(earlier, set(self.deliveries), seen)
        else:
            self.store.replace(deliveries, seen)
            if self.options.replaces and deliveries:
                self.store.move(deliveries[0])

    def _delivery(self, source: str) -> Delivery | None:
        return self.deliveries.get("" if self.options.replaces else source)

    def _meet(self, found: InputFile, dataset: str) -> MetFile:
        """Describe a file, and look up what came from its place before."""
        digest = hashlib.sha256()
        for block in found.blocks():
            digest.update(block)
        # A shapefile's attributes and its coordinate system lie in files of their own.
        for _, companion in sorted(found.companions.items()):
            digest.update(companion)
        place = self.places.of(found.name)
        name_on_disk = self.places.on_disk(found.name)
        source = self.places.on_disk(place) if place else found.name
        file = MetFile(found.name, dataset, digest.hexdigest(), found.size, place, source)
        if place and source not in self.looked_up:
            self.looked_up.add(source)
            self._expect(file, self.stored.earlier_at(source, name_on_disk))
        return file

    def _expect(self, file: MetFile, earlier: list[StoredFile], forced: bool = False) -> None:
        """Note that a file's delivery may replace some earlier files, or with `forced` must."""
        if earlier:
            key = "" if self.options.replaces else file.source
            delivery = self.deliveries.setdefault(key, Delivery(self.places.on_disk(file.name), {}))
            delivery.earlier |= {each.id: each for each in earlier}
            if forced:
                delivery.forced |= {each.id for each in earlier}

    def _new_files(self, paths: Sequence[Path]) -> Iterator[list[tuple[MetFile, InputFile]]]:
        """Files that the database lacks, in groups worth handing to another thread."""
        group, size = [], 0
        for path in paths:
            dataset = self.options.dataset or default_dataset(path)
            for found in self._walk(path):
                if isinstance(found, Skipped):
                    self.report.skipped += 1
                elif isinstance(found, InputError):
                    self.report.rejected.append(found)
                else:
                    file = self._meet(found, dataset)
                    if self._needs_parsing(file):
                        group.append((file, found))
                        size += file.size
                    self.report.hashes.append(file.sha256)
                if size >= _GROUP_BYTES:
                    yield group
                    group, size = [], 0
        if group:
            yield group

    def _walk(self, path: Path) -> Iterator[Found]:
        any_data = self.options.in_folder
        wanted = Wanted(self.loader.suffixes, partial(is_streamed, self.kind))
        for found in walk(path, wanted, named_by_user=not self.options.in_folder):
            any_data |= not isinstance(found, Skipped)
            yield found
        if not any_data:
            endings = ", ".join(self.loader.suffixes)
            yield InputError(str(path), f"holds no {self.kind} files (they end in {endings})")

    def _needs_parsing(self, file: MetFile) -> bool:
        """False for bytes that are in the database, unless they are now to be read differently."""
        if not (known := self.stored.by_hash.get(file.sha256)):
            return True
        hints, may_reload = self.options.hints.given(), self.options.reload_on_new_datum
        other_hints = hints != (known.options or {}) and (hints or may_reload)
        other_datum = (known.datum == "tokyo") != (self.options.datum == "tokyo")
        told_to = known.id in self.options.replaces
        fault = self.outdated.get(known.id)
        # Without its event or its model's name, a file would come back as something else.
        reread = fault and not other_datum and needed_hints(known).keys() <= hints.keys()
        if not self.options.add and (
            reread or other_hints or (other_datum and (may_reload or told_to))
        ):
            self._expect(file, [known], forced=True)
            return True
        if other_datum:
            cause = (
                f"is already in the dataset {known.dataset!r} on the datum {known.datum}: "
                "remove that first, or name it with --replaces"
            )
            self.report.rejected.append(InputError(file.name, cause))
        else:
            self.report.unchanged += 1
            self.met_again.append(file)
            if fault:
                again = command_to_reread(self.kind, known, self.places.on_disk(file.name))
                log.warning(f"{file.name}: {fault}. To read it again, run `{again}`")
        return False

    def _parse(
        self, numbered: tuple[int, list[tuple[MetFile, InputFile]]]
    ) -> list[tuple[MetFile, _Outcome]]:
        number, group = numbered
        found = [file for _, file in group]
        if self.loader.in_processes and number >= _GROUPS_BEFORE_PROCESSES:
            outcomes = parallel.call_in_process(_parse_files, self.loader, found, self.grid)
        else:
            outcomes = _parse_files(self.loader, found, self.grid)
        return list(zip((file for file, _ in group), outcomes, strict=True))

    def _accept(self, file: MetFile, outcome: _Outcome) -> Parsed | None:
        """The parsed file, unless it is of another kind, is faulty, or has just been met already."""
        if outcome is None:
            self.report.skipped += 1
        elif isinstance(outcome, InputError):
            self.report.rejected.append(outcome)
        elif file.sha256 in self.accepted:
            self.report.unchanged += 1
            self.met_again.append(file)
        else:
            self.accepted.add(file.sha256)
            for note in outcome.notes:
                self.notes += 1
                if self.notes <= _MOST_NOTES:
                    log.warning(f"{file.name}: {note}")
            known = self.stored.by_hash.get(file.sha256)
            if known and known.id in self.outdated and known.synthetic:
                return replace(outcome, synthetic=True)  # The same bytes are still made up.
            return outcome
        return None


def _parse_files(loader: Loader, files: list[InputFile], grid: ShiftGrid | None) -> list[_Outcome]:
    outcomes: list[_Outcome] = []
    for file in files:
        try:
            outcomes.append(parse_with_grid(loader, file, grid))
        except NoTableError as error:
            outcomes.append(error if file.named_by_user or file.suffix in _ALWAYS_DATA else None)
        except InputError as error:
            outcomes.append(error)
        except Exception as error:
            # A fault of gmdb's own must not cost the other files either.
            cause = f"cannot be read: unexpected {type(error).__name__}: {error}"
            outcomes.append(InputError(file.name, cause))
    return outcomes


def default_dataset(path: Path) -> str:
    name = path.resolve().name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
    return name.encode(errors="replace").decode()[:200] or "data"
