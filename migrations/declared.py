"""The schema as it is declared today: the tables, and the files of sql/.

Databases are built by the migrations, never from this. It is what they are tested against, and
what the next migration is written from.
"""

from importlib import import_module
from importlib.resources import files
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import geoalchemy2  # noqa: F401  (Its hooks must be in place before the first table is written.)
from sqlalchemy import MetaData, create_mock_engine

import gmdb
from gmdb import registry
from gmdb.core.db import geometry  # noqa: F401  (It declares mesh_geometry.)
from gmdb.core.db.declare import metadata

# The files of sql/, in the order in which they must run.
_BEFORE_TABLES = ("mesh", "log_functions", "jma_order")
_AFTER_TABLES = (
    "coefficients",
    "changes",
    "site",
    "scenarios",
    "suites",
    "boreholes",
    "records",
    "deep",
    "soil",
    "calibration",
    "history",
    "versions",
    "borehole_flags",
    "seismic_sources",
    "gis_views",
    "hazard",
    "hazard_difference",
    "places",
    "exposure",
)


def declare_all_tables() -> MetaData:
    """Import every module that declares tables, and return the metadata that then holds them.

    Tables are declared in the modules named `tables`, or beside the product that writes them.
    """
    package = Path(gmdb.__file__).parent
    for path in sorted(package.rglob("tables.py")):
        import_module(".".join(["gmdb", *path.relative_to(package).with_suffix("").parts]))
    for entry in registry.PRODUCTS.values():
        resolve_name(entry.product)
    return metadata


def declared_sql() -> str:
    """One script that builds everything inside an empty schema `gmdb`."""
    statements: list[str] = []

    def record(statement: Any, *_: Any, **__: Any) -> None:
        text = str(statement.compile(dialect=engine.dialect)).strip()
        lines = (line.rstrip().replace("\t", "    ") for line in text.splitlines())
        gap = "\n" if text.startswith("CREATE TABLE") else ""
        statements.append(gap + "\n".join(lines) + ";")

    engine = create_mock_engine("postgresql+psycopg://", record, paramstyle="named")
    declare_all_tables().create_all(engine, checkfirst=False)
    # A table's indexes come in no fixed order.
    indexes = sorted(text for text in statements if text.startswith("CREATE INDEX"))
    statements = [text for text in statements if text not in indexes] + indexes
    return "\n".join([*map(_read, _BEFORE_TABLES), *statements, "", *map(_read, _AFTER_TABLES)])


def _read(name: str) -> str:
    return files("gmdb.sql").joinpath(f"{name}.sql").read_text("utf-8")
