"""What the engine needs to know of a product."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from sqlalchemy import Table

from gmdb.core.db.connection import Connection, fetch_dicts, scalars
from gmdb.core.settings import Name, SettingError, Settings
from gmdb.errors import suggest
from gmdb.science.arrays import Array, Columns

Row = TypeVar("Row")
Data = TypeVar("Data")


@dataclass(frozen=True)
class Input:
    """A table, or a kind of product, that a product reads."""

    source: str
    key: str = ""
    """The name of the one row or product read; empty for all."""
    reach_km: float | None = None
    """How far from a changed tile the results can change; None for everywhere."""


@dataclass
class Output:
    """The rows of some tiles."""

    rows: list[Columns]
    """One set of columns for each of the product's tables."""
    new_cells: Array = field(default_factory=lambda: np.empty(0, np.int64))
    """Sorted codes among them that mesh_geometry lacks."""


class NoSettings(Settings):
    """The definition of a product that has nothing to set but its name."""

    name: Name = "default"


class Product(ABC):
    """Something that gmdb derives from a stored definition, and keeps in step with its inputs.

    A new product extends `Tiled` if its rows belong to mesh cells, and `Whole` if they do not.
    A run calls `prepare`, `precompute`, the work on the tiles if there are any, and `finish`.
    """

    kind: ClassVar[str]
    """Its key in `registry.PRODUCTS`. Stored definitions name it, so it never changes."""
    method_version: ClassVar[int] = 1
    """Raise it when the same definition and inputs would give other rows."""
    settings_model: ClassVar[type[Settings]] = NoSettings
    tables: ClassVar[tuple[Table, ...]] = ()
    """The partitioned tables that hold its rows by tile."""
    warns_as: ClassVar[str] = ""
    """What its warnings call it, if its kind is a step that users never ask for by that name."""
    goes_with_inputs: ClassVar[bool] = False
    """True if removing a product that it reads removes it too."""
    untiled_rows = 0
    """How many rows `finish` stored, for a product that has no others."""

    def __init__(self, settings: Any = None) -> None:
        self.settings: Any = settings or self.settings_model()
        self.name: str = dict(self.settings)["name"]
        self.warnings: list[str] = []

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    @abstractmethod
    def inputs(self) -> list[Input]:
        """The tables and products whose changes make this one stale."""

    def requires(self) -> list["Product"]:
        """Products that this one reads and that no user has to ask for."""
        return []

    def parts(self) -> list["Product"]:
        """Earlier steps that exist only for this product, each after those that it reads.

        They have its name, and are defined, frozen and removed with it.
        """
        return []

    def check(self, conn: Connection) -> None:
        """Raise `SettingError` if the definition names something that the database lacks."""
        self.prepare(conn)

    def prepare(self, conn: Connection) -> None:  # noqa: B027
        """Load what the whole run needs, such as coefficients. All its queries see one state."""

    def precompute(self, conn: Connection) -> None:  # noqa: B027
        """Do long work that all tiles share. It follows `prepare`, outside any transaction."""

    def coefficients_used(self) -> dict[str, Any] | None:
        """The coefficients that `prepare` loaded, to be kept in the table `run` for `explain`."""
        return None

    def finish(self, conn: Connection) -> None:  # noqa: B027
        """Store the rows that belong to no tile, in the last transaction of the run."""

    def forget(self, conn: Connection) -> None:  # noqa: B027
        """Delete what `finish` stored."""

    def copy_to(self, conn: Connection, name: str) -> None:  # noqa: B027
        """Copy what `finish` stored, for a frozen product of that name."""


class Tiled(Product, Generic[Data]):
    """A product that is computed tile by tile, so that an edit redoes only the tiles near it.

    `Data` is what `read` hands to `compute`. `read` runs beside the database and `compute` in any
    process, so the product and its `Data` must pickle. A tile's rows must not depend on which other
    tiles share its batch.
    """

    batch_tiles: int = 96
    """How many tiles are read and computed at a time."""
    resumable: bool = False
    """True if it is slow, so that even a whole run stores tile by tile and can go on after a kill."""
    in_threads: ClassVar[bool] = False
    """True if `compute` mostly runs outside Python, so that worker processes would only cost memory."""
    batches_for_processes: ClassVar[int] = 6
    """Fewer batches than this are done before worker processes would have paid for their start."""

    @abstractmethod
    def tiles(self, conn: Connection) -> Array:
        """Every tile that may have rows, sorted."""

    def relevant(self, tiles: Array) -> Array:
        """Leave out the given tiles that cannot have rows, such as those outside a region."""
        return tiles

    @abstractmethod
    def read(self, conn: Connection, tiles: Array) -> Data:
        """Fetch all that `compute` needs for some sorted tiles."""

    @abstractmethod
    def compute(self, data: Data) -> Output:
        """Compute the rows of the tiles that `data` was read for."""


def stored_tiles(conn: Connection, kind: str, name: str) -> Array:
    """The tiles in which another product has rows."""
    query = """
        SELECT tile FROM gmdb.product_tile JOIN gmdb.product ON id = product_id
        WHERE kind = %s AND name = %s ORDER BY tile
    """
    return np.array(scalars(conn, query, [kind, name]), np.int64)


def last_run(conn: Connection, kind: str, name: str) -> dict[str, Any] | None:
    """The row of the run that last brought a product up to date."""
    query = """
        SELECT run.* FROM gmdb.product JOIN gmdb.run ON run.id = product.run_id
        WHERE product.kind = %s AND product.name = %s
    """
    return next(iter(fetch_dicts(conn, query, [kind, name])), None)


def named_rows(
    conn: Connection, table: str, name: str, setting: tuple[str, ...], by: str = "name"
) -> list[dict[str, Any]]:
    """The rows of a table of coefficients whose column `by` holds a name that the user chose.

    `setting` is the path of the key that gave the name, for the error if there are no such rows.
    """
    rows = fetch_dicts(conn, f"SELECT * FROM gmdb.{table} AS t WHERE {by} = %s ORDER BY t", [name])
    if not rows:
        known = scalars(conn, f"SELECT DISTINCT {by} FROM gmdb.{table}")
        raise SettingError(f"unknown {setting[-1]} {name!r}: {suggest(name, known)}", *setting)
    return rows


def as_dataclass(cls: type[Row], row: dict[str, Any]) -> Row:
    """A dataclass from the like-named columns of a row."""
    return cls(**{spec.name: row[spec.name] for spec in fields(cls)})  # type: ignore[arg-type]
