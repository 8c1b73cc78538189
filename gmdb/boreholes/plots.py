"""Pictures of boreholes: one hole's log, and where the holes are."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from gmdb.boreholes.queries import find_borehole, load_n_relations, read_holes
from gmdb.core.db import bulk
from gmdb.core.db.connection import Connection, fetch_dicts, scalar, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.origins import datasets_of_product
from gmdb.core.plots.figure import (
    SYNTHETIC,
    caption,
    credit_line,
    map_axes,
    map_size_in,
    picture,
    with_boundaries,
)
from gmdb.core.plots.places import read_places
from gmdb.core.settings import checked_region
from gmdb.errors import GmdbError
from gmdb.language import heeds_lang, tr, tr_name, tr_stored
from gmdb.science.arrays import Columns, take
from gmdb.science.geo import mesh
from gmdb.science.geo.tiles import Box
from gmdb.science.site import logs

SOIL_COLOURS = {
    "fill": "#d9d9d9",
    "peat": "#8d6e4b",
    "clay": "#8fb8de",
    "silt": "#b5d8c4",
    "loam": "#dba56f",
    "sand": "#f5e07a",
    "gravel": "#e8a33d",
    "rock": "#b08fb8",
    None: "#ffffff",
}
LOG_COLOUR, N_VALUE_COLOUR = "#c0182b", "#1f5fa8"

_LARGEST_N_DRAWN = 50
"""A penetration test stops at 50 blows, so a greater N is extrapolated from less than 30 cm."""

_LEAST_DEPTH_DRAWN_M = 5
_HALF_SPACE_DRAWN_M = 5
"""The room that is added for a last layer with no bottom."""
_LEAST_DEPTH_CUT_M = 40
"""A depth that is far beyond the hole's length is a slip, and is cut off, but not above this."""

_LEAST_LABELLED_SHARE = 1 / 70
"""Of the depth drawn. A thinner layer has no room for a line of text."""
_LONGEST_SOIL_NAME = 16


class _HoleKind(NamedTuple):
    """One entry of the coverage map's legend."""

    label: str
    condition: str
    """In SQL, on a row of hole_vs30."""
    marker: str
    colour: str
    size_pt: float


_BY_N = "vs30 IS NOT NULL AND NOT from_log"
# The best are drawn last, on top.
_HOLE_KINDS = (
    _HoleKind("no Vs30", "vs30 IS NULL", "x", "#888888", 3),
    _HoleKind("N values, short of 30 m", f"{_BY_N} AND depth_m < 30", "o", "#8fb8de", 3),
    _HoleKind("N values to 30 m", f"{_BY_N} AND depth_m >= 30", "o", N_VALUE_COLOUR, 3.5),
    _HoleKind("PS-log", "vs30 IS NOT NULL AND from_log", "^", LOG_COLOUR, 6),
)


