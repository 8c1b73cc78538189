"""Pictures of a scenario against an event's observations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmdb.core.db.connection import Connection, fetch_dicts, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results, unwatched
from gmdb.core.engine.origins import datasets_of_product
from gmdb.core.engine.product import last_run
from gmdb.core.plots.figure import (
    SYNTHETIC,
    caption,
    credit_line,
    heading,
    log_axes,
    map_axes,
    map_size_in,
    panels,
    picture,
    with_boundaries,
)
from gmdb.core.plots.places import read_places
from gmdb.errors import GmdbError, UsageError
from gmdb.language import heeds_lang, tr, tr_name
from gmdb.scenarios.plots.distance_axis import DISTANCE_LABEL, curve_km, drawable_km
from gmdb.scenarios.plots.source import draw_source, read_source
from gmdb.science.arrays import Array, Columns
from gmdb.science.measure import Measure
from gmdb.science.motion.attenuation import Attenuation
from gmdb.science.motion.intensity import IntensityRelation


@dataclass(frozen=True)
class _Style:
    """How the values and the residuals of one measure are drawn."""

    title: str
    axis_label: str
    logarithmic: bool = True
    residual: str = "log10(observed / predicted)"
    colour_limit: float = 0.6
    """The residual at which the map's colours end."""


# In order of preference, for when the user names no measure.
_STYLES = {
    "pgv": _Style("PGV", "PGV (cm/s)"),
    "pga": _Style("PGA", "PGA (cm/s²)"),
    "intensity": _Style(
        "JMA intensity",
        "JMA intensity",
        logarithmic=False,
        residual="observed − predicted",
        colour_limit=1.5,
    ),
}
_POINTS: Any = {"marker": "o", "ls": "", "ms": 3.5, "alpha": 0.6, "mew": 0, "color": "#1f5fa8"}
_COLUMNS = (
    "lon",
    "lat",
    "distance_km",
    "observed",
    "predicted",
    "predicted_bedrock",
    "residual",
    "left_out",
    "synthetic",
)


@dataclass(frozen=True)
class _Comparison:
    """One measure of one scenario, against one event."""

    scenario: str
    event: str
    measure: str
    stations: Columns
    run: dict[str, Any]
    """The scenario's last run, with its definition and the coefficients that it used."""
    source: dict[str, Any]
    credit: str

    @property
    def style(self) -> _Style:
        if self.measure in _STYLES:
            return _STYLES[self.measure]
        ordinate = Measure.parse(self.measure)
        return _Style(ordinate.title, f"{ordinate.title} ({ordinate.unit})")

    @property
    def title(self) -> str:
        return tr("{scenario} against {event}", scenario=self.scenario, event=self.event)

    @property
    def synthetic(self) -> bool:
        return bool(self.stations["synthetic"].any())

    @property
    def summary(self) -> str:
        residuals = self.stations["residual"]
        text = tr(
            "{stations:,} stations; {residual} = {mean:+.3f}",
            stations=len(residuals),
            residual=tr(self.style.residual),
            mean=residuals.mean(),
        )
        if len(residuals) > 1:
            text += f" ± {residuals.std(ddof=1):.3f}"
        if self.stations["left_out"].any():
            text = tr("{summary}; each station predicted without itself", summary=text)
        return text


@heeds_lang
@reads_results
def plot_comparison(
    db: Database,
    kind: str,
    file: str | Path,
    *,
    scenario: str | None = None,
    event: str | None = None,
    measure: str | None = None,
    lang: str | None = None,
) -> Path:
    """Draw a scenario against an event's observations, as `compare_scenarios` stored them.

    Parameters
    ----------
    db : Database
        An open database.
    kind : {"residuals", "attenuation", "residual-map"}
        Observed against predicted, with the residuals by distance; both by distance, with the
        scenario's attenuation relation; or the residuals on a map.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    scenario, event : str, optional
        Their names. Either can be left out where only one comparison fits the rest.
    measure : str, optional
        "pgv", "pga", "intensity", or a spectrum at one period in s, such as "sa 0.2". By default
        the first of these that was compared.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> scores = gmdb.compare_scenarios(db, "quake", "a")
    >>> gmdb.plot_comparison(db, "residual-map", "residuals.png", scenario="quake").name
    'residuals.png'
    """
    kinds: dict[str, Callable[[_Comparison, Path], None]] = {
        "residuals": _draw_residuals,
        "attenuation": _draw_attenuation,
        "residual-map": partial(_draw_map, db.conn),
    }
    if kind not in kinds or not (measure is None or measure in _STYLES or _is_ordinate(measure)):
        raise UsageError(
            "the kind is residuals, attenuation or residual-map, and the measure pgv, pga or "
            "intensity, or a spectrum at one period, as 'sa 0.2'"
        )
    if measure:
        measure = Measure.parse(measure).key
    with snapshot(db.conn):
        with unwatched():
            chosen = _choose(db.conn, scenario, event, measure)
        comparison = _read(db.conn, *chosen)
    kinds[kind](comparison, Path(file))
    return Path(file)


