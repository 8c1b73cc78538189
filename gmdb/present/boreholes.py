"""Pictures of boreholes: one hole's log, where the holes are, and Vs30 by landform."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator, ScalarFormatter

from gmdb.arrays import take
from gmdb.db import bulk
from gmdb.db.connection import records, scalar, scalars, snapshot
from gmdb.db.database import Database
from gmdb.db.query import find_borehole, warn_if_stale
from gmdb.errors import GmdbError, UsageError
from gmdb.formats.settings import SettingError
from gmdb.geo import mesh
from gmdb.geo.tiles import Box
from gmdb.present.figure import (
    SYNTHETIC,
    caption,
    checked_region,
    credit_line,
    map_axes,
    map_size_in,
    picture,
)
from gmdb.products import holes as reading
from gmdb.products.landform_fit import deep_holes
from gmdb.site import logs, vs30
from gmdb.site.landform import CLASSES, WATER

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
_LOG, _N_VALUE = "#c0182b", "#1f5fa8"


def plot_borehole(db: Database, borehole: int | str, file: str | Path) -> Path:
    """Draw the soil, N values and Vs of one hole, given by its id or name."""
    conn, path = db.conn, Path(file)
    with snapshot(conn):
        hole_id = find_borehole(conn, borehole)
        (about,) = records(
            conn,
            "SELECT hole.*, vs30, vs30_sigma, method, reason, synthetic FROM gmdb.borehole AS hole "
            "LEFT JOIN gmdb.borehole_vs30 ON borehole_id = id WHERE id = %s",
            [hole_id],
        )
        found = reading.read_holes(conn, "hole.id = %(id)s", {"id": hole_id}).logs
        layers = records(
            conn, "SELECT * FROM gmdb.soil_layer WHERE borehole_id = %s AND NOT doubtful", [hole_id]
        )
        flags = scalars(
            conn,
            "SELECT flag || ': ' || detail FROM gmdb.hole_flag WHERE borehole_id = %s",
            [hole_id],
        )
        name = scalar(
            conn,
            "SELECT definition ->> 'n_relation' FROM gmdb.product WHERE kind = 'borehole-vs30'",
        )
        by_n = logs.n_value_profile(
            logs.n_value_slices(found), reading.load_n_relations(conn).get(name, [])
        )
    depths = np.concatenate(
        [rows[n] for rows in (found.soil, found.ps) for n in ("top_m", "bottom_m")]
    )
    end = np.nanmax(np.concatenate([depths, found.spt["depth_m"], [5]]))
    end = (
        min(
            end + 5 * np.isnan(depths).any(),
            max(about["length_m"] or 0, 20) * 2 if about["length_m"] else end + 5,
        )
        * 1.02
    )

    with picture(path, 8.5, 8) as figure:
        soil, blows, speed = figure.subplots(1, 3, sharey=True, width_ratios=(1.3, 1, 1.2))
        for layer in layers:
            top, bottom = (
                layer["top_m"],
                min(end if layer["bottom_m"] is None else layer["bottom_m"], end),
            )
            soil.axhspan(top, bottom, fc=SOIL_COLOURS[layer["soil_type"]], ec="#555555", lw=0.4)
            if bottom - top > end / 70:
                label = f"{(layer['soil_name'] or '')[:16]} ({layer['soil_type'] or 'unknown'})"
                soil.text(0.03, (top + bottom) / 2, label, va="center", size=7.5, clip_on=True)
        soil.set(ylim=(end, 0), xlim=(0, 1), xticks=[], ylabel="Depth (m)", xlabel="Soil")
        n, depth = found.spt["n_value"], found.spt["depth_m"]
        blows.plot(np.minimum(n, 50), depth, "-", color=_N_VALUE, lw=0.8)
        blows.plot(
            n[n <= 50],
            depth[n <= 50],
            "o",
            np.full((n > 50).sum(), 50),
            depth[n > 50],
            ">",
            color=_N_VALUE,
            ms=4,
        )
        blows.set(xlim=(-1, 53), xlabel="N value (▶ over 50)")
        for rows, colour, label in (
            (by_n, _N_VALUE, f"from N ({name})"),
            (found.ps, _LOG, "S-log"),
        ):
            if (rows["vs"] > 0).any():
                steps = np.column_stack([rows["top_m"], np.fmin(rows["bottom_m"], end)]).ravel()
                speed.plot(np.repeat(rows["vs"], 2), steps, color=colour, label=label)
        speed.set(xlim=(0, None), xlabel="Vs (m/s)")
        if speed.lines:
            speed.legend(loc="lower left", fontsize=8)
        for axes in (blows, speed):
            axes.grid(color="#e5e5e5")
        summary = f"No Vs30: {about['reason'] or 'not computed yet'}"
        if about["vs30"]:
            summary = "Vs30 {vs30:.0f} m/s, sigma {vs30_sigma:.2f} in log10 ({method})".format(
                **about
            )
        notes = ["", about["source_file"], *flags]
        caption(
            soil,
            f"Borehole {hole_id}: {about['name'] or 'no name'}",
            summary,
            notes,
            SYNTHETIC * bool(about["synthetic"]),
        )
    return path


def plot_coverage(db: Database, file: str | Path, *, region: Box | None = None) -> Path:
    """Map the boreholes by what they give: a PS-log, N values to 30 m, less, or nothing."""
    conn, path, region = db.conn, Path(file), checked_region(region)
    warn_if_stale(conn, "borehole-vs30", "default")
    kind = "CASE WHEN vs30 IS NULL THEN 0 WHEN from_log THEN 3 WHEN depth_m >= 30 THEN 2 ELSE 1 END::int2"
    columns = {"lon": "float8", "lat": "float8", "kind": kind, "synthetic": "synthetic::int::int2"}
    holes = bulk.fetch(
        conn,
        columns,
        "gmdb.hole_vs30 WHERE lon IS NOT NULL AND reason IS DISTINCT FROM 'a duplicate'",
    )
    lon, lat = holes["lon"], holes["lat"]
    if not len(lon):
        raise GmdbError("there are no boreholes with a position")
    margin = 0.04 * max(np.ptp(lon), np.ptp(lat), 1)
    box = region or (lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin)
    holes = take(holes, (lon >= box[0]) & (lat >= box[1]) & (lon <= box[2]) & (lat <= box[3]))
    styles = (
        ("no Vs30", "x", "#888888", 3),
        ("N values, short of 30 m", "o", "#8fb8de", 3),
        ("N values to 30 m", "o", _N_VALUE, 3.5),
        ("PS-log", "^", _LOG, 6),
    )
    with picture(path, *map_size_in(box)) as figure:
        axes = map_axes(figure, box)
        for index, (label, marker, colour, size) in enumerate(styles):
            part = take(holes, holes["kind"] == index)
            style: Any = {"color": colour, "ms": size, "mew": 0.6, "zorder": 4, "rasterized": True}
            axes.plot(
                part["lon"], part["lat"], marker, label=f"{label} ({len(part['lon']):,})", **style
            )
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, reverse=True)
        cells = len(np.unique(mesh.mesh_code(holes["lon"], holes["lat"])))
        subtitle = (
            f"{len(holes['lon']):,} holes in {cells:,} cells of 250 m, not counting duplicates"
        )
        caption(
            axes,
            "Borehole coverage",
            subtitle,
            [credit_line(conn)],
            SYNTHETIC * bool(holes["synthetic"].any()),
        )
    return path


def plot_landform_fit(db: Database, file: str | Path, *, model: str = "fitted") -> Path:
    """Draw each class's Vs30 against elevation: the holes that reach 30 m, and a model's lines."""
    path = Path(file)
    try:
        with snapshot(db.conn):
            site, holes = deep_holes(db.conn, model)
            query = "SELECT landform_class FROM vs30_coefficient WHERE model = %s AND evidence = 'fitted'"
            fitted = scalars(db.conn, query, [model])
    except SettingError as error:
        raise UsageError(str(error)) from error
    holes = take(holes, (holes["classes"] >= 0) & (holes["classes"] < WATER))
    if not len(holes["vs30"]):
        raise GmdbError("no hole on a land cell has velocities down to 30 m")
    classes = np.unique(holes["classes"])
    across = min(len(classes), 4)
    down = -(-len(classes) // across)
    with picture(path, 3 * across + 0.6, 2.7 * down + 0.8) as figure:
        figure.set_layout_engine("constrained")
        for place, index in enumerate(classes, start=1):
            axes = figure.add_subplot(down, across, place)
            _class_panel(axes, site.coefficients, index, take(holes, holes["classes"] == index))
            kept = " (not fitted)" * bool(fitted and CLASSES[index] not in fitted)
            axes.set_title(f"{CLASSES[index]}{kept}", size=10)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=4,
            frameon=False,
        )
        figure.suptitle(
            f"Vs30 by landform: {model}" + f"\n{SYNTHETIC}" * bool(holes["synthetic"].any()),
            size=13,
        )
        figure.supylabel("Vs30 (m/s)", size=10)
    return path


def _class_panel(
    axes: Axes, model: list[vs30.Coefficients], index: int, holes: dict[str, Any]
) -> None:
    """Marsh goes by river distance where that is known, and the other classes by elevation."""
    by_river = CLASSES[index] == "delta-marsh" and (holes["river_distance_km"] >= 0).any()
    name, label, low, high = (
        ("river_distance_km", "River distance (km)", 0.05, 20)
        if by_river
        else ("elevation_m", "Elevation (m)", 0.5, 3000)
    )
    x = np.clip(holes[name], low, high)
    for from_log, marker, colour, text in (
        (0, "o", _N_VALUE, "from N values"),
        (1, "^", _LOG, "PS-log"),
    ):
        rows = holes["from_log"] == from_log
        axes.plot(
            x[rows], holes["vs30"][rows], marker, color=colour, ms=4, alpha=0.65, mew=0, label=text
        )
    line, unknown = np.geomspace(low, high, 200), np.full(200, np.nan)
    region = np.full(200, np.bincount(holes["region"] + 1).argmax() - 1)
    estimate = vs30.from_landform(
        model, np.full(200, index), region, *((np.ones(200), line) if by_river else (line, unknown))
    )
    axes.plot(line, estimate.vs30, color="black", lw=1.2, label="model")
    band = (estimate.vs30 * 10 ** (sign * estimate.sigma) for sign in (-1, 1))
    axes.fill_between(line, *band, color="black", alpha=0.1, lw=0, label="one sigma")
    missing = int(np.isnan(x).sum())
    axes.set(xscale="log", yscale="log", xlim=(low * 0.8, high * 1.2), ylim=(70, 1600))
    axes.set_xlabel(label + f"; {missing} holes lack it" * bool(missing))
    axes.yaxis.set_major_locator(FixedLocator([100, 200, 400, 800, 1600]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_major_formatter("{x:g}")
