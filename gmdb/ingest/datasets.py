"""Listing and removing what was ingested."""

from collections.abc import Sequence
from typing import Any

from gmdb.db.connection import Connection, records, scalars
from gmdb.db.database import Database
from gmdb.errors import GmdbError, suggest
from gmdb.ingest.files import ingest_lock

DATASET_COLUMNS = ("name", "kinds", "files", "rows", "synthetic", "ingested_at", "credit")


def list_datasets(db: Database) -> list[dict[str, Any]]:
    """Each dataset's name, kinds, files, rows, synthetic, ingested_at and credit."""
    return records(
        db.conn,
        """
        SELECT dataset.name, string_agg(DISTINCT kind, ', ') AS kinds, count(id) AS files,
            coalesce(sum(row_count), 0)::int8 AS rows, coalesce(bool_or(synthetic), false) AS synthetic,
            date_trunc('second', max(ingested_at)) AS ingested_at, credit
        FROM gmdb.dataset LEFT JOIN gmdb.source_file ON dataset = dataset.name
        GROUP BY dataset.name ORDER BY dataset.name
        """,
    )


def remove_dataset(db: Database, name: str) -> None:
    """Delete a dataset and all that its files brought. Results made from it become stale."""
    with ingest_lock(db.conn):
        if not db.conn.execute("DELETE FROM gmdb.dataset WHERE name = %s", [name]).rowcount:
            known = scalars(db.conn, "SELECT name FROM gmdb.dataset")
            raise GmdbError(f"there is no dataset {name!r}: {suggest(name, known)}")


def keep_only(conn: Connection, dataset: str, kind: str, hashes: Sequence[str]) -> list[str]:
    """Remove a dataset's other files of a kind, and return their names."""
    return scalars(
        conn,
        "DELETE FROM gmdb.source_file WHERE dataset = %s AND kind = %s "
        "AND sha256 NOT IN (SELECT unnest(%s::text[])) RETURNING name",
        [dataset, kind, list(hashes)],
    )


def rank_in_order(conn: Connection, kind: str, hashes: Sequence[str]) -> None:
    """Make each of these files win over those before it, whichever was ingested last."""
    query = "SELECT sha256, precedence FROM gmdb.source_file WHERE kind = %s"
    precedence = dict(conn.execute(query, [kind]).fetchall())
    ordered = [sha for sha in dict.fromkeys(hashes) if sha in precedence]
    ranks = sorted(precedence[sha] for sha in ordered)
    conn.execute(
        "UPDATE gmdb.source_file SET precedence = wanted FROM unnest(%s::text[], %s::int[]) "
        "AS t (hash, wanted) WHERE kind = %s AND sha256 = hash AND precedence <> wanted",
        [ordered, ranks, kind],
    )
