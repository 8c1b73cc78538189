"""The pictures of a landform model and of a calibration, beside measured Vs30."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator, ScalarFormatter

from gmdb.boreholes.plots import LOG_COLOUR, N_VALUE_COLOUR
from gmdb.core.db.connection import fetch_dicts, scalars, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.plots.figure import SYNTHETIC, picture
from gmdb.core.settings import SettingError
from gmdb.errors import GmdbError, UsageError, suggest
from gmdb.language import either, heeds_lang, tr, tr_name, tr_stored
from gmdb.science.arrays import Array, Columns, take
from gmdb.science.site import vs30
from gmdb.science.site.landform import CLASSES, WATER
from gmdb.site.products.landform_fit import deep_holes

_MOST_PANELS_ACROSS = 4
_POINTS_ON_LINE = 200

# The ranges of the logarithmic axes. A hole beyond one, as at sea level, is drawn at its end.
_ELEVATION_RANGE_M = (0.5, 3000)
_RIVER_RANGE_KM = (0.05, 20)

_ESTIMATES = {"published": ("Published", "#8c8c8c"), "predicted": ("Calibrated", "#0072b2")}
"""The columns of vs30_fit_site that are drawn, each with its label and colour."""


@heeds_lang
@reads_results
def plot_landform_fit(
    db: Database, file: str | Path, *, model: str = "fitted", lang: str | None = None
) -> Path:
    """Draw a landform model's Vs30 beside that of the holes that reach 30 m, in a panel a class.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write or replace: .png, .pdf, .svg or .jpg.
    model : str
        A model in the table vs30_coefficient: one from `fit_landform`, or a published one.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> gmdb.plot_landform_fit(db, "fit.png", model="cdmc-2001").name
    'fit.png'
    """
    path = Path(file)
    query = "SELECT model FROM gmdb.vs30_coefficient UNION SELECT model FROM gmdb.vs30_calibration"
    if model not in scalars(db.conn, query):
        known = scalars(db.conn, "SELECT DISTINCT model FROM gmdb.vs30_coefficient ORDER BY 1")
        # The default is no name that the user gave.
        lack = (
            "no model is chosen" if model == "fitted" else f"there is no landform model {model!r}"
        )
        raise UsageError(
            f"{lack}: make one with `gmdb fit landform`, or give --model one of {', '.join(known)}"
        )
    try:
        with snapshot(db.conn):
            site, holes = deep_holes(db.conn, model)
            query = "SELECT landform_class FROM vs30_coefficient WHERE model = %s AND evidence = 'fitted'"
            fitted = scalars(db.conn, query, [model])
    except SettingError as error:
        raise UsageError(str(error)) from error
    holes = take(holes, (holes["classes"] >= 0) & (holes["classes"] < WATER))
    if not len(holes["vs30"]):
        raise GmdbError(
            "no hole on a land cell has velocities down to 30 m: "
            "run `gmdb ingest boreholes` and `gmdb ingest mesh`"
        )
    classes = np.unique(holes["classes"])
    across = min(len(classes), _MOST_PANELS_ACROSS)
    down = math.ceil(len(classes) / across)
    with picture(path, 3 * across + 0.6, 2.7 * down + 0.8) as figure:
        figure.set_layout_engine("constrained")
        for place, index in enumerate(classes, start=1):
            axes = figure.add_subplot(down, across, place)
            _class_panel(axes, site.coefficients, index, take(holes, holes["classes"] == index))
            name = CLASSES[index]
            was_kept = fitted and name not in fitted
            label = tr_stored(name)
            axes.set_title(tr("{name} (not fitted)", name=label) if was_kept else label, size=10)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=4,
            frameon=False,
        )
        title = tr("Vs30 by landform: {model}", model=tr_name(model))
        if holes["synthetic"].any():
            title += f"\n{tr(SYNTHETIC)}"
        figure.suptitle(title, size=13)
        figure.supylabel(tr("Vs30 (m/s)"), size=10)
    return path


@heeds_lang
@reads_results
def plot_vs30_fit(
    db: Database, file: str | Path, *, name: str = "calibrated", lang: str | None = None
) -> Path:
    """Draw measured Vs30 against the published and the calibrated, and their errors by landform.

    Each site's calibrated value is from a fit that left it out.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write or replace: .png, .pdf, .svg or .jpg.
    name : str
        A calibration from `fit_vs30`.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> scores = gmdb.fit_vs30(db, "measured", holes="all")
    >>> gmdb.plot_vs30_fit(db, "fit.png", name="measured").name
    'fit.png'
    """
    query = """
        SELECT site.*, landform.name, landform.name_ja, synthetic
        FROM gmdb.vs30_fit_site AS site JOIN gmdb.vs30_calibration USING (model)
        LEFT JOIN gmdb.landform ON code = site.landform WHERE model = %s ORDER BY site.landform
    """
    rows = fetch_dicts(db.conn, query, [name])
    if not rows:
        if name not in scalars(db.conn, "SELECT model FROM gmdb.vs30_calibration"):
            # The built-in calibration has no sites here, so it is not offered.
            known = scalars(db.conn, "SELECT DISTINCT model FROM gmdb.vs30_fit_site ORDER BY 1")
            if not known:
                raise UsageError("there is no fit to draw yet: make one with `gmdb fit vs30`")
            if name == "calibrated":
                raise UsageError(f"give --name one of {', '.join(known)}")
            raise UsageError(f"there is no calibration {name!r}: {suggest(name, known)}")
        raise GmdbError(
            f"{name!r} was fitted to no sites of this database: ingest stations or logs, "
            "and run `gmdb fit vs30`"
        )
    for row in rows:
        row["landform_name"] = either(row["name"] or tr_stored("no landform"), row["name_ja"])
    sites = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    path = Path(file)
    with picture(path, 13.5, 5.2) as figure:
        figure.set_layout_engine("constrained")
        *scatters, by_landform = figure.subplots(1, 3)
        for axes, column in zip(scatters, _ESTIMATES, strict=True):
            _measured_panel(axes, sites, column)
        _landform_panel(by_landform, sites)
        title = tr(
            "Vs30 at {sites:,} sites left out of the fit: {name}", sites=len(rows), name=name
        )
        if unchecked := sum(row["predicted_sigma"] is None for row in rows):
            title += "\n" + (
                tr(
                    "NOT CHECKED at {sites:,}: the fit without them keeps their published Vs30",
                    sites=unchecked,
                )
            )
        figure.suptitle(f"{title}\n{tr(SYNTHETIC)}" if sites["synthetic"].any() else title, size=13)
    return path


def _measured_panel(axes: Axes, sites: Columns, column: str) -> None:
    """Draw the sites' measured Vs30 against one of `_ESTIMATES`."""
    name, colour = _ESTIMATES[column]
    label = tr(name)
    values = np.append(sites["observed"], [sites[key] for key in _ESTIMATES])
    limits = values.min() / 1.1, values.max() * 1.1
    axes.plot(limits, limits, color="black", lw=0.8)
    for kind, marker in zip(np.unique(sites["kind"])[::-1], "o^x", strict=False):
        own = take(sites, sites["kind"] == kind)
        axes.plot(
            own[column],
            own["observed"],
            marker,
            color=colour,
            ms=4,
            alpha=0.5,
            label=tr_stored(kind),
        )
    errors = np.log10(sites["observed"] / sites[column])
    rms = np.sqrt(np.average(errors**2, weights=sites["weight"]))
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, aspect="equal")
    axes.set(xlabel=tr("{estimate} Vs30 (m/s)", estimate=label), ylabel=tr("Measured Vs30 (m/s)"))
    axes.set_title(f"{label}: RMS {rms:.3f}", size=10)
    axes.legend(frameon=False, loc="upper left")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(FixedLocator([100, 150, 200, 300, 400, 600, 800, 1200, 1600]))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(ScalarFormatter())


