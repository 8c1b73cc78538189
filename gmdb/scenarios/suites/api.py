"""Defining and computing suites."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gmdb.core.db.connection import scalar
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.refresh import compute, compute_checked
from gmdb.core.engine.run import Run
from gmdb.core.settings import SettingError, check_name, checked, error_at, read_settings
from gmdb.errors import GmdbError
from gmdb.scenarios.doubts import doubts_about_options, warn_of_result
from gmdb.scenarios.methods.empirical import settled_options
from gmdb.scenarios.products.scenario import Scenario
from gmdb.scenarios.products.suite import Suite
from gmdb.scenarios.suites.settings import SuiteSettings
from gmdb.scenarios.suites.source import resolve_members
from gmdb.science.geo.tiles import Box

log = logging.getLogger("gmdb")


def simulate_suite(
    db: Database,
    name: str,
    faults: str | Sequence[str],
    *,
    region: Box | None = None,
    site_model: str = "default",
    type: str | None = None,
    empirical: Mapping[str, Any] | None = None,
    keep_scenarios: bool = False,
) -> Run:
    """Compute each cell's worst case among many faults, and which fault causes it.

    The worst case is no single earthquake: neighbouring cells can have it from different faults.
    It goes into the view suite_motion, and the faults into suite_fault.

    Parameters
    ----------
    db : Database
        It holds the faults and the site model.
    name : str
        The suite's name, which no scenario may have. It replaces a suite of that name.
    faults : str or a sequence of str
        Codes of ingested faults; or "all", which follows the faults that come and go later.
    region : tuple of float, optional
        West, south, east and north, in degrees. By default, 300 km around each fault.
    site_model : str
        The site model that gives the cells and their ground.
    type : str, optional
        "crustal", "interplate" or "intraplate", for the faults whose file states no type. By
        default those are taken as crustal with a warning, and a deep one is refused.
    empirical : dict, optional
        The keys of a scenario's `[empirical]`, such as "attenuation" and "calibration".
    keep_scenarios : bool
        Whether to store each fault's whole map too, as an ordinary scenario named NAME-CODE.

    Returns
    -------
    Run
        How many tiles and cells were computed: none, if the suite was current.

    Examples
    --------
    >>> gmdb.simulate_suite(db, "worst", "all", region=(136.0, 36.0, 136.5, 36.3)).rows > 0
    True
    >>> gmdb.query(db, "SELECT fault FROM suite_fault WHERE worst_cells > 0").fault.tolist()
    ['T01']
    """
    settings = checked(
        SuiteSettings,
        name=name,
        faults=faults,
        region=region,
        site_model=site_model,
        type=type,
        empirical=empirical or {},
        keep_scenarios=keep_scenarios,
    )
    try:
        return compute_suite(db, settings)
    except SettingError as error:
        raise GmdbError(str(error)) from error


def simulate_file(db: Database, path: Path) -> Run:
    """As `simulate_suite`, for a TOML file. An error names the file's line."""
    try:
        return compute_suite(db, read_settings(path, SuiteSettings))
    except SettingError as error:
        raise error_at(path, error) from error


def check_file(db: Database, path: Path) -> Suite:
    """Check a suite's file, and store nothing."""
    try:
        suite, _ = checked_suite(db, read_settings(path, SuiteSettings))
    except SettingError as error:
        raise error_at(path, error) from error
    return suite


def checked_suite(db: Database, settings: SuiteSettings) -> tuple[Suite, list[Scenario]]:
    """The suite as it will be stored, and the scenarios to keep. Raises `SettingError`."""
    codes = sorted(set(settings.faults))
    doubts = [
        f"the fault {code} is given more than once, and counts once"
        for code in codes
        if settings.faults.count(code) > 1
    ]
    options = settled_options(db.conn, settings.empirical)
    suite = Suite(settings.model_copy(update={"faults": codes, "empirical": options}))
    catalog.check_name_is_free(db.conn, suite.kind, suite.name)
    suite.check(db.conn)
    for doubt in doubts + doubts_about_options(options):
        log.warning(f"{suite}: {doubt}")
    return suite, _scenarios_to_keep(db, suite.settings) if settings.keep_scenarios else []


def compute_suite(db: Database, settings: SuiteSettings) -> Run:
    """As `simulate_suite`, for a definition that has been read."""
    suite, scenarios = checked_suite(db, settings)
    run = compute_checked(db, suite)
    warn_of_result(db.conn, suite, is_new=run.tiles > 0)
    if run.rows:
        log.info(f"{suite} is no single earthquake: each cell has the worst of all its faults")
    if computed := [each.name for each in scenarios if compute(db, each).tiles]:
        log.info(f"stored {len(computed)} of its faults as scenarios, such as {computed[0]!r}")
    return run


def _scenarios_to_keep(db: Database, suite: SuiteSettings) -> list[Scenario]:
    """Raises `SettingError` if one would replace something other than that fault's own scenario."""
    query = """
        SELECT kind FROM gmdb.product WHERE kind IN ('scenario', 'suite') AND name = %s
            AND (definition #>> '{source,fault}' IS DISTINCT FROM %s OR frozen_at IS NOT NULL)
    """
    scenarios = []
    for member in resolve_members(db.conn, suite):
        settings = suite.scenario(member.settings)
        try:
            check_name(settings.name)
        except ValueError as error:
            raise SettingError(f"cannot keep {settings.name!r}: {error}", "name") from error
        if kind := scalar(db.conn, query, [settings.name, member.code]):
            cause = f"keeping {member.code} would replace the {kind} {settings.name!r}"
            raise SettingError(f"{cause}: remove that, or give the suite another name", "name")
        scenarios.append(Scenario(settings))
    return scenarios
