"""The tables of suites."""

from sqlalchemy import REAL, Boolean, Double, Integer, Text

from gmdb.core.db.declare import column, geometry, key, optional, overview_table, per_product, table

suite_cell = per_product(
    "suite_cell",
    "The rows of suite_motion.",
    optional("pgv", REAL, "The highest PGV at the surface that any of the faults gives, cm/s."),
    optional("intensity", REAL, "The highest JMA instrumental intensity, unrounded."),
    optional("pgv_sigma", REAL, "Standard deviation of that PGV, log10."),
    optional("intensity_sigma", REAL, "Standard deviation of that intensity."),
    optional("distance_km", REAL, "From the centre to the worst fault, km."),
    column("flags", Integer, "Assumptions as bits; see assumptions()."),
    optional("worst_fault", Text, "The code of the fault that gives the intensity."),
    optional("pgv_fault", Text, "That of the fault that gives the PGV, if it is another."),
)

suite_tile = per_product(
    "suite_tile",
    "What each fault of a suite does where it is worst or gives 5- or more. mesh_code is a tile.",
    column("fault", Text, "The fault's code."),
    column("worst_cells", Integer, "In how many of the tile's cells it is the worst."),
    optional(
        "classes",
        Text,
        "A digit for each of the tile's rows in suite_cell, by mesh_code: 5 to 9 for the classes "
        "5- to 7, and 0 for less or none. NULL if all are 0.",
    ),
    keys="mesh_code fault",
)

suite_overview = overview_table("suite_overview", "suites")

suite_source = table(
    "suite_source",
    "The faults of each suite, as they were computed.",
    key("suite", Text, "The suite's name."),
    key("fault", Text, "The fault's code."),
    column("number", Integer, "Its place in the order of codes, from 1."),
    optional("name", Text, "The fault's name."),
    column("source_type", Text, "crustal, interplate or intraplate."),
    column("mw", Double, "Moment magnitude, before any cap."),
    column("depth_km", Double, "The depth D of the attenuation relation, km."),
    optional("assumptions", Text, "What was assumed of it, and where it is outside a relation."),
    column("synthetic", Boolean, "True if its file is marked as synthetic."),
    optional("sigma_source", Text, "Where its sigmas come from, in words."),
    column("geom", geometry("MULTIPOLYGONZ"), "Its parts, top edge first; z is the depth in km."),
)