def _landform_panel(axes: Axes, sites: Columns) -> None:
    """Draw the mean and the scatter of both estimates' errors, with a line for each landform."""
    names = list(dict.fromkeys(sites["landform_name"]))
    groups = [take(sites, sites["landform_name"] == name) for name in names]
    for shift, (column, (label, colour)) in zip((-0.17, 0.17), _ESTIMATES.items(), strict=True):
        means, scatters = [], []
        for group in groups:
            errors = np.log10(group["observed"] / group[column])
            means.append(np.average(errors, weights=group["weight"]))
            scatters.append(np.average((errors - means[-1]) ** 2, weights=group["weight"]) ** 0.5)
        lines = np.arange(len(names)) + shift
        axes.errorbar(
            means, lines, xerr=scatters, fmt="o", color=colour, ms=3, lw=1, label=tr(label)
        )
    axes.axvline(0, color="black", lw=0.8)
    counted = [f"{group['landform_name'][0]} ({len(group['weight'])})" for group in groups]
    axes.set_yticks(range(len(names)), counted, size=8, parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel(tr("log10(measured / estimated): mean and scatter"))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _class_panel(axes: Axes, model: list[vs30.Coefficients], index: int, holes: Columns) -> None:
    """Draw the holes and the model of the class `CLASSES[index]`.

    Marsh is drawn against river distance where that is known, and the others against elevation.
    """
    by_river = CLASSES[index] == "delta-marsh" and (holes["river_distance_km"] >= 0).any()
    if by_river:
        column, label, (low, high) = "river_distance_km", tr("River distance (km)"), _RIVER_RANGE_KM
    else:
        column, label, (low, high) = "elevation_m", tr("Elevation (m)"), _ELEVATION_RANGE_M
    x = np.clip(holes[column], low, high)
    from_log = holes["from_log"] > 0
    for rows, marker, colour, text in (
        (~from_log, "o", N_VALUE_COLOUR, tr("from N values")),
        (from_log, "^", LOG_COLOUR, tr("PS-log")),
    ):
        axes.plot(
            x[rows], holes["vs30"][rows], marker, color=colour, ms=4, alpha=0.65, mew=0, label=text
        )

    line = np.geomspace(low, high, _POINTS_ON_LINE)
    classes = np.full(len(line), index)
    region = np.full(len(line), _commonest(holes["region"]))
    if by_river:
        elevation_m, river_km = np.ones_like(line), line
    else:
        elevation_m, river_km = line, np.full_like(line, np.nan)
    estimate = vs30.from_landform(model, classes, region, elevation_m, river_km)
    axes.plot(line, estimate.vs30, color="black", lw=1.2, label=tr("model"))
    below, above = estimate.vs30 * 10**-estimate.sigma, estimate.vs30 * 10**estimate.sigma
    axes.fill_between(line, below, above, color="black", alpha=0.1, lw=0, label=tr("one sigma"))

    if missing := int(np.isnan(x).sum()):
        label = tr("{label}; {holes} holes lack it", label=label, holes=missing)
    axes.set(xscale="log", yscale="log", xlim=(low * 0.8, high * 1.2), ylim=(70, 1600))
    axes.set_xlabel(label)
    axes.yaxis.set_major_locator(FixedLocator([100, 200, 400, 800, 1600]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_major_formatter("{x:g}")


def _commonest(values: Array) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
