"""Layers: one measure of one stored result. Maps, web tiles and reports all read through them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalar, scalars
from gmdb.core.db.watching import unwatched
from gmdb.core.engine.overview import valued_quantities
from gmdb.core.plots.scales import LANDFORM_COLOURS, class_colours
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.hazard.results import StoredHazard
from gmdb.language import either, tr
from gmdb.scenarios.suites.plots import fault_colours
from gmdb.scenarios.suites.queries import fault_label, stored_faults, suite_names
from gmdb.science.arrays import Array, Columns
from gmdb.science.measure import OF_SCATTER, SCALES, SCALES_BY_KIND, SPECTRAL, WITH_PERIOD, Measure
from gmdb.science.site.flags import Flag

CELL_TABLES = {
    "site": "site_cell",
    "columns": "column_cell",
    "scenario": "scenario_cell",
    "suite": "suite_cell",
    "calibration": "calibration_cell",
    "hazard": "hazard_cell",
}
"""For each kind of product, the table that has a row for each cell, with its measures."""
_OTHER_TABLES = dict.fromkeys(OF_SCATTER, "motion_cell") | {"hazard_sa": "hazard_spectrum_cell"}
"""The measures that stand elsewhere."""

SUITE_MEASURES = {
    "intensity": "intensity",
    "worst_fault": (
        "((SELECT jsonb_object_agg(fault, number) FROM gmdb.suite_source WHERE suite = %(name)s)"
        " -> worst_fault)"
    ),
    "pgv": "pgv",
    "intensity_minus_sigma": "(intensity - intensity_sigma)",
    "intensity_plus_sigma": "(intensity + intensity_sigma)",
    "intensity_sigma": "intensity_sigma",
    "pgv_sigma": "pgv_sigma",
    "distance_km": "distance_km",
}
"""The measures of a suite, each with its SQL over a row of suite_cell."""

_SHORT_NAMES = {
    "arv": "amplification",
    "observed_arv": "observed-amplification",
    "bedrock_depth_m": "bedrock-depth",
    "period_s": "period",
    "distance_km": "distance",
}
QUANTITIES = {_SHORT_NAMES.get(name, name.replace("_", "-")): name for name in SCALES}
"""The name of each measure, by the name that `gmdb plot` and `plot_map` know it by."""

# A tile has 1,600 cells of 250 m, so one query brings about 400,000 rows.
_BATCH_TILES = 256


@dataclass(frozen=True)
class Layer:
    """A measure of the site model, scenario, suite, calibration, hazard or soil columns called `name`."""

    name: str
    measure: Measure
    of_suite: bool = False
    """True if a measure that scenarios have too is a suite's."""

    @property
    def kind(self) -> str:
        return "suite" if self.of_suite else self.measure.kind

    @property
    def is_worst_fault(self) -> bool:
        """Its values are no amounts either, but the numbers of a suite's faults, from 1."""
        return self.measure.name == "worst_fault"

    @property
    def is_landform(self) -> bool:
        """Landforms are codes, not amounts: the table gmdb.landform gives their classes."""
        return self.measure.name == "landform"

    def read(self, conn: Connection, tiles: Array) -> Iterator[tuple[Array, Columns]]:
        """Sorted tiles in batches, each with the `mesh_code`, `flags` and `value` of its cells.

        The value is NaN where a cell has none.
        """
        columns = {"mesh_code": "int8", "flags": "int4", "value": f"{self._sql(conn)}::float4"}
        table = CELL_TABLES[self.kind]
        if self.kind != "suite":
            table = _OTHER_TABLES.get(self.measure.name, table)
        source = bulk.in_tiles(f"gmdb.{table}", "product = %(name)s")
        for start in range(0, len(tiles), _BATCH_TILES):
            batch = tiles[start : start + _BATCH_TILES]
            params = bulk.tile_params(batch) | {"name": self.name}
            yield batch, bulk.fetch(conn, columns, source, params)

    def _sql(self, conn: Connection) -> str:
        """An expression for the value in the row `t` of the table of cells."""
        if self.kind == "hazard":
            return StoredHazard.read(conn, self.name).sql(self.measure)
        if self.kind == "suite":
            return SUITE_MEASURES[self.measure.name]
        if self.kind == "calibration":
            # Far from the stations a cell keeps the site model's value, which nobody observed.
            return f"(CASE WHEN flags & {Flag.UNCALIBRATED.value} = 0 THEN {self.measure.name} END)"
        if not self.measure.is_spectral:
            return self.measure.name
        return (
            f"(SELECT {self._ordinate(conn)} FROM gmdb.spectrum_cell AS own "
            "WHERE product = %(name)s AND own.mesh_code = t.mesh_code)"
        )

    def _ordinate(self, conn: Connection) -> str:
        """The item of spectrum_cell's arrays that is this measure, such as "sa[3]"."""
        periods = stored_periods(conn, self.name)
        for position, period in enumerate(periods, start=1):
            if Measure(self.measure.name, period).key == self.measure.key:
                return f"{self.measure.name}[{position}]"
        listed = ", ".join(f"{period:g}" for period in periods) or "none"
        raise GmdbError(
            f"the scenario {self.name!r} has no spectrum at {self.measure.period_s:g} s: "
            f"its periods are {listed}"
        )

    def classes(self, conn: Connection) -> tuple[list[str], list[str]]:
        """The labels and the colours of the classes, lowest first."""
        if self.is_worst_fault:
            faults = stored_faults(conn, self.name)
            return [*map(fault_label, faults)], fault_colours(faults)
        if not self.is_landform:
            return self.measure.labels(), class_colours(self.measure)
        rows = fetch_dicts(conn, "SELECT code, name, name_ja FROM gmdb.landform ORDER BY code")
        labels = [either(f"{row['name']} {row['name_ja']}", row["name_ja"]) for row in rows]
        # A landform that a user has added takes one of matplotlib's ten colours, C0 to C9.
        colours = [LANDFORM_COLOURS.get(row["code"], f"C{row['code'] % 10}") for row in rows]
        return labels, colours

    def classify(self, conn: Connection, values: Array) -> Array:
        """The index in `classes` of each value. It means nothing where the value is missing."""
        if self.is_worst_fault:
            return np.nan_to_num(values).astype(int) - 1
        if self.is_landform:
            return np.searchsorted(landform_codes(conn), values)
        return self.measure.classify(values)


