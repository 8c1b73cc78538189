"""Pictures of the hazard at one place: its curves, its sources and its spectra."""

from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmdb.core.account import Row
from gmdb.core.db.connection import snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.origins import datasets_of_product, has_synthetic_source
from gmdb.core.plots.figure import check_picture_path, heading, log_axes, panels
from gmdb.core.printing import credits_of, wrapped
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.hazard.place import CURVE_INTENSITIES, Place
from gmdb.hazard.results import target_name
from gmdb.language import heeds_lang, tr, tr_stored
from gmdb.science.hazard.surface import CLASSES
from gmdb.science.measure import class_label, percent
from gmdb.science.motion.intensity import CLASS_NAMES, class_index
from gmdb.science.site.flags import Flag

_PICTURES = ("curve", "sources", "spectrum")
_WIDTH_IN = 10
_LEAST_CHANCE = 1e-4
"""The bottom of a curve's axis, unless the whole curve is near it."""
_MOST_SOURCES = 9
"""Each takes one of matplotlib's ten colours. The grey one is kept for the rest."""
_LONGEST_NAME = 52
_COLOURS = ("C3", "C0", "C2", "C1", "C4", "C5", "C6", "C8", "C9", "C7")


@heeds_lang
@reads_results
def plot_hazard(
    db: Database,
    picture: str,
    lon: float,
    lat: float,
    file: str | Path,
    *,
    hazard: str | None = None,
    years: int | None = None,
    intensity: float = 5.5,
    lang: str | None = None,
) -> Path:
    """Draw the hazard at a place, with its case and its assumptions. `plot_map` draws its maps.

    Parameters
    ----------
    db : Database
        An open database.
    picture : str
        "curve": the chance of each PGV on bedrock, and of each intensity. "sources": those that
        matter most, with their magnitudes and distances. "spectrum": the uniform hazard spectra.
    lon, lat : float
        The place, in degrees.
    file : str or Path
        Ends in .png, .jpg, .pdf or .svg. A file that exists is replaced.
    hazard : str, optional
        Needed only if there are several.
    years : int, optional
        One of the hazard's periods. By default all of them, or for "sources" the shortest.
    intensity : float
        For "sources": the instrumental intensity that is to be reached; 5.5 is 6-lower.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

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
    >>> gmdb.plot_hazard(db, "curve", 136.001, 36.001, "curve.png").name
    'curve.png'
    """
    path = Path(file)
    check_picture_path(path)
    if picture not in _PICTURES:
        raise UsageError(f"unknown picture {picture!r}: {suggest(picture, _PICTURES)}")
    with snapshot(db.conn):
        place = Place.at(db.conn, hazard, lon, lat)
        first = place.hazard.period(years)
        periods = [years] if years else place.hazard.years
        with panels(path, _WIDTH_IN, 4.6) as figure:
            if picture == "curve":
                title = _draw_curves(figure, place, periods)
            elif picture == "sources":
                title = _draw_sources(figure, place, intensity, first)
            else:
                title = _draw_spectra(figure, place, periods)
            _annotate(figure, place, title, (lon, lat))
    return path


def _annotate(figure: Figure, place: Place, title: str, position: tuple[float, float]) -> None:
    """Write the title and the case above a picture, and the assumptions and credits below it."""
    hazard, (lon, lat) = place.hazard, position
    datasets = datasets_of_product(place.conn, "hazard", hazard.name, (lon, lat, lon, lat))
    heading(
        figure,
        f"{title}: {hazard.name}",
        tr(
            "At {lon} E, {lat} N: cell {code}, arv {arv:.2f}. {hazard}",
            lon=lon,
            lat=lat,
            code=place.mesh_code,
            arv=place.arv,
            hazard=hazard.describe(),
        ),
        place.flags & Flag.SYNTHETIC or has_synthetic_source(datasets),
    )
    notes = hazard.small_print()
    if place.assumptions:
        notes.append(tr("In this cell: {assumptions}.", assumptions=tr_stored(place.assumptions)))
    if credits := credits_of(datasets):
        notes.append(tr("Data: {credits}", credits="; ".join(map(tr_stored, credits))))
    small = "\n".join(wrapped(note, _WIDTH_IN * 18) for note in notes)
    figure.text(0.01, -0.02, small, va="top", size=7.5, color="#444444")


