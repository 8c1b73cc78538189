"""Stored waveforms, as they are read for measuring and for users."""

from typing import Any

from psycopg.rows import dict_row

from gmdb.db.connection import Connection, Params, records, scalars
from gmdb.errors import GmdbError, suggest

Row = dict[str, Any]


def read_components(conn: Connection, condition: str, params: Params) -> dict[int, list[Row]]:
    """The components of the records that meet a condition, by record, oldest delivery first."""
    query = f"""
        SELECT part.*, coalesce(file.synthetic, false) AS synthetic, file.name AS file
        FROM gmdb.record JOIN gmdb.record_component AS part ON record_id = record.id
        LEFT JOIN gmdb.source_file AS file ON file.id = file_id
        WHERE {condition} ORDER BY record_id, NOT coalesce(file.synthetic, false), precedence, part.id
    """
    found: dict[int, list[Row]] = {}
    for row in conn.cursor(binary=True, row_factory=dict_row).execute(query, params):
        found.setdefault(row["record_id"], []).append(row)
    return found


def find_record(conn: Connection, record: int | str, event: str | None, sensor: str) -> Row:
    """The row of record_context for a record's id, or for a station's one record of an event."""
    query = (
        "SELECT record_id, station_code, sensor, start_time, event FROM gmdb.record_context WHERE "
    )
    rows = records(conn, query + "station_code = %s ORDER BY 1", [str(record)])
    if isinstance(record, int) or (not rows and record.isascii() and record.isdigit()):
        for row in records(conn, query + "record_id = %s", [int(record)]):
            return row
        raise GmdbError(f"there is no record {record}")
    if not rows:
        known = scalars(conn, "SELECT DISTINCT station_code FROM gmdb.record")
        hint = suggest(record, known) if known else "load some with `gmdb ingest records`"
        raise GmdbError(f"the station {record!r} has no records: {hint}")
    fitting = [row for row in rows if row["sensor"] == sensor and event in (None, row["event"])]
    if len(fitting) != 1:
        listed = ", ".join(
            f"{r['record_id']} ({r['event']}, {r['sensor']})" for r in (fitting or rows)[:20]
        )
        cause = "several such records" if fitting else "no such record"
        raise GmdbError(
            f"{record} has {cause}: give the event, the sensor, or one of the ids {listed}"
        )
    return fitting[0]


def check_event(conn: Connection, name: str) -> None:
    """Raise unless something was observed of an event."""
    known = scalars(conn, "SELECT DISTINCT event FROM gmdb.event_peak")
    if name not in known:
        hint = (
            suggest(name, known)
            if known
            else "load some with `gmdb ingest observations` or `records`"
        )
        raise GmdbError(f"the event {name!r} has no observations with a position: {hint}")
