"""What a stored suite says of its faults."""

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.engine.untiled import Row


def suite_names(conn: Connection) -> list[str]:
    """The suites that have been computed. Wherever a scenario is named, one of these may be."""
    query = "SELECT name FROM gmdb.product WHERE kind = 'suite' AND run_id IS NOT NULL ORDER BY 1"
    return scalars(conn, query)


def stored_faults(conn: Connection, suite: str) -> list[Row]:
    """A suite's faults by their `number`, each with its `worst_cells` and the `rings` of its planes.

    `rings` is an array by plane, corner and coordinate. The first two corners are on the top edge.
    """
    query = """
        SELECT fault, name, mw, coalesce(worst_cells, 0) AS worst_cells,
            ST_AsGeoJSON(ST_Force2D(geom))::json -> 'coordinates' AS polygons
        FROM gmdb.suite_source LEFT JOIN (
            SELECT fault, sum(worst_cells) AS worst_cells FROM gmdb.suite_tile
            WHERE product = %(suite)s GROUP BY 1) AS counted USING (fault)
        WHERE suite = %(suite)s ORDER BY number
    """
    rows = fetch_dicts(conn, query, {"suite": suite})
    for row in rows:
        row["rings"] = np.array([ring for (ring,) in row.pop("polygons")])
    return rows


def fault_label(fault: Row) -> str:
    """A fault's name, code and magnitude, from its row."""
    return f"{fault['name'] or ''} [{fault['fault']}, Mw {fault['mw']:.1f}]".lstrip()
