"""Checking and curating boreholes, and what is derived or fitted from them."""

from typing import Any

from gmdb.db.connection import records, scalar
from gmdb.db.database import Database
from gmdb.errors import GmdbError
from gmdb.formats import definitions
from gmdb.ingest import curation
from gmdb.products.borehole_check import BoreholeCheck
from gmdb.products.borehole_vs30 import BoreholeVs30
from gmdb.products.columns import SoilColumns
from gmdb.products.fits import Fit
from gmdb.products.landform_fit import LandformFit
from gmdb.products.n_value_fit import NValueFit
from gmdb.refresh.catalog import stored_or
from gmdb.refresh.engine import compute
from gmdb.refresh.run import Run
from gmdb.workflows.derive import checked, usage_errors

FLAG_COLUMNS = ("borehole_id", "name", "flag", "detail", "state", "source_file")


def check_boreholes(db: Database) -> list[dict[str, Any]]:
    """Bring the quality flags up to date, and return the rows of borehole_flag."""
    compute(db, BoreholeCheck())
    return records(
        db.conn, f"SELECT {', '.join(FLAG_COLUMNS)} FROM gmdb.borehole_flag ORDER BY 1, 3"
    )


def exclude_borehole(db: Database, borehole: int | str, reason: str) -> int:
    """Keep a hole, given by id or name, and its copies out of every derived value. Returns its id."""
    return _follow(db, curation.decide(db.conn, borehole, "exclude", reason))


def restore_borehole(db: Database, borehole: int | str, reason: str) -> int:
    """Use a hole despite an exclusion or a doubtful position, and in place of its copies."""
    return _follow(db, curation.decide(db.conn, borehole, "restore", reason))


def correct_borehole(
    db: Database, borehole: int | str, field: str, value: object, reason: str
) -> int:
    """Change one value of a hole. The table borehole_decision keeps the original.

    `field` is position (on JGD2011, as a pair), collar_m, length_m or inclination_deg; or a table,
    a row's number and a column, such as "soil_layer.3.bottom_m", "spt.7.blows" or "ps_layer.1.vs".
    """
    return _follow(db, curation.correct(db.conn, borehole, field, value, reason))


def derive_boreholes(db: Database, *, n_relation: str = "shonai") -> Run:
    """Choose the N-value relation behind each hole's best Vs30 and its soil column."""
    with usage_errors():
        return compute(
            db, BoreholeVs30(checked(definitions.BoreholeSettings, n_relation=n_relation))
        )


def derive_columns(db: Database, *, max_distance_km: float = 100.0) -> Run:
    """Give every cell a soil column, from a hole on its landform within `max_distance_km`."""
    return compute_columns(db, checked(definitions.ColumnSettings, max_distance_km=max_distance_km))


def compute_columns(db: Database, settings: definitions.ColumnSettings) -> Run:
    defined = "SELECT FROM gmdb.product WHERE kind = 'columns'"
    for table, kind in (("mesh_record", "mesh"), ("borehole", "boreholes")):
        if not scalar(db.conn, f"SELECT EXISTS (SELECT FROM gmdb.{table}) OR EXISTS ({defined})"):
            raise GmdbError(f"soil columns need data from `gmdb ingest {kind}`")
    return compute(db, SoilColumns(settings))


def fit_landform(
    db: Database,
    name: str = "fitted",
    *,
    base: str = "cdmc-2001",
    holes: str = "logs",
    least_holes: int = 5,
    bounds: bool = True,
) -> list[dict[str, Any]]:
    """Refit a landform model to the holes that reach 30 m, and return its rows.

    `holes` is "logs" for PS-logs only, or "all". A class with fewer than `least_holes` keeps the
    coefficients of `base`. The result is a `vs30` method under `name`, and follows the data.
    """
    options = {"base": base, "holes": holes, "least_holes": least_holes, "bounds": bounds}
    with usage_errors():
        return compute_fit(
            db, LandformFit(checked(definitions.LandformFitSettings, name=name, **options))
        )


def fit_n_value(
    db: Database, name: str = "fitted", *, base: str = "shonai", least_samples: int = 10
) -> list[dict[str, Any]]:
    """Fit Vs = a N^b for each soil group, and return the rows.

    A group with too few samples keeps the terms of `base`. The result is an `n_relation` under
    `name`, and follows the data.
    """
    settings = checked(
        definitions.NValueFitSettings, name=name, base=base, least_samples=least_samples
    )
    with usage_errors():
        return compute_fit(db, NValueFit(settings))


def compute_fit(db: Database, fit: Fit) -> list[dict[str, Any]]:
    for required in fit.requires():
        compute(db, stored_or(db.conn, required))
    compute(db, fit)
    compute(db, stored_or(db.conn, BoreholeVs30()))
    return records(
        db.conn,
        f"SELECT * FROM gmdb.{fit.target} AS t WHERE {fit.name_column} = %s ORDER BY t",
        [fit.name],
    )


def _follow(db: Database, borehole_id: int) -> int:
    compute(db, stored_or(db.conn, BoreholeVs30()))
    return borehole_id
