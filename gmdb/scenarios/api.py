"""Defining, computing and comparing scenarios."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gmdb.core.db.connection import fetch_dicts, scalar, scalars
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.refresh import compute, compute_checked
from gmdb.core.engine.run import Run
from gmdb.core.parallel import mpi_launcher
from gmdb.core.settings import SettingError, checked, error_at, usage_errors
from gmdb.errors import GmdbError, UsageError
from gmdb.records.products.peaks import Peaks
from gmdb.records.queries import check_event
from gmdb.scenarios.doubts import doubts_about, warn_of_result
from gmdb.scenarios.methods import method_of
from gmdb.scenarios.methods.method import Outlook
from gmdb.scenarios.products.comparison import Comparison
from gmdb.scenarios.products.fault_model import FaultModel
from gmdb.scenarios.products.scenario import Scenario
from gmdb.scenarios.queries import MEASURES
from gmdb.scenarios.settings import ComparisonSettings, SourceDefinition, read_scenario
from gmdb.scenarios.suites import api as suites
from gmdb.scenarios.suites.settings import is_suite_file
from gmdb.science.measure import SPECTRAL, Measure

log = logging.getLogger("gmdb")


def _checked_scenario(db: Database, path: Path) -> tuple[Scenario, Outlook]:
    """The scenario of a file, and what its check found. An error names the file's line."""
    settings = read_scenario(path)
    try:
        scenario = Scenario(method_of(settings).settled(db.conn))
        catalog.check_name_is_free(db.conn, scenario.kind, scenario.name)
        return scenario, scenario.outlook(db.conn)
    except SettingError as error:
        raise error_at(path, error) from error


def plan_scenario(db: Database, scenario_file: str | Path) -> dict[str, Any]:
    """Check a scenario's file, and store nothing. For the hybrid method, size its grid too.

    Parameters
    ----------
    db : Database
        It holds the site model, and whatever else the scenario names.
    scenario_file : str or Path
        A TOML file, as docs/scenarios.md describes.

    Returns
    -------
    dict
        The scenario's `name` and `method`. For the hybrid method also the grid's `nx`, `ny`, `nz`
        and `spacing_m`, its `dt_s`, `steps`, `memory_gb` and `expected_s`, and a `summary` in words.

    Raises
    ------
    GmdbError
        If the scenario cannot run. The message names the line.

    Examples
    --------
    >>> gmdb.plan_scenario(db, "examples/fukui.toml")
    {'name': 'fukui-west', 'method': 'empirical'}
    """
    path = Path(scenario_file)
    if is_suite_file(path):
        return {"name": suites.check_file(db, path).name, "method": "empirical"}
    scenario, outlook = _checked_scenario(db, path)
    for warning in doubts_about(scenario.settings) + outlook.warnings + outlook.gaps:
        log.warning(f"{scenario}: {warning}")
    return {"name": scenario.name, "method": scenario.settings.method} | outlook.workload.sizes()


def simulate(db: Database, scenario_file: str | Path, *, mpi: str | None = None) -> Run:
    """Define the scenario of a TOML file, and compute what of it is not current.

    The motion goes into the view scenario_motion, and any spectra into scenario_spectrum.

    Parameters
    ----------
    db : Database
        It holds the site model, and whatever else the scenario names.
    scenario_file : str or Path
        A TOML file, as docs/scenarios.md describes. It replaces a scenario of the same name.
        One with the key `faults` is a suite, as in docs/suites.md.
    mpi : str, optional
        A launcher for the hybrid method's finite differences, such as "mpiexec -n 8".

    Returns
    -------
    Run
        How many tiles and rows were computed: none, if the scenario was current.

    Examples
    --------
    >>> run = gmdb.simulate(db, "examples/fukui.toml")
    >>> run.name, run.rows > 0
    ('fukui-west', True)
    >>> gmdb.simulate(db, "examples/fukui.toml").rows
    0
    """
    path = Path(scenario_file)
    if is_suite_file(path):
        return suites.simulate_file(db, path)
    scenario, outlook = _checked_scenario(db, path)
    for warning in doubts_about(scenario.settings) + outlook.gaps:
        log.warning(f"{scenario}: {warning}")
    earlier_launcher = mpi_launcher.set(mpi)
    try:
        outlook.workload.admit()
        if scenario.method.uses_fault_model:
            source = SourceDefinition(name=scenario.name, source=scenario.settings.source)
            compute(db, FaultModel(source))
        run = compute_checked(db, scenario)
    except SettingError as error:
        raise error_at(path, error) from error
    finally:
        mpi_launcher.reset(earlier_launcher)
    warn_of_result(db.conn, scenario, is_new=run.tiles > 0)
    if not scenario.method.uses_fault_model:
        _update_fault_model(db, scenario)
    return run


