"""Boreholes and stations as they were delivered, and curators' decisions about them."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Computed,
    Date,
    Double,
    Identity,
    Index,
    Integer,
    Table,
    Text,
    text,
)

from gmdb.db.tables.base import (
    IN_JAPAN,
    child_of,
    column,
    file_id,
    geometry,
    key,
    one_of,
    optional,
    serial,
    table,
    timestamp,
)
from gmdb.geo.datum import DATUMS
from gmdb.site.logs import GRAINS, SOIL_TYPES

NOWHERE = 302200
"""The tile that holds the holes with no position. It is open sea."""

_FINITE = "abs({}) < 1e10"

borehole = table(
    "borehole",
    "Every hole as delivered, with curators' corrections. borehole_flag says what is doubtful.",
    serial(),
    optional("name", Text, "Its name in its file."),
    optional("source_file", Text, "The name of that file."),
    optional("collar_m", Double, "Elevation of its mouth, m.", check=_FINITE),
    optional("geom", geometry("POINT"), "Its position; NULL if unknown or abroad.", check=IN_JAPAN),
    optional("length_m", Double, "Drilled length, m.", check=_FINITE),
    optional("inclination_deg", Double, "From the vertical, degrees.", check=_FINITE),
    optional("drilled_on", Date, "When the survey began."),
    optional("format", Text, "The file's format and version."),
    optional("datum", Text, "The datum of the stated position.", check=one_of(*DATUMS)),
    optional("stated_lon", Double, "Longitude as in the file, degrees."),
    optional("stated_lat", Double, "Latitude as in the file, degrees."),
    optional("stated_mesh_code", BigInteger, "The 1 km mesh code that the file states."),
    optional("station_code", Text, "The station whose log this is.", index=True),
    column(
        "follows_station",
        Boolean,
        "True if the file has no position, so that geom follows the station lists.",
        server_default="false",
    ),
    optional("notes", ARRAY(Text), "What in the file could not be read, or had to be assumed."),
    column(
        "identity",
        Text,
        "What all deliveries of the hole share. Decisions are kept under it.",
        server_default=text("gen_random_uuid()"),
        index=True,
    ),
    file_id(),
    column(
        "tile",
        Integer,
        f"The 10 km mesh code of geom, or {NOWHERE} without one.",
        Computed(
            f"coalesce(gmdb.mesh_code(ST_X(geom), ST_Y(geom), 10000), {NOWHERE})", persisted=True
        ),
        index=True,
    ),
    Index("borehole_geom", "geom", postgresql_using="gist"),
)


def _log(name: str, comment: str, *columns: Any) -> Table:
    return table(
        name,
        comment,
        key("borehole_id", Integer, "Its hole.", child_of("borehole.id")),
        *columns,
        key(
            "number",
            Integer,
            "Its place in the file, from 1.",
            Identity(start=10_000),
            autoincrement=True,
        ),
    )


def _depths(name: str) -> list[Column[Any] | CheckConstraint]:
    return [
        optional("top_m", Double, "Depth of its top, m.", check=_FINITE),
        optional(
            "bottom_m", Double, "Depth of its bottom, m; NULL for the half-space.", check=_FINITE
        ),
        CheckConstraint(
            "doubtful OR (top_m IS NOT NULL AND top_m >= 0 AND bottom_m >= top_m)",
            name=f"{name}_in_order",
        ),
    ]


def _doubtful() -> Column[Any]:
    comment = "True for a row kept as delivered though impossible. Other rows must be possible."
    return column("doubtful", Boolean, comment, server_default="false")


soil_layer = _log(
    "soil_layer",
    "The layers of each hole.",
    *_depths("soil_layer"),
    optional("soil_name", Text, "Its name as delivered."),
    optional(
        "soil_type",
        Text,
        "From the name, by soil_word; NULL if unknown.",
        check=one_of(*SOIL_TYPES),
    ),
    optional("grain", Text, "Finer than the type, where the name tells.", check=one_of(*GRAINS)),
    optional(
        "age",
        Text,
        "alluvial or diluvial, where the file tells.",
        check=one_of("alluvial", "diluvial"),
    ),
    _doubtful(),
)

spt = _log(
    "spt",
    "Standard penetration tests.",
    optional("depth_m", Double, "Depth at which the test starts, m.", check=_FINITE),
    optional("blows", Double, "Total blows; NULL where only N was delivered.", check=_FINITE),
    optional("penetration_cm", Double, "Total penetration, cm.", check=_FINITE),
    optional(
        "n_value", Double, "Blows per 30 cm, at most 300. Follows edits of both.", check=_FINITE
    ),
)

ps_layer = _log(
    "ps_layer",
    "Velocity and density logs, cut wherever any of them changes.",
    *_depths("ps_layer"),
    optional("vp", Double, "P-wave velocity, m/s.", check=_FINITE),
    optional("vs", Double, "S-wave velocity, m/s.", check=_FINITE),
    optional("density", Double, "Density, g/cm3.", check=_FINITE),
    _doubtful(),
    CheckConstraint("doubtful OR (vp > 0 AND vs > 0 AND density > 0)", name="ps_layer_positive"),
)

borehole_decision = table(
    "borehole_decision",
    "What curators decided, in order. It outlives the holes, and applies again when they return.",
    serial(),
    column("identity", Text, "borehole.identity.", index=True),
    optional("sha256", Text, "The hash of the file of the copy that was named."),
    column(
        "action",
        Text,
        "exclude, restore or correct.",
        check=one_of("exclude", "restore", "correct"),
    ),
    optional("field", Text, "What was corrected, such as position or ps_layer.2.vs."),
    optional("original", Text, "Its value before."),
    optional("corrected", Text, "Its value after."),
    column("reason", Text, "Why.", check="btrim({}) <> ''"),
    timestamp("decided_at", "When."),
)

station_record = table(
    "station_record",
    "What each list says of each station. The view station joins them into sites.",
    serial(),
    file_id(),
    column("code", Text, "The station's code.", index=True),
    optional("network", Text, "K-NET, KiK-net, JMA, ..."),
    optional("name", Text, "Its name."),
    optional("geom", geometry("POINT"), "Its position.", check=IN_JAPAN),
    optional("precision_m", Double, "The step in which the list gives positions, m."),
    optional("elevation_m", Double, "Elevation, m; below zero on the sea floor."),
    optional("sensor_depth_m", Double, "Depth of a borehole sensor, m."),
    optional("vs30", Double, "Vs30 as the list states it, m/s.", check="{} BETWEEN 10 AND 5000"),
    optional("start_on", Date, "When it opened at this site."),
    optional("end_on", Date, "When it closed there."),
    column(
        "closed", Boolean, "True if the list marks it closed or suspended.", server_default="false"
    ),
    optional("listed_on", Date, "The list is at least this recent."),
    optional("site_class", Integer, "1 (rock) to 4 (soft ground).", check="{} BETWEEN 1 AND 4"),
    column(
        "from_header",
        Boolean,
        "True if it was made for records. It gives way to a list, and goes when they go.",
        server_default="false",
    ),
)
