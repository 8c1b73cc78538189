"""Records and observations: reading waveforms back, station pairs, and judging scenarios."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from gmdb.arrays import Array
from gmdb.db.connection import records, scalar, snapshot
from gmdb.db.database import Database
from gmdb.db.waveforms import check_event, find_record, read_components
from gmdb.errors import GmdbError, UsageError
from gmdb.formats.definitions import ComparisonSettings, PairSettings, RecordSettings
from gmdb.products.comparison import Comparison
from gmdb.products.observed import MEASURES
from gmdb.products.pairs import Pairs
from gmdb.products.peaks import Peaks
from gmdb.products.record_measure import RecordMeasure, stored_traces
from gmdb.refresh import catalog
from gmdb.refresh.engine import compute
from gmdb.refresh.run import Run
from gmdb.workflows.derive import checked, simulate, usage_errors

log = logging.getLogger("gmdb")

SCORE_COLUMNS = (
    "rank",
    "scenario",
    "measure",
    "stations",
    "bias",
    "scatter",
    "rms",
    "correlation",
    "note",
)


@dataclass(frozen=True)
class Record:
    """A stored record. Each dict is by component, such as "NS"."""

    id: int
    station_code: str
    event: str | None
    sensor: str
    start_time: datetime | None
    acceleration: dict[str, Array]
    """In cm/s2, as recorded: the offset is still in it."""
    dt: dict[str, float]
    delay_s: dict[str, float]
    """From `start_time` to the component's first sample."""


def read_record(
    db: Database, record: int | str, *, event: str | None = None, sensor: str = "surface"
) -> Record:
    """The waveforms of a record, given by its id or by its station's code."""
    with snapshot(db.conn):
        row = find_record(db.conn, record, event, sensor)
        parts = read_components(db.conn, "record.id = %s", [row["record_id"]]).get(
            row["record_id"], []
        )
    try:
        traces = stored_traces(parts)
    except ValueError as error:
        raise GmdbError(f"record {row['record_id']}: {error}") from error
    starts = (part["start_time"] for part in {p["component"]: p for p in parts}.values())
    return Record(
        row["record_id"],
        row["station_code"],
        row["event"],
        row["sensor"],
        min(filter(None, starts), default=None),
        {t.name: t.acceleration for t in traces},
        {t.name: t.dt for t in traces},
        {t.name: t.start_s for t in traces},
    )


def derive_records(
    db: Database,
    *,
    dampings: Sequence[float] = (0.05,),
    periods: Sequence[float] | None = None,
    low_cut_hz: float = 0.05,
) -> Run:
    """Choose how every record is measured. By default there are 97 periods from 0.02 to 20 s."""
    settings = checked(RecordSettings, dampings=dampings, periods=periods, low_cut_hz=low_cut_hz)
    run = compute(db, RecordMeasure(settings))
    compute(db, Peaks())
    return run


def derive_pairs(db: Database, **settings: Any) -> Run:
    """Estimate the Vs30 of stations from their PGV relative to a neighbour whose Vs30 is known.

    The settings default to those of Fujimoto and Midorikawa (2008): `max_distance_km=30`,
    `max_pga=100`, `min_magnitude=5`, `least_events=1` and `slope=-0.852`, or "fit". With
    `skip_silent`, a neighbour that shares no usable event is passed over for the next. The checks
    take `hole_distance_m=200`, `hole_depth_m=30` and `check_distance_km=300`.
    """
    product = Pairs(checked(PairSettings, **settings))
    if not scalar(db.conn, "SELECT EXISTS (TABLE gmdb.observation) OR EXISTS (TABLE gmdb.record)"):
        raise GmdbError("pairs need peaks: load some with `gmdb ingest records` or `observations`")
    with usage_errors():
        if product.settings.slope == "fit":
            # A definition that cannot be computed is not stored.
            for required in product.requires():
                compute(db, catalog.stored_or(db.conn, required))
            product.prepare(db.conn)
        run = compute(db, product)
    if not scalar(db.conn, "SELECT EXISTS (SELECT FROM gmdb.station_vs30 WHERE method <> 'pair')"):
        log.warning(
            "no station has a known Vs30: ingest stations with a vs30 column, or their logs"
        )
    elif lacking := scalar(db.conn, "SELECT count(*) FROM gmdb.station_without_vs30"):
        log.info(f"stations with no estimate: {lacking:,} (the view station_without_vs30 says why)")
    return run


def compare_scenarios(
    db: Database,
    scenarios: str | Path | Sequence[str | Path],
    event: str,
    *,
    max_distance_km: float = 200.0,
) -> list[dict[str, Any]]:
    """Store the residuals of scenarios, given by name or by file, and rank them for each measure.

    Bias, scatter and rms are of log10(observed / predicted), or for intensity of the difference.
    The ranking is by rms, at the stations that all the scenarios cover.
    """
    given = [scenarios] if isinstance(scenarios, str | Path) else scenarios
    if not given:
        raise UsageError("name a scenario to compare")
    compute(db, Peaks())
    check_event(db.conn, event)
    names = list(dict.fromkeys(_scenario_name(db, scenario) for scenario in given))
    for name in names:
        options = {"scenario": name, "event": event, "max_distance_km": max_distance_km}
        with usage_errors():
            compute(
                db, Comparison(checked(ComparisonSettings, name=f"{name} vs {event}", **options))
            )
    params = {"names": names, "event": event, "measures": list(MEASURES)}
    scores = records(
        db.conn,
        """
        WITH chosen AS (
            SELECT *, count(*) OVER (PARTITION BY station_code, measure) AS covering
            FROM gmdb.scenario_residual WHERE scenario = ANY (%(names)s) AND event = %(event)s)
        SELECT rank() OVER (PARTITION BY measure ORDER BY avg(residual ^ 2)) AS rank, scenario, measure,
            count(*) AS stations, avg(residual) AS bias, stddev_samp(residual) AS scatter,
            sqrt(avg(residual ^ 2)) AS rms,
            CASE measure WHEN 'intensity' THEN corr(observed, predicted)
                ELSE corr(log(greatest(observed, 1e-9)), log(greatest(predicted, 1e-9))) END AS correlation,
            nullif(concat_ws('; ', CASE WHEN bool_or(left_out) THEN 'each station left out' END,
                CASE WHEN bool_or(synthetic) THEN 'synthetic data' END), '') AS note
        FROM chosen JOIN (SELECT measure, count(DISTINCT scenario) AS covering FROM chosen GROUP BY 1)
            AS everywhere USING (measure, covering)
        GROUP BY scenario, measure ORDER BY array_position(%(measures)s, measure), 1, 2
        """,
        params,
    )
    if empty := [name for name in names if all(score["scenario"] != name for score in scores)]:
        shared = " that the other scenarios cover too" * (len(names) > 1)
        raise GmdbError(
            f"the scenario {empty[0]!r} has no value at any station of {event!r} within "
            f"{max_distance_km:g} km{shared}"
        )
    return scores


def _scenario_name(db: Database, scenario: str | Path) -> str:
    query = "SELECT 1 FROM gmdb.product WHERE kind = 'scenario' AND name = %s"
    if isinstance(scenario, Path) or (
        scenario.endswith(".toml") and not scalar(db.conn, query, [scenario])
    ):
        return simulate(db, scenario).name
    catalog.find_id(db.conn, "scenario", scenario)
    return scenario
