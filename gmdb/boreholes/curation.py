"""Curators' decisions about holes. They hold for every delivery of a hole, now and later."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gmdb.boreholes.formats.borehole import out_of_order
from gmdb.boreholes.queries import boreholes_called, find_borehole
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.formats.text import number
from gmdb.core.history.recording import editing, repeating
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.science.geo.mesh import why_outside_japan

log = logging.getLogger("gmdb")

_COLUMNS = {
    "borehole": ("position", "collar_m", "length_m", "inclination_deg"),
    "soil_layer": ("bottom_m", "soil_name"),
    "spt": ("depth_m", "blows", "penetration_cm", "n_value"),
    "ps_layer": ("top_m", "bottom_m", "vp", "vs", "density"),
}
"""What a curator can correct, by table."""

_LAYER_TABLES = ("soil_layer", "ps_layer")

_LARGEST_NUMBER = 1e9
"""Safely under the limit of the tables' own checks, so that the error can name the field."""


@dataclass(frozen=True)
class _Field:
    """One value of a hole. Its table and column are always among `_COLUMNS`."""

    table: str
    number: int | None
    """The row's number within the hole; None for the table borehole."""
    column: str

    @classmethod
    def parse(cls, text: str) -> "_Field":
        """Read a column of the hole, such as "collar_m", or of a row, such as "spt.7.blows"."""
        if text in _COLUMNS["borehole"]:
            return cls("borehole", None, text)
        row = 1
        if found := re.fullmatch(r"(\w+)\.(\d{1,9})\.(\w+)", text):
            table, digits, column = found.groups()
            if table != "borehole" and column in _COLUMNS.get(table, ()):
                return cls(table, int(digits), column)
            row = int(digits) or 1
        known = [
            column if table == "borehole" else f"{table}.{row}.{column}"
            for table, columns in _COLUMNS.items()
            for column in columns
        ]
        raise UsageError(f"unknown field {text!r}: {suggest(text, known)}")

    def _where(self) -> str:
        if self.number is None:
            return "id = %(id)s"
        return f"borehole_id = %(id)s AND number = {self.number}"

    def read(self, conn: Connection, hole_id: int) -> list[str | None]:
        """The value as text, in a list that is empty if the hole has no such row."""
        value = (
            "ST_X(geom) || ',' || ST_Y(geom)"
            if self.column == "position"
            else f"{self.column}::text"
        )
        return scalars(
            conn, f"SELECT {value} FROM gmdb.{self.table} WHERE {self._where()}", {"id": hole_id}
        )

    def write(self, conn: Connection, hole_id: int, text: str | None) -> None:
        """Store a value, given as `checked` returns it."""
        assignment = f"{self.column} = %(value)s"
        value: Any = text
        if self.column == "position":
            assignment = "geom = %(value)s, follows_station = false"
            value = text and f"SRID=6668;POINT({text.replace(',', ' ')})"
        elif self.table in _LAYER_TABLES:
            # Only a doubtful layer may be impossible. `_judge_layers` lifts the doubt if it can.
            assignment += ", doubtful = true"
        query = f"UPDATE gmdb.{self.table} SET {assignment} WHERE {self._where()}"
        conn.execute(query, {"id": hole_id, "value": value})
        if self.table == "soil_layer" and self.column == "bottom_m":
            # Each soil layer starts where the one above it ends.
            query = (
                "UPDATE gmdb.soil_layer SET top_m = %s, doubtful = true "
                "WHERE borehole_id = %s AND number = %s"
            )
            conn.execute(query, [value, hole_id, (self.number or 0) + 1])
        if self.table in _LAYER_TABLES:
            self._judge_layers(conn, hole_id)

    def _judge_layers(self, conn: Connection, hole_id: int) -> None:
        """Mark as doubtful exactly those layers that are out of order or have an impossible value."""
        query = f"SELECT * FROM gmdb.{self.table} WHERE borehole_id = %s ORDER BY number"
        layers = fetch_dicts(conn, query, [hole_id])
        verdicts = out_of_order([(layer["top_m"], layer["bottom_m"]) for layer in layers])
        update = (
            f"UPDATE gmdb.{self.table} SET doubtful = %s WHERE borehole_id = %s AND number = %s"
        )
        for layer, is_out_of_order in zip(layers, verdicts, strict=True):
            measured = (layer.get(name) for name in ("vp", "vs", "density"))
            doubtful = is_out_of_order or any(
                value is not None and value <= 0 for value in measured
            )
            if doubtful != layer["doubtful"]:
                conn.execute(update, [doubtful, hole_id, layer["number"]])

    def checked(self, value: object) -> str | None:
        """A curator's value as it is stored. None and "" clear the field."""
        text = ",".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        if value is None or not text.strip():
            return None
        if self.column == "soil_name":
            return text
        is_position = self.column == "position"
        count = 2 if is_position else 1
        try:
            numbers = [number(part) for part in text.replace(",", " ").split()]
            if len(numbers) != count or not all(abs(n) < _LARGEST_NUMBER for n in numbers):
                raise ValueError("give LON,LAT" if is_position else "give one number")
            if is_position and (cause := why_outside_japan(*numbers)):
                raise ValueError(cause)
        except ValueError as error:
            raise UsageError(f"{self.column}: {error}") from error
        return ",".join(map(str, numbers))


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise UsageError("a decision needs a reason")


