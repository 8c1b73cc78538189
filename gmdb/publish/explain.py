"""Every result that a cell has, with how it came about."""

from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from gmdb.core.account import Account, Row, containing_codes, describe_holes, inputs_of, mesh_rows
from gmdb.core.db.connection import Connection, fetch_dicts, scalar, snapshot
from gmdb.core.db.database import Database
from gmdb.core.edits_behind import edits_of, rows_of_holes
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.hazard.explain import hazard_account
from gmdb.language import heeds_lang, tr, tr_stored
from gmdb.scenarios.calibration.explain import amplification_account
from gmdb.scenarios.explain import scenario_account
from gmdb.scenarios.suites.explain import suite_account
from gmdb.scenarios.suites.queries import suite_names
from gmdb.science.geo import mesh
from gmdb.site.explain import site_account

_RUN_FIELDS = (
    "id",
    "started_at",
    "finished_at",
    "reason",
    "code_version",
    "method_version",
    "definition",
    "inputs",
)
_BEFORE_ANY_RUN = "not computed yet"
"""Why a new product is stale (sql/changes.sql). As the cause of a run, it would read as its outcome."""

_IN_WORDS = ("reason", "assumptions", "notice", "method")
"""The columns that hold gmdb's own words, and not a user's."""

_LONGEST_CODE_DIGITS = 11
"""Those of a 125 m cell, the smallest of JIS X 0410."""


@heeds_lang
def explain_cell(
    db: Database,
    mesh_code: int,
    *,
    site_model: str | None = None,
    scenario: str | None = None,
    calibration: str | None = None,
    hazard: str | None = None,
    lang: str | None = None,
) -> list[Row]:
    """Tell how a cell got each of its results: the formulas, holes, files, edits and run behind it.

    Parameters
    ----------
    db : Database
        An open database.
    mesh_code : int
        The JIS X 0410 code of the cell, or of a smaller cell inside it.
    site_model, scenario, calibration, hazard : str, optional
        Explain only the results of these names. By default, every result that has the cell.
        A suite is named as a `scenario`.
    lang : {"en", "ja"}, optional
        The language of its steps and other words. Keys, `kind`, `state` and `reason` stay English.

    Returns
    -------
    list of dict
        One for each site model, soil column, deep period, calibration, scenario, suite and hazard, in
        that order.
        Each has its `kind`, `name`, `state`, `reason` (why it is stale), `mesh_code` and `values`,
        the `steps` of its formula, the `holes`, `files` and `edits` behind it, and the `run` that
        computed it. The values have the units of the SQL columns of the same names. An edit has
        the `id`, `at`, `who`, `old`, `new` and `reason` of `list_edits`, its `change` in words, and
        `pending`, which is true if the stored value is older than the edit. A hazard's also has its
        `chances` and `levels`, the ten `sources` likeliest to give 6-lower in its shortest period,
        and its `caveats`: what it assumes and leaves out.

    Examples
    --------
    >>> (site,) = gmdb.explain_cell(db, 5436000011, site_model="default")
    >>> site["kind"], site["state"], "vs30" in site["values"]
    ('site', 'current', True)
    """
    code = int(mesh_code)
    if not 0 < code < 10**_LONGEST_CODE_DIGITS or not mesh.is_valid(np.array([code]))[0]:
        raise UsageError(mesh.why_invalid(code))
    conn = db.conn
    given = {"site": site_model, "scenario": scenario, "calibration": calibration, "hazard": hazard}
    if scenario in suite_names(conn):
        given["suite"] = given.pop("scenario")
    named = [(kind, name) for kind, name in given.items() if name is not None]
    with snapshot(conn):
        products = fetch_dicts(
            conn,
            "SELECT id, kind, name, state, reason, product.frozen_at "
            "FROM gmdb.product JOIN gmdb.product_status "
            "USING (kind, name) WHERE kind = ANY (%(kinds)s) ORDER BY array_position(%(kinds)s, kind), id",
            {"kinds": list(_KINDS)},
        )
        for kind, name in named:
            known = [product["name"] for product in products if product["kind"] == kind]
            if name not in known:
                known += suite_names(conn) if kind == "scenario" else []
                raise GmdbError(f"there is no {kind} named {name!r}: {suggest(name, known)}")
        explainer = _Explainer(conn, products, code)
        wanted = [key for key in explainer.products if key in named or not named]
        results = [result for key in wanted if (result := explainer.result(*key))]
        if not results:
            raise GmdbError(f"no result has the cell {code}: {_why_none(conn, code)}")
    return results


class _Explainer:
    """Explains one cell. Each product is explained once, however many others rest on it."""

    def __init__(self, conn: Connection, products: list[Row], code: int) -> None:
        self.conn, self.code = conn, code
        self.products = {(product["kind"], product["name"]): product for product in products}
        self.results: dict[tuple[str, str], Row | None] = {}

    def result(self, kind: str, name: str) -> Row | None:
        """A product's result, with the edits behind it and behind the results that it read."""
        if (kind, name) not in self.results:
            product = self.products[kind, name]
            if result := _explain(self.conn, product, self.code):
                edits = result["edits"] + self._upstream_edits(result["run"])
                result["edits"] = _as_of_run(edits, result["run"], product)
            self.results[kind, name] = result
        return self.results[kind, name]

    def _upstream_edits(self, run: Row) -> list[Row]:
        read = inputs_of(run)
        upstream = [
            self.result(kind, name)
            for kind, name in self.products
            if (kind, name) in read or (kind, "") in read
        ]
        return [edit for result in upstream if result for edit in result["edits"]]


