"""The picture of what the site term of a long-period fit explains."""

from pathlib import Path

import numpy as np
from matplotlib.colors import Normalize

from gmdb.core.db.connection import fetch_dicts, scalar
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.plots.figure import heading, log_axes, panels
from gmdb.errors import GmdbError
from gmdb.language import heeds_lang, tr
from gmdb.science.arrays import Array

_AT_PERIOD = "FROM gmdb.long_period_residual WHERE relation = %s AND period_s = %s"


@heeds_lang
@reads_results
def plot_long_period(
    db: Database,
    file: str | Path,
    *,
    relation: str = "fitted",
    event: str | None = None,
    period_s: float = 5.0,
    lang: str | None = None,
) -> Path:
    """Draw one event's velocity response by distance, before and after taking off the site term.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    relation : str
        The name that was given to `fit_long_period`.
    event : str, optional
        The event's name. By default it is the one with the most records in the fit.
    period_s : float
        One of the fit's periods, which are the whole numbers from 2 to 15 s.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    With records of three events of different magnitudes, at a dozen stations:

    >>> rows = gmdb.fit_long_period(db)
    >>> gmdb.plot_long_period(db, "decay.png", period_s=7).name
    'decay.png'
    """
    if not event:
        query = f"SELECT event {_AT_PERIOD} GROUP BY event ORDER BY count(*) DESC, event"
        event = scalar(db.conn, query, [relation, period_s])
    query = f"SELECT * {_AT_PERIOD} AND event = %s ORDER BY distance_km"
    rows = fetch_dicts(db.conn, query, [relation, period_s, event])
    if not rows:
        raise GmdbError(
            f"the fit {relation!r} has no such event at {period_s:g} s: see `gmdb fit long-period`"
        )

    def column(name: str) -> Array:
        return np.array([row[name] for row in rows])

    km, tdg_s, sv = column("distance_km"), column("tdg_s"), column("sv")
    site_term, residual = column("site_term"), column("residual")
    decay_alone = sv / 10 ** (site_term + residual)
    with panels(Path(file), 11, 5) as figure:
        before, after = figure.subplots(1, 2, sharey=True)
        for axes, title, values, scatter in (
            (before, tr("Before the site term"), sv, np.std(residual + site_term)),
            (after, tr("After the site term"), sv / 10**site_term, np.std(residual)),
        ):
            dots = axes.scatter(
                km,
                values,
                s=26,
                c=tdg_s,
                cmap="viridis",
                norm=Normalize(0, max(tdg_s.max(), 1)),
                edgecolors="#333333",
                lw=0.3,
                zorder=3,
            )
            axes.plot(km, decay_alone, color="black", lw=1.2)
            axes.set_title(
                tr("{title}: scatter {scatter:.3f}", title=title, scatter=scatter), size=10
            )
            log_axes(
                axes, tr("Distance (km)"), tr("Velocity response (cm/s)") if axes is before else ""
            )
        figure.colorbar(dots, ax=[before, after], label=tr("Tdg (s)"))
        subtitle = tr(
            "Fit {relation}; {records} records; the line is the decay at this event's own level",
            relation=relation,
            records=len(rows),
        )
        heading(
            figure,
            tr("{title} at {period:g} s", title=event, period=period_s),
            subtitle,
            column("synthetic").any(),
        )
    return Path(file)
