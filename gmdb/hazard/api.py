"""Defining and computing a hazard, and taking one of its earthquakes out as a scenario."""

import logging
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from gmdb.core.atomic_write import drafted
from gmdb.core.db.connection import fetch_dicts, scalar
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results, unwatched
from gmdb.core.engine.product import stored_tiles
from gmdb.core.engine.refresh import compute
from gmdb.core.engine.run import Run
from gmdb.core.settings import SettingError, error_at, read_settings
from gmdb.deep import queries as deep
from gmdb.errors import GmdbError, suggest
from gmdb.hazard.place import Place
from gmdb.hazard.products.hazard import Hazard
from gmdb.hazard.scenario_file import scenario_text
from gmdb.hazard.settings import HazardSettings
from gmdb.hazard.stored_sources import from_json
from gmdb.scenarios.mesh_cover import missing_land

log = logging.getLogger("gmdb")


def compute_hazard(db: Database, hazard_file: str | Path) -> Run:
    """Define the hazard of a TOML file, and compute what of it is not current.

    The results are in the views hazard_map, hazard_level and hazard_spectrum, and behind the SQL
    functions hazard_curve and hazard_sources. They are not the official maps: the view hazard gives
    their case and their assumptions.

    Parameters
    ----------
    db : Database
        It holds the sources and the site model.
    hazard_file : str or Path
        A TOML file, as docs/hazard.md describes. It replaces a hazard of the same name.

    Returns
    -------
    Run
        How many tiles and cells were computed at the surface, and how long all steps took.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("own.csv").write_text(
    ...     "source,type,lon,lat,depth_km,mw,rate\\nbelow,crustal,136.0,36.0,10,6.8,0.001")
    >>> _ = gmdb.ingest_files(db, "sources", ["own.csv"])
    >>> _ = Path("hazard.toml").write_text('name = "city"\\nregion = [136.0, 36.0, 136.3, 36.1]')
    >>> gmdb.compute_hazard(db, "hazard.toml").rows > 0
    True
    """
    path = Path(hazard_file)
    settings = read_settings(path, HazardSettings)
    try:
        return compute_settings(db, settings)
    except SettingError as error:
        raise error_at(path, error) from error


def compute_settings(db: Database, settings: HazardSettings) -> Run:
    """As `compute_hazard`, for a definition that has been read."""
    started = perf_counter()
    hazard = Hazard(_with_deep_model(db, settings))
    run = compute(db, hazard)
    (summary,) = fetch_dicts(db.conn, "SELECT * FROM gmdb.hazard WHERE name = %s", [hazard.name])
    log.info(f"{hazard}: {summary['notice']}. The view hazard lists its assumptions.")
    if not len(stored_tiles(db.conn, hazard.kind, hazard.name)):
        log.warning(f"{hazard} is empty: there is no cell in its region")
    else:
        if settings.region and (
            gap := missing_land(db.conn, hazard.kind, hazard.name, settings.region)
        ):
            log.warning(f"{hazard}: {gap}")
        if settings.spectra:
            _warn_of_missing_spectra(db, hazard)
    return replace(run, seconds=perf_counter() - started) if run.seconds else run


def _with_deep_model(db: Database, settings: HazardSettings) -> HazardSettings:
    """Spectra take the deep model that a scenario would, unless they assume one depth."""
    settings = settings.model_copy(deep=True)
    spectra = settings.spectra
    if spectra and (spectra.deep_model or (spectra.d1400_m is None and deep.model_names(db.conn))):
        try:
            spectra.deep_model = deep.choose_model(db.conn, spectra.deep_model)
        except GmdbError as error:
            cause = f"{error}; or assume one depth to Vs 1,400 m/s with spectra.d1400_m"
            raise SettingError(cause, "spectra", "deep_model") from error
    return settings


def _warn_of_missing_spectra(db: Database, hazard: Hazard) -> None:
    spectra = hazard.settings.spectra
    assert spectra
    for lon, lat in spectra.points:
        query = "SELECT arv FROM gmdb.hazard_cell_at(%s, %s, %s)"
        if scalar(db.conn, query, [lon, lat, hazard.name]) is None:
            log.warning(f"{hazard} has no spectrum at {lon}, {lat}: it has no cell with Vs30 there")
    query = "SELECT 1 FROM gmdb.hazard_spectrum_cell WHERE product = %s LIMIT 1"
    if spectra.region and not scalar(db.conn, query, [hazard.name]):
        log.warning(f"{hazard} has no spectra: none of its cells lies in spectra.region")


@reads_results
def hazard_scenario(
    db: Database,
    lon: float,
    lat: float,
    path: str | Path,
    *,
    intensity: float = 5.5,
    source: str | None = None,
    hazard: str | None = None,
    years: int | None = None,
    force: bool = False,
) -> Path:
    """Write a scenario file for the earthquake of a source that is likeliest to shake a place.

    Parameters
    ----------
    db : Database
        The open database.
    lon, lat : float
        The place, in degrees.
    path : str or Path
        The file to write, for `simulate`. The scenario is named after it.
    intensity : float
        The instrumental intensity that is to be reached; 5.5 is 6-lower.
    source : str, optional
        A code from the SQL function hazard_sources. By default, the first that it lists.
    hazard : str, optional
        Needed only if there are several.
    years : int, optional
        One of the hazard's periods. By default, the shortest.
    force : bool
        Whether to replace a file that exists.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("own.csv").write_text(
    ...     "source,type,lon,lat,depth_km,mw,rate\\nbelow,crustal,136.0,36.0,10,6.8,0.001")
    >>> _ = gmdb.ingest_files(db, "sources", ["own.csv"])
    >>> _ = Path("hazard.toml").write_text('name = "city"\\nregion = [136.0, 36.0, 136.3, 36.1]')
    >>> _ = gmdb.compute_hazard(db, "hazard.toml")
    >>> gmdb.simulate(db, gmdb.hazard_scenario(db, 136.001, 36.001, "likeliest.toml")).name
    'likeliest'
    """
    conn, path = db.conn, Path(path)
    stored = Place.at(conn, hazard, lon, lat).hazard
    asked = [lon, lat, intensity, stored.name, years]
    query = "SELECT source, name FROM gmdb.hazard_sources(%s, %s, %s, %s, %s)"
    # A plan does not show which hazard these functions read, so a watch would warn of them all.
    with unwatched():
        names = {row["source"]: row["name"] for row in fetch_dicts(conn, query, asked)}
    where = f"intensity {intensity:g} at {lon}, {lat}"
    if not names:
        raise GmdbError(f"no source can give {where}: try a lower one")
    source = source or next(iter(names))
    if source not in names:
        raise GmdbError(f"no source {source!r} can give {where}: {suggest(source, list(names))}")

    query = """
        SELECT content, earthquake, place FROM gmdb.hazard_earthquakes(%s, %s, %s, %s, %s)
        JOIN gmdb.hazard_source USING (digest) WHERE hazard = %s AND source = %s
        ORDER BY expected DESC, earthquake, place LIMIT 1
    """
    with unwatched():
        (found,) = fetch_dicts(conn, query, [*asked, stored.name, source])
    text = scenario_text(
        path.stem,
        f"The earthquake of {source} ({names[source]}) that is likeliest to give {where}, in hazard "
        f"{stored.name!r}. {stored.notice}.",
        HazardSettings.model_validate(stored.definition),
        (lon, lat),
        from_json(found["content"]),
        found["earthquake"],
        found["place"],
    )
    with drafted(path, force=force) as draft:
        draft.write_text(text, "utf-8")
    return path
