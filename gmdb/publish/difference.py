"""How two site models, two scenarios or two hazards differ."""

import logging
from typing import Any

from gmdb.core.db.connection import Connection, fetch_dicts, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.query import warn_of_stale_views
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.hazard.results import StoredHazard

log = logging.getLogger("gmdb")

CELL_COLUMNS = {
    "site": "vs30_before vs30_after vs30_ratio arv_before arv_after arv_ratio sigma_before sigma_after",
    "scenario": "pgv_before pgv_after pgv_ratio intensity_before intensity_after intensity_change "
    "class_before class_after",
    "hazard": "years p_6_lower_before p_6_lower_after p_6_lower_change p_6_lower_ratio",
}
CELL_COLUMNS["suite"] = f"{CELL_COLUMNS['scenario']} worst_before worst_after"
_MEASURES = {
    "site": ("vs30_ratio", "arv_ratio"),
    "scenario": ("pgv_ratio", "intensity_change"),
    "suite": ("pgv_ratio", "intensity_change"),
    "hazard": ("p_6_lower_change", "p_6_lower_ratio"),
}
# SQL for how much a cell differs, by which the largest differences are chosen.
_SIZE = {
    "site": "greatest(abs(ln(vs30_ratio)), abs(ln(arv_ratio)))",
    "scenario": "greatest(abs(ln(nullif(pgv_ratio, 0))), abs(intensity_change))",
    "hazard": "abs(p_6_lower_change)",
}
_SIZE["suite"] = _SIZE["scenario"]
_LARGEST = 10


def diff_products(
    db: Database, kind: str, before: str, after: str, *, years: int | None = None
) -> dict[str, Any]:
    """Count the cells that differ between two results of one kind, and say by how much.

    The SQL function KIND_difference, such as site_difference, gives every such cell.

    Parameters
    ----------
    db : Database
        An open database.
    kind : str
        "site", "scenario", "suite" or "hazard".
    before, after : str
        The names of the two.
    years : int, optional
        The period in which hazards are compared. By default, the shortest that both have.

    Returns
    -------
    dict
        The numbers of cells that are `unchanged`, `changed`, `added` and `removed`, and the ten
        `largest` differences. For site models, `vs30_ratio` and `arv_ratio` (after over before)
        each have their `least`, `median` and `most`. For scenarios and suites, so do `pgv_ratio` and
        `intensity_change`, and `class_up` and `class_down` count the cells that change JMA class.
        For hazards, so do `p_6_lower_change` and `p_6_lower_ratio`, and `notes` gives the case of
        each, and the assumptions that only one of them makes.

    Examples
    --------
    >>> difference = gmdb.diff_products(db, "site", "default", "default")
    >>> difference["changed"], difference["largest"]
    (0, [])
    """
    conn = db.conn
    with snapshot(conn):
        cells = check_pair(conn, kind, before, after)
        notes = notes_on_pair(conn, kind, before, after, years)
        spreads = ", ".join(
            f"json_build_object('least', min({name}), 'median', "
            f"percentile_disc(0.5) WITHIN GROUP (ORDER BY {name}), 'most', max({name})) AS {name}"
            for name in _MEASURES[kind]
        )
        if kind in ("scenario", "suite"):
            spreads += (
                ", count(*) FILTER (WHERE class_before <> class_after AND intensity_change > 0) AS class_up"
                ", count(*) FILTER (WHERE class_before <> class_after AND intensity_change < 0) AS class_down"
            )
        (summary,) = fetch_dicts(
            conn,
            f"""
            WITH cell AS MATERIALIZED ({cells_query(kind, years)})
            SELECT count(*) FILTER (WHERE change = 'changed') AS changed,
                count(*) FILTER (WHERE change = 'added') AS added,
                count(*) FILTER (WHERE change = 'removed') AS removed, {spreads},
                (SELECT coalesce(json_agg(top), '[]') FROM (
                    SELECT * FROM cell ORDER BY {_SIZE[kind]} DESC NULLS LAST, mesh_code LIMIT {_LARGEST}
                ) AS top) AS largest
            FROM cell
            """,
            [before, after],
        )
    if notes:
        summary["notes"] = notes
    return {"unchanged": cells - summary["changed"] - summary["added"]} | summary


def cells_query(kind: str, years: int | None = None) -> str:
    """SQL for the differing cells, with the two names as its parameters."""
    columns = ", ".join(CELL_COLUMNS[kind].split())
    period = "" if years is None else f", {years:d}"
    return f"SELECT mesh_code, change, {columns} FROM gmdb.{kind}_difference(%s, %s{period})"


def notes_on_pair(
    conn: Connection, kind: str, before: str, after: str, years: int | None
) -> list[str]:
    """What must be said of two hazards. Raises unless both have the period."""
    if kind != "hazard":
        if years is not None:
            raise UsageError("only hazards are compared in some years")
        return []
    first, second = (StoredHazard.read(conn, name) for name in (before, after))
    shared = [each for each in first.years if each in second.years]
    if not shared:
        raise GmdbError(f"{first} and {second} have no period in common: give them the same years")
    notes = []
    for own, other in ((first, second), (second, first)):
        own.period(years)
        notes.append(f"{own.name}: {own.describe()}")
        notes += [
            f"only in {own.name}: {each}" for each in own.caveats() if each not in other.caveats()
        ]
    return [*notes, f"chances in {years or shared[0]} years; the view hazard lists all assumptions"]


def check_pair(conn: Connection, kind: str, before: str, after: str) -> int:
    """Refuse unknown names, and warn of what could mislead. Returns the cells that `after` has."""
    if kind not in CELL_COLUMNS:
        raise UsageError(f"only a {' or a '.join(CELL_COLUMNS)} can be compared")
    query = """
        SELECT name, row_count, computed_definition -> 'reference_vs' AS reference_vs
        FROM gmdb.product JOIN gmdb.product_status USING (kind, name)
        WHERE kind = %s AND run_id IS NOT NULL
    """
    known = {row["name"]: row for row in fetch_dicts(conn, query, [kind])}
    for name in (before, after):
        if name not in known:
            raise GmdbError(f"there is no {kind} named {name!r}: {suggest(name, known)}")
    warn_of_stale_views(conn, cells_query(kind), [before, after])
    if known[before]["reference_vs"] != known[after]["reference_vs"]:
        log.warning("the two have different reference grounds, so their arv are not alike")
    return known[after]["row_count"]
