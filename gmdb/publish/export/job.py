"""What every writer is given."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from psycopg import sql

from gmdb.core import progress
from gmdb.core.db.arrow_copy import copy_batches
from gmdb.publish.export.selection import Page, Selection


@dataclass
class Job:
    """The rows to write, the file to write them into, and the notes that go with them."""

    rows: Selection
    path: Path
    about: dict[str, Any]
    """Units, credits and warnings."""
    column: str | None = None
    """The one that the user chose, for a format that holds or colours only one."""
    deep_model: str | None = None
    """The one that gives basin depths, for a format that holds them."""
    count: int = 0
    """The rows that `pages` and `batches` have given so far."""

    def pages(
        self, values: Sequence[sql.Composable], rows: Selection | None = None
    ) -> Iterator[Page]:
        """The expressions' values in the job's rows, or in `rows` if those are fewer."""

        def counted(more: int) -> None:
            self.count += more

        return (rows or self.rows).pages(values, counted)

    @contextmanager
    def batches(
        self, values: Sequence[sql.Composable], schema: pa.Schema
    ) -> Iterator[Iterator[pa.RecordBatch]]:
        """As `pages`, but in columns, and far faster. The block may run no other query."""

        def counted(batch: pa.RecordBatch) -> pa.RecordBatch:
            self.count += len(batch)
            return batch

        # Parallel workers would give the rows in another order each time.
        self.rows.conn.execute("SET LOCAL max_parallel_workers_per_gather = 0")
        batches = copy_batches(self.rows.conn, self.rows.select(values), schema)
        with closing(batches), progress.task("exporting"):
            yield map(counted, batches)

    def attributes(self) -> dict[str, sql.Composable]:
        """Every column but the main geometry. Other geometries come as text."""
        forms = {"geometry": "ST_AsText({})", "geography": "ST_AsText({})"}
        return {
            name: sql.SQL(forms.get(kind, "{}")).format(sql.Identifier(name))
            for name, kind in self.rows.types.items()
            if name != self.rows.geometry
        }

    def table_columns(self) -> tuple[dict[str, sql.Composable], sql.Composable | None]:
        """The columns of a plain table, and the shape whose centre is to follow them as lon and lat.

        A cell or a point gets lon and lat, and any other shape its well-known text.
        """
        values, rows = self.attributes(), self.rows
        if not rows.geometry:
            return values, None
        shape = rows.shape("")
        not_a_point = sql.SQL("nullif(GeometryType({}), 'POINT')").format(shape)
        if "mesh_code" not in rows.types and rows.first(not_a_point):
            return values | {rows.geometry: sql.SQL("ST_AsText({}, 9)").format(shape)}, None
        if {"lon", "lat"} & set(values):
            return values, None
        self.about["units"] |= {"lon": "degrees", "lat": "degrees"}
        return values, shape


def centre_of(shape: sql.Composable) -> list[sql.Composable]:
    """SQL for the longitude and the latitude of a shape's centre, to about a centimetre."""
    return [
        sql.SQL(f"round(ST_{axis}(ST_Centroid({{}}))::numeric, 7)::float8").format(shape)
        for axis in "XY"
    ]


def about_lines(about: dict[str, Any]) -> dict[str, str]:
    """The notes of an export as one line of text a key, for formats that take only that."""

    def line(value: Any) -> str:
        items = [f"{k} [{v}]" for k, v in value.items()] if isinstance(value, dict) else value
        return " ".join(("; ".join(items) if isinstance(items, list) else str(items)).split())

    return {key: line(value) for key, value in about.items() if value}
