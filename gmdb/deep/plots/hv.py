"""The picture of one station's H/V."""

from pathlib import Path

from gmdb.core.db.connection import fetch_dicts, scalars, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.plots.figure import heading, log_axes, panels
from gmdb.errors import GmdbError, suggest
from gmdb.language import heeds_lang, tr


@heeds_lang
@reads_results
def plot_hv(db: Database, station: str, file: str | Path, *, lang: str | None = None) -> Path:
    """Draw a station's H/V: each record's, their mean, and each deep model's Rayleigh ellipticity.

    Parameters
    ----------
    db : Database
        An open database.
    station : str
        The code of a station that `derive_hv` has given an H/V.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    With a record at TST001 that lasts well beyond the S wave:

    >>> runs = gmdb.derive_hv(db)
    >>> gmdb.plot_hv(db, "TST001", "hv.png").name
    'hv.png'
    """
    conn = db.conn
    with snapshot(conn):
        found = fetch_dicts(conn, "SELECT * FROM gmdb.hv_value WHERE station_code = %s", [station])
        if not found:
            known = scalars(conn, "SELECT station_code FROM gmdb.hv_value")
            hint = suggest(station, known) if known else "run `gmdb derive hv`"
            raise GmdbError(f"the station {station!r} has no H/V: {hint}")
        query = "SELECT ratio FROM gmdb.record_hv WHERE station_code = %s AND reason IS NULL"
        record_ratios = scalars(conn, query, [station])
        query = "SELECT * FROM gmdb.hv_theory WHERE station_code = %s ORDER BY deep_model"
        models = fetch_dicts(conn, query, [station])

    (mean,) = found
    periods = mean["period_s"]
    with panels(Path(file), 8, 5.2) as figure:
        axes = figure.subplots()
        for number, ratio in enumerate(record_ratios):
            label = tr("each record") if number == 0 else None
            axes.plot(periods, ratio, color="#aaaaaa", lw=0.6, label=label)
        axes.plot(periods, mean["ratio"], color="black", lw=1.8, label=tr("their mean"))
        for model in models:
            axes.plot(
                periods,
                model["ratio"],
                lw=1.2,
                label=tr("theory: {model}", model=model["deep_model"]),
            )
        if mean["peak_period_s"]:
            just_above_peak = 1.15 * mean["peak_ratio"]
            axes.plot(mean["peak_period_s"], just_above_peak, "v", color="black")
            peak = tr(
                "longest clear peak at {longest:.2f} s, highest at {highest:.2f} s",
                longest=mean["peak_period_s"],
                highest=mean["highest_period_s"],
            )
        else:
            peak = tr("no peak")
        axes.set(ylim=(0.1, 50), xlim=(0.1, 20))
        log_axes(axes, tr("Period (s)"), tr("Radial over vertical"))
        axes.legend(loc="lower left")
        synthetic = any(row["synthetic"] for row in (mean, *models))
        heading(
            figure,
            tr("H/V at {station}", station=station),
            tr("Records: {records}; {peak}", records=mean["record_count"], peak=peak),
            synthetic,
        )
    return Path(file)
