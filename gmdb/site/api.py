"""Deriving site models and station pairs, and looking a point up."""

import logging
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from gmdb.boreholes.api import compute_fit
from gmdb.core.db.connection import fetch_dicts, scalar
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.core.engine.product import stored_tiles
from gmdb.core.engine.refresh import compute
from gmdb.core.engine.run import Run
from gmdb.core.settings import checked, usage_errors
from gmdb.errors import GmdbError
from gmdb.science.site.flags import Flag
from gmdb.site.products.landform_fit import LandformFit
from gmdb.site.products.pairs import Pairs
from gmdb.site.products.site_model import SiteModel
from gmdb.site.settings import LandformFitSettings, PairSettings, SiteSettings, Vs30FitSettings

log = logging.getLogger("gmdb")


def fit_landform(
    db: Database,
    name: str = "fitted",
    *,
    base: str = "cdmc-2001",
    holes: str = "logs",
    least_holes: int = 5,
    bounds: bool = True,
) -> list[dict[str, Any]]:
    """Refit a landform model, log Vs30 = a + b log H + c log D, to the holes that reach 30 m.

    H is the elevation in m, and D the distance from a major river in km. The fit follows the data:
    a refresh repeats it after the holes or the mesh change.

    Parameters
    ----------
    db : Database
        An open database.
    name : str
        The name of the new model, by which `derive_site` takes it as `vs30`.
    base : str
        The model that gives the classes, and the coefficients of those that cannot be fitted.
    holes : {"logs", "all"}
        PS-logs only, or holes with only N values too.
    least_holes : int
        How many holes a class needs to be fitted; 3 or more.
    bounds : bool
        False to drop the base model's least and greatest Vs30 from the fitted classes.

    Returns
    -------
    list of dict
        Its rows in the table vs30_coefficient, with `landform_class`, `a`, `b`, `c` and `sigma`
        (log10). `evidence` is "fitted" unless the row was kept from `base`.

    Examples
    --------
    >>> rows = gmdb.fit_landform(db, "local", holes="all", least_holes=3)
    >>> any(row["evidence"] == "fitted" for row in rows)
    True
    >>> run = gmdb.derive_site(db, "refitted", vs30="local")
    """
    options = {"base": base, "holes": holes, "least_holes": least_holes, "bounds": bounds}
    with usage_errors():
        return compute_fit(db, LandformFit(checked(LandformFitSettings, name=name, **options)))


