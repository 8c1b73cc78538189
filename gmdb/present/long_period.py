"""Pictures of observed H/V and of the long-period fit."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import Normalize

from gmdb.db.connection import records, scalar, scalars, snapshot
from gmdb.db.database import Database
from gmdb.db.query import warn_if_stale
from gmdb.errors import GmdbError, suggest
from gmdb.present.figure import heading, log_axes, panels


def plot_hv(db: Database, station: str, file: str | Path) -> Path:
    """Draw a station's H/V: each record's, their mean, and each deep model's Rayleigh ellipticity."""
    with snapshot(conn := db.conn):
        found = records(conn, "SELECT * FROM gmdb.hv_value WHERE station_code = %s", [station])
        if not found:
            known = scalars(conn, "SELECT station_code FROM gmdb.hv_value")
            hint = suggest(station, known) if known else "run `gmdb derive hv`"
            raise GmdbError(f"the station {station!r} has no H/V: {hint}")
        each = scalars(
            conn,
            "SELECT ratio FROM gmdb.record_hv WHERE station_code = %s AND reason IS NULL",
            [station],
        )
        models = records(
            conn, "SELECT * FROM gmdb.hv_theory WHERE station_code = %s ORDER BY 1", [station]
        )
    warn_if_stale(conn, "hv", "default")
    mean, periods = found[0], found[0]["period_s"]
    with panels(Path(file), 8, 5.2) as figure:
        axes = figure.subplots()
        for number, ratio in enumerate(each):
            axes.plot(
                periods, ratio, color="#aaaaaa", lw=0.6, label=None if number else "each record"
            )
        axes.plot(periods, mean["ratio"], color="black", lw=1.8, label="their mean")
        for model in models:
            axes.plot(periods, model["ratio"], lw=1.2, label=f"theory: {model['deep_model']}")
        peak = "no peak"
        if mean["peak_period_s"]:
            axes.plot(mean["peak_period_s"], mean["peak_ratio"] * 1.15, "v", color="black")
            peak = (
                f"longest clear peak at {mean['peak_period_s']:.2f} s, highest at "
                f"{mean['highest_period_s']:.2f} s"
            )
        axes.set(ylim=(0.1, 50), xlim=(0.1, 20))
        log_axes(axes, "Period (s)", "Radial over vertical")
        axes.legend(loc="lower left")
        synthetic = any(row["synthetic"] for row in (mean, *models))
        heading(figure, f"H/V at {station}", f"Records: {mean['record_count']}; {peak}", synthetic)
    return Path(file)


def plot_long_period(
    db: Database,
    file: str | Path,
    *,
    relation: str = "fitted",
    event: str | None = None,
    period_s: float = 5.0,
) -> Path:
    """Draw one event's velocity response by distance, before and after taking off the site term."""
    chosen = "FROM gmdb.long_period_residual WHERE relation = %s AND period_s = %s"
    event = event or scalar(
        db.conn, f"SELECT event {chosen} GROUP BY 1 ORDER BY count(*) DESC, 1", [relation, period_s]
    )
    rows = records(
        db.conn,
        f"SELECT * {chosen} AND event = %s ORDER BY distance_km",
        [relation, period_s, event],
    )
    if not rows:
        raise GmdbError(
            f"the fit {relation!r} has no such event at {period_s:g} s: see `gmdb fit long-period`"
        )
    km, tdg_s, sv, site, residual = (
        np.array([r[n] for r in rows])
        for n in ("distance_km", "tdg_s", "sv", "site_term", "residual")
    )
    with panels(Path(file), 11, 5) as figure:
        pair = figure.subplots(1, 2, sharey=True)
        for axes, title, taken in zip(pair, ("Before", "After"), (0 * site, site), strict=True):
            style: Any = {
                "cmap": "viridis",
                "norm": Normalize(0, max(tdg_s.max(), 1)),
                "edgecolors": "#333333",
                "lw": 0.3,
            }
            dots = axes.scatter(km, sv / 10**taken, 26, tdg_s, zorder=3, **style)
            axes.plot(km, sv / 10 ** (site + residual), color="black", lw=1.2)
            axes.set_title(
                f"{title} the site term: scatter {np.std(residual + site - taken):.3f}", size=10
            )
            log_axes(axes, "Distance (km)", "Velocity response (cm/s)" * (title == "Before"))
        figure.colorbar(dots, ax=pair, label="Tdg (s)")
        subtitle = (
            f"Fit {relation}; {len(rows)} records; the line is the decay at this event's own level"
        )
        heading(
            figure, f"{event} at {period_s:g} s", subtitle, any(row["synthetic"] for row in rows)
        )
    return Path(file)