def _as_of_run(edits: list[Row], run: Row, product: Row) -> list[Row]:
    """Each edit once, oldest first, marked `pending` if the stored value does not follow it yet."""
    once = {(edit["id"], edit["table_name"], str(edit["row_key"])): edit for edit in edits}
    listed = []
    for edit in sorted(once.values(), key=lambda edit: edit["id"]):
        is_later = edit["at"] > run["started_at"]
        # A frozen copy never follows a later edit.
        if not (is_later and product["frozen_at"]):
            listed.append(edit | {"pending": is_later and product["reason"] is not None})
    return listed


def _explain(conn: Connection, product: Row, code: int) -> Row | None:
    """One product's result in the cell, or in a larger cell around it. None if it has neither."""
    kind = _KINDS[product["kind"]]
    query = f"SELECT mesh_code FROM gmdb.{kind.table} WHERE product = %s AND mesh_code = ANY (%s)"
    if (cell := scalar(conn, query, [product["name"], containing_codes(code)])) is None:
        return None
    (run,) = fetch_dicts(
        conn,
        "SELECT run.* FROM gmdb.product_tile JOIN gmdb.run ON run.id = run_id "
        "WHERE product_id = %s AND tile = gmdb.mesh_tile(%s)",
        [product["id"], cell],
    )
    run["reason"] = run["reason"].replace(_BEFORE_ANY_RUN, "first computation")
    account = kind.account(conn, product["name"], cell, run)
    for row in (account.values, *account.holes):
        row.update({key: tr_stored(row[key]) for key in _IN_WORDS if row.get(key)})
    return {
        **{key: product[key] for key in ("kind", "name", "state", "reason")},
        "mesh_code": cell,
        **asdict(account),
        "run": {name: run[name] for name in _RUN_FIELDS},
    }


def _why_none(conn: Connection, code: int) -> str:
    """The likely reason that no result has a cell."""
    for digits in range(len(str(code)) + 1, _LONGEST_CODE_DIGITS + 1):
        # The codes of the cells inside a cell begin with its own.
        shift = 10 ** (digits - len(str(code)))
        query = "SELECT min(mesh_code) FROM gmdb.site_cell WHERE mesh_code >= %s AND mesh_code < %s"
        if inside := scalar(conn, query, [code * shift, (code + 1) * shift]):
            return f"it is split into smaller cells; give one of them, such as {inside}"
    if deleted := [edit for edit in edits_of(conn, mesh_rows(code)) if edit["new"] is None]:
        edit = deleted[-1]["id"]
        return f"edit {edit} deleted it from the mesh, and `gmdb undo {edit}` brings it back"
    return "it is outside the ingested mesh, or nothing has been derived there yet"


def _column_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    (row,) = fetch_dicts(conn, "SELECT * FROM gmdb.soil_column WHERE mesh_code = %s", [code])
    account = Account({key: row[key] for key in ("bedrock_depth_m", "vs30", "period_s", "reason")})
    if hole := row["borehole_id"]:
        step = tr(
            "the column of borehole {hole}, which is the nearest on the same landform", hole=hole
        )
        if row["own_hole"]:
            step = tr("the column of borehole {hole}, which lies in the cell", hole=hole)
        query = "SELECT * FROM gmdb.soil_column_layer WHERE mesh_code = %s ORDER BY top_m"
        layers = fetch_dicts(conn, query, [code])
        account.steps = [step, _vs_profile(layers)]
        account.holes = describe_holes(conn, code, {hole: {}})
        account.edits = edits_of(conn, rows_of_holes(conn, [hole]))
    return account


def _deep_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    where = "WHERE deep_model = %s AND mesh_code = %s"
    (row,) = fetch_dicts(
        conn, f"SELECT period_s, amplification, reason FROM gmdb.deep_period {where}", [name, code]
    )
    layers = fetch_dicts(
        conn, f"SELECT * FROM gmdb.deep_layer {where} ORDER BY top_m", [name, code]
    )
    span = tr(
        "the longest-period peak of the SH transfer function from Vs {top_vs:g} to {base_vs:g} m/s",
        **run["definition"],
    )
    return Account(row, [span, _vs_profile(layers)])


def _vs_profile(layers: list[Row]) -> str:
    listed = ", ".join(
        tr("{vs:.0f} m/s from {top:g} m", vs=layer["vs"], top=layer["top_m"]) for layer in layers
    )
    return f"Vs: {listed}"


class _Explained(NamedTuple):
    """How to explain one kind of product."""

    table: str
    """The table that has a row for each of its cells."""
    account: Callable[[Connection, str, int, Row], Account]
    """Takes the connection, the product's name, the cell's code and the run that computed it."""


# Results are listed in this order.
_KINDS = {
    "site": _Explained("site_cell", site_account),
    "columns": _Explained("column_cell", _column_account),
    "deep-period": _Explained("deep_period_cell", _deep_account),
    "calibration": _Explained("calibration_cell", amplification_account),
    "scenario": _Explained("scenario_cell", scenario_account),
    "suite": _Explained("suite_cell", suite_account),
    "hazard": _Explained("hazard_cell", hazard_account),
}
