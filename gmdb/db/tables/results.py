"""Derived rows. Users read them through the views of sql/results.sql.

A table that is partitioned has one partition per product, which the engine creates with a
primary key, loads and swaps in.
"""

from typing import Any

from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    SmallInteger,
    Table,
    Text,
    text,
)

from gmdb.db.tables.base import column, geometry, key, optional, table


def per_product(name: str, comment: str, *columns: Column[Any], keys: str = "mesh_code") -> Table:
    """A result table whose rows lie in the tile of their `mesh_code`."""
    return table(
        name,
        comment,
        column("mesh_code", BigInteger, "JIS X 0410 code of the cell."),
        *columns,
        column("product", Text, "The name of the product that the row belongs to."),
        postgresql_partition_by="LIST (product)",
        info={"keys": keys.split()},
    )


mesh_geometry = table(
    "mesh_geometry",
    "The spatial index of every cell ever used, shared by all results. Rows are only added.",
    key("mesh_code", BigInteger, "JIS X 0410 code."),
    column("x", Integer, "West edge, in 1/640 degrees from 100 E."),
    column("y", Integer, "South edge, in 1/960 degrees from the equator."),
    column("span", SmallInteger, "Side, in those steps."),
    Index(
        "mesh_geometry_geom",
        text("(gmdb.grid_polygon(x, y, span)::geometry(Polygon, 6668))"),
        postgresql_using="gist",
    ),
)

river_cell = per_product(
    "river_cell",
    "The rows of river_distance.",
    column("distance_km", REAL, "From the centre to the nearest river, km."),
)

site_cell = per_product(
    "site_cell",
    "The rows of site_amplification.",
    optional("vs30", REAL, "Mean S-wave velocity of the top 30 m, m/s."),
    optional("vs30_sigma", REAL, "Its standard deviation, log10."),
    optional("arv", REAL, "PGV at the surface over PGV on the reference ground."),
    optional("arv_sigma", REAL, "Its standard deviation, log10."),
    optional("elevation_m", REAL, "Elevation, m."),
    optional("river_distance_km", REAL, "To a major river, km."),
    optional("landform", SmallInteger, "landform.code."),
    column("flags", SmallInteger, "Assumptions as bits; see assumptions()."),
    optional("reason", SmallInteger, "Why there is no Vs30, as a code."),
    optional("vs30_source", Text, "The method that gave the Vs30."),
)

scenario_cell = per_product(
    "scenario_cell",
    "The rows of scenario_motion.",
    column("distance_km", REAL, "From the centre to the rupture, km."),
    optional("pgv_bedrock", REAL, "PGV on the site model's reference ground, cm/s."),
    optional("pga_bedrock", REAL, "PGA on rock, cm/s2."),
    optional("pgv", REAL, "PGV at the surface, cm/s."),
    optional("intensity", REAL, "JMA instrumental intensity, unrounded."),
    optional("pga", REAL, "PGA at the surface, cm/s2, where the method gives it."),
    optional("pgv_sigma", REAL, "Standard deviation of pgv, log10, where it varies by cell."),
    optional("intensity_sigma", REAL, "Standard deviation of intensity between seeds."),
    optional("bedrock_vs", REAL, "For a waveform method, the ground of the bedrock values, m/s."),
    optional("max_strain", REAL, "In the soil, as a fraction."),
    optional(
        "empirical_residual", REAL, "log10 of PGV on 600 m/s ground over the empirical relation's."
    ),
    column("flags", SmallInteger, "Assumptions as bits; see assumptions()."),
)

spectrum_cell = per_product(
    "spectrum_cell",
    "The rows of scenario_spectrum.",
    optional("tdg_s", REAL, "Natural period of the deep layers, s."),
    optional("sv", ARRAY(REAL), "At scenario_source.period_s, cm/s."),
    optional("sa", ARRAY(REAL), "The same, cm/s2."),
    optional(
        "on_bedrock", Boolean, "True if they are of the engineering bedrock, not the surface."
    ),
)

scenario_source = table(
    "scenario_source",
    "The source of each scenario, as it was computed.",
    key("scenario", Text, "The scenario's name."),
    column("source_type", Text, "crustal, interplate or intraplate."),
    column("mw", Double, "Moment magnitude, before any cap."),
    column("depth_km", Double, "The depth D of the attenuation relation, km."),
    column("area_km2", Double, "Area of the rupture, km2."),
    optional("pgv_sigma", Double, "Standard deviation of PGV on bedrock, log10."),
    optional("pga_sigma", Double, "Standard deviation of PGA, log10."),
    optional(
        "rupture_azimuth", Double, "Direction of the rupture, if directivity applies, degrees."
    ),
    optional("period_s", ARRAY(Double), "The periods of its spectra, s."),
    optional("longest_valid_s", Double, "Longer ones are outside its method's range, s."),
    optional("hypocentre", geometry("POINTZ"), "Where the rupture starts; z is the depth in km."),
    column("geom", geometry("MULTIPOLYGONZ"), "Its parts, top edge first; z is the depth in km."),
)


def _overview(name: str, of: str) -> Table:
    return per_product(
        name,
        f"For coarse maps of {of}: one cell's value from each 1 km cell. mesh_code is a tile.",
        column("quantity", Text, "A column's name, or sv and a period."),
        column(
            "value",
            ARRAY(REAL),
            "By the last two digits of the 1 km code. NaN: no land; -Infinity: no value.",
        ),
        keys="mesh_code quantity",
    )


site_overview = _overview("site_overview", "site models")
scenario_overview = _overview("scenario_overview", "scenarios")
