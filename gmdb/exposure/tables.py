"""The summaries, tile by tile. Users read the views of sql/exposure.sql, which add the tiles up."""

from typing import Any

from sqlalchemy import ARRAY, REAL, Column, Double, Integer, SmallInteger, Text

from gmdb.core.db.declare import column, per_product
from gmdb.places.tables import group_columns


def _flags() -> Column[Any]:
    return column("flags", Integer, "1 if any input is synthetic.")


exposure_tile = per_product(
    "exposure_tile",
    "The land and the counts in each class of a scenario or a suite. mesh_code is a tile.",
    *group_columns(),
    column(
        "class",
        SmallInteger,
        "0 to 9 for JMA's 0 to 7; 10 no mesh, 11 water, 12 no Vs30, 13 no sigma.",
    ),
    _flags(),
    column("amount", Double, "At the median intensity."),
    column("amount_minus_sigma", Double, "If it were one sigma lower everywhere; 0 for land."),
    column("amount_plus_sigma", Double, "If it were one sigma higher everywhere."),
    keys="mesh_code area_code counted class",
)

fault_exposure_tile = per_product(
    "fault_exposure_tile",
    "The land and the counts in each class from 5- up, for each fault of a suite. mesh_code is a tile.",
    *group_columns(),
    column("fault", Text, "The fault's code."),
    column("class", SmallInteger, "5 to 9 for JMA's 5- to 7."),
    _flags(),
    column("amount", Double, "At the median intensity."),
    keys="mesh_code area_code counted fault class",
)

hazard_exposure_tile = per_product(
    "hazard_exposure_tile",
    "The land and the counts that a hazard expects in each class or more. mesh_code is a tile.",
    *group_columns(),
    column("years", Integer, "The period."),
    _flags(),
    column("amount", Double, "All that is in the hazard's region."),
    column("without_value", Double, "The part of it that has no probability."),
    *(
        column(f"expected_{name}", Double, "The sum of each amount times its probability.")
        for name in ("5_lower", "5_upper", "6_lower", "6_upper")
    ),
    keys="mesh_code area_code counted years",
)

area_site_tile = per_product(
    "area_site_tile",
    "A site model's values in each area. mesh_code is a tile.",
    column("area_code", Text, "area.code; empty outside every area."),
    _flags(),
    column("vs30", ARRAY(REAL), "Of each land cell that has one, m/s."),
    column("arv", ARRAY(REAL), "Of the same cells."),
    keys="area_code mesh_code",
)