def landform_codes(conn: Connection) -> list[int]:
    return scalars(conn, "SELECT code FROM gmdb.landform ORDER BY code")


def stored_periods(conn: Connection, scenario: str) -> list[float]:
    """The periods of a scenario's spectra in s, in the order of the stored arrays."""
    query = "SELECT period_s FROM gmdb.scenario_source WHERE scenario = %s"
    return scalar(conn, query, [scenario]) or []


def measure_for(quantity: str, period_s: float | None) -> Measure:
    """The measure that a user means by one of `QUANTITIES`. Only sa and sv heed the period."""
    if quantity not in QUANTITIES:
        raise UsageError(f"unknown quantity {quantity!r}: {suggest(quantity, QUANTITIES)}")
    name = QUANTITIES[quantity]
    try:
        return Measure(name, period_s if name in SPECTRAL else None)
    except ValueError as error:
        raise UsageError(str(error)) from None


def is_of_hazard(quantity: str) -> bool:
    return QUANTITIES.get(quantity) in SCALES_BY_KIND["hazard"]


def layer_for(
    conn: Connection,
    quantity: str,
    period_s: float | None,
    *,
    site_model: str | None,
    scenario: str | None,
    calibration: str | None,
    hazard: str | None,
    years: int | None,
    probability: float | None,
) -> Layer:
    """The layer that a user means by the arguments of `plot_map`."""
    if not is_of_hazard(quantity):
        measure = measure_for(quantity, period_s)
        if (hazard, years, probability) != (None, None, None):
            raise UsageError(f"a hazard has no {quantity}: its quantities begin with 'hazard-'")
        return choose_layer(conn, measure, site_model, scenario, calibration)
    if (site_model, scenario, calibration) != (None, None, None):
        raise UsageError(f"{quantity} belongs to a hazard: name only that")
    name, stored = QUANTITIES[quantity], StoredHazard.read(conn, hazard)
    try:
        measure = stored.measure(
            name, years, probability, period_s if name in WITH_PERIOD else None
        )
    except ValueError as error:
        raise UsageError(str(error)) from None
    return Layer(stored.name, measure)


