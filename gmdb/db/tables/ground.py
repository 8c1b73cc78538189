"""What is derived from boreholes. Users read it through the views of sql/boreholes.sql."""

from typing import Any

from sqlalchemy import REAL, Boolean, Column, Double, Integer, SmallInteger, Text

from gmdb.db.tables.base import column, optional
from gmdb.db.tables.results import per_product


def _hole() -> Column[Any]:
    return column("borehole_id", Integer, "borehole.id.")


hole_state = per_product(
    "hole_state",
    "Whether each hole counts.",
    _hole(),
    optional("duplicate_of", Integer, "The copy that stands for it."),
    column("state", Text, "used, duplicate, excluded or doubtful."),
    keys="borehole_id",
)

hole_flag = per_product(
    "hole_flag",
    "The rows of borehole_flag.",
    _hole(),
    column("flag", Text, "The kind of doubt."),
    column("detail", Text, "The values behind it."),
    keys="borehole_id flag",
)

hole_vs30 = per_product(
    "hole_vs30",
    "The rows of borehole_vs30.",
    _hole(),
    optional("vs30", REAL, "m/s."),
    optional("lon", Double, "Longitude, degrees."),
    optional("lat", Double, "Latitude, degrees."),
    optional("vs30_sigma", REAL, "log10."),
    optional("depth_m", REAL, "How deep the velocities are known, m."),
    optional("soft_m", REAL, "The total thickness of soft ground, m."),
    column("from_log", Boolean, "True if from an S-log, false if from N values."),
    column("synthetic", Boolean, "True for made-up data."),
    optional("method", Text, "How the value was got."),
    optional("reason", Text, "Why there is none."),
    keys="borehole_id",
)

hole_estimate = per_product(
    "hole_estimate",
    "The rows of borehole_vs30_estimate.",
    _hole(),
    column("vs30", REAL, "m/s."),
    column("vs30_sigma", REAL, "log10."),
    column("depth_m", REAL, "How deep the velocities are known, m."),
    column("source", Text, "ps-log, or the name of an N-value relation."),
    optional("extension", Text, "How a short log was extended to 30 m."),
    keys="borehole_id source",
)

site_check = per_product(
    "site_check",
    "The rows of site_validation.",
    _hole(),
    column("observed", REAL, "The hole's Vs30, m/s."),
    column("prior", REAL, "The landform model's Vs30 there, m/s."),
    column("predicted", REAL, "The kriged Vs30 without any hole of its 250 m cell, m/s."),
    column("predicted_sigma", REAL, "Its standard deviation, log10."),
    column("depth_m", REAL, "How deep the hole's velocities are known, m."),
    column("from_log", Boolean, "True if from an S-log."),
    keys="borehole_id",
)

hole_column = per_product(
    "hole_column",
    "The holes that reach the engineering bedrock.",
    _hole(),
    column("bedrock_depth_m", REAL, "m."),
    column("lon", Double, "Longitude, degrees."),
    column("lat", Double, "Latitude, degrees."),
    column("vs30", REAL, "Of the column, m/s."),
    column("period_s", REAL, "Natural period, s."),
    optional("landform", SmallInteger, "landform.code at the hole."),
    column("from_log", Boolean, "True if from an S-log."),
    column("synthetic", Boolean, "True for made-up data."),
    keys="borehole_id",
)

hole_column_layer = per_product(
    "hole_column_layer",
    "The layers of those holes.",
    _hole(),
    column("top_m", REAL, "m."),
    optional("bottom_m", REAL, "m; NULL for the bedrock."),
    column("vs", REAL, "m/s."),
    column("vp", REAL, "m/s."),
    optional("density", REAL, "g/cm3, where it was logged."),
    optional("soil_type", Text, "See soil_word."),
    keys="borehole_id top_m",
)

column_cell = per_product(
    "column_cell",
    "The rows of soil_column.",
    optional("borehole_id", Integer, "The hole whose column the cell takes."),
    optional("distance_km", REAL, "From the cell's centre to that hole, km."),
    optional("bedrock_depth_m", REAL, "m."),
    optional("vs30", REAL, "m/s."),
    optional("period_s", REAL, "s."),
    optional("landform", SmallInteger, "landform.code."),
    column("flags", SmallInteger, "Assumptions as bits; see assumptions()."),
    column("own_hole", Boolean, "True if the hole lies in the cell."),
    optional("reason", Text, "Why there is no column."),
)
