"""The writing side of an ingest: new files, new versions, and files that were met again."""

import json
import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import psycopg

from gmdb.core import progress
from gmdb.core.db import bulk
from gmdb.core.db.connection import explain_error
from gmdb.core.db.database import Database
from gmdb.core.history.recording import FileEdit
from gmdb.core.ingest import versions
from gmdb.core.ingest.delivery import Delivery, MetFile, Plan, plan
from gmdb.core.ingest.loader import Loader, Parsed
from gmdb.core.ingest.options import IngestOptions, IngestReport
from gmdb.core.ingest.places import StoredFile, StoredFiles
from gmdb.core.ingest.returning import welcome_back
from gmdb.core.printing import count
from gmdb.errors import InputError

log = logging.getLogger("gmdb")

Batch = list[tuple[MetFile, Parsed]]

_REFUSED = (psycopg.DataError, psycopg.IntegrityError)
"""The parsers should have caught these. The file is found by halving, so that the others load."""
_COLUMNS = (
    "id, dataset, kind, name, sha256, size_bytes, datum, row_count, synthetic, options, "
    "paths, lineage, reader, reader_version, tokyo_shift"
)


class Store:
    """Each method writes in one transaction, and all of them under one entry of the history."""

    def __init__(
        self,
        db: Database,
        loader: Loader,
        options: IngestOptions,
        stored: StoredFiles,
        report: IngestReport,
    ) -> None:
        self.db, self.conn, self.loader = db, db.conn, loader
        self.options, self.stored, self.report = options, stored, report
        self.edit = FileEdit("ingest")
        self.lineages: dict[str, int] = {}
        """The lineage that the members of each archive share."""
        self.copied_edits = 0

    def add(self, batch: Batch) -> None:
        """Store files that have no earlier version."""
        try:
            if batch and not self.options.dry_run:
                with progress.task(f"storing {self.loader.kind}"), self.edit.transaction(self.conn):
                    ids = self._write(batch)
                    self._repeat_edits(ids)
        except _REFUSED as error:
            if len(batch) == 1:
                self.report.rejected.append(InputError(batch[0][0].name, explain_error(error)))
            else:
                self.add(batch[: len(batch) // 2])
                self.add(batch[len(batch) // 2 :])
        else:
            self._count(batch)

    def replace(self, deliveries: Sequence[Delivery], seen: set[str]) -> None:
        """Store new versions, all at once: the files of one record share rows, and change together."""
        strangers: set[int] = set()
        while True:
            plans = [plan(delivery, self.stored, seen, strangers) for delivery in deliveries]
            due = [
                (delivery, planned)
                for delivery, planned in zip(deliveries, plans, strict=True)
                if delivery.fresh or planned.leaving or planned.elsewhere
            ]
            try:
                replacements = self._try_to_replace(due)
                break
            except versions.UnrelatedError as error:
                strangers |= error.files
            except _REFUSED as error:
                if len(deliveries) == 1:
                    self.report.rejected.append(
                        InputError(deliveries[0].name, explain_error(error))
                    )
                else:
                    self.replace(deliveries[: len(deliveries) // 2], seen)
                    self.replace(deliveries[len(deliveries) // 2 :], seen)
                return
        self.report.replaced += replacements
        for delivery, planned in due:
            self._count(delivery.fresh)
            self._explain(delivery, planned, strangers)

    def _try_to_replace(self, due: list[tuple[Delivery, Plan]]) -> list[versions.Replacement]:
        if not due:
            return []
        conn = self.conn
        with (
            progress.task(f"replacing {self.loader.kind}"),
            conn.transaction(force_rollback=self.options.dry_run),
            (edit := FileEdit("ingest", continues=self.edit.id)).transaction(conn),
        ):
            leaving = {file.id: file for _, planned in due for file in planned.leaving}
            versions.withdraw(conn, sorted(leaving), "replaced")
            for _, planned in due:
                for file, places in planned.elsewhere:
                    conn.execute(
                        "UPDATE gmdb.source_file SET paths = %s WHERE id = %s", [places, file.id]
                    )
            successions, new_ids = self._write_successors(due)
            replacements = versions.hand_over(conn, self.loader, successions)
            self._repeat_edits(new_ids)
            versions.drop_if_empty(conn, [file.dataset for file in leaving.values()])
        if not self.options.dry_run:
            self.edit = edit
        return replacements

    def _repeat_edits(self, new_files: list[int]) -> None:
        """Give new files the edits of their earlier stays in the database, and of their copies."""
        self.copied_edits += welcome_back(self.conn, self.loader, new_files)
        self.copied_edits += versions.copy_edits(self.conn, self.loader, new_files)

    def _write_successors(
        self, due: list[tuple[Delivery, Plan]]
    ) -> tuple[list[versions.Succession], list[int]]:
        """A new version takes the dataset of the old one, and its place among the other files."""
        batch: Batch = []
        models: list[StoredFile | None] = []
        for delivery, planned in due:
            by_place = {
                path: file for file in planned.leaving for path in self.stored.paths_of(file)
            }
            latest = max(planned.leaving, key=lambda file: file.precedence, default=None)
            for file, parsed in delivery.fresh:
                model = by_place.get(file.place or "", latest)
                if model and not self.options.dataset:
                    file = replace(file, dataset=model.dataset)
                batch.append((file, parsed))
                models.append(model)
        lineages = [planned.lineage for delivery, planned in due for _ in delivery.fresh]
        ids = self._write(batch, lineages) if batch else []
        self.conn.cursor().executemany(
            "UPDATE gmdb.source_file SET precedence = %s WHERE id = %s",
            [(model.precedence, i) for model, i in zip(models, ids, strict=True) if model],
        )
        successions, remaining = [], iter(ids)
        for delivery, planned in due:
            new = [next(remaining) for _ in delivery.fresh] + planned.arriving
            if planned.lineage is not None:
                old = [file.id for file in planned.leaving]
                name = self._replaced_name(delivery, planned)
                successions.append(
                    versions.Succession(name, old, new, planned.lineage, planned.doubtful)
                )
        return successions, ids

    def _replaced_name(self, delivery: Delivery, planned: Plan) -> str:
        """What a delivery replaces, as in "a.csv", or with --replaces "a.csv by b.csv"."""
        on_disk = self.stored.places.on_disk
        old = sorted({on_disk(file.name) for file in planned.leaving})
        if not self.options.replaces or old in ([], [delivery.name]):
            return delivery.name
        others = f" and {count(len(old) - 1, 'other file')}" if len(old) > 1 else ""
        return f"{old[0]}{others} by {delivery.name}"

    def _explain(self, delivery: Delivery, planned: Plan, strangers: set[int]) -> None:
        """Say why an earlier file stayed, or what the new version was not told that the old one was."""
        if delivery.fresh and not planned.leaving and strangers & delivery.earlier.keys():
            log.info(
                f"{delivery.name} shares no record with the earlier file of that name, so it is added "
                "beside it; --replaces would replace it"
            )
        for _, places in planned.elsewhere[:1]:
            if not any(file.is_member for file in delivery.met):
                log.warning(
                    f"{delivery.name}: its earlier version stays, since it was also ingested as "
                    f"{places[0]}; `gmdb file remove` removes it"
                )
        for file in planned.leaving[:1]:
            labelled = self.options.synthetic or any(p.synthetic for _, p in delivery.fresh)
            now = _described(self.options.datum, self.options.hints.given(), labelled)
            if (
                delivery.fresh
                and (was := _described(file.datum, file.options or {}, file.synthetic)) != now
            ):
                log.warning(
                    f"{delivery.name}: replaces its earlier ingest with {was}; it now has {now}"
                )

    def note_places(self, met_again: list[MetFile]) -> None:
        """Files that come again take new labels, and are remembered in any new place."""
        if not met_again or self.options.dry_run:
            return
        params = {
            "kind": self.loader.kind,
            "hashes": [file.sha256 for file in met_again],
            "places": [file.place for file in met_again],
            "credit": self.options.credit,
        }
        again = "kind = %(kind)s AND sha256 IN (SELECT unnest(%(hashes)s::text[]))"
        statements = [
            """
            UPDATE gmdb.source_file AS file
            SET paths = ARRAY(SELECT DISTINCT unnest(coalesce(paths, '{}') || met.places) ORDER BY 1)
            FROM (
                SELECT hash, array_agg(place) AS places
                FROM unnest(%(hashes)s::text[], %(places)s::text[]) AS t (hash, place)
                WHERE place IS NOT NULL GROUP BY hash
            ) AS met
            WHERE kind = %(kind)s AND sha256 = hash AND NOT coalesce(paths, '{}') @> met.places
            """
        ]
        if self.options.synthetic:
            statements.append(
                f"UPDATE gmdb.source_file SET synthetic = true WHERE {again} AND NOT synthetic"
            )
        if self.options.credit:
            datasets = f"SELECT dataset FROM gmdb.source_file WHERE {again}"
            statements.append(
                f"UPDATE gmdb.dataset SET credit = %(credit)s WHERE name IN ({datasets})"
            )
        with self.edit.transaction(self.conn):
            for statement in statements:
                self.conn.execute(statement, params)

    def move(self, delivery: Delivery) -> None:
        """Let files that --replaces named, and that came unchanged, lie only in their new places."""
        places = defaultdict(list)
        for file in delivery.known:
            if (known := self.stored.by_hash[file.sha256].id) in delivery.forced and file.place:
                places[known].append(file.place)
        if places and not self.options.dry_run:
            with self.edit.transaction(self.conn):
                self.conn.cursor().executemany(
                    "UPDATE gmdb.source_file SET paths = %s WHERE id = %s",
                    [(paths, file_id) for file_id, paths in places.items()],
                )
                if any(file.is_member for file in delivery.known):
                    lineage = min(file.lineage or file.id for file in delivery.earlier.values())
                    versions.join_lineage(self.conn, list(places), lineage)

    def vacate(self, earlier: Sequence[StoredFile], sources: set[str], kept: set[str]) -> None:
        """Forget that files lay in places that now hold others, except those with a hash in `kept`."""
        on_disk = self.stored.places.on_disk
        rows = [
            ([path for path in self.stored.paths_of(file) if on_disk(path) not in sources], file.id)
            for file in earlier
            if file.sha256 not in kept
        ]
        if rows and not self.options.dry_run:
            with self.edit.transaction(self.conn):
                self.conn.cursor().executemany(
                    "UPDATE gmdb.source_file SET paths = %s WHERE id = %s", rows
                )

    def _count(self, batch: Batch) -> None:
        self.report.files += len(batch)
        self.report.rows += sum(parsed.row_count for _, parsed in batch)

    def _write(self, batch: Batch, lineages: Sequence[int | None] | None = None) -> list[int]:
        conn, options = self.conn, self.options
        conn.cursor().executemany(
            "INSERT INTO gmdb.dataset (name, credit) VALUES (%s, %s) ON CONFLICT (name) "
            "DO UPDATE SET credit = coalesce(excluded.credit, dataset.credit)",
            [(name, options.credit) for name in {file.dataset for file, _ in batch}],
        )
        conn.cursor().executemany(
            "UPDATE gmdb.dataset SET credit = %s WHERE name = %s AND credit IS NULL",
            sorted({(parsed.credit, file.dataset) for file, parsed in batch if parsed.credit}),
        )
        ids = bulk.next_ids(conn, "source_file", len(batch))
        hints = json.dumps(given) if (given := options.hints.given()) else None
        rows = []
        for file_id, (file, parsed), lineage in zip(
            ids, batch, lineages or [None] * len(batch), strict=True
        ):
            if file.is_member and lineage is None:
                lineage = self.lineages.setdefault(file.source, file_id)
            synthetic = options.synthetic or parsed.synthetic
            rows.append(
                (
                    *(file_id, file.dataset, self.loader.kind, file.name, file.sha256, file.size),
                    *(options.datum, parsed.row_count, synthetic, hints),
                    *(
                        [file.place] if file.place else [],
                        lineage,
                        parsed.format,
                        parsed.reader_version,
                        parsed.tokyo_shift,
                    ),
                )
            )
        bulk.copy_rows(conn, "source_file", _COLUMNS, rows)
        self.loader.store(
            self.db, [(i, parsed.content) for i, (_, parsed) in zip(ids, batch, strict=True)]
        )
        return ids


def _described(datum: str, hints: dict[str, str], synthetic: bool) -> str:
    """How a file was ingested, as in "datum tokyo, event kumamoto"."""
    words = [f"datum {datum}", *(f"{name} {value}" for name, value in sorted(hints.items()))]
    return ", ".join([*words, "the label synthetic"] if synthetic else words)