def _draw_curves(figure: Figure, place: Place, periods: list[int]) -> str:
    bedrock, surface = figure.subplots(1, 2, sharey=True)
    highest = 0.0
    for number, years in enumerate(periods):
        levels, of_pgv = place.bedrock_curve(years)
        highest = max(highest, of_pgv.max())
        for axes, x, chances in (
            (bedrock, levels, of_pgv),
            (surface, CURVE_INTENSITIES, place.intensity_curve(years)),
        ):
            both, subduction, shallow = np.where(chances > 0, chances, np.nan)
            colour = _COLOURS[number]
            axes.plot(x, both, color=colour, lw=2, label=tr("{years} years", years=years))
            if number == 0:
                for part, style, kind in (
                    (subduction, "--", "subduction"),
                    (shallow, ":", "shallow"),
                ):
                    axes.plot(
                        x,
                        part,
                        style,
                        color=colour,
                        lw=1.2,
                        label=tr("{kind} sources alone", kind=tr_stored(kind)),
                    )
    if not highest:
        raise GmdbError(f"no source of {place.hazard} reaches the cell {place.mesh_code}")
    bedrock.set(xlim=(levels[0], levels[-1]), ylim=(min(_LEAST_CHANCE, highest / 100), 1.2))
    log_axes(
        bedrock, tr("PGV on 400 m/s bedrock (cm/s)"), tr("Chance of being exceeded, from 0 to 1")
    )
    surface.set(
        xlim=CURVE_INTENSITIES[[0, -1]], xlabel=tr("JMA instrumental intensity at the surface")
    )
    surface.grid(color="#e5e5e5")
    (row,) = (row for row in place.chances() if row["years"] == periods[0])
    for column, start in CLASSES.items():
        if row[column]:
            surface.plot(start, row[column], "o", color=_COLOURS[0], ms=5)
            surface.annotate(
                # On one line, neighbours would touch where the curve is flat.
                f"{_class_name(start)}:\n{percent(row[column], 3)}",
                (start, row[column]),
                xytext=(-7, -5),
                textcoords="offset points",
                ha="right",
                va="top",
                bbox={"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1},
            )
    bedrock.legend(loc="lower left")
    return tr("Hazard curves")


def _class_name(intensity: float) -> str:
    return class_label(CLASS_NAMES[int(class_index(np.array(intensity)))])


def _draw_sources(figure: Figure, place: Place, intensity: float, years: int) -> str:
    sources = place.sources(intensity, years)
    if not sources:
        raise GmdbError(f"no source can give intensity {intensity:g} there: try a lower one")
    bars, bubbles = figure.subplots(1, 2, width_ratios=(2, 3))
    listed, rest = sources[:_MOST_SOURCES], sources[_MOST_SOURCES:]
    labels = [_source_label(row) for row in listed]
    shares = [row["share"] for row in listed]
    if rest:
        labels.append(tr("{number} more", number=len(rest)))
        shares.append(sum(row["share"] for row in rest))
    drawn = bars.barh(range(len(shares)), shares, color=_COLOURS[: len(shares)])
    bars.bar_label(drawn, [percent(share, 2) for share in shares], padding=3)
    bars.set_yticks(range(len(labels)), labels, size=8)
    bars.set(xlabel=tr("Share of the hazard"), xlim=(0, 1.25 * max(shares)))
    bars.set_ylim(len(_COLOURS) - 0.4, -0.6)
    _draw_earthquakes(bubbles, place.earthquakes(intensity, years), listed)
    total = 1 - np.prod([1 - row["probability"] for row in sources])
    return tr(
        "Sources of intensity {intensity:g} or more ({chance} in {years} years)",
        intensity=intensity,
        chance=percent(total, 2),
        years=years,
    )


def _source_label(row: Row) -> str:
    name = tr_stored(row["name"])
    if len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME]}…"
    mean = tr("Mw {mw:.1f} at {km:.0f} km", mw=row["mw"], km=row["distance_km"])
    return tr(
        "{name}\n{code}: {chance} alone, {mean}",
        name=name,
        code=row["source"],
        chance=percent(row["probability"], 2),
        mean=mean,
    )


def _draw_earthquakes(axes: Axes, earthquakes: list[Row], listed: list[Row]) -> None:
    """A circle for each source in each bin of magnitude and distance, in the colour of its bar."""
    ranks = {row["source"]: rank for rank, row in enumerate(listed)}
    rank = np.array([ranks.get(row["source"], _MOST_SOURCES) for row in earthquakes])
    mw, km, expected = (
        np.array([row[name] for row in earthquakes]) for name in ("mw", "distance_km", "expected")
    )
    km = np.maximum(km, 1)
    bins = np.column_stack([rank, np.round(mw / 0.2), np.round(np.log10(km) / 0.1)])
    distinct, of_row = np.unique(bins, axis=0, return_inverse=True)
    weight, km_sum, mw_sum = (np.bincount(of_row.ravel(), expected * each) for each in (1, km, mw))
    # The largest go first, so that none hides another.
    shown = np.argsort(-weight)[: np.count_nonzero(weight > 2e-4 * weight.sum())]
    axes.scatter(
        km_sum[shown] / weight[shown],
        mw_sum[shown] / weight[shown],
        s=1200 * weight[shown] / weight.max(),
        c=[_COLOURS[int(each)] for each in distinct[shown, 0]],
        alpha=0.75,
        edgecolors="white",
        linewidths=0.4,
        zorder=3,
    )
    axes.set(xlim=(km.min() / 1.6, km.max() * 1.6), ylim=(mw.min() - 0.4, mw.max() + 0.4))
    log_axes(axes, tr("Shortest distance (km). A circle's area is its share."), "Mw", "x")


def _draw_spectra(figure: Figure, place: Place, periods: list[int]) -> str:
    rows = [row for row in place.spectra() if row["years"] in periods]
    if not any(row["sa"] for row in rows):
        cause = (
            "no source is strong enough" if rows else "add the place to spectra.points in its file"
        )
        raise GmdbError(f"{place.hazard} has no spectrum in the cell {place.mesh_code}: {cause}")
    axes = figure.subplots()
    for target, same in groupby(rows, lambda row: (row["years"], row["probability"])):
        period_s, sa = np.array([(row["period_s"], row["sa"]) for row in same], float).T
        style = "o-" if target[0] == periods[-1] else "s--"
        axes.plot(period_s, sa, style, ms=4, label=target_name(*target))
    log_axes(axes, tr("Period (s)"), tr("Sa at the surface (cm/s², 5 % damping)"))
    ground = tr(
        "Vs30 {vs30:.0f} m/s\nVs 1,400 m/s at {depth:.0f} m",
        vs30=rows[0]["vs30"],
        depth=rows[0]["d1400_m"],
    )
    if "assumed deep structure" in (rows[0]["assumptions"] or ""):
        ground = tr("{ground} (assumed)", ground=ground)
    axes.legend(
        title=ground, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, alignment="left"
    )
    return tr("Uniform hazard spectra")