def choose_layer(
    conn: Connection,
    measure: Measure,
    site_model: str | None,
    scenario: str | None,
    calibration: str | None = None,
) -> Layer:
    """The measure of the product that is named, or else of the only or the default one."""
    if measure.kind == "columns":
        if not scalars(conn, "SELECT 1 FROM gmdb.product WHERE kind = 'columns'"):
            raise GmdbError("there are no soil columns: make them with `gmdb derive columns`")
        return Layer("default", measure)
    names = {"site": site_model, "scenario": scenario, "calibration": calibration}
    name = names.pop(measure.kind.replace("suite", "scenario"))
    view = measure.kind.replace("site", "site_model")
    what = view.replace("_", " ")
    if any(other is not None for other in names.values()):
        raise UsageError(f"{quantity_name(measure)} belongs to a {what}: name only that")
    with unwatched():
        known = scalars(conn, f"SELECT name FROM gmdb.{view} ORDER BY name")
    suites = suite_names(conn) if measure.kind in ("scenario", "suite") else []
    # With no name, a suite is meant only if there is no scenario.
    if name is not None or not known:
        known = sorted({*known, *suites})
    if not known:
        command = {"site": "derive site", "calibration": "fit motion"}.get(measure.kind, "simulate")
        raise GmdbError(f"there is no {what} yet: make one with `gmdb {command}`")
    if name is None and len(known) > 1 and "default" not in known:
        raise UsageError(f"name the {what}: one of {', '.join(known)}")
    name = name or (known[0] if len(known) == 1 else "default")
    if name not in known:
        raise GmdbError(f"there is no {what} {name!r}: {suggest(name, known)}")
    if name in suites and measure.name not in SUITE_MEASURES:
        own = ", ".join(quantity_name(Measure(each)) for each in SUITE_MEASURES)
        raise GmdbError(f"the suite {name!r} has no {quantity_name(measure)}, only {own}")
    return Layer(name, measure, of_suite=name in suites)


def quantity_name(measure: Measure) -> str:
    """Its name among `QUANTITIES`."""
    return next(quantity for quantity, name in QUANTITIES.items() if name == measure.name)


def stored_layers(conn: Connection, kind: str, name: str) -> list[Layer]:
    """The layers of a product that have a value in any cell on land; of a hazard or suite, all.

    The overviews answer quickly for most measures. The cells are asked about the others, since an
    overview is only a sample, and an earlier release stored overviews of fewer measures.
    """
    if kind == "hazard":
        return [Layer(name, measure) for measure in StoredHazard.read(conn, name).measures()]
    if kind == "suite":
        return [Layer(name, Measure(each), of_suite=True) for each in SUITE_MEASURES]
    found = {Measure.parse(key) for key in valued_quantities(conn, kind, name)}
    found |= _valued_columns(conn, kind, name, found)
    if kind == "scenario":
        found |= _valued_ordinates(conn, name, found) | _valued_scatter(conn, name, found)
    return [Layer(name, measure) for measure in sorted(found, key=Measure.sort_key)]


def _valued_columns(conn: Connection, kind: str, name: str, known: set[Measure]) -> set[Measure]:
    """The measures with no period that have a value, besides those that are known to."""
    names = SCALES_BY_KIND[kind].keys() - {*SPECTRAL, *OF_SCATTER}
    measures = {Measure(each) for each in names} - known
    if not measures:
        return set()
    counts = ", ".join(f"count({measure.name}) AS {measure.name}" for measure in measures)
    (cells,) = fetch_dicts(
        conn,
        f"SELECT {counts} FROM gmdb.{CELL_TABLES[kind]} "
        f"WHERE product = %s AND flags & {Flag.WATER.value} = 0",
        [name],
    )
    return {measure for measure in measures if cells[measure.name]}


