"""Which tables a query reads, as PostgreSQL itself sees it. The query is never run.

The plan shows every table behind the views and the inlined SQL functions, less the partitions that
it pruned. A function that the plan only calls is followed through the catalog.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import psycopg

from gmdb.core.db.connection import Connection, Params, fetch_dicts, scalar, scalars

_PlanNode = dict[str, Any]

_NAME = r'"(?:[^"]|"")+"|\b\w+'
"""An SQL name, quoted or not. Without \\b, a long literal would be tried from each of its letters."""
_CONDITION_KEYS = ("Filter", "Index Cond", "Recheck Cond")
"""Where a plan states the conditions that every row of a scan meets."""

_PARENT = """
    SELECT relname FROM pg_class
    WHERE oid = pg_partition_root(to_regclass(format('gmdb.%%I', %s::text)))
"""
_LOCKED_PARENTS = """
    SELECT relname FROM pg_locks JOIN pg_class ON pg_class.oid = relation
    WHERE pid = pg_backend_pid() AND relkind = 'p' AND relnamespace = 'gmdb'::regnamespace
"""
_MATERIALIZED_VIEWS = "SELECT relname FROM pg_class WHERE relkind = 'm' AND relname = ANY (%s)"
# One step from some relations and functions to those that they use. PostgreSQL records that for a
# view and for a function written as BEGIN ATOMIC or RETURN. Of other functions it has only the
# source. Those of PostgreSQL itself and of extensions know nothing of gmdb.
_USED_BY = """
    WITH routine AS (
        SELECT oid, prosrc FROM pg_proc
        WHERE proname = ANY (%(functions)s) AND pronamespace <> 'pg_catalog'::regnamespace
            AND NOT EXISTS (
                SELECT FROM pg_depend
                WHERE classid = 'pg_proc'::regclass AND objid = pg_proc.oid AND deptype = 'e')
    ), dependent (classid, objid) AS (
        SELECT 'pg_proc'::regclass, oid FROM routine
        UNION ALL
        SELECT 'pg_rewrite'::regclass, rule.oid
        FROM pg_rewrite AS rule JOIN pg_class ON pg_class.oid = ev_class
        WHERE relname = ANY (%(relations)s)
    ), used AS (
        SELECT refclassid, refobjid FROM dependent JOIN pg_depend USING (classid, objid)
    )
    SELECT
        ARRAY(SELECT relname::text FROM used JOIN pg_class ON oid = refobjid
            WHERE refclassid = 'pg_class'::regclass) AS relations,
        ARRAY(SELECT proname::text FROM used JOIN pg_proc ON oid = refobjid
            WHERE refclassid = 'pg_proc'::regclass) AS functions,
        ARRAY(SELECT prosrc FROM routine) AS sources