def _is_ordinate(measure: str) -> bool:
    """True if it names a spectrum at one period."""
    try:
        return Measure.parse(measure).is_spectral
    except ValueError:
        return False


def _choose(
    conn: Connection, scenario: str | None, event: str | None, measure: str | None
) -> tuple[str, str, str]:
    """The scenario, event and measure of the one stored comparison that fits what was named."""
    choices = fetch_dicts(
        conn,
        "SELECT scenario, event, array_agg(measure) AS measures FROM gmdb.scenario_score "
        "WHERE scenario = coalesce(%s, scenario) AND event = coalesce(%s, event) "
        "AND measure = coalesce(%s, measure) GROUP BY scenario, event ORDER BY scenario, event",
        [scenario, event, measure],
    )
    if not choices:
        raise GmdbError(
            "there are no such residuals: make them with `gmdb compare SCENARIO --event NAME`"
        )
    if len(choices) > 1:
        listed = ", ".join(f"{choice['scenario']} with {choice['event']}" for choice in choices)
        raise UsageError(f"name the scenario and the event: there are {listed}")
    (choice,) = choices
    first = min(map(Measure.parse, choice["measures"]), key=Measure.sort_key)
    preferred = next((name for name in _STYLES if name in choice["measures"]), first.key)
    return choice["scenario"], choice["event"], preferred


def _read(conn: Connection, scenario: str, event: str, measure: str) -> _Comparison:
    rows = fetch_dicts(
        conn,
        "SELECT value.*, residual FROM gmdb.residual_value AS value JOIN gmdb.scenario_residual USING "
        "(scenario, event, station_code, measure) WHERE (scenario, event, measure) = (%s, %s, %s)",
        [scenario, event, measure],
    )
    stations = {column: np.array([row[column] for row in rows], float) for column in _COLUMNS}
    run = last_run(conn, "scenario", scenario)
    assert run, "residuals are removed with their scenario"
    source = read_source(conn, scenario)
    return _Comparison(
        scenario,
        event,
        measure,
        stations,
        run,
        source,
        credit_line(datasets_of_product(conn, "comparison", f"{scenario} vs {event}")),
    )


def _heading(figure: Figure, comparison: _Comparison) -> None:
    heading(figure, comparison.title, comparison.summary, comparison.synthetic)


def _draw_residuals(comparison: _Comparison, path: Path) -> None:
    stations, style = comparison.stations, comparison.style
    values = np.append(stations["observed"], stations["predicted"])
    if style.logarithmic:
        ends = np.array([values.min() / 1.5, values.max() * 1.5])
        band, band_label = (ends / 2, ends * 2), tr("within a factor of 2")
        logarithmic_axes, residual_label = "xy", tr("Residual (log10)")
    else:
        ends = np.array([values.min() - 0.4, values.max() + 0.4])
        band, band_label = (ends - 0.5, ends + 0.5), tr("within 0.5")
        logarithmic_axes, residual_label = "", tr("Residual")

    with panels(path, 11, 5.4) as figure:
        square, trend = figure.subplots(1, 2)
        square.plot(ends, ends, color="black", lw=1, label=tr("equal"))
        square.fill_between(ends, *band, color="black", alpha=0.08, lw=0, label=band_label)
        square.plot(stations["predicted"], stations["observed"], **_POINTS)
        label = tr(style.axis_label)
        log_axes(
            square,
            tr("Predicted {measure}", measure=label),
            tr("Observed {measure}", measure=label),
            logarithmic_axes,
        )
        square.set(xlim=ends, ylim=ends, aspect="equal")
        square.legend(loc="upper left")
        trend.axhline(0, color="black", lw=1)
        trend.plot(drawable_km(stations["distance_km"]), stations["residual"], **_POINTS)
        log_axes(trend, tr(DISTANCE_LABEL), residual_label, "x")
        _heading(figure, comparison)