def decide(conn: Connection, hole: int | str, action: str, reason: str) -> int:
    """Record an exclusion or a restoration. Returns the hole's id."""
    hole_id = find_borehole(conn, hole)
    query = """
        SELECT action, reason FROM gmdb.borehole_decision JOIN gmdb.borehole AS hole USING (identity)
        WHERE hole.id = %s AND action IN ('exclude', 'restore', 'keep')
        ORDER BY borehole_decision.id DESC LIMIT 1
    """
    if action == "exclude" and conn.execute(query, [hole_id]).fetchone() == (action, reason):
        # As a second edit it would need a second undo, and the first would seem to do nothing.
        log.info(f"borehole {hole_id} was excluded already")
        return hole_id
    with editing(conn, reason):
        _record(conn, hole_id, action, reason)
    return hole_id


def decide_on_pair(
    conn: Connection, first: int | str, second: int | str, *, same: bool, reason: str | None
) -> tuple[int, int]:
    """Record that two holes are one, for which the first stands, or that they are not.

    Each hole gets a row that names the other. Returns their ids.
    """
    with editing(conn, reason := (reason or "").strip() or None):
        a, b = _find_pair(conn, first, second)
        actions = ("keep", "merge") if same else ("distinguish", "distinguish")
        for action, hole_id, other_id in zip(actions, (a, b), (b, a), strict=True):
            conn.execute(
                """
                INSERT INTO gmdb.borehole_decision (identity, sha256, action, reason, other_identity)
                SELECT hole.identity, sha256, %s, %s, other.identity
                FROM gmdb.borehole AS hole LEFT JOIN gmdb.source_file AS file ON file.id = file_id,
                    gmdb.borehole AS other
                WHERE hole.id = %s AND other.id = %s
                """,
                [action, reason, hole_id, other_id],
            )
    return a, b


def _find_pair(conn: Connection, first: int | str, second: int | str) -> tuple[int, int]:
    """The ids of two holes. A name that is given twice means the two holes that have it."""
    if str(first) == str(second):
        for with_copies in (False, True):
            if len(ids := boreholes_called(conn, first, with_copies=with_copies)) == 2:
                return ids[0], ids[1]
    a, b = find_borehole(conn, first), find_borehole(conn, second)
    if a == b:
        raise GmdbError(f"{first} and {second} are both borehole {a}: give two holes")
    return a, b


def correct(conn: Connection, hole: int | str, field: str, value: object, reason: str) -> int:
    """Change one value in every copy of a hole that has the same one, and keep the original."""
    target = _Field.parse(field)
    text = target.checked(value)
    with editing(conn, reason):
        hole_id = find_borehole(conn, hole)
        if not (before := target.read(conn, hole_id)):
            raise GmdbError(f"borehole {hole_id} has no row {target.number} in {target.table}")
        query = "SELECT a.id FROM gmdb.borehole AS a JOIN gmdb.borehole AS b USING (identity) WHERE b.id = %s"
        for copy in scalars(conn, query, [hole_id]):
            if target.read(conn, copy) == before:
                target.write(conn, copy, text)
        (original,), (corrected,) = before, target.read(conn, hole_id)
        _record(conn, hole_id, "correct", reason, field, original, corrected)
    return hole_id


def apply_corrections(conn: Connection, file_ids: Sequence[int]) -> None:
    """Repeat curators' corrections in holes that come again, such as after their dataset was removed.

    A corrected position always applies. Any other value is corrected only if the new file still has
    the original one; if it has a third value, the hole gets a note instead. A correction that the
    history has carried over from another version of the file is not made twice.
    """
    decisions = fetch_dicts(
        conn,
        """
        SELECT hole.id, source_file, field, original, corrected, made.edit_id
        FROM gmdb.borehole_decision AS decision JOIN gmdb.borehole AS hole USING (identity)
        LEFT JOIN gmdb.edit_row AS made ON made.applied AND made.old IS NULL
            AND (made.table_name, made.row_key) = ('borehole_decision', jsonb_build_object('id', decision.id))
        WHERE action = 'correct' AND hole.file_id = ANY (%s::int[])
            AND NOT EXISTS (
                SELECT FROM gmdb.edit_row AS held
                WHERE held.edit_id = made.edit_id AND held.applied AND held.file_id = hole.file_id
                    AND coalesce(held.parent_id, (held.row_key ->> 'id')::integer) = hole.id)
            AND NOT EXISTS (
                SELECT FROM gmdb.edit_clash JOIN gmdb.edit_row AS first ON first.id = edit_row_id
                WHERE first.edit_id = made.edit_id AND hole_id = hole.id)
        ORDER BY decision.id
        """,
        [bulk.array_literal(file_ids)],
    )
    for decision in decisions:
        target = _Field.parse(decision["field"])
        now = target.read(conn, decision["id"])
        if now == [decision["original"]] or target.column == "position":
            with repeating(conn, decision["edit_id"]):
                target.write(conn, decision["id"], decision["corrected"])
        elif now != [decision["corrected"]]:
            note = f"the correction of {decision['field']} was not repeated: the file has changed there"
            conn.execute(
                "UPDATE gmdb.borehole SET notes = notes || %s::text WHERE id = %s",
                [note, decision["id"]],
            )
            log.warning(f"{decision['source_file']}: {note}")


def _record(
    conn: Connection,
    hole_id: int,
    action: str,
    reason: str,
    field: str | None = None,
    original: str | None = None,
    corrected: str | None = None,
) -> None:
    """Add a row to borehole_decision. Only a correction has a field and its two values."""
    require_reason(reason)
    conn.execute(
        """
        INSERT INTO gmdb.borehole_decision (identity, sha256, action, reason, field, original, corrected)
        SELECT identity, sha256, %s, %s, %s, %s, %s
        FROM gmdb.borehole LEFT JOIN gmdb.source_file AS file ON file.id = file_id
        WHERE borehole.id = %s
        """,
        [action, reason, field, original, corrected, hole_id],
    )
