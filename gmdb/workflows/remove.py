"""Removing a product, with what was defined only for its sake."""

from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.automatic import is_automatic
from gmdb.errors import UsageError
from gmdb.scenarios.products.fault_model import FaultModel
from gmdb.scenarios.products.scenario import Scenario


def remove_product(db: Database, kind: str, name: str) -> None:
    """Delete a product, with its definition and its rows. Source data are never touched.

    A product that another reads is refused, unless the other exists only for its sake, as a
    scenario's comparisons do. Those are deleted too, and so is a scenario's fault model.

    Parameters
    ----------
    db : Database
        The open database.
    kind, name : str
        The product, as `status` lists it, such as "scenario" and "sanriku".

    Examples
    --------
    >>> gmdb.remove_product(db, "scenario", "near")
    >>> gmdb.query(db, "SELECT * FROM scenario_motion WHERE scenario = 'near'").empty
    True
    """
    if is_automatic(kind):
        raise UsageError(f"{kind} goes by itself with its result, or with the areas and the counts")
    catalog.remove(db.conn, kind, name)
    query = "SELECT 1 FROM gmdb.product WHERE kind = %s AND name = %s"
    if kind == Scenario.kind and scalar(db.conn, query, [FaultModel.kind, name]):
        catalog.remove(db.conn, FaultModel.kind, name)
