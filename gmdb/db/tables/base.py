"""The shared metadata, and shorthands that make a comment part of every declaration."""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    CheckConstraint,
    Column,
    DateTime,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
    func,
)

SRID = 6668
IN_JAPAN = "ST_X({}) >= 121 AND ST_X({}) < 155 AND ST_Y({}) >= 19 AND ST_Y({}) < 47"

metadata = MetaData(schema="gmdb")


def table(name: str, comment: str, *parts: Any, **options: Any) -> Table:
    return Table(name, metadata, *parts, comment=comment, **options)


def column(
    name: str, type_: Any, comment: str, *parts: Any, check: str | None = None, **options: Any
) -> Column[Any]:
    """A column that must have a value. In `check`, {} stands for the column."""
    checks = [CheckConstraint(check.replace("{}", name))] if check else []
    options.setdefault("nullable", False)
    return Column(name, type_, *parts, *checks, comment=comment, **options)


def optional(name: str, type_: Any, comment: str, *parts: Any, **options: Any) -> Column[Any]:
    return column(name, type_, comment, *parts, nullable=True, **options)


def key(name: str, type_: Any, comment: str, *parts: Any, **options: Any) -> Column[Any]:
    options = {"primary_key": True, "autoincrement": False} | options
    return column(name, type_, comment, *parts, **options)


def serial(type_: Any = Integer) -> Column[Any]:
    return key("id", type_, "Row number.", autoincrement=True)


def timestamp(name: str, comment: str) -> Column[Any]:
    return column(name, DateTime(timezone=True), comment, server_default=func.now())


def geometry(kind: str) -> Geometry:
    return Geometry(kind, srid=SRID, spatial_index=False)


def child_of(target: str) -> ForeignKey:
    """A reference whose row goes when its parent goes."""
    return ForeignKey(target, ondelete="CASCADE", onupdate="CASCADE")


def file_id() -> Column[Any]:
    comment = "The file that the row came from; NULL if it was entered in SQL."
    return optional("file_id", Integer, comment, child_of("source_file.id"), index=True)


def provenance() -> list[Column[Any]]:
    """Where a row of coefficients comes from, and how far it has been checked."""
    return [
        column(
            "evidence",
            Text,
            "paper: read in print; implementation: seen in public code; unverified: not found in "
            "any source; own: a choice of gmdb's; fitted: from this database; user: yours.",
            server_default="user",
            check=one_of("paper", "implementation", "unverified", "own", "fitted", "user"),
        ),
        optional("citation", Text, "The source of the values."),
    ]


def one_of(*values: str) -> str:
    return "{} IN (" + ", ".join(f"'{value}'" for value in values) + ")"