@heeds_lang
@reads_results
def plot_borehole(
    db: Database, borehole: int | str, file: str | Path, *, lang: str | None = None
) -> Path:
    """Draw the soil, N values and Vs of one hole against depth, with its Vs30 and quality flags.

    Parameters
    ----------
    db : Database
        An open database.
    borehole : int or str
        The hole's id, or its name if no other hole has it.
    file : str or Path
        The picture to write or replace: .png, .pdf, .svg or .jpg.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> gmdb.plot_borehole(db, "TST001", "hole.png").name
    'hole.png'
    """
    conn, path = db.conn, Path(file)
    with snapshot(conn):
        hole_id = find_borehole(conn, borehole)
        (hole,) = fetch_dicts(
            conn,
            "SELECT hole.*, vs30, vs30_sigma, method, reason, synthetic FROM gmdb.borehole AS hole "
            "LEFT JOIN gmdb.borehole_vs30 ON borehole_id = id WHERE id = %s",
            [hole_id],
        )
        hole_logs = read_holes(conn, "hole.id = %(id)s", {"id": hole_id}).logs
        layers = fetch_dicts(
            conn,
            "SELECT * FROM gmdb.soil_layer WHERE NOT doubtful AND borehole_id = coalesce("
            "(SELECT soil_layer_from FROM gmdb.hole_join WHERE borehole_id = %(id)s), %(id)s)",
            {"id": hole_id},
        )
        flags = fetch_dicts(
            conn,
            "SELECT flag, detail FROM gmdb.borehole_flag WHERE borehole_id = %s",
            [hole_id],
        )
        relation = scalar(
            conn,
            "SELECT definition ->> 'n_relation' FROM gmdb.product WHERE kind = 'borehole-vs30'",
        )
        terms = load_n_relations(conn).get(relation, [])
    by_n = logs.n_value_profile(logs.n_value_slices(hole_logs), terms)
    end_m = _depth_drawn_m(hole_logs, hole["length_m"])

    with picture(path, 8.5, 8) as figure:
        soil, blows, speed = figure.subplots(1, 3, sharey=True, width_ratios=(1.3, 1, 1.2))
        _draw_soil(soil, layers, end_m)
        _draw_n_values(blows, hole_logs.spt)
        _draw_vs(
            speed,
            by_n,
            end_m,
            N_VALUE_COLOUR,
            tr("from N ({relation})", relation=tr_name(relation or "")),
        )
        _draw_vs(speed, hole_logs.ps, end_m, LOG_COLOUR, tr("S-log"))
        speed.set(xlim=(0, None), xlabel="Vs (m/s)")
        if speed.lines:
            speed.legend(loc="lower left", fontsize=8)
        for axes in (blows, speed):
            axes.grid(color="#e5e5e5")
        if hole["vs30"]:
            summary = tr(
                "Vs30 {vs30:.0f} m/s, sigma {vs30_sigma:.2f} in log10 ({method})",
                **hole | {"method": tr_stored(hole["method"])},
            )
        else:
            summary = tr(
                "No Vs30: {reason}", reason=tr_stored(hole["reason"] or "not computed yet")
            )
        title = tr("Borehole {id}: {name}", id=hole_id, name=hole["name"] or tr("no name"))
        notes = ["", hole["source_file"]]
        notes += [f"{tr_stored(row['flag'])}: {tr_stored(row['detail'])}" for row in flags]
        soil.set_zorder(1)  # Its stamp is wider than it, and must not pass behind the next panel.
        caption(soil, title, summary, notes, SYNTHETIC if hole["synthetic"] else "")
    return path


def _depth_drawn_m(hole_logs: logs.Logs, length_m: float | None) -> float:
    """The foot of the picture: a little below the deepest layer or test that can be believed."""
    layer_depths_m = np.concatenate(
        [rows[name] for rows in (hole_logs.soil, hole_logs.ps) for name in ("top_m", "bottom_m")]
    )
    end_m = np.nanmax([*layer_depths_m, *hole_logs.spt["depth_m"], _LEAST_DEPTH_DRAWN_M])
    if np.isnan(layer_depths_m).any():
        end_m += _HALF_SPACE_DRAWN_M
    if length_m:
        end_m = min(end_m, max(2 * length_m, _LEAST_DEPTH_CUT_M))
    return 1.02 * end_m


def _draw_soil(axes: Axes, layers: list[dict[str, Any]], end_m: float) -> None:
    for layer in layers:
        top = layer["top_m"]
        bottom = end_m if layer["bottom_m"] is None else min(layer["bottom_m"], end_m)
        axes.axhspan(top, bottom, fc=SOIL_COLOURS[layer["soil_type"]], ec="#555555", lw=0.4)
        if bottom - top > _LEAST_LABELLED_SHARE * end_m:
            name = (layer["soil_name"] or "")[:_LONGEST_SOIL_NAME]
            soil_type = tr_stored(layer["soil_type"] or "unknown")
            label = name if name == soil_type else f"{name} ({soil_type})"
            axes.text(0.03, (top + bottom) / 2, label, va="center", size=7.5, clip_on=True)
    axes.set(ylim=(end_m, 0), xlim=(0, 1), xticks=[], ylabel=tr("Depth (m)"), xlabel=tr("Soil"))


