"""The rows to export: what the user named, narrowed, and read a page at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from psycopg import sql

from gmdb.core import progress
from gmdb.core.db.connection import Connection, scalar, scalars
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.science.geo.tiles import Box

Page = list[tuple[Any, ...]]

_PAGE_ROWS = 20_000
# The unit of a column, by the first pattern that matches its whole name.
_UNITS = {
    r"(.*_)?(vs30|vs|vp)(_before|_after|_median)?": "m/s",
    r"(vs30|arv|pgv|pga|observed)_sigma|sigma(_(?!source).*)?|empirical_residual": "log10",
    r"(input_)?pgv(_bedrock|_before|_after|_(minus|plus)_sigma)?|(input_)?sv": "cm/s",
    r"(input_)?pga(_bedrock|_(minus|plus)_sigma)?|(input_)?sa|psa|acceleration": "cm/s2",
    r"intensity((_minus|_plus)?_sigma|_before|_after|_change|_calibration)?": "JMA instrumental intensity",
    r"chance_.*|observed_(arv|ratio)|pg[av]_calibration": "ratio",
    r"covered|arv(_before|_after|_median)?|amplification(_ratio)?|max_strain": "ratio",
    r"lon|lat|strike|dip|rake|.*_deg": "degrees",
    r"observed|predicted|uncalibrated": "cm/s, cm/s2 or intensity, by measure",
    r"p_[56]_(lower|upper)(_before|_after|_change)?|probability|share": "ratio",
    r"density": "g/cm3",
    r"sd": "cm",
    r".*_km_s": "km/s",
    r".*_nm": "N m",
    **{
        f".*_{unit.lower()}": unit
        for unit in ("m", "cm", "km", "km2", "s", "Hz", "MPa", "kPa", "mGal")
    },
}


def unit_of(column: str) -> str | None:
    # At a point, a hazard's columns end in their years and probability, as in pgv_50y_10pct.
    column = re.sub(r"_\d+y(_[\d.e-]+pct)?$", "", column)
    return next((unit for names, unit in _UNITS.items() if re.fullmatch(names, column)), None)


@dataclass(frozen=True)
class Selection:
    """The rows of a query that meet some conditions. Use it inside one transaction."""

    conn: Connection
    source: sql.Composable
    """A FROM item with the columns of `types`."""
    types: dict[str, str]
    """PostgreSQL's name for the type of each column."""
    conditions: Sequence[sql.Composable] = ()
    on_jgd2011: Sequence[str] = ()
    """The columns whose type says that their shapes need no transforming."""
    by_area: bool = False
    """True if the rows have an area_code, and the database has outlines of areas."""

    @property
    def geometry(self) -> str | None:
        """The name of the column that places a row, if it has one."""
        names = [name for name, kind in self.types.items() if kind == "geometry"]
        return "geom" if "geom" in names else next(iter(names), None)

    def shape(self, purpose: str) -> sql.Composable:
        """SQL for the place of each row, on JGD2011 (EPSG:6668).

        `purpose` names what needs it, in the error that is raised if the rows have no place.
        """
        if self.geometry in self.on_jgd2011:
            # The CASE below would build a view's shape twice.
            return sql.Identifier(str(self.geometry))
        if self.geometry:
            own = "CASE WHEN ST_SRID({0}) IN (0, 6668) THEN {0} ELSE ST_Transform({0}, 6668) END"
            return sql.SQL(own).format(sql.Identifier(self.geometry))
        if {"lon", "lat"} <= set(self.types):
            return sql.SQL("ST_SetSRID(ST_Point(lon, lat), 6668)")
        if "mesh_code" in self.types:
            return sql.SQL("gmdb.mesh_polygon(mesh_code::int8)")
        if self.by_area:
            return sql.SQL("(SELECT geom FROM gmdb.area WHERE code = exported.area_code::text)")
        raise UsageError(
            f"{purpose} needs a geometry, lon and lat, mesh_code or area_code among the columns"
        )

    def has_shape(self) -> bool:
        has_position = "mesh_code" in self.types or {"lon", "lat"} <= set(self.types)
        return bool(self.geometry) or has_position or self.by_area

    def need(self, purpose: str, *names: str) -> None:
        """Raise unless the rows have these columns. `purpose` names what needs them."""
        if missing := [name for name in names if name not in self.types]:
            raise UsageError(
                f"{purpose} needs the column {missing[0]!r}: {suggest(missing[0], self.types)}"
            )

    def where(self, condition: sql.Composable) -> "Selection":
        return replace(self, conditions=[*self.conditions, condition])

    def within(self, box: Box) -> "Selection":
        """Cells by their centres, as in a scenario's region; other shapes if they touch it."""
        shape = self.shape("--region")
        place = sql.SQL("ST_Centroid({})").format(shape) if "mesh_code" in self.types else shape
        frame = sql.SQL("ST_MakeEnvelope({}, {}, {}, {}, 6668)").format(*box)
        # Without coalesce the planner expects one row, and may then scan a whole table for each.
        inside = sql.SQL("coalesce(ST_Intersects(ST_SetSRID({}, 6668), {}), false)")
        found = self.where(inside.format(place, frame))
        if self.geometry:
            # Only a test of the stored column itself can use its index.
            stored = sql.Identifier(self.geometry)
            if self.first(sql.SQL("ST_SRID({})").format(stored)) == 6668:
                return found.where(sql.SQL("{} && {}").format(stored, frame))
        return found

    def select(self, values: Sequence[sql.Composable]) -> sql.Composed:
        """SQL for some expressions in these rows."""
        conditions = sql.SQL(" AND ").join([sql.SQL("true"), *self.conditions])
        return sql.SQL("SELECT {} FROM {} WHERE {}").format(
            sql.SQL(", ").join(values), self.source, conditions
        )

    def as_query(self) -> str:
        """SQL for all the columns of these rows."""
        return self.select([sql.SQL("*")]).as_string(self.conn)

    def first(self, value: sql.Composable) -> Any:
        """An expression's value in the first row where it is not NULL, or None."""
        with self.conn.cursor("first") as cursor:
            known = self.where(sql.SQL("{} IS NOT NULL").format(value))
            row = cursor.execute(known.select([value]) + sql.SQL(" LIMIT 1")).fetchone()
            return row[0] if row else None

    def has_more_than(self, count: int) -> bool:
        """Whether there are more rows than that. It reads no further."""
        query = self.select([]) + sql.SQL(" OFFSET {} LIMIT 1").format(count)
        return scalar(self.conn, sql.SQL("SELECT EXISTS ({})").format(query))

    def distinct(self, column: str, most: int) -> list[Any]:
        """The lowest of the different values that a column has."""
        name = sql.Identifier(column)
        known = self.where(sql.SQL("{} IS NOT NULL").format(name))
        query = known.select([name]) + sql.SQL(" GROUP BY 1 ORDER BY 1 LIMIT {}").format(most)
        return [value for (value,) in self.conn.execute(query)]

    def pages(
        self, values: Sequence[sql.Composable], counted: Callable[[int], None]
    ) -> Iterator[Page]:
        """The expressions' values in every row. `counted` is told the length of each page."""
        with self.conn.cursor("export") as cursor, progress.task("exporting"):
            cursor.execute(self.select(values))
            while page := cursor.fetchmany(_PAGE_ROWS):
                counted(len(page))
                yield page


