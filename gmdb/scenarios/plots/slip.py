"""The picture of a source's planes, with their slip, rake and rupture time."""

import logging
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage

from gmdb.core.db.connection import fetch_dicts, scalar, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.untiled import Row
from gmdb.core.plots.figure import heading, panels
from gmdb.language import heeds_lang, tr, tr_stored
from gmdb.scenarios.plots.source import subfaults_match
from gmdb.science.arrays import Array

log = logging.getLogger("gmdb")

# Only the paler part of the scale, so that arrows and contours can be read on top of it.
_SLIP_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0, 0.65, 128)))


@heeds_lang
@reads_results
def plot_source(
    db: Database, file: str | Path, *, scenario: str | None = None, lang: str | None = None
) -> Path:
    """Draw each plane of a source with its slip, rake and rupture time.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    scenario : str, optional
        The name of a scenario whose subfaults `derive_source` or a waveform method has stored. It
        can be left out where there is only one.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> parameters = gmdb.derive_source(db, "examples/shonai-east.toml")
    >>> gmdb.plot_source(db, "source.png").name
    'source.png'
    """
    conn = db.conn
    with snapshot(conn):
        names = "SELECT scenario FROM gmdb.source_plane"
        name = choose(conn, names, scenario, "source", "run `gmdb source`")
        query = "SELECT * FROM gmdb.source_plane WHERE scenario = %s ORDER BY plane"
        planes = fetch_dicts(conn, query, [name])
        query = "SELECT * FROM gmdb.subfault WHERE scenario = %s ORDER BY number"
        subfaults = fetch_dicts(conn, query, [name])
        # The first row is of the whole fault. Its parts follow.
        query = "SELECT moment_nm FROM gmdb.source_parameter WHERE scenario = %s ORDER BY number"
        moment_nm = scalar(conn, query, [name])
        differs_from_maps = subfaults_match(conn, name) is False

    lengths_km = [plane["length_km"] for plane in planes]
    widest_km = max(plane["width_km"] for plane in planes)
    most_slip_m = max(subfault["slip_m"] for subfault in subfaults)
    height_in = float(np.clip(9 * widest_km / sum(lengths_km), 1.5, 8)) + 1
    with panels(Path(file), 11, height_in) as figure:
        (row,) = figure.subplots(
            1, len(planes), sharey=True, width_ratios=lengths_km, squeeze=False
        )
        for axes, plane in zip(row, planes, strict=True):
            own = [subfault for subfault in subfaults if subfault["plane"] == plane["plane"]]
            image = _draw_plane(axes, plane, own, most_slip_m)
            axes.set_ylim(widest_km, 0)
        row[0].set_ylabel(tr("Down the dip (km)"))
        figure.colorbar(image, ax=row, label=tr("Slip (m)"))
        # The speed and the assumptions are the source's, repeated on each plane.
        speed_km_s, assumptions = planes[0]["rupture_speed_km_s"], planes[0]["assumptions"]
        subtitle = tr(
            "Moment {moment:.3g} N m; {subfaults} subfaults; rupture at {speed:.3g} km/s from "
            "the star; arrows show the rake",
            moment=moment_nm,
            subfaults=len(subfaults),
            speed=speed_km_s,
        )
        if assumptions:
            subtitle += f"; {tr_stored(assumptions)}"
        if differs_from_maps:
            caution = "the scenario's maps may be of another source: run `gmdb simulate`"
            log.warning(f"source {name!r}: {caution}")
            subtitle += f"; {tr(caution)}"
        heading(figure, tr("Source of {name}", name=name), subtitle)
    return Path(file)


def _draw_plane(axes: Axes, plane: Row, subfaults: list[Row], most_slip_m: float) -> AxesImage:
    """Draw a plane's subfaults, which are equal in size and come row by row from the top."""
    subfault_km = subfaults[0]["length_km"]
    in_a_row = round(plane["length_km"] / subfault_km)

    def grid(column: str) -> Array:
        return np.reshape([subfault[column] for subfault in subfaults], (-1, in_a_row))

    along_km, down_km, time_s = grid("along_km"), grid("down_km"), grid("rupture_time_s")
    rake = np.radians(grid("rake"))
    image = axes.imshow(
        grid("slip_m"),
        cmap=_SLIP_COLOURS,
        vmin=0,
        vmax=most_slip_m,
        extent=(0, plane["length_km"], plane["width_km"], 0),
    )
    axes.quiver(
        along_km,
        down_km,
        np.cos(rake),
        np.sin(rake),
        pivot="middle",
        units="x",
        scale=1.6 / subfault_km,
        width=0.04 * subfault_km,
        color="#555555",
    )
    # Contours need two rows and two columns.
    if min(time_s.shape) > 1:
        fronts = axes.contour(along_km, down_km, time_s, colors="#1f5fa8", linewidths=0.8)
        axes.clabel(fronts, fmt=f"%g {tr('s')}")
    if plane["start_along_km"] is not None:
        start = plane["start_along_km"], plane["start_down_km"]
        axes.plot(*start, "*", ms=17, mfc="white", mec="black", clip_on=False)
    axes.set_xlabel(
        tr(
            "Along the strike of {strike:.0f}° (km); dip {dip:.0f}°",
            strike=plane["strike"],
            dip=plane["dip"],
        )
    )
    return image
