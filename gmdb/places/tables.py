"""The tables of areas, and of people and other counts."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Text,
    text,
)

from gmdb.core.db.declare import column, file_id, geometry, optional, per_product, serial, table

area_record = table(
    "area_record",
    "What each file says of each area. The view area has those that apply.",
    serial(),
    file_id(),
    column("code", Text, "Such as 18201, or 01101 with its zero.", check="{} <> ''", index=True),
    column("name", Text, "What people call it."),
    optional("prefecture", Text, "The prefecture that it lies in."),
    column(
        "geom",
        geometry("MULTIPOLYGON"),
        "Its outline, with its islands. It must be valid: ST_MakeValid repairs one that is not.",
        # Japan's box (science.geo.mesh.JAPAN) and one degree more.
        check="ST_IsValid({}, 0) AND {} @ ST_MakeEnvelope(121, 19, 155, 47, 6668) AND ST_Area({}) > 0",
    ),
    Index("area_record_geom", "geom", postgresql_using="gist"),
)

population_record = table(
    "population_record",
    "People, or other things, counted by cell or by point. A row that would count a place twice is refused.",
    serial(),
    file_id(),
    column(
        "counted",
        Text,
        "What is counted: population for people, or any other name, such as buildings.",
        server_default="population",
        check="{} <> ''",
    ),
    column(
        "mesh_code",
        BigInteger,
        "JIS X 0410 code on JGD2011, of 10 km to 125 m. For a point, it is set to its 125 m cell.",
        check="{} >= 100000 AND gmdb.mesh_is_valid({})",
    ),
    column("amount", Double, "How many.", check="{} >= 0 AND {} < 1e15"),
    optional("survey", Text, "e-Stat's table, such as T001141."),
    optional(
        "prefecture_code",
        SmallInteger,
        "Set if the row counts only the part of the cell in this prefecture, 1 to 47.",
        check="{} BETWEEN 1 AND 47",
    ),
    optional("geom", geometry("POINT"), "The place of a count by point; NULL for a cell's."),
    Index("population_record_tile", text("gmdb.mesh_tile(mesh_code)")),
)


def group_columns() -> list[Column[Any]]:
    """What tells apart the rows of one tile, here and in the summaries."""
    return [
        column("area_code", Text, "area.code; empty outside every area."),
        column("counted", Text, "population_record.counted; empty for the land, in km2."),
    ]


area_part = per_product(
    "area_part",
    "The rows of area_cell: each area's land and counts in each tile. mesh_code is the tile.",
    *group_columns(),
    column("flags", Integer, "1 if the outline, the mesh or the count is synthetic."),
    column("total", Double, "The sum over its cells."),
    optional("ceded_km2", Double, "Land in the outline that is counted under another area."),
    optional("unmeshed_km2", Double, "The outline's part of the tile, if that has no mesh."),
    column("cells", ARRAY(BigInteger), "The cells, sorted. A count with no mesh keeps its own."),
    column("amounts", ARRAY(Double), "How many are in each. Empty for the land."),
    added=(optional("slots", LargeBinary, "The cells again, in two bytes each, for summaries."),),
    keys="mesh_code area_code counted",
)