def select(conn: Connection, what: str) -> Selection:
    """A table's or a view's name, or else one query."""
    text = what.strip().rstrip("; \n\t\r")
    name = text.removeprefix("gmdb.").strip('"')
    relations = scalars(
        conn,
        "SELECT relname FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm') AND NOT relispartition "
        "AND relnamespace IN ('gmdb'::regnamespace, to_regnamespace('public'))",
    )
    query: sql.SQL | sql.Composed = sql.SQL(text)  # type: ignore[arg-type]
    if name in relations:
        query = sql.SQL("SELECT * FROM {}").format(sql.Identifier(name))
    elif len(text.split()) < 2:
        if not re.fullmatch(r"\w+\.\w+", text) or not scalar(
            conn, "SELECT to_regclass(%s)", [text]
        ):
            raise GmdbError(f"there is no table or view {name!r}: {suggest(name, relations)}")
        query = sql.SQL("SELECT * FROM {}").format(query)
    # A cursor takes one statement, and runs nothing until it is read.
    with conn.cursor("describe") as cursor:
        columns = cursor.execute(query).description or []
        modifiers = (
            [cursor.pgresult.fmod(n) for n in range(len(columns))] if cursor.pgresult else []
        )
    types: dict[str, str] = {}
    for column in columns:
        # A name that comes again is numbered: vs30, vs30_2.
        numbered = (
            f"{column.name}_{n}" if n > 1 else column.name for n in range(1, len(columns) + 1)
        )
        kind = scalar(conn, "SELECT typname FROM pg_type WHERE oid = %s", [column.type_code])
        types[next(each for each in numbered if each not in types)] = kind
    if not types:
        raise UsageError("the query has no columns")
    names = sql.SQL(", ").join(map(sql.Identifier, types))
    on_jgd2011 = [
        name
        for name, modifier in zip(types, modifiers, strict=True)
        if types[name] == "geometry"
        and scalar(conn, "SELECT postgis_typmod_srid(%s::int)", [modifier]) == 6668
    ]
    source = sql.SQL("({}\n) AS exported ({})").format(query, names)
    by_area = "area_code" in types and scalar(conn, "SELECT EXISTS (SELECT FROM gmdb.area)")
    return Selection(conn, source, types, on_jgd2011=on_jgd2011, by_area=by_area)