"""


@dataclass(frozen=True)
class Scan:
    """One reading of a table in the schema gmdb."""

    table: str
    partition: str | None = None
    """The one partition of the table that it reads; None if it may read any row of the table."""
    only: dict[str, set[str]] = field(default_factory=dict)
    """For some text columns, the only values that the rows it keeps can have."""


@dataclass(frozen=True)
class Reads:
    """All that a query may read. Where that is not certain, it errs towards more."""

    scans: list[Scan]
    pruned: set[str] = field(default_factory=set)
    """Partitioned tables that the query asks for, but in which no partition has what it asks."""


def tables_read(conn: Connection, text: str, params: Params = None) -> Reads:
    """Find what a query reads. `text` may also be just the name of a table or a view.

    A query that the server rejects reads nothing. Text that has no plan, such as several
    statements or a COPY, is taken to read everything that it names.
    """
    try:
        with conn.transaction(force_rollback=True):
            conn.execute("SET LOCAL transaction_read_only = on")
            locked_before = set(scalars(conn, _LOCKED_PARENTS))
            # Asking for binary results admits one statement only, so no second one can run.
            explain = f"EXPLAIN (VERBOSE, COSTS off, FORMAT json) {_as_query(conn, text)}"
            (plans,) = conn.execute(explain, params, binary=True).fetchone() or ([],)
            # Planning locks a partitioned table even if it then prunes every partition.
            asked_for = set(scalars(conn, _LOCKED_PARENTS)) - locked_before
    except psycopg.errors.SyntaxError:
        names = _names_in(text)
        return Reads([Scan(table) for table in _reachable(conn, names, names)])
    except psycopg.Error:
        return Reads([])

    nodes = [node for plan in plans if "Plan" in plan for node in _nodes(plan["Plan"])]
    readers = [n for n in nodes if "Relation Name" in n and n["Node Type"] != "ModifyTable"]
    scans = [_scan(conn, node) for node in readers if node["Schema"] == "gmdb"]
    pruned = asked_for - {scan.table for scan in scans}

    functions = {name for node in nodes for name in _functions_called(node)}
    if any(node["Node Type"] == "Values Scan" for node in nodes):
        functions |= _names_in(text)  # A plan does not show what is in a list of VALUES.
    copies = scalars(conn, _MATERIALIZED_VIEWS, [[node["Relation Name"] for node in readers]])
    scans += [Scan(table) for table in _reachable(conn, copies, functions)]
    return Reads(scans, pruned)


def _as_query(conn: Connection, text: str) -> str:
    """A query for the whole of a table or view if the text is just its name, or else the text."""
    name = text.strip().rstrip("; \n\t\r")
    query = """
        SELECT oid::regclass::text FROM pg_class
        WHERE relname = %s AND relkind IN ('r', 'p', 'v', 'm') AND pg_table_is_visible(oid)
    """
    if relation := scalar(conn, query, [name.removeprefix("gmdb.").strip('"')]):
        return f"TABLE {relation}"
    return f"TABLE {name}" if re.fullmatch(r"\w+\.\w+", name) else text


def _nodes(node: _PlanNode) -> Iterator[_PlanNode]:
    yield node
    for child in node.get("Plans", ()):
        yield from _nodes(child)


def _scan(conn: Connection, node: _PlanNode) -> Scan:
    only: dict[str, set[str]] = {}
    for key in _CONDITION_KEYS:
        for term in _and_terms(node.get(key, "")):
            only |= _allowed_values(conn, term, node["Alias"])
    relation = node["Relation Name"]
    if parent := scalar(conn, _PARENT, [relation]):
        return Scan(parent, relation, only)
    return Scan(relation, None, only)


def _and_terms(condition: str) -> list[str]:
    """Split "((a) AND (b))" into "(a)" and "(b)". Any other condition is one term.

    A plan puts every operation in brackets, so AND and OR never stand at the same depth.
    """
    terms, depth, start = [], 0, 1
    for token in re.finditer(r"""'[^']*'|"[^"]*"|[()]| AND """, condition):
        if token.group() == "(":
            depth += 1
        elif token.group() == ")":
            depth -= 1
        elif token.group() == " AND " and depth == 1 and condition.startswith("("):
            terms.append(condition[start : token.start()])
            start = token.end()
    return [*terms, condition[start:-1]] if terms else [condition]


def _allowed_values(conn: Connection, term: str, alias: str) -> dict[str, set[str]]:
    """What a term allows, if it is "column = 'text'" or "column = ANY ('{texts}')"."""
    column = rf'(?:"?{re.escape(alias)}"?\.)?(?P<column>\w+)'
    # What a backslash means depends on a setting, so text that has one is not trusted.
    literal = r"'(?P<text>(?:[^'\\]|'')*)'"
    if found := re.fullmatch(rf"\({column} = {literal}::text\)", term):
        return {found["column"]: {found["text"].replace("''", "'")}}
    if found := re.fullmatch(rf"\({column} = ANY \({literal}::text\[\]\)\)", term):
        values = scalar(conn, "SELECT %s::text[]", [found["text"].replace("''", "'")])
        return {found["column"]: set(values)}
    return {}


def _functions_called(node: _PlanNode) -> set[str]:
    """The names that stand before a bracket in any expression of a plan's node."""
    expressions = []
    for value in node.values():
        expressions += value if isinstance(value, list) else [value]
    return {
        _unquoted(name)
        for expression in expressions
        if isinstance(expression, str)
        for name in re.findall(rf"({_NAME})\(", expression)
    }


def _names_in(source: str) -> set[str]:
    """Every word that could be a name. Those in strings count, since a string may be run as SQL."""
    return {_unquoted(name) for name in re.findall(_NAME, source) + re.findall(r"\w+", source)}


def _unquoted(name: str) -> str:
    return name[1:-1].replace('""', '"') if name.startswith('"') else name.lower()


def _reachable(conn: Connection, relations: Iterable[str], functions: Iterable[str]) -> set[str]:
    """The names of some relations, and of all that they or some functions use, at any depth."""
    new_relations, new_functions = set(relations), set(functions)
    seen_relations: set[str] = set()
    seen_functions: set[str] = set()
    while new_relations or new_functions:
        seen_relations |= new_relations
        seen_functions |= new_functions
        names = {"relations": list(new_relations), "functions": list(new_functions)}
        (used,) = fetch_dicts(conn, _USED_BY, names)
        words = _names_in(" ".join(used["sources"]))
        new_relations = {*used["relations"], *words} - seen_relations
        new_functions = {*used["functions"], *words} - seen_functions
    return seen_relations
