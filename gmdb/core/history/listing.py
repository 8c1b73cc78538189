"""Reading the history, and putting its entries into words."""

import json
from collections import defaultdict
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.db.database import Database
from gmdb.core.printing import count
from gmdb.language import tr

HISTORY_COLUMNS = (
    *("id", "at", "who", "table_name", "row_key", "old", "new", "reason"),
    *("action", "subject", "undone_at", "undone_by"),
)

_LONGEST_VALUE = 60
"""A value longer than this, such as a river's line, is cut short in a sentence."""

_DECISIONS = {
    "exclude": "excluded the hole [{identity}]",
    "restore": "restored the hole [{identity}]",
    "correct": "corrected {field} of the hole [{identity}]",
    "keep": "let the hole [{identity}] stand for both",
    "merge": "merged the hole [{identity}] into [{other_identity}]",
    "distinguish": "declared the hole [{identity}] distinct from [{other_identity}]",
}
"""A row of borehole_decision in words, by its action. An identity is a name with a position."""

_ABOUT_HOLE = """
    WITH holes AS MATERIALIZED (
        SELECT id, identity FROM gmdb.borehole WHERE name = %(hole)s OR id::text = %(hole)s)
    SELECT DISTINCT edit_id, first.table_name, first.row_key
    FROM gmdb.edit_row AS entry JOIN gmdb.edit_row AS first USING (edit_id)
    WHERE first.id = coalesce(entry.carried_from, entry.id) AND CASE
        WHEN entry.table_name = 'borehole' THEN
            entry.subject = %(hole)s OR (entry.row_key ->> 'id')::integer IN (SELECT id FROM holes)
        WHEN entry.table_name IN ('soil_layer', 'spt', 'ps_layer') THEN
            entry.subject = %(hole)s OR entry.parent_id IN (SELECT id FROM holes)
        WHEN entry.table_name = 'borehole_decision' THEN
            coalesce(entry.old, entry.new) ->> 'identity' IN (SELECT identity FROM holes)
        END
"""
"""The entries about a hole, in whichever version of its file they were made."""


def list_edits(
    db: Database, *, borehole: int | str | None = None, edit: int | None = None
) -> list[dict[str, Any]]:
    """List the changes to source and coefficient tables, oldest first, as the view `edit_history` does.

    Parameters
    ----------
    db : Database
        The open database.
    borehole : int or str, optional
        Only the changes to this hole, given by its name or its id.
    edit : int, optional
        Only the changes of the edit with this id.

    Returns
    -------
    list of dict
        One for each row changed. It has the edit's `id`, `at`, `who`, `reason` and `action`; the
        row's `table_name`, `row_key` and `subject`; its `old` and `new` values; and `undone_at` and
        `undone_by`.

    Examples
    --------
    >>> _ = gmdb.query(db, "UPDATE landform SET name = 'hills' WHERE code = 3", write=True)
    >>> gmdb.list_edits(db)[-1]["new"]
    {'name': 'hills'}
    """
    return read_history(db.conn, borehole=borehole, edit=edit)


def read_history(
    conn: Connection,
    *,
    borehole: int | str | None = None,
    edit: int | None = None,
    last_edits: int | None = None,
    rows_each: int | None = None,
) -> list[dict[str, Any]]:
    """As `list_edits`, optionally of the last few edits only, and of the first few rows of each.

    Each entry also has `rows`, the number of rows that its edit changed.
    """
    conditions = ["(%(edit)s::int8 IS NULL OR id = %(edit)s)"]
    if borehole is not None:
        conditions.append(f"(id, table_name, row_key) IN ({_ABOUT_HOLE})")
    elif last_edits:
        conditions.append("id IN (SELECT id FROM gmdb.edit ORDER BY id DESC LIMIT %(last)s)")
    return fetch_dicts(
        conn,
        f"""
        SELECT {", ".join(HISTORY_COLUMNS)}, rows FROM (
            SELECT *, count(*) OVER (PARTITION BY id) AS rows, row_number() OVER (
                PARTITION BY id ORDER BY new IS NULL AND action <> 'edit', table_name, row_key) AS place
            FROM gmdb.edit_history WHERE {" AND ".join(conditions)}
        ) AS entry WHERE place <= coalesce(%(each)s, place) ORDER BY id, place
        """,
        {"hole": str(borehole), "edit": edit, "last": last_edits, "each": rows_each},
    )


def describe_change(entry: dict[str, Any]) -> str:
    """What one entry of the history did, as in "ps_layer 1 of A1: vs 150 -> 100"."""
    old, new, table = entry["old"], entry["new"], entry["table_name"]
    if table == "source_file" and not (old and new):
        file = {"name": entry["subject"], "id": entry["row_key"]["id"]}
        if new:
            return tr("brought {name} (file {id})", **file)
        return tr("took out {name} (file {id})", **file)
    if table == "borehole_decision" and new and not old:
        return tr(_DECISIONS[new["action"]]).format_map(defaultdict(str, new))
    row = _name_row(entry)
    if old and new:
        changes = (
            f"{name} {_shown(old.get(name))} -> {_shown(value)}" for name, value in new.items()
        )
        return f"{row}: {', '.join(changes)}"
    values = (
        f"{name} {_shown(value)}"
        for name, value in (new or old).items()
        if value is not None and name not in entry["row_key"] and name != "file_id"
    )
    if new:
        return tr("inserted {row}: {values}", row=row, values=", ".join(values))
    return tr("deleted {row}: {values}", row=row, values=", ".join(values))


def describe_edit(entries: list[dict[str, Any]]) -> str:
    """One line on an edit, from the first entries that `read_history` gives of it."""
    text = "; ".join(map(describe_change, entries)) or "no change"
    if entries and (more := entries[0]["rows"] - len(entries)):
        text += (
            f"; and {count(more, 'more row' if entries[0]['action'] == 'edit' else 'more file')}"
        )
    return text


def _name_row(entry: dict[str, Any]) -> str:
    key, subject = entry["row_key"], entry["subject"]
    if "number" in key:
        return tr(
            "{table} {number} of {subject}",
            table=entry["table_name"],
            number=key["number"],
            subject=subject,
        )
    parts = [
        str(value) for name, value in key.items() if name != "file_id" and str(value) != subject
    ]
    if subject and list(key) == ["id"]:
        return f"{entry['table_name']} {subject} (id {key['id']})"
    return " ".join([entry["table_name"], *filter(None, [subject]), *parts])


def _shown(value: Any) -> str:
    if value is None:
        return "NULL"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    text = text.removeprefix("SRID=6668;")
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
