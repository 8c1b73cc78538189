"""Earthquakes, their records and observed peaks as they were delivered."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Text,
)

from gmdb.db.tables.base import (
    IN_JAPAN,
    child_of,
    column,
    file_id,
    geometry,
    one_of,
    optional,
    serial,
    table,
)


def _magnitude(name: str, comment: str) -> Column[Any]:
    return optional(name, Double, comment, check="{} BETWEEN -2 AND 10")


event_record = table(
    "event_record",
    "What each file, or the header of a record, says of an earthquake. The view event joins them.",
    serial(),
    file_id(),
    column("name", Text, "Its name.", index=True),
    optional("time", DateTime(timezone=True), "Origin time.", index=True),
    optional("geom", geometry("POINT"), "Epicentre."),
    optional("depth_km", Double, "Depth of the hypocentre, km.", check="{} BETWEEN -5 AND 700"),
    _magnitude("mw", "Moment magnitude."),
    _magnitude("mj", "JMA magnitude, or whichever a header states."),
    optional(
        "source_type",
        Text,
        "crustal, interplate or intraplate.",
        check=one_of("crustal", "interplate", "intraplate"),
    ),
    optional("rupture", geometry("MULTIPOLYGONZ"), "Quadrilaterals, top edge first; z is km deep."),
    column(
        "from_header",
        Boolean,
        "True if it was made for records. It gives way to a listed event, and goes when they go.",
        server_default="false",
    ),
)

record = table(
    "record",
    "One sensor's recording of one earthquake. It goes when its last component goes.",
    serial(),
    column("station_code", Text, "The station's code."),
    column("sensor", Text, "surface or borehole.", check=one_of("surface", "borehole")),
    optional("start_time", DateTime(timezone=True), "Its first sample; NULL if unknown."),
    optional("end_time", DateTime(timezone=True), "Its last sample."),
    optional(
        "event_record_id",
        Integer,
        "The event of its header.",
        ForeignKey("event_record.id", ondelete="SET NULL"),
        index=True,
    ),
    optional("event", Text, "The name of its event, if that was given and not matched."),
    optional("station_name", Text, "The station's name in its header."),
    optional("geom", geometry("POINT"), "The position in its header.", check=IN_JAPAN),
    Index("record_station", "station_code", "start_time"),
)

record_component = table(
    "record_component",
    "The waveforms. Of two with one record and name, the later applies.",
    serial(),
    column("record_id", Integer, "Its record.", child_of("record.id"), index=True),
    file_id(),
    column("component", Text, "NS, EW, UD, or another horizontal's own name."),
    optional("start_time", DateTime(timezone=True), "Its first sample."),
    column("rate_hz", Double, "Samples a second.", check="{} BETWEEN 1 AND 10000"),
    column("sample_count", Integer, "The number of samples."),
    column("scale", Double, "cm/s2 is sample x scale / divisor.", check="abs({}) < 1e20"),
    column("divisor", Double, "See scale.", check="{} <> 0 AND abs({}) < 1e20"),
    optional("format", Text, "The file's format."),
    optional("notes", ARRAY(Text), "What was odd in the file."),
    column("samples", LargeBinary, "Packed without loss; gmdb.read_record unpacks them."),
)

observation = table(
    "observation",
    "Peaks and intensities that came without waveforms. Of two for one station, the later applies.",
    serial(),
    file_id(),
    column("event", Text, "The event's name.", index=True),
    column("station_code", Text, "The station or place."),
    column("geom", geometry("POINT"), "Its position.", check=IN_JAPAN),
    optional("pga", Double, "Of the larger horizontal, cm/s2.", check="{} > 0 AND {} <= 20000"),
    optional("pgv", Double, "Of the larger horizontal, cm/s.", check="{} > 0 AND {} <= 1000"),
    optional("intensity", Double, "JMA intensity.", check="{} BETWEEN -6 AND 8"),
)
