"""The picture of a column's response."""

import re
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from gmdb.core.db.connection import snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.untiled import Row
from gmdb.core.plots.figure import LINE_COLOURS, heading, log_axes, panels
from gmdb.language import heeds_lang, tr
from gmdb.soil.queries import read_response

_INPUT_COLOUR, _SURFACE_COLOUR = LINE_COLOURS["bedrock"], LINE_COLOURS["surface"]
_LAYOUT = [
    ["surface", "surface", "surface", "spectra"],
    ["input", "input", "input", "spectra"],
    ["pga", "strain", "stress", "vs"],
]


@heeds_lang
@reads_results
def plot_response(
    db: Database, file: str | Path, *, response: str | None = None, lang: str | None = None
) -> Path:
    """Draw what `respond` stored: the input and surface motion, their spectra, and peaks by depth.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    response : str, optional
        The response's name. It can be left out where there is only one.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> found = gmdb.respond(db, "examples/miyako.csv", 1)
    >>> gmdb.plot_response(db, "response.png", response="miyako").name
    'response.png'
    """
    with snapshot(db.conn):
        names = "SELECT response FROM gmdb.soil_response"
        name = choose(db.conn, names, response, "response", "run `gmdb respond`")
        found = read_response(db.conn, name)
    motion = found["motion"]
    if of_record := re.fullmatch(r"(?P<station>\S+) of (?P<event>.+)", motion):
        motion = tr("{station} of {event}", **of_record.groupdict())
    outcome = tr("converged") if found["converged"] else tr("NOT CONVERGED")
    subtitle = tr(
        "Outcrop motion {motion}; surface PGA {pga:.4g} cm/s²; {outcome} in {iterations} "
        "iterations",
        motion=motion,
        pga=found["pga"],
        outcome=outcome,
        iterations=found["iterations"],
    )
    with panels(Path(file), 12, 8) as figure:
        axes = figure.subplot_mosaic(_LAYOUT, height_ratios=(1, 1, 2.6))  # type: ignore[arg-type]
        _draw_motions(axes, found)
        _draw_spectra(axes["spectra"], found["spectrum"])
        _draw_by_depth(axes, found["layers"])
        heading(figure, tr("Soil response: {name}", name=name), subtitle, found["synthetic"])
    return Path(file)


def _draw_motions(axes: dict[str, Axes], response: Row) -> None:
    duration_s = response["dt_s"] * len(response["surface"])
    for name, label, colour in (
        ("surface", tr("Surface (cm/s²)"), _SURFACE_COLOUR),
        ("input", tr("Input (cm/s²)"), _INPUT_COLOUR),
    ):
        time_s = response["dt_s"] * np.arange(len(response[name]))
        axes[name].plot(time_s, response[name], color=colour, lw=0.5)
        axes[name].set(ylabel=label, xlim=(0, duration_s))
    axes["input"].sharey(axes["surface"])
    axes["input"].set_xlabel(tr("Time (s)"))


def _draw_spectra(axes: Axes, spectrum: list[Row]) -> None:
    periods = [row["period_s"] for row in spectrum]
    axes.plot(periods, [row["sa"] for row in spectrum], color=_SURFACE_COLOUR, label=tr("surface"))
    axes.plot(
        periods, [row["input_sa"] for row in spectrum], color=_INPUT_COLOUR, label=tr("input")
    )
    log_axes(axes, tr("Period (s)"), tr("Acceleration response, 5 % (cm/s²)"))
    axes.legend()


def _draw_by_depth(axes: dict[str, Axes], layers: list[Row]) -> None:
    def column(name: str) -> np.ndarray:
        return np.array([layer[name] for layer in layers], float)

    top_m, bottom_m = column("top_m"), column("bottom_m")
    middle_m = (top_m + bottom_m) / 2
    for panel, values, depth_m, label in (
        ("pga", column("pga"), top_m, tr("Peak acceleration (cm/s²)")),
        ("strain", 100 * column("max_strain"), middle_m, tr("Peak strain (%)")),
        ("stress", column("max_stress_kpa"), middle_m, tr("Peak stress (kPa)")),
    ):
        axes[panel].plot(values, depth_m, "o-", ms=3, color=_SURFACE_COLOUR)
        axes[panel].set_xlabel(label)

    steps_m = np.column_stack([top_m, bottom_m]).ravel()
    softened_vs = column("vs") * np.sqrt(column("g_ratio"))
    axes["vs"].plot(np.repeat(column("vs"), 2), steps_m, color=_INPUT_COLOUR, label=tr("before"))
    axes["vs"].plot(np.repeat(softened_vs, 2), steps_m, color=_SURFACE_COLOUR, label=tr("during"))
    axes["vs"].set_xlabel("Vs (m/s)")
    axes["vs"].legend()

    axes["pga"].set_ylabel(tr("Depth (m)"))
    for panel in ("pga", "strain", "stress", "vs"):
        axes[panel].set(xlim=(0, None), ylim=(max(top_m.max(), 1), 0))
        axes[panel].grid(color="#e5e5e5")
