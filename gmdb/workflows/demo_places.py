"""The demo's made-up towns, people, faults and sources, and what is handed on from them."""

import logging
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.core.ingest.datasets import remove_dataset
from gmdb.science.geo.tiles import Box

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("gmdb")

# These names are those of demo_files/planning.toml.
_DATASET, _SUITE, _HAZARD = "synthetic-demo-places", "synthetic-faults", "synthetic-hazard"
_KINDS = ["areas", "population", "faults", "sources"]
_TABLES = ("synthetic-faults.csv", "synthetic-sources.csv", "synthetic-facilities.csv")
_PEOPLE_BY_TOWN = """
    SELECT scenario, prefecture, area_code, area_name, intensity_class, area_km2, population, note,
        synthetic
    FROM scenario_exposure WHERE scenario IN ('sanriku', 'synthetic-faults')
    ORDER BY scenario, area_code, intensity_class DESC
"""


def has_other_data(db: Database) -> bool:
    """True if the database has areas, people, faults or sources that the made-up ones would join."""
    query = "SELECT EXISTS (SELECT FROM gmdb.source_file WHERE kind = ANY (%s) AND dataset <> %s)"
    return bool(scalar(db.conn, query, [_KINDS, _DATASET]))


def write_inputs(folder: Path, box: Box, cells: "pd.DataFrame") -> str:
    """Write their files, for the synthetic mesh of a box. Returns their part of the project file."""
    from gmdb.workflows.synthetic_places import write_synthetic_areas, write_synthetic_people

    log.warning("the towns, people, faults and sources are SYNTHETIC too")
    shipped = files("gmdb.workflows.demo_files")
    write_synthetic_areas(folder / "synthetic-areas.geojson", box)
    write_synthetic_people(folder / "synthetic-people.csv", cells)
    for name in _TABLES:
        (folder / name).write_bytes(shipped.joinpath(name).read_bytes())
    return shipped.joinpath("planning.toml").read_text("utf-8")


def write_exports(db: Database, project: Path) -> list[Path]:
    """Write the spreadsheets and the GeoPackage beside a project, unless they are up to date."""
    from gmdb.publish.export.api import export_rows
    from gmdb.publish.points.api import sites_at
    from gmdb.workflows.project_outputs import is_current, last_computed

    folder, computed = project.parent, last_computed(db)
    written = facilities, people, worst = [
        folder / f"synthetic-{name}"
        for name in ("facilities.xlsx", "people-by-town.xlsx", "worst-case.gpkg")
    ]
    if all(is_current(file, project, computed) for file in written):
        return []
    listed = folder / "synthetic-facilities.csv"
    sites_at(db, listed, facilities, scenario=_SUITE, hazard=_HAZARD, force=True)
    export_rows(db, _PEOPLE_BY_TOWN, people, force=True)
    export_rows(db, "suite_motion", worst, scenario=_SUITE, force=True)
    return written


def remove(db: Database) -> None:
    """Take them out of the database, with their suite and their hazard."""
    # Every ingest imports this module, and would otherwise load all methods of scenarios.
    from gmdb.workflows.remove import remove_product

    if not scalar(db.conn, "SELECT 1 FROM gmdb.dataset WHERE name = %s", [_DATASET]):
        return
    for product in (("suite", _SUITE), ("hazard", _HAZARD)):
        if scalar(db.conn, "SELECT 1 FROM gmdb.product WHERE kind = %s AND name = %s", product):
            remove_product(db, *product)
    remove_dataset(db, _DATASET)
    log.info(
        "removed the demo's made-up towns, people, faults and sources, since there are real data"
    )


def warn_if_joined(db: Database, kind: str) -> None:
    """After files of a kind were loaded, say so if the demo's made-up ones are there beside them."""
    query = """
        SELECT bool_or(dataset = %s) AND bool_or(NOT synthetic) FROM gmdb.source_file WHERE kind = %s
    """
    if kind in _KINDS and scalar(db.conn, query, [_DATASET, kind]):
        log.warning(
            "the demo's made-up towns, people, faults and sources are still loaded, and results that "
            "read them are labelled synthetic: `gmdb demo` now removes them"
        )
