"""Maps of a site model, a scenario, a calibration, a hazard or the soil columns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gmdb.core import progress
from gmdb.core.db.connection import Connection, fetch_dicts, scalar, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.origins import datasets_of_product, has_synthetic_source
from gmdb.core.engine.product import last_run, stored_tiles
from gmdb.core.plots.base_map import pale_around
from gmdb.core.plots.figure import (
    caption,
    check_picture_path,
    credit_line,
    map_axes,
    map_size_in,
    picture,
    with_boundaries,
)
from gmdb.core.plots.maps import NO_VALUE_CLASS, draw_classes, frame, side_legend
from gmdb.core.plots.places import Named, read_places
from gmdb.core.plots.raster import Raster
from gmdb.core.settings import checked_region
from gmdb.errors import GmdbError
from gmdb.hazard.results import StoredHazard
from gmdb.language import either, heeds_lang, tr, tr_stored
from gmdb.publish.layers import Layer, SpectrumLimits, layer_for, quantity_name
from gmdb.scenarios.describe import (
    describe_calibration,
    describe_ground,
    describe_horizontals,
    describe_method,
    describe_scenario_ground,
    describe_suite,
)
from gmdb.scenarios.plots.source import draw_source, read_source
from gmdb.scenarios.suites.plots import draw_outlines, number_faults
from gmdb.scenarios.suites.queries import stored_faults
from gmdb.science.arrays import Array
from gmdb.science.geo import tiles
from gmdb.science.measure import OF_SCATTER
from gmdb.science.site.flags import Flag


@heeds_lang
def plot_map(
    db: Database,
    quantity: str,
    file: str | Path,
    *,
    site_model: str | None = None,
    scenario: str | None = None,
    region: tiles.Box | None = None,
    period_s: float = 5.0,
    calibration: str | None = None,
    hazard: str | None = None,
    years: int | None = None,
    probability: float | None = None,
    lang: str | None = None,
) -> Path:
    """Draw a map of one quantity in classes, with its legend, its method and its credits.

    Parameters
    ----------
    db : Database
        An open database.
    quantity : str
        Of a site model: "landform", "vs30", "vs30-sigma" or "amplification".
        Of a scenario: "intensity", "pgv", "pga", "sa", "sv", "pgv-bedrock", "pga-bedrock",
        "pgv-sigma", "intensity-sigma", "max-strain", "empirical-residual", "bedrock-vs" or
        "distance", as far as its method gives them; "intensity-plus-sigma" and
        "intensity-minus-sigma", and the same for "pgv" and "pga"; "chance-5-lower",
        "chance-5-upper", "chance-6-lower", "chance-6-upper" or "chance-7".
        Of a suite, which is named as a `scenario`: "intensity", "pgv", their sigmas, "worst-fault",
        "intensity-plus-sigma", "intensity-minus-sigma" or "distance".
        Of a calibration: "observed-amplification", "observed-sigma" or "observed-ratio".
        Of a hazard: "hazard-5-lower", "hazard-5-upper", "hazard-6-lower" or "hazard-6-upper", which
        are chances; "hazard-intensity", "hazard-pgv", "hazard-pgv-bedrock" or "hazard-sa", which
        are levels.
        Of the soil columns: "bedrock-depth" or "period".
    file : str or Path
        Ends in .png, .jpg, .pdf or .svg. A file that exists is replaced.
    site_model, scenario, calibration, hazard : str, optional
        The result to draw. Not needed where there is only one, or one called "default".
    region : tuple of float, optional
        West, south, east and north, in degrees. By default, all the cells.
    period_s : float
        For "sa", "sv" and "hazard-sa": one of the result's periods, in s.
    years : int, optional
        One of a hazard's periods. By default, the shortest for a chance, and 50 for a level.
    probability : float, optional
        With which a hazard's level is exceeded in those years. By default 0.1, or else the lowest.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> gmdb.plot_map(db, "vs30", "vs30.png", region=(136.0, 36.0, 136.5, 36.3)).name
    'vs30.png'
    >>> gmdb.plot_map(db, "sv", "sv.png", scenario="slow", period_s=5).name
    'sv.png'
    """
    path = Path(file)
    check_picture_path(path)
    region = checked_region(region)
    layer = layer_for(
        db.conn,
        quantity,
        period_s,
        site_model=site_model,
        scenario=scenario,
        calibration=calibration,
        hazard=hazard,
        years=years,
        probability=probability,
    )
    return draw_layer(db, layer, path, region=region)


@reads_results
def draw_layer(
    db: Database, layer: Layer, path: Path, *, region: tiles.Box | None, focus: Named | None = None
) -> Path:
    """Draw the map of a layer into a file, and return the file. All but a `focus` is drawn pale."""
    conn = db.conn
    with snapshot(conn):
        source = read_source(conn, layer.name) if layer.kind == "scenario" else None
        faults = stored_faults(conn, layer.name) if layer.kind == "suite" else []
        wanted = _tiles_to_draw(conn, layer, region)
        box = region or _own_region(conn, layer) or frame(wanted, source)
        painted = _paint(conn, layer, wanted, box)
        if source and painted.classes == {NO_VALUE_CLASS}:
            raise GmdbError(
                f"the method of the scenario {layer.name!r} gives no {quantity_name(layer.measure)}"
                + (" in that region" if region else "")
            )
        if layer.kind == "hazard" and not painted.classes:
            raise GmdbError(f"hazard {layer.name!r} has no {quantity_name(layer.measure)} there")
        labels, colours = layer.classes(conn)
        subtitle, notes = _describe(conn, layer, source, painted.flags)
        if layer.measure.probability and NO_VALUE_CLASS in painted.classes:
            notes.insert(
                0, tr("No value: the cell has no Vs30, or the level is beyond its curve's ends.")
            )
        datasets = datasets_of_product(conn, layer.kind, layer.name, region)
        places = read_places(conn, box)
        notes.append(with_boundaries(credit_line(datasets), places))

    stamps = [tr("NOT THE OFFICIAL MAP")] if layer.kind == "hazard" else []
    if painted.flags & Flag.SYNTHETIC:
        stamps.append(tr("SYNTHETIC GROUND DATA: not for real use"))
    if has_synthetic_source(datasets):
        stamps.append(tr("SYNTHETIC SOURCE: not for real use"))
    title = layer.measure.title
    if layer.kind != "columns":
        title += f": {layer.name}"
    if layer.is_landform:
        in_legend = sorted(painted.classes - {NO_VALUE_CLASS})
    elif layer.is_worst_fault:
        in_legend = []
    else:
        in_legend = list(reversed(range(len(labels))))
    with picture(path, *map_size_in(box)) as figure:
        axes = map_axes(figure, box, places)
        entries = draw_classes(
            axes,
            painted.raster,
            colours,
            {index: labels[index] for index in in_legend},
            gaps=NO_VALUE_CLASS in painted.classes,
        )
        if layer.is_worst_fault:
            entries = number_faults(axes, painted.raster, faults) + entries
        if faults:
            entries += draw_outlines(axes, faults)
        if source:
            entries += draw_source(axes, source)
        if focus:
            entries.append(pale_around(axes, box, focus))
        side_legend(axes, entries, layer.measure.unit, small=layer.is_worst_fault)
        caption(axes, title, subtitle, notes, "\n".join(stamps))
    return path


def _own_region(conn: Connection, layer: Layer) -> tiles.Box | None:
    """That of a suite, of a hazard, or of its spectra, if it has one."""
    if layer.kind == "suite":
        region = scalar(
            conn, "SELECT definition -> 'region' FROM gmdb.suite WHERE name = %s", [layer.name]
        )
        return tuple(region) if region else None
    if layer.kind != "hazard":
        return None
    definition = StoredHazard.read(conn, layer.name).definition
    spectra = (layer.measure.is_spectral and definition["spectra"]) or {}
    region = spectra.get("region") or definition["region"]
    return tuple(region) if region else None


def _tiles_to_draw(conn: Connection, layer: Layer, region: tiles.Box | None) -> Array:
    wanted = stored_tiles(conn, layer.kind, layer.name)
    if layer.kind == "calibration" and not len(wanted):
        raise GmdbError(
            f"calibration {layer.name!r} has no map: it takes enough readings of intensity or PGV, "
            "and `gmdb fit motion` without --no-map"
        )
    if region:
        wanted = tiles.touching(wanted, region)
    if not len(wanted):
        where = " in that region" if region else ""
        raise GmdbError(f"{layer.kind} {layer.name!r} has no cells{where}")
    return wanted


@dataclass
class _Painted:
    raster: Raster
    """The class of every pixel."""
    classes: set[int] = field(default_factory=set)
    """The classes that any cell has."""
    flags: int = 0
    """The flags that any cell has."""


def _paint(conn: Connection, layer: Layer, wanted: Array, box: tiles.Box) -> _Painted:
    painted = _Painted(Raster(box))
    with progress.task("drawing", len(wanted)) as advance:
        for batch, cells in layer.read(conn, wanted):
            values = cells["value"]
            classes = np.where(np.isnan(values), NO_VALUE_CLASS, layer.classify(conn, values))
            # Water is left out, except where it is itself a class.
            shown = (cells["flags"] & Flag.WATER.value == 0) | layer.is_landform
            painted.raster.paint(cells["mesh_code"][shown], classes[shown])
            painted.classes.update(np.unique(classes[shown]).tolist())
            painted.flags |= int(np.bitwise_or.reduce(cells["flags"]))
            advance(len(batch))
    return painted


def _describe(
    conn: Connection, layer: Layer, source: dict[str, Any] | None, flags: int
) -> tuple[str, list[str]]:
    """The line under a map's title, and the lines of small print under the map."""
    notes: list[str] = []
    if layer.kind == "columns":
        return tr("From each cell's own hole, or the nearest on the same landform"), notes
    if layer.is_landform:
        return tr("The class of each mesh cell"), notes
    # Synthetic data has a stamp of its own.
    other_flags = flags & ~Flag.SYNTHETIC.value
    if layer.measure.is_spectral:
        # This flag says that the site model amplified a cell, which is true only of its peaks.
        other_flags &= ~Flag.NO_COLUMN.value
    if assumed := scalar(conn, "SELECT gmdb.assumptions(%s::int4)", [other_flags]):
        notes.insert(0, tr("In some cells: {assumed}.", assumed=tr_stored(assumed)))
    if layer.kind == "hazard":
        hazard = StoredHazard.read(conn, layer.name)
        return hazard.describe(), [*hazard.small_print(), *notes]
    run = last_run(conn, layer.kind, layer.name)
    assert run is not None
    if layer.kind == "calibration":
        return describe_calibration(run["definition"]), notes
    if layer.kind == "suite":
        return _describe_suite(conn, layer, run, notes)
    if source is None:
        return describe_ground(run["definition"]), notes
    if run["coefficients"]["site"]:
        notes.insert(0, describe_scenario_ground(run))
    method = describe_method(run["definition"], layer.measure.name)
    sentences = [
        tr(
            "Mw {mw:.1f} {type}; {method}",
            mw=source["mw"],
            type=tr_stored(source["source_type"]),
            method=method,
        )
    ]
    if layer.measure.is_spectral:
        sentences += SpectrumLimits.of(conn, layer.name).cautions(layer.measure)
    if layer.measure.name in OF_SCATTER:
        query = "SELECT sigma_source FROM gmdb.scenario_source WHERE scenario = %s"
        if origin := scalar(conn, query, [layer.name]):
            notes.insert(0, tr("Sigma: {origin}", origin=tr_stored(origin)))
    if layer.measure.name.startswith("chance"):
        sentences.append(tr("If this earthquake happens"))
    if horizontals := describe_horizontals(run):
        notes.append(horizontals)
    return either(". ", "。").join(sentences), [source["note"], *notes]


def _describe_suite(
    conn: Connection, layer: Layer, run: dict[str, Any], notes: list[str]
) -> tuple[str, list[str]]:
    (suite,) = fetch_dicts(conn, "SELECT * FROM gmdb.suite WHERE name = %s", [layer.name])
    own = [
        suite["note"],
        tr("Faults: {count}. Earthquakes on other faults are not included.", count=suite["faults"]),
        describe_scenario_ground(run),
        describe_horizontals(run),
    ]
    if layer.measure.name in OF_SCATTER:
        own.append(tr("Sigma: {origin}", origin=tr_stored(suite["sigma_source"])))
    return describe_suite(run["definition"], layer.measure.name), [*filter(None, own), *notes]
