"""The values at each place of a spreadsheet."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

import psycopg

from gmdb.core.db.connection import explain_error
from gmdb.core.db.database import Database
from gmdb.core.formats.archive import read_file
from gmdb.core.printing import count
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.publish.points.files import check_target, save
from gmdb.publish.points.table import SiteTable, look_up

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("gmdb")

_DATUMS = ("tokyo", "jgd2000", "jgd2011", "jgd2024")
_MOST_FAULTS_NAMED = 10


def sites_at(
    db: Database,
    points: str | Path,
    out: str | Path | None = None,
    *,
    site_model: str = "default",
    scenario: str | None = None,
    hazard: str | None = None,
    datum: str = "jgd2011",
    force: bool = False,
) -> "pd.DataFrame":
    """Add the ground, a scenario's motion and a hazard to each row of a list of places.

    Parameters
    ----------
    db : Database
        An open database.
    points : str or Path
        A CSV, TSV or xlsx file with the columns lon and lat, or mesh_code, among any others.
    out : str or Path, optional
        Also write the rows into this file, in the format that its ending names, such as .csv or
        .xlsx. It is never the list itself.
    site_model : str
        The site model that gives the ground.
    scenario, hazard : str, optional
        Add the values of this one. A suite's name serves as a scenario's.
    datum : str
        That of the positions, unless the file names its own: "jgd2011" or "tokyo".
    force : bool
        Replace `out` if it exists.

    Returns
    -------
    pandas.DataFrame
        The list's rows in their order, with its own columns as text, and then gmdb's. A row that
        lacks values raises nothing: its `reason` says why. Where the list has a column with one of
        gmdb's names, gmdb's begins with `gmdb_`.

    Examples
    --------
    >>> with open("schools.csv", "w") as file:
    ...     print("id,lon,lat", "001,136.001,36.001", "002,136.001,", sep="\\n", file=file)
    >>> found = gmdb.sites_at(db, "schools.csv", "schools.xlsx", scenario="quake")
    >>> found["id"].tolist(), int(found["mesh_code"][0]), found["reason"][1]
    (['001', '002'], 5436000011, 'lat is empty')
    """
    import pandas as pd

    table = site_table(db, points, out, site_model, scenario, hazard, datum, force)
    own = pd.DataFrame([list(map(str, row)) for row in table.points.rows])
    added = pd.DataFrame(table.added)
    # With a blank among them, mesh codes would become floats.
    added = added.astype({name: "Int64" for name in table.added if name.endswith("mesh_code")})
    return pd.concat([own.set_axis(table.points.columns, axis=1), added], axis=1)


def site_table(
    db: Database,
    points: str | Path,
    out: str | Path | None,
    site_model: str,
    scenario: str | None,
    hazard: str | None,
    datum: str,
    force: bool,
) -> SiteTable:
    """The work of `sites_at`. It warns of the rows that lack values."""
    if datum not in _DATUMS:
        raise UsageError(f"unknown datum {datum!r}: {suggest(datum, _DATUMS)}")
    source, target = Path(points).expanduser(), None if out is None else Path(out).expanduser()
    if target:
        check_target(target, source, force)
    try:
        table = look_up(db.conn, read_file(source), site_model, scenario, hazard, datum)
    except psycopg.Error as error:
        raise GmdbError(explain_error(error)) from error
    if target:
        save(table, target, force)
    for fault in table.faults[:_MOST_FAULTS_NAMED]:
        log.warning(f"{source}, {fault}")
    if table.faults:
        log.warning(
            f"values are missing in {len(table.faults):,} of {count(len(table.points.rows), 'row')}: "
            f"the column {table.columns[-1]} says why"
        )
    return table
