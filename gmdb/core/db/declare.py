"""The shared metadata, and shorthands that make a comment part of every declaration."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    func,
)

SRID = 6668
"""EPSG's code for longitude and latitude on JGD2011."""
IN_JAPAN = "ST_X({}) >= 121 AND ST_X({}) < 155 AND ST_Y({}) >= 19 AND ST_Y({}) < 47"
"""A check on a point: Japan's box (122-154 E, 20-46 N) with one degree to spare."""

metadata = MetaData(schema="gmdb")


def table(name: str, comment: str, *parts: Any, **options: Any) -> Table:
    """A table in the schema gmdb."""
    return Table(name, metadata, *parts, comment=comment, **options)


def column(
    name: str, type_: Any, comment: str, *parts: Any, check: str | None = None, **options: Any
) -> Column[Any]:
    """A column that must have a value. In `check`, {} stands for the column."""
    checks = [CheckConstraint(check.replace("{}", name))] if check else []
    options.setdefault("nullable", False)
    return Column(name, type_, *parts, *checks, comment=comment, **options)


def optional(name: str, type_: Any, comment: str, *parts: Any, **options: Any) -> Column[Any]:
    """A column that may be NULL."""
    return column(name, type_, comment, *parts, nullable=True, **options)


def key(name: str, type_: Any, comment: str, *parts: Any, **options: Any) -> Column[Any]:
    """A column of the primary key."""
    options = {"primary_key": True, "autoincrement": False} | options
    return column(name, type_, comment, *parts, **options)


def serial(type_: Any = Integer) -> Column[Any]:
    """A primary key `id` that numbers the rows."""
    return key("id", type_, "Row number.", autoincrement=True)


def timestamp(name: str, comment: str) -> Column[Any]:
    """A column that is the time of insertion, unless one is given."""
    return column(name, DateTime(timezone=True), comment, server_default=func.now())


class _Geometry(TypeDecorator[Any]):
    """GeoAlchemy's type, imported only when SQL is written from it, since that import is slow."""

    impl = Text
    cache_ok = True
    spatial_index = False  # GeoAlchemy asks the column's own type.

    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind

    def load_dialect_impl(self, dialect: Any) -> Any:
        from geoalchemy2 import Geometry

        return Geometry(self.kind, srid=SRID, spatial_index=False)


def geometry(kind: str) -> TypeDecorator[Any]:
    """The type of a geometry column, such as "POINT", on JGD2011. It gets no index by itself."""
    return _Geometry(kind)


def child_of(target: str) -> ForeignKey:
    """A reference whose row goes when its parent goes."""
    return ForeignKey(target, ondelete="CASCADE", onupdate="CASCADE")


def file_id() -> Column[Any]:
    """The column that ties a row to its file, so that removing the file removes the row."""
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
    """A `check` that admits only these texts."""
    return "{} IN (" + ", ".join(f"'{value}'" for value in values) + ")"


IS_COEFFICIENT = "abs({}) < 1e6"
"""A check that keeps out NaN and infinity."""
IS_SIGMA = "{} BETWEEN 0 AND 2"
"""A check on a standard deviation in log10."""


def per_product(
    name: str,
    comment: str,
    *columns: Column[Any],
    keys: str = "mesh_code",
    added: tuple[Column[Any], ...] = (),
) -> Table:
    """A table for a `Tiled` product's rows, with a partition for each product.

    It gets the columns `mesh_code`, which puts a row in its tile, and `product`. `keys` names the
    columns that tell one product's rows apart, separated by spaces. `added` are those that a later
    migration appended, which therefore stand after `product`.
    """
    return table(
        name,
        comment,
        column("mesh_code", BigInteger, "JIS X 0410 code of the cell."),
        *columns,
        column("product", Text, "The name of the product that the row belongs to."),
        *added,
        postgresql_partition_by="LIST (product)",
        info={"keys": keys.split()},
    )


def overview_table(name: str, of: str) -> Table:
    return per_product(
        name,
        f"For coarse maps of {of}: one cell's value from each 1 km cell. mesh_code is a tile.",
        column(
            "quantity",
            Text,
            "Any measure: a column's name, or a spectrum's ordinate and its period.",
        ),
        column(
            "value",
            ARRAY(REAL),
            "By the last two digits of the 1 km code. NaN: no land; -Infinity: no value.",
        ),
        keys="mesh_code quantity",
    )


def value_columns(kind: Any = Double, /, **comments: str) -> list[Column[Any]]:
    """Columns of one type that may be NULL, given as name=comment."""
    return [optional(name, kind, comment) for name, comment in comments.items()]