def _update_fault_model(db: Database, scenario: Scenario) -> None:
    """Let the subfaults that `derive_source` stored under a scenario's name follow its source."""
    model = FaultModel(SourceDefinition(name=scenario.name, source=scenario.settings.source))
    query = "SELECT 1 FROM gmdb.product WHERE kind = %s AND name = %s"
    if not scalar(db.conn, query, [model.kind, model.name]):
        return
    try:
        compute(db, model)
    except SettingError as error:
        catalog.remove(db.conn, model.kind, model.name)
        log.warning(
            f"the subfaults that `gmdb source` stored for {scenario.name!r} are removed, since they "
            f"were of its earlier source, and the recipe cannot make any for the new one: {error}"
        )


SOURCE_COLUMNS = ("region", "area_km2", "moment_nm", "slip_m", "stress_mpa", "short_period_level")


def derive_source(db: Database, scenario_file: str | Path) -> list[dict[str, Any]]:
    """Divide a scenario's fault by the recipe, and store its source parameters and subfaults.

    Parameters
    ----------
    db : Database
        It gets the rows of source_parameter, source_plane and subfault.
    scenario_file : str or Path
        A TOML file, as docs/scenarios.md describes. Only its name and `[source]` are used.

    Returns
    -------
    list of dict
        The rows of source_parameter. Each `region` has its `area_km2`, `moment_nm` (N m), `slip_m`,
        `stress_mpa` and `short_period_level` (N m/s2).

    Examples
    --------
    >>> [row["region"] for row in gmdb.derive_source(db, "examples/fukui.toml")]
    ['fault', 'asperities', 'asperity-1', 'asperity-2', 'background']
    """
    path = Path(scenario_file)
    scenario = read_scenario(path)
    try:
        compute(db, FaultModel(SourceDefinition(name=scenario.name, source=scenario.source)))
    except SettingError as error:
        raise error_at(path, error) from error
    query = "SELECT definition -> 'source' FROM gmdb.product WHERE kind = 'scenario' AND name = %s"
    simulated = scalar(db.conn, query, [scenario.name])
    if simulated is not None and simulated != scenario.source.model_dump(mode="json"):
        log.warning(
            f"the scenario {scenario.name!r} still has its earlier source: run `gmdb simulate`"
        )
    return fetch_dicts(
        db.conn,
        "SELECT * FROM gmdb.source_parameter WHERE scenario = %s ORDER BY number",
        [scenario.name],
    )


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


_SCORES = """
    WITH chosen AS (
        SELECT *, count(*) OVER (PARTITION BY station_code, measure) AS covering
        FROM gmdb.scenario_residual
        WHERE scenario = ANY (%(names)s) AND event = %(event)s AND measure = ANY (%(measures)s))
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
"""


