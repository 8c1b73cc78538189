"""Looking a point up in a site model. `gmdb site` starts quickly, so this loads no numerical library."""

from typing import Any

import psycopg

from gmdb.core.db.connection import Connection, explain_error, fetch_dicts, scalars
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.errors import GmdbError, suggest


def check_site_model(conn: Connection, site_model: str) -> None:
    """Raise unless there is a site model of this name."""
    known = scalars(conn, "SELECT name FROM gmdb.site_model")
    if site_model not in known:
        hint = suggest(site_model, known) if known else "make one with `gmdb derive site`"
        raise GmdbError(f"there is no site model {site_model!r}: {hint}")


@reads_results
def site_at(
    db: Database, lon: float, lat: float, site_model: str = "default"
) -> dict[str, Any] | None:
    """Look up the Vs30 and amplification of the cell that holds a point.

    Parameters
    ----------
    db : Database
        An open database.
    lon, lat : float
        The point, in degrees on JGD2011.
    site_model : str
        The name of a site model from `derive_site`.

    Returns
    -------
    dict or None
        The cell's row of the view site_amplification, without its geometry; None outside the mesh.
        `vs30` is in m/s, `arv` is PGV at the surface over PGV on the model's reference ground, and
        their sigmas are in log10. If `vs30` is None, `reason` says why.

    Examples
    --------
    >>> cell = gmdb.site_at(db, 136.001, 36.001)
    >>> cell["mesh_code"], cell["vs30"] > 0
    (5436000011, True)
    >>> gmdb.site_at(db, 140.0, 40.0) is None
    True
    """
    check_site_model(db.conn, site_model)
    try:
        rows = fetch_dicts(
            db.conn, "SELECT * FROM gmdb.site_at(%s, %s, %s)", [lon, lat, site_model]
        )
    except psycopg.Error as error:
        cause = explain_error(error)
        if "outside the mesh system" in cause:
            # SQL's message blames the order of the two numbers, whether or not they are swapped.
            from gmdb.science.geo.mesh import why_outside_japan

            cause = why_outside_japan(float(lon), float(lat)) or cause
        raise GmdbError(cause) from error
    return {name: value for name, value in rows[0].items() if name != "geom"} if rows else None
