"""What was ingested: datasets, their files, and the mesh, rivers and faults in them."""

from sqlalchemy import (
    REAL,
    BigInteger,
    Boolean,
    Double,
    Identity,
    Index,
    Integer,
    SmallInteger,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from gmdb.db.tables.base import (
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

dataset = table(
    "dataset",
    "A named group of ingested files, which are removed together.",
    key("name", Text, "The name."),
    optional("credit", Text, "Whom to credit wherever the data are shown."),
    timestamp("created_at", "When its first file was ingested."),
)

source_file = table(
    "source_file",
    "Every ingested file. Deleting a row deletes what the file brought.",
    serial(),
    column("dataset", Text, "Its dataset.", child_of("dataset.name"), index=True),
    column("kind", Text, "What it was ingested as: mesh, rivers, faults, ..."),
    column("name", Text, "Its path as given; inside an archive, continuing the archive's."),
    column("sha256", Text, "SHA-256 of its bytes, unpacked, in hexadecimal."),
    column("size_bytes", BigInteger, "Its size, unpacked, bytes."),
    column("datum", Text, "The datum assumed where the file states none.", check=one_of(*DATUMS)),
    column("row_count", BigInteger, "The number of records that it brought."),
    column("synthetic", Boolean, "True for made-up data.", server_default="false"),
    column(
        "precedence",
        Integer,
        "Where files disagree, the highest wins, but real data always win over synthetic.",
        Identity(),
        check="{} > 0",
    ),
    optional(
        "project", Text, "The project file that names it, and removes it once it no longer does."
    ),
    optional("options", JSONB, "The event, unit or inventory that it was ingested with."),
    timestamp("ingested_at", "When it was ingested."),
    UniqueConstraint("kind", "sha256"),
)

mesh_record = table(
    "mesh_record",
    "What each file says of each mesh cell. Site models merge these rows.",
    key(
        "mesh_code",
        BigInteger,
        "JIS X 0410 code on JGD2011, of 10 km to 125 m.",
        check="{} >= 100000 AND gmdb.mesh_is_valid({})",
    ),
    # No foreign key: checking one would take longer than the whole load. A trigger cascades.
    key(
        "file_id",
        Integer,
        "source_file.id, or 0 for a row entered in SQL, which wins over every file.",
        server_default="0",
    ),
    optional("vs30", REAL, "Published Vs30, m/s.", check="{} BETWEEN 10 AND 5000"),
    optional("elevation_m", REAL, "Elevation, m.", check="{} BETWEEN -200 AND 4000"),
    optional("river_distance_km", REAL, "To a major river, km.", check="{} BETWEEN 0 AND 500"),
    optional("landform", SmallInteger, "landform.code.", check="{} >= 0"),
    optional("geologic_age", SmallInteger, "See nlni_rule.", check="{} BETWEEN 1 AND 6"),
    optional("nlni_main", SmallInteger, "Main landform code; 0 if unclassified.", check="{} >= 0"),
    optional("nlni_sub", SmallInteger, "Secondary landform code.", check="{} >= 0"),
    optional("nlni_rock", SmallInteger, "Rock code.", check="{} >= 0"),
    column(
        "is_cell",
        Boolean,
        "False if the row only adds attributes to cells that other rows define.",
        server_default="true",
    ),
    optional("region", Text, "E, C or W; wins over vs30_region.", check=one_of("E", "C", "W")),
)

river = table(
    "river",
    "Centre lines of major rivers.",
    serial(),
    file_id(),
    optional("name", Text, "The river's name."),
    column(
        "geom",
        geometry("LINESTRING"),
        "The line.",
        check="ST_CoveredBy({}, ST_MakeEnvelope(121, 19, 155, 47, 6668))",
    ),
    Index("river_geom", "geom", postgresql_using="gist"),
)

fault = table(
    "fault",
    "Faults that a scenario can name. Of several with one code, the latest file's applies.",
    serial(),
    file_id(),
    column("code", Text, "The code that a scenario's fault key takes.", index=True),
    optional("name", Text, "The fault's name."),
    optional("mw", Double, "Moment magnitude, if published.", check="{} BETWEEN 3 AND 10"),
    optional("mj", Double, "JMA magnitude, if published instead.", check="{} BETWEEN 3 AND 10"),
)

fault_plane = table(
    "fault_plane",
    "The rectangles of a fault. Each dips to the right of its strike.",
    key("fault_id", Integer, "Its fault.", child_of("fault.id")),
    key("number", SmallInteger, "Its place among the fault's planes, from 1."),
    column(
        "lon",
        Double,
        "Top corner where the strike starts, degrees.",
        check="{} BETWEEN 121 AND 155",
    ),
    column("lat", Double, "Latitude of that corner, degrees.", check="{} BETWEEN 19 AND 47"),
    column("top_km", Double, "Depth of the top edge, km.", check="{} BETWEEN 0 AND 700"),
    column("length_km", Double, "Along the strike, km.", check="{} > 0 AND {} <= 1500"),
    column("width_km", Double, "Down the dip, km.", check="{} > 0 AND {} <= 500"),
    column("strike", Double, "Clockwise from north, degrees.", check="abs({}) <= 360"),
    column("dip", Double, "Degrees; past 90 it dips to the left.", check="{} >= 0 AND {} < 180"),
)
