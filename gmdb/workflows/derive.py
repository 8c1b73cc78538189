"""Defining and computing site models and scenarios."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from gmdb.db.connection import scalar
from gmdb.db.database import Database
from gmdb.errors import GmdbError, UsageError
from gmdb.formats.definitions import SiteSettings
from gmdb.formats.scenario import SourceDefinition, read_scenario
from gmdb.formats.settings import SettingError, Settings, describe, error_at
from gmdb.parallel import mpi_launcher
from gmdb.products.base import stored_tiles
from gmdb.products.fault_model import FaultModel
from gmdb.products.scenario import Scenario
from gmdb.products.site import SiteModel
from gmdb.refresh import catalog
from gmdb.refresh.engine import compute
from gmdb.refresh.run import Run
from gmdb.site.flags import Flag

log = logging.getLogger("gmdb")

Model = TypeVar("Model", bound=Settings)


def derive_site(
    db: Database,
    name: str = "default",
    *,
    vs30: str = "auto",
    amplification: str = "fujimoto-midorikawa-2006",
    reference_vs: float = 400.0,
    published_sigma: float = 0.14,
    boreholes: str = "none",
    least_holes: int = 5,
    pool_1km: bool = False,
    kriging: Mapping[str, float] | None = None,
    pairs: bool = False,
) -> Run:
    """Define a site model, or redefine it, and compute what of it is not current.

    `vs30` is "published", a model in the table vs30_coefficient, or "auto": the published value
    where there is one, else fujimoto-midorikawa-2003. `arv` is relative to ground of
    `reference_vs` m/s. `published_sigma` (log10) is assumed for published values, which state none.

    `boreholes` is "none", "kriging", or "median" or "softest": one of a cell's holes that reach
    30 m, if it has `least_holes` of them. With `pool_1km` they are counted by 1 km cell. `kriging`
    overrides settings of the covariance, such as {"range_km": 5}. With `pairs` the kriging takes in
    the estimates of station pairs too.
    """
    settings = checked(
        SiteSettings,
        name=name,
        vs30=vs30,
        amplification=amplification,
        reference_vs=reference_vs,
        published_sigma=published_sigma,
        boreholes=boreholes,
        least_holes=least_holes,
        pool_1km=pool_1km,
        kriging=kriging or {},
        pairs=pairs,
    )
    with usage_errors():
        return compute_site(db, settings)


def compute_site(db: Database, settings: SiteSettings) -> Run:
    model = SiteModel(settings)
    model.check(db.conn)
    query = "SELECT EXISTS (SELECT FROM gmdb.mesh_record WHERE is_cell)"
    if not scalar(db.conn, query) and not len(stored_tiles(db.conn, model.kind, model.name)):
        raise GmdbError("there are no cells: load a landform or Vs30 mesh with `gmdb ingest mesh`")
    run = compute(db, model)
    query = "SELECT EXISTS (SELECT FROM gmdb.hole_vs30 WHERE vs30 IS NOT NULL)"
    if settings.boreholes != "none" and not settings.pairs and not scalar(db.conn, query):
        log.warning(f"{model}: no borehole has a Vs30 yet, so this is the landform model alone")
    if run.tiles:
        gaps = db.conn.execute(
            "SELECT reason, count(*) FROM gmdb.site_amplification "
            "WHERE site_model = %s AND vs30 IS NULL AND reason <> 'water' GROUP BY 1 ORDER BY 1",
            [model.name],
        )
        for reason, count in gaps:
            log.warning(f"{model}: {count:,} cells have no Vs30: {reason}")
    return run


def _checked_scenario(db: Database, path: Path) -> Scenario:
    scenario = Scenario(read_scenario(path))
    try:
        scenario.method.settle(db.conn)
        scenario.check(db.conn)
    except SettingError as error:
        raise error_at(path, error) from error
    return scenario


def plan_scenario(db: Database, scenario_file: str | Path) -> dict[str, Any]:
    """Check a scenario's file, and store nothing. For the hybrid method, size its grid too."""
    scenario = _checked_scenario(db, Path(scenario_file))
    for warning in scenario.source.notes + scenario.method.warnings:
        log.warning(f"{scenario}: {warning}")
    return {"name": scenario.name, "method": scenario.settings.method} | scenario.method.sizes()


def simulate(db: Database, scenario_file: str | Path, *, mpi: str | None = None) -> Run:
    """Define the scenario of a TOML file, and compute what of it is not current.

    `mpi` is a launcher for the hybrid method's finite differences, such as "mpiexec -n 8".
    """
    path = Path(scenario_file)
    scenario, before = _checked_scenario(db, path), mpi_launcher.set(mpi)
    try:
        scenario.method.admit()
        if scenario.resumable:
            compute(
                db,
                FaultModel(SourceDefinition(name=scenario.name, source=scenario.settings.source)),
            )
        run = compute(db, scenario)
    except SettingError as error:
        raise error_at(path, error) from error
    finally:
        mpi_launcher.reset(before)
    if not len(stored_tiles(db.conn, scenario.kind, scenario.name)):
        log.warning(f"{scenario} is empty: there is no cell in its region")
    if scenario.resumable and run.tiles:
        query = (
            "SELECT gmdb.assumptions((flags & %s)::int2), count(*) FROM gmdb.scenario_cell "
            "WHERE product = %s AND flags & %s > 0 GROUP BY 1"
        )
        doubts = (Flag.NOT_CONVERGED | Flag.LARGE_STRAIN | Flag.NO_COLUMN).value
        for doubt, count in db.conn.execute(query, [doubts, scenario.name, doubts]):
            log.warning(f"{scenario}: in {count:,} cells, {doubt}")
    return run


def remove_product(db: Database, kind: str, name: str) -> None:
    """Delete a product, such as a "site" model or a "scenario", with its rows."""
    catalog.remove(db.conn, kind, name)
    query = "SELECT 1 FROM gmdb.product WHERE kind = %s AND name = %s"
    if kind == Scenario.kind and scalar(db.conn, query, [FaultModel.kind, name]):
        catalog.remove(db.conn, FaultModel.kind, name)


def checked(model: type[Model], **values: Any) -> Model:
    """Settings from a caller's arguments."""
    try:
        return model(**values)
    except ValidationError as error:
        raise UsageError(describe(error, model)[1]) from error


@contextmanager
def usage_errors() -> Iterator[None]:
    """A bad setting that came as an argument is wrong usage. One that names none is a failure."""
    try:
        yield
    except SettingError as error:
        raise (UsageError if error.location else GmdbError)(str(error)) from error