def _draw_n_values(axes: Axes, tests: Columns) -> None:
    n_value, depth_m = tests["n_value"], tests["depth_m"]
    drawn = np.minimum(n_value, _LARGEST_N_DRAWN)
    axes.plot(drawn, depth_m, "-", color=N_VALUE_COLOUR, lw=0.8)
    for rows, marker in ((n_value <= _LARGEST_N_DRAWN, "o"), (n_value > _LARGEST_N_DRAWN, ">")):
        axes.plot(drawn[rows], depth_m[rows], marker, color=N_VALUE_COLOUR, ms=4)
    axes.set(
        xlim=(-1, _LARGEST_N_DRAWN + 3), xlabel=tr("N value (▶ over {most})", most=_LARGEST_N_DRAWN)
    )


def _draw_vs(axes: Axes, layers: Columns, end_m: float, colour: str, label: str) -> None:
    """Draw the layers' velocities as steps, if they have any."""
    if (layers["vs"] > 0).any():
        depths_m = np.column_stack([layers["top_m"], np.fmin(layers["bottom_m"], end_m)]).ravel()
        axes.plot(np.repeat(layers["vs"], 2), depths_m, color=colour, label=label)


@heeds_lang
@reads_results
def plot_coverage(
    db: Database, file: str | Path, *, region: Box | None = None, lang: str | None = None
) -> Path:
    """Map the boreholes by what they give: a PS-log, N values to 30 m, less, or nothing.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write or replace: .png, .pdf, .svg or .jpg.
    region : tuple of float, optional
        West, south, east and north, in degrees. By default the map holds every hole.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> gmdb.plot_coverage(db, "holes.png", region=(136.0, 36.0, 136.5, 36.4)).name
    'holes.png'
    """
    conn, path, region = db.conn, Path(file), checked_region(region)
    holes = _holes_by_kind(conn)
    lon, lat = holes["lon"], holes["lat"]
    if not len(lon):
        raise GmdbError("there are no boreholes with a position: run `gmdb ingest boreholes`")
    margin = 0.04 * max(np.ptp(lon), np.ptp(lat), 1)
    box = region or (lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin)
    west, south, east, north = box
    holes = take(holes, (lon >= west) & (lat >= south) & (lon <= east) & (lat <= north))

    places = read_places(conn, box)
    with picture(path, *map_size_in(box)) as figure:
        axes = map_axes(figure, box, places)
        for index, kind in enumerate(_HOLE_KINDS):
            alike = take(holes, holes["kind"] == index)
            axes.plot(
                alike["lon"],
                alike["lat"],
                kind.marker,
                label=f"{tr(kind.label)} ({len(alike['lon']):,})",
                color=kind.colour,
                ms=kind.size_pt,
                mew=0.6,
                zorder=4,
                rasterized=True,
            )
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, reverse=True)
        cells = len(np.unique(mesh.mesh_code(holes["lon"], holes["lat"])))
        subtitle = tr(
            "{holes:,} holes in {cells:,} cells of 250 m, not counting duplicates",
            holes=len(holes["lon"]),
            cells=cells,
        )
        stamp = SYNTHETIC if holes["synthetic"].any() else ""
        caption(
            axes,
            tr("Borehole coverage"),
            subtitle,
            [
                with_boundaries(
                    credit_line(datasets_of_product(conn, "borehole-vs30", "default")), places
                )
            ],
            stamp,
        )
    return path


def _holes_by_kind(conn: Connection) -> Columns:
    """Every placed hole that is not a duplicate, with its index in `_HOLE_KINDS`."""
    cases = (f"WHEN {kind.condition} THEN {index}" for index, kind in enumerate(_HOLE_KINDS))
    columns = {
        "lon": "float8",
        "lat": "float8",
        "kind": f"CASE {' '.join(cases)} END::int2",
        "synthetic": "synthetic::int::int2",
    }
    source = """
        gmdb.hole_vs30 AS hole WHERE lon IS NOT NULL AND NOT EXISTS (
            SELECT FROM gmdb.hole_state WHERE borehole_id = hole.borehole_id AND state = 'duplicate')
    """
    return bulk.fetch(conn, columns, source)
