"""The rows of a query as a table, with its columns in words."""

from collections.abc import Sequence
from typing import Any

from gmdb.language import tr, tr_name, tr_stored
from gmdb.publish.report.page import Row, Table

_STORED_WORDS = {
    *("assumptions", "citation", "credit", "evidence", "holes", "measure", "name", "part"),
    "source_type",
}
"""The columns that hold the database's English."""


def table_of(rows: Sequence[Row]) -> Table | None:
    """None if there are no rows."""
    if not rows:
        return None
    headings = _headings()
    cells = [[_shown(column, value) for column, value in row.items()] for row in rows]
    return Table([headings[column] for column in rows[0]], cells)


def _shown(column: str, value: Any) -> Any:
    if column == "relation":
        return tr_name(value)
    return tr_stored(value) if column in _STORED_WORDS and value else value


def _headings() -> dict[str, str]:
    return {
        "intensity_class": tr("Intensity"),
        "cells": tr("Cells"),
        "area_km2": tr("Area (km²)"),
        "highest_pgv": tr("Highest PGV (cm/s)"),
        "chance": tr("Chance"),
        "measure": tr("Measure"),
        "standard_deviation": tr("Standard deviation"),
        "one_sigma_is": tr("One sigma is"),
        "source_type": tr("Type of earthquake"),
        "mw": "Mw",
        "depth_km": tr("Depth (km)"),
        "lon": tr("Longitude"),
        "lat": tr("Latitude"),
        "origin": tr("Origin"),
        "top_km": tr("Top (km)"),
        "length_km": tr("Length (km)"),
        "width_km": tr("Width (km)"),
        "strike": tr("Strike (°)"),
        "dip": tr("Dip (°)"),
        "rake": tr("Rake (°)"),
        "part": tr("Part"),
        "moment_nm": tr("Moment (N m)"),
        "slip_m": tr("Slip (m)"),
        "stress_mpa": tr("Stress drop (MPa)"),
        "event": tr("Event"),
        "stations": tr("Number of stations"),
        "bias": tr("Bias"),
        "scatter": tr("Scatter"),
        "correlation": tr("Correlation"),
        "synthetic": tr("Synthetic"),
        "site": tr("Site"),
        "distance_km": tr("Distance (km)"),
        "pgv_bedrock": tr("PGV on bedrock (cm/s)"),
        "pga": tr("PGA (cm/s²)"),
        "pgv": tr("PGV (cm/s)"),
        "intensity": tr("Instrumental intensity"),
        "assumptions": tr("Assumptions"),
        "landform": tr("Landform"),
        "mean_vs30": tr("Mean Vs30 (m/s)"),
        "mean_arv": tr("Mean amplification"),
        "holes": tr("Boreholes"),
        "count": tr("Number"),
        "prior_rms": tr("RMS error before"),
        "kriged_rms": tr("RMS error after"),
        "kriged_bias": tr("Bias after"),
        "within_sigma": tr("Within one sigma"),
        "relation": tr("Relation"),
        "evidence": tr("Evidence"),
        "citation": tr("Citation"),
        "dataset": tr("Dataset"),
        "kinds": tr("Kinds"),
        "files": tr("Number of files"),
        "credit": tr("Credit"),
        "years": tr("Years"),
        "p_5_lower": tr("5-lower or more"),
        "p_5_upper": tr("5-upper or more"),
        "p_6_lower": tr("6-lower or more"),
        "p_6_upper": tr("6-upper or more"),
        "probability": tr("Chance"),
        "source": tr("Code of the source"),
        "name": tr("Name"),
        "share": tr("Share"),
    }