def _valued_scatter(conn: Connection, scenario: str, medians: set[Measure]) -> set[Measure]:
    """The same for those that rest on a sigma. One cell tells, since all have it or none."""
    found = set[Measure]()
    counts = ", ".join(f"count({name}) AS {name}" for name in OF_SCATTER)
    for median in medians & {Measure("pgv"), Measure("pga")}:
        one_cell = (
            f"SELECT * FROM gmdb.motion_cell WHERE product = %s AND {median.name} > 0 LIMIT 1"
        )
        (cell,) = fetch_dicts(conn, f"SELECT {counts} FROM ({one_cell}) AS cell", [scenario])
        found |= {Measure(name) for name in OF_SCATTER if cell[name]}
    return found


def _valued_ordinates(conn: Connection, scenario: str, known: set[Measure]) -> set[Measure]:
    """The same for the measures at a period."""

    def any_cell(condition: str) -> bool:
        query = (
            "SELECT EXISTS (SELECT FROM gmdb.spectrum_cell "
            "JOIN gmdb.scenario_cell USING (product, mesh_code) "
            f"WHERE product = %s AND flags & {Flag.WATER.value} = 0 AND {condition})"
        )
        return bool(scalar(conn, query, [scenario]))

    found, periods = set[Measure](), stored_periods(conn, scenario)
    for name in SPECTRAL:
        if not periods or not any_cell(f"{name} IS NOT NULL"):
            continue
        for position, period in enumerate(periods, start=1):
            # Through its key, the period is rounded as those of the overviews are.
            measure = Measure.parse(Measure(name, period).key)
            if measure not in known and any_cell(f"{name}[{position}] <> 'NaN'"):
                found.add(measure)
    return found


@dataclass(frozen=True)
class SpectrumLimits:
    """What a reader must know of a scenario's spectra, so as not to misread a map of them."""

    longest_valid_s: float | None
    on_bedrock: bool
    """True if any cell's spectrum is that of the engineering bedrock."""
    at_surface: bool
    """True if any cell's spectrum is that of the surface."""

    @classmethod
    def of(cls, conn: Connection, scenario: str) -> "SpectrumLimits":
        cells = "SELECT FROM gmdb.spectrum_cell WHERE product = %(name)s"
        (row,) = fetch_dicts(
            conn,
            "SELECT (SELECT longest_valid_s FROM gmdb.scenario_source WHERE scenario = %(name)s), "
            f"EXISTS ({cells} AND on_bedrock) AS on_bedrock, "
            f"EXISTS ({cells} AND on_bedrock IS NOT TRUE) AS at_surface",
            {"name": scenario},
        )
        return cls(**row)

    def cautions(self, measure: Measure) -> list[str]:
        """The sentences, without full stops, that go with a map of this measure."""
        if measure.period_s is None:
            return []
        cautions = []
        if self.on_bedrock and self.at_surface:
            cautions.append(
                tr("At the surface where a cell has a soil column, elsewhere ON BEDROCK")
            )
        elif self.on_bedrock:
            cautions.append(tr("ON BEDROCK, not at the surface"))
        if self.longest_valid_s and measure.period_s > self.longest_valid_s:
            cautions.append(
                tr("OUTSIDE THE METHOD'S RANGE, which ends at {end:g} s", end=self.longest_valid_s)
            )
        return cautions


def is_synthetic(conn: Connection, kind: str, name: str) -> bool:
    """True if any cell of a product rests on synthetic data."""
    query = (
        f"SELECT EXISTS (SELECT FROM gmdb.{CELL_TABLES[kind]} "
        f"WHERE product = %s AND flags & {Flag.SYNTHETIC.value} > 0)"
    )
    return bool(scalar(conn, query, [name]))