def _draw_attenuation(comparison: _Comparison, path: Path) -> None:
    stations, style = comparison.stations, comparison.style
    km = drawable_km(stations["distance_km"])
    observed, predicted = stations["observed"], stations["predicted"]
    observed_label, predicted_label, axis_label = (
        tr("observed"),
        tr("predicted"),
        tr(style.axis_label),
    )
    # Peaks are taken down to the bedrock if every station's amplification is known, so that they
    # can be set against the relation. An intensity cannot be divided by an amplification.
    is_intensity = comparison.measure == "intensity"
    on_bedrock = not is_intensity and not np.isnan(stations["predicted_bedrock"]).any()
    if on_bedrock:
        to_bedrock = stations["predicted_bedrock"] / predicted
        observed, predicted = observed * to_bedrock, predicted * to_bedrock
        observed_label = tr("observed, less the site's amplification")
        predicted_label = tr("predicted on bedrock")
        axis_label = tr("{label} on bedrock", label=axis_label)

    with panels(path, 7.5, 6) as figure:
        axes = figure.subplots()
        axes.plot(km, observed, label=observed_label, **_POINTS)
        axes.plot(km, predicted, "+", ms=4, mew=0.6, color="#c0182b", label=predicted_label)
        if on_bedrock or is_intensity:
            _draw_relation(axes, comparison, curve_km(km))
        log_axes(axes, tr(DISTANCE_LABEL), axis_label, "xy" if style.logarithmic else "x")
        axes.legend(loc="lower left")
        _heading(figure, comparison)


def _draw_relation(axes: Axes, comparison: _Comparison, km: Array) -> None:
    """The scenario's attenuation relation on bedrock, with one sigma on each side."""
    used = comparison.run["coefficients"]
    # Intensity has no attenuation relation of its own: it is converted from PGV.
    peak = "pgv" if comparison.measure == "intensity" else comparison.measure
    if peak not in used.get("attenuation", {}):
        return
    relation, source = Attenuation(**used["attenuation"][peak]), used["source"]
    median = relation.median(source["mw"], source["depth_km"], source["type"], km)
    if peak == "pgv":
        median = median * used["bedrock_factor"]
    one_sigma = 10 ** (relation.sigma or 0)
    low, high = median / one_sigma, median * one_sigma
    if comparison.measure == "intensity":
        to_intensity = IntensityRelation(**used["intensity"]).intensity
        low, median, high = to_intensity(low), to_intensity(median), to_intensity(high)
    name = tr_name(comparison.run["definition"]["empirical"]["attenuation"])
    axes.plot(km, median, color="black", lw=1.2, label=tr("{label} on bedrock", label=name))
    if relation.sigma:
        axes.fill_between(km, low, high, color="black", alpha=0.1, lw=0, label=tr("one sigma"))


def _draw_map(conn: Connection, comparison: _Comparison, path: Path) -> None:
    stations, style = comparison.stations, comparison.style
    fault_lon, fault_lat, *_ = comparison.source["rings"].T
    lon, lat = np.append(stations["lon"], fault_lon), np.append(stations["lat"], fault_lat)
    margin = 0.05 * max(np.ptp(lon), np.ptp(lat), 2)
    box = lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin
    places = read_places(conn, box)
    with picture(path, *map_size_in(box)) as figure:
        axes = map_axes(figure, box, places)
        points = axes.scatter(
            stations["lon"],
            stations["lat"],
            s=26,
            c=stations["residual"],
            cmap="RdBu_r",
            vmin=-style.colour_limit,
            vmax=style.colour_limit,
            edgecolors="#333333",
            linewidths=0.3,
            zorder=4,
        )
        handles = draw_source(axes, comparison.source)
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
        beside_map = axes.inset_axes((1.04, 0.05, 0.03, 0.55))
        figure.colorbar(points, beside_map, label=tr(style.residual), extend="both")
        title = f"{tr(style.title)}: {comparison.title}"
        stamp = SYNTHETIC if comparison.synthetic else ""
        caption(
            axes, title, comparison.summary, [with_boundaries(comparison.credit, places)], stamp
        )
