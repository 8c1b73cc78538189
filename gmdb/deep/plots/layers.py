"""Pictures of a deep model's layers: along a line, and at one point with their amplification."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from pyproj import Geod

from gmdb.core.db.connection import snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.plots.figure import LINE_COLOURS, heading, log_axes, panels
from gmdb.deep.queries import SEISMIC_BEDROCK_VS, choose_model, read_crust, stacks_at
from gmdb.deep.soil_on_deep import read_ground
from gmdb.errors import GmdbError, UsageError
from gmdb.language import heeds_lang, tr
from gmdb.science.arrays import Array
from gmdb.science.geo.mesh import why_outside_japan
from gmdb.science.layers.stacks import Stacks

_SECTION_COLUMNS, _SECTION_ROWS = 700, 500
"""The pixels of a section."""
_VS_TICKS = [300, 500, 700, 1000, 1500, 2000, 3000, 4000]
"""Of a section's colour bar, m/s."""
_LEAST_DEPTH_M = 100
"""Gives a picture of bare bedrock some height."""


@heeds_lang
@reads_results
def plot_section(
    db: Database,
    start: tuple[float, float],
    end: tuple[float, float],
    file: str | Path,
    *,
    deep_model: str | None = None,
    lang: str | None = None,
) -> Path:
    """Draw a deep model's S-wave velocity under the line between two positions.

    Parameters
    ----------
    db : Database
        An open database.
    start, end : tuple of float
        The longitude and latitude of each end, degrees.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    deep_model : str, optional
        The model's name: by default the only one, or the one called "default".
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> gmdb.plot_section(db, (136.0, 36.046), (136.5, 36.046), "section.png").name
    'section.png'
    """
    if cause := why_outside_japan(*start) or why_outside_japan(*end):
        raise UsageError(cause)
    if tuple(start) == tuple(end):
        raise UsageError("the two ends are one")
    line = Geod(ellps="GRS80").inv_intermediate(
        *start, *end, _SECTION_COLUMNS, initial_idx=0, terminus_idx=0, return_back_azimuth=True
    )
    with snapshot(db.conn):
        name = choose_model(db.conn, deep_model)
        inside, cells, stacks = stacks_at(db.conn, name, np.array(line.lons), np.array(line.lats))
        if not inside.any():
            raise GmdbError(f"the deep model {name!r} has no cell on that line")
        stacks = stacks.on_crust(read_crust(db.conn, name))

    deepest_bedrock_m = stacks.between(0, SEISMIC_BEDROCK_VS).top_m.max()
    bottom_m = 1.2 * max(deepest_bedrock_m, _LEAST_DEPTH_M)
    depths_m = (np.arange(_SECTION_ROWS) + 0.5) / _SECTION_ROWS * bottom_m
    image = np.full((_SECTION_ROWS, _SECTION_COLUMNS), np.nan)
    image[:, inside] = _vs_at_depths(stacks, depths_m).T
    with panels(Path(file), 11, 4.8) as figure:
        axes = figure.subplots()
        shown = axes.imshow(
            image,
            extent=(0, line.dist / 1000, bottom_m, 0),
            cmap="Spectral",
            norm=LogNorm(min(_VS_TICKS), max(_VS_TICKS)),
            aspect="auto",
            interpolation="nearest",
        )
        figure.colorbar(shown, label="Vs (m/s)", ticks=_VS_TICKS, format="{x:g}").minorticks_off()
        axes.set(
            xlabel=tr("Distance (km)"), ylabel=tr("Depth below the ground or the sea floor (m)")
        )
        ends = tr(
            "From {lon1:g} E, {lat1:g} N to {lon2:g} E, {lat2:g} N",
            lon1=start[0],
            lat1=start[1],
            lon2=end[0],
            lat2=end[1],
        )
        heading(figure, tr("Section of {name}", name=name), ends, cells["synthetic"].any())
    return Path(file)


def _vs_at_depths(stacks: Stacks, depths_m: Array) -> Array:
    """Vs in m/s, with a row for each stack and a column for each depth."""
    tops_passed = (stacks.top_m[..., None] <= depths_m).sum(axis=1)
    return np.take_along_axis(stacks.vs, tops_passed - 1, axis=1)


@heeds_lang
@reads_results
def plot_transfer(
    db: Database,
    lon: float,
    lat: float,
    file: str | Path,
    *,
    deep_model: str | None = None,
    lang: str | None = None,
) -> Path:
    """Draw the soil and the deep layers at a point, and their linear SH amplification.

    Parameters
    ----------
    db : Database
        An open database.
    lon, lat : float
        The point, degrees.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    deep_model : str, optional
        The model's name: by default the only one, or the one called "default".
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> gmdb.plot_transfer(db, 136.069, 36.046, "transfer.png").name
    'transfer.png'
    """
    from gmdb.science.layers.transfer import amplification

    if cause := why_outside_japan(lon, lat):
        raise UsageError(cause)
    with snapshot(db.conn):
        name = choose_model(db.conn, deep_model)
        ground = read_ground(db.conn, name, lon, lat)
    shown = [(ground.deep, tr("deep layers"), LINE_COLOURS["bedrock"])]
    if ground.with_soil is not None:
        shown.append((ground.with_soil, tr("with the soil column"), LINE_COLOURS["surface"]))

    periods = np.geomspace(0.05, 20, 1500)
    with panels(Path(file), 10, 5) as figure:
        profile, spectrum = figure.subplots(1, 2, width_ratios=(1, 2))
        for stack, label, colour in shown:
            profile.plot(*_staircase(stack), color=colour)
            (gain,) = amplification(stack, 1 / periods)
            spectrum.plot(periods, gain, color=colour, label=label)
        log_axes(profile, "Vs (m/s)", tr("Depth (m)"), "y")
        profile.invert_yaxis()
        log_axes(spectrum, tr("Period (s)"), tr("Surface over outcropping bedrock"))
        spectrum.legend()
        title = tr("Linear SH amplification at {lon:g} E, {lat:g} N", lon=lon, lat=lat)
        heading(figure, title, tr("Deep model {name}", name=name), ground.synthetic)
    return Path(file)


def _staircase(stack: Stacks) -> tuple[Array, Array]:
    """Vs and depth at the top and the bottom of each layer of one stack."""
    (vs,), (top_m,) = stack.vs, stack.top_m
    bottom_m = np.append(top_m[1:], max(2 * top_m.max(), _LEAST_DEPTH_M))
    depth_m = np.column_stack([top_m, bottom_m]).ravel()
    # A logarithmic axis cannot show the surface, so it starts at 1 m.
    return np.repeat(vs, 2), np.maximum(depth_m, 1)