def fit_vs30(
    db: Database,
    name: str = "calibrated",
    *,
    holes: str = "logs",
    buffer_km: float = 10.0,
    station_range: tuple[float, float] | None = None,
) -> list[dict[str, Any]]:
    """Calibrate the mesh's published Vs30 on the stations' own Vs30 and the logs.

    The fit follows the data: a refresh repeats it after they or the mesh change. With too few sites
    it warns, and leaves the published values as they are. Its coefficients are in the tables
    vs30_calibration and vs30_calibration_term.

    Parameters
    ----------
    db : Database
        An open database.
    name : str
        The name of the calibration, by which `derive_site` takes it as `vs30`.
    holes : {"logs", "all"}
        PS-logs only, or holes with only N values too.
    buffer_km : float
        For the score, the sites this close to one that is left out are left out with it, in km.
    station_range : tuple of two floats, optional
        The least and greatest Vs30 in m/s, if the station lists leave out all stations beyond them.
        The fit then allows for the missing ones.

    Returns
    -------
    list of dict
        Its rows in the view vs30_fit_score: for all `sites` and for each kind, `calibrated_rms` at
        sites left out, beside `published_rms` and `constant_rms`, in log10. Empty with too few sites.

    Examples
    --------
    >>> scores = gmdb.fit_vs30(db, "measured", holes="all")
    >>> gmdb.derive_site(db, "calibrated", vs30="measured").rows > 0
    True
    """
    # Imported here, since it loads scipy and shapely, which a look-up does not need.
    from gmdb.site.products.vs30_fit import Vs30Fit

    options = {"holes": holes, "buffer_km": buffer_km, "station_range": station_range}
    fit = Vs30Fit(checked(Vs30FitSettings, name=name, **options))
    for required in fit.requires():
        compute(db, catalog.stored_or(db.conn, required))
    if not fit.measured(db.conn):
        raise GmdbError(
            "there is no measured Vs30: ingest stations with a vs30 column or PS-logs, take N values "
            "too with --holes all, or use `gmdb derive site --vs30 published-calibrated`"
        )
    if not scalar(db.conn, "SELECT EXISTS (SELECT FROM gmdb.mesh_record WHERE vs30 IS NOT NULL)"):
        raise GmdbError("there is no published Vs30 to calibrate: load it with `gmdb ingest mesh`")
    with usage_errors():
        compute(db, fit)
    query = "SELECT * FROM gmdb.vs30_fit_score WHERE model = %s ORDER BY count DESC, sites"
    return [
        {key: float(value) if isinstance(value, Decimal) else value for key, value in row.items()}
        for row in fetch_dicts(db.conn, query, [fit.name])
    ]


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

    A site model gives every cell of the mesh a Vs30 and an amplification of PGV, `arv`. Its rows
    are in the view site_amplification.

    Parameters
    ----------
    db : Database
        An open database.
    name : str
        The name by which scenarios and maps ask for the model.
    vs30 : str
        "published" for the mesh file's own values; a calibration of those, "published-calibrated" or
        one from `fit_vs30`; a landform model in the table vs30_coefficient,
        such as "cdmc-2001"; or "auto": the published value where there is one, and elsewhere
        "fujimoto-midorikawa-2003".
    amplification : str
        The relation from Vs30 to the gain in PGV: "fujimoto-midorikawa-2006", "midorikawa-1994", or
        another name in the table amplification_relation.
    reference_vs : float
        The Vs of the ground that `arv` is relative to, in m/s, from 100 to 1500.
    published_sigma : float
        The standard deviation that is assumed for published values, which state none, in log10.
    boreholes : {"none", "kriging", "median", "softest"}
        How holes alter the cells. "kriging" spreads their departures from the model to the cells
        around them. The last two give a cell the Vs30 of one of its own holes that reach 30 m: the
        median one, or that with the most soft ground.
    least_holes : int
        For "median" and "softest", how many such holes a cell needs.
    pool_1km : bool
        True to count those holes by 1 km cell.
    kriging : mapping, optional
        Settings of the covariance that differ from the defaults, such as {"range_km": 5}. They
        are listed in docs/methods/boreholes.md.
    pairs : bool
        True if the kriging also takes in the estimates of `derive_pairs`.

    Returns
    -------
    Run
        What was computed. It has no tiles if the model was current.

    Examples
    --------
    >>> run = gmdb.derive_site(db, "kriged", boreholes="kriging", kriging={"range_km": 5})
    >>> run.name, run.rows > 0
    ('kriged', True)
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
    """Compute a site model from checked settings, and warn of what it lacks."""
    conn, model = db.conn, SiteModel(settings)
    model.check(conn)
    has_cells = scalar(conn, "SELECT EXISTS (SELECT FROM gmdb.mesh_record WHERE is_cell)")
    if not has_cells and not len(stored_tiles(conn, model.kind, model.name)):
        raise GmdbError("there are no cells: load a landform or Vs30 mesh with `gmdb ingest mesh`")
    run = compute(db, model)
    if settings.boreholes != "none" and not settings.pairs:
        query = "SELECT EXISTS (SELECT FROM gmdb.hole_vs30 WHERE vs30 IS NOT NULL)"
        if not scalar(conn, query):
            log.warning(f"{model}: no borehole has a Vs30 yet, so this is the landform model alone")
    if run.tiles:
        gaps = conn.execute(
            "SELECT reason, count(*) FROM gmdb.site_amplification "
            "WHERE site_model = %s AND vs30 IS NULL AND reason <> 'water' GROUP BY 1 ORDER BY 1",
            [model.name],
        )
        for reason, count in gaps:
            log.warning(f"{model}: {count:,} cells have no Vs30: {reason}")
    if run.tiles and model.calibration:
        query = "SELECT count(*) FROM gmdb.site_cell WHERE product = %s AND flags & %s > 0"
        if count := scalar(conn, query, [model.name, Flag.VS30_NOT_CALIBRATED.value]):
            why = "does not cover their place, landform or value"
            if not model.calibration.terms:
                why = "had too few sites"
            log.warning(
                f"{model}: {count:,} cells are not calibrated and keep the published Vs30, "
                f"since {settings.vs30!r} {why}"
            )
        query = "SELECT bool_and(predicted_sigma IS NULL) FROM gmdb.vs30_fit_site WHERE model = %s"
        if model.calibration.terms and scalar(conn, query, [settings.vs30]):
            log.warning(f"{model}: {settings.vs30!r} could not be checked at any site left out")
    return run


def derive_pairs(db: Database, **settings: Any) -> Run:
    """Estimate the Vs30 of stations from their PGV relative to a neighbour whose Vs30 is known.

    The method and its defaults are those of Fujimoto and Midorikawa (2008). The estimates are in
    the view station_vs30, and the checks of the method in the table pair_validation.

    Parameters
    ----------
    db : Database
        An open database.
    **settings
        Any of the following.
    max_distance_km : float, default 30
        The greatest distance between the two stations, in km.
    max_pga : float, default 100
        An event counts only if both PGAs stay under this, in cm/s2, so that the ground is linear.
    min_magnitude : float, default 5
        The least magnitude of an event that counts: JMA's, or else Mw.
    least_events : int, default 1
        How many events must count for a pair to give an estimate.
    slope : float or "fit", default -0.852
        Of log amplification on log Vs30. "fit" takes it from the pairs known on both sides.
    skip_silent : bool, default False
        True to pass over a neighbour that shares too few usable events, for the next nearest.
    neighbours : int, default 1
        With more, a regression on so many neighbours, fitted to the stations of known Vs30, takes
        the place of the paper's formula. 8 scores far better.
    hole_distance_m, hole_depth_m : float, default 200 and 30
        For the check against boreholes, how far off a hole may lie and how deep it must be, in m.
    check_distance_km : float, default 300
        For the check of PGV scatter, how far from the rupture a station may lie, in km.

    Returns
    -------
    Run
        What was computed. Its rows are stations.

    Examples
    --------
    >>> run = gmdb.derive_pairs(db, max_distance_km=20)
    >>> db.conn.execute("SELECT max(distance_km) <= 20 FROM station_pair").fetchone()
    (True,)
    """
    product = Pairs(checked(PairSettings, **settings))
    if not scalar(db.conn, "SELECT EXISTS (TABLE gmdb.observation) OR EXISTS (TABLE gmdb.record)"):
        raise GmdbError("pairs need peaks: load some with `gmdb ingest records` or `observations`")
    with usage_errors():
        if product.settings.slope == "fit":
            # Try the fit first, so that a definition that cannot be computed is never stored.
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