def compare_scenarios(
    db: Database,
    scenarios: str | Path | Sequence[str | Path],
    event: str,
    *,
    max_distance_km: float = 200.0,
    measures: str | Sequence[str] | None = None,
) -> list[dict[str, Any]]:
    """Store the residuals of scenarios in scenario_residual, and rank them for each measure.

    Parameters
    ----------
    db : Database
        It holds the event's records or observations.
    scenarios : str, Path, or a sequence of them
        Names of stored scenarios, or TOML files, which are simulated first.
    event : str
        The name of the earthquake that was observed.
    max_distance_km : float
        Stations farther from the fault are left out.
    measures : str or a sequence of str, optional
        Any of "pgv", "pga" and "intensity", which are the default; "sa" or "sv", for each of the
        scenarios' periods; or one period in s, as in "sa 0.2". Spectra need records.

    Returns
    -------
    list of dict
        For each `measure` and `scenario`: its `rank` by rms, the number of `stations` that all the
        scenarios cover, its `bias`, `scatter`, `rms` and `correlation` there, and a `note`. Bias,
        scatter and rms are of log10(observed / predicted), or for intensity of the difference.

    Examples
    --------
    >>> scores = gmdb.compare_scenarios(db, "examples/fukui.toml", "a", measures="pgv")
    >>> [(score["rank"], score["scenario"], score["measure"]) for score in scores]
    [(1, 'fukui-west', 'pgv')]
    """
    given = [scenarios] if isinstance(scenarios, str | Path) else scenarios
    if not given:
        raise UsageError("name a scenario to compare")
    typed = [measures] if isinstance(measures, str) else measures or ()
    asked = [_measure_key(text) for text in typed]
    spectra = [name for name in SPECTRAL if any(key.partition(" ")[0] == name for key in asked)]
    compute(db, Peaks())
    check_event(db.conn, event)
    names = list(dict.fromkeys(_scenario_name(db, scenario) for scenario in given))
    options = {"event": event, "max_distance_km": max_distance_km, "spectra": spectra}
    for name in names:
        with usage_errors():
            title = f"{name} vs {event}"
            compute(
                db, Comparison(checked(ComparisonSettings, name=title, scenario=name, **options))
            )

    reach = f"at any station of {event!r} within {max_distance_km:g} km"
    keys = _stored_keys(db, names, event, asked, reach) if asked else list(MEASURES)
    scores = fetch_dicts(db.conn, _SCORES, {"names": names, "event": event, "measures": keys})
    for name in names:
        if all(score["scenario"] != name for score in scores):
            shared = " that the other scenarios cover too" if len(names) > 1 else ""
            raise GmdbError(f"the scenario {name!r} has no value {reach}{shared}")
    return scores


def _measure_key(text: str) -> str:
    """A measure as a user typed it, in the spelling of residual_value. "sa" and "sv" stay."""
    if text in (*MEASURES, *SPECTRAL):
        return text
    try:
        measure = Measure.parse(text)
    except ValueError:
        measure = None
    if not measure or not measure.is_spectral:
        raise UsageError(
            f"cannot compare {text!r}: give pgv, pga, intensity, sa, sv, or one period, as 'sa 0.2'"
        )
    return measure.key


def _stored_keys(
    db: Database, names: list[str], event: str, asked: list[str], reach: str
) -> list[str]:
    """The measures with residuals that were asked for, with "sa" and "sv" spelt out by period."""
    query = (
        "SELECT DISTINCT measure FROM gmdb.residual_value WHERE scenario = ANY (%s) AND event = %s"
    )
    stored = sorted(
        map(Measure.parse, scalars(db.conn, query, [names, event])), key=Measure.sort_key
    )
    keys = []
    for wanted in asked:
        found = [measure.key for measure in stored if wanted in (measure.name, measure.key)]
        if not found:
            others = ", ".join(measure.key for measure in stored) or "none"
            raise GmdbError(
                f"{wanted} is not both observed and predicted {reach}; those that are: {others}"
            )
        keys += found
    return keys


def _scenario_name(db: Database, scenario: str | Path) -> str:
    """The name of a stored scenario, or that of a file's, which is simulated first."""
    query = "SELECT 1 FROM gmdb.product WHERE kind = 'scenario' AND name = %s"
    if isinstance(scenario, Path) or (
        scenario.endswith(".toml") and not scalar(db.conn, query, [scenario])
    ):
        return simulate(db, scenario).name
    catalog.find_id(db.conn, "scenario", scenario)
    return scenario
