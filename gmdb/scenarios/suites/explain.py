"""A cell's worst case in a suite: which fault gives it, and what the others give."""

import numpy as np

from gmdb.core.account import Account, Row
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalar
from gmdb.core.edits_behind import edits_of
from gmdb.language import either, tr, tr_stored
from gmdb.scenarios.describe import describe_method, describe_scenario_ground
from gmdb.scenarios.explain import source_rows
from gmdb.scenarios.suites.queries import fault_label
from gmdb.science.geo import tiles
from gmdb.science.measure import class_label
from gmdb.science.motion.intensity import CLASS_NAMES

_VALUES = (
    "worst_name worst_scenario intensity intensity_sigma intensity_class pgv pgv_sigma "
    "distance_km assumptions"
)
_MOST_NAMED = 4
"""How many of the faults that give one class are named."""


def suite_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    """The values of one cell of a suite, and the faults that a `run` took them from."""
    query = "SELECT * FROM gmdb.suite_motion WHERE suite = %s AND mesh_code = %s"
    (row,) = fetch_dicts(conn, query, [name, code])
    query = "SELECT * FROM gmdb.suite_source WHERE suite = %s"
    faults = {fault["fault"]: fault for fault in fetch_dicts(conn, query, [name])}
    account = Account({key: row[key] for key in _VALUES.split()})
    # Any of the faults could have been the worst, so the edits of all bear on the value.
    account.edits = edits_of(conn, source_rows(conn, run, faults))
    if not (worst := faults.get(row["worst_scenario"])):
        model = run["definition"]["site_model"]
        account.steps = [tr("no value: the site model {name!r} has no Vs30 here", name=model)]
        return account
    account.steps = [
        tr(
            "the worst of its faults ({count} in all), and no single earthquake: here it is {fault}",
            count=len(faults),
            fault=fault_label(worst),
        ),
        tr(
            "{type} source with its centre {depth:.3g} km deep, {distance:.4g} km from the cell",
            type=tr_stored(worst["source_type"]),
            depth=worst["depth_km"],
            distance=row["distance_km"],
        ),
        *([tr_stored(worst["assumptions"])] if worst["assumptions"] else []),
        describe_method(run["definition"]),
        describe_scenario_ground(run),
    ]
    if row["pgv_scenario"] != row["worst_scenario"] and row["pgv_scenario"] in faults:
        other = fault_label(faults[row["pgv_scenario"]])
        account.steps.append(tr("the highest PGV is that of another fault, {fault}", fault=other))
    if (sigma := row["intensity_sigma"]) is not None:
        span = tr(
            "within one sigma of that fault's median: intensity {weak:.2f} to {strong:.2f}. ",
            weak=row["intensity"] - sigma,
            strong=row["intensity"] + sigma,
        )
        account.steps.append(span + tr_stored(worst["sigma_source"]))
    for level, codes in _faults_by_class(conn, name, code).items():
        named = [fault_label(faults[each]) for each in codes if each in faults]
        if rest := named[_MOST_NAMED:]:
            named[_MOST_NAMED:] = [tr("{count} more", count=len(rest))]
        listed = either("; ", "、").join(named)
        account.steps.append(
            tr("intensity {level} from {faults}", level=class_label(level), faults=listed)
        )
    return account


def _faults_by_class(conn: Connection, suite: str, code: int) -> dict[str, list[str]]:
    """The codes of the faults that give a cell each class from 5- up, the highest class first."""
    tile = tiles.tile_of(np.array([code]))
    cells = bulk.in_tiles("gmdb.suite_cell", "product = %(suite)s AND mesh_code <= %(code)s")
    params = bulk.tile_params(tile) | {"suite": suite, "code": code}
    place = scalar(conn, f"SELECT count(*)::int FROM {cells}", params)
    query = """
        SELECT digit, array_agg(fault ORDER BY fault)
        FROM gmdb.suite_tile, nullif(nullif(substr(classes, %s, 1), '0'), '') AS digit
        WHERE product = %s AND mesh_code = %s AND digit IS NOT NULL GROUP BY 1 ORDER BY 1 DESC
    """
    rows = conn.execute(query, [place, suite, int(tile[0])])
    return {CLASS_NAMES[int(digit)]: codes for digit, codes in rows}
