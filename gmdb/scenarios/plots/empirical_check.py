"""The picture of a waveform scenario's PGV against an empirical relation."""

from functools import partial
from pathlib import Path

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.connection import scalar, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.product import last_run
from gmdb.core.plots.figure import heading, log_axes, panels
from gmdb.errors import GmdbError
from gmdb.language import heeds_lang, tr, tr_name
from gmdb.scenarios.methods.cells import SiteGround
from gmdb.scenarios.plots.distance_axis import DISTANCE_LABEL, curve_km, drawable_km
from gmdb.science.arrays import Array
from gmdb.science.motion.attenuation import Attenuation
from gmdb.science.site.amplification import Amplification
from gmdb.science.site.flags import Flag

_MOST_POINTS = 40_000
"""More cells than this are thinned evenly for drawing. The mean and the scatter are of them all."""
_BANDS_A_DECADE = 20
_CELLS = "gmdb.scenario_cell WHERE product = %s AND empirical_residual IS NOT NULL"


@heeds_lang
@reads_results
def plot_empirical(
    db: Database, file: str | Path, *, scenario: str | None = None, lang: str | None = None
) -> Path:
    """Draw a waveform scenario's PGV, taken to 600 m/s ground, against its empirical relation.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    scenario : str, optional
        The scenario's name. It can be left out where only one is stochastic or hybrid.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("detailed.toml").write_text('''
    ... name = "detailed"
    ... method = "stochastic"
    ... region = [136.0, 36.0, 136.1, 36.1]
    ... source = {type = "crustal", fault = "T01"}
    ... stochastic = {layers = [[0, 3400]]}
    ... ''')
    >>> run = gmdb.simulate(db, "detailed.toml")
    >>> gmdb.plot_empirical(db, "check.png").name
    'check.png'
    """
    conn = db.conn
    with snapshot(conn):
        names = "SELECT name FROM gmdb.scenario WHERE method IN ('stochastic', 'hybrid')"
        name = choose(conn, names, scenario, "stochastic or hybrid scenario", "see `gmdb simulate`")
        wanted = ("distance_km", "empirical_residual", "pgv_bedrock", "bedrock_vs")
        cells = bulk.fetch(conn, dict.fromkeys(wanted, "float4"), _CELLS, [name])
        query = f"SELECT bool_or(flags & %s > 0) FROM {_CELLS}"
        synthetic = scalar(conn, query, [Flag.SYNTHETIC.value, name])
        run = last_run(conn, "scenario", name)
        sigma = scalar(conn, "SELECT pgv_sigma FROM gmdb.scenario WHERE name = %s", [name])
    if not run or not len(cells["distance_km"]):
        raise GmdbError(f"the scenario {name!r} has no motion")

    km, residual = drawable_km(cells["distance_km"]), cells["empirical_residual"]
    shown = np.arange(0, len(km), 1 + len(km) // _MOST_POINTS)
    used, options = run["coefficients"], run["definition"]["empirical"]
    label = tr_name(options["attenuation"])
    # The residual is log10 of a cell's PGV on 600 m/s ground over the relation's.
    if "relation" in used or options.get("correction", "none") != "none":
        ground = SiteGround(used["site"], Amplification(**used["amplification"]))
        pgv = cells["pgv_bedrock"] / ground.over_stiff_ground(cells["bedrock_vs"])
        line_km, median = _by_distance(km, pgv / 10**residual)
        label = tr("{relation}, mean of the cells", relation=label)
    else:
        relation = Attenuation(**used["attenuation"]["pgv"])
        source = used["source"]
        median_pgv = partial(relation.median, source["mw"], source["depth_km"], source["type"])
        pgv = median_pgv(km.astype(float)) * 10**residual
        line_km = curve_km(km)
        median = median_pgv(line_km)
        sigma = relation.sigma
    with panels(Path(file), 7.5, 6) as figure:
        axes = figure.subplots()
        axes.plot(
            km[shown],
            pgv[shown],
            "o",
            label=tr("cells"),
            ms=2,
            mew=0,
            alpha=0.35,
            color="#1f5fa8",
            rasterized=True,
        )
        axes.plot(line_km, median, color="black", label=label)
        if sigma:
            axes.plot(line_km, median / 10**sigma, "k--", lw=0.8)
            axes.plot(line_km, median * 10**sigma, "k--", lw=0.8, label=tr("one sigma"))
        log_axes(axes, tr(DISTANCE_LABEL), tr("PGV on 600 m/s ground (cm/s)"))
        axes.legend(loc="lower left", markerscale=3)
        subtitle = tr(
            "{cells:,} cells; log10 of the ratio {mean:+.2f} ± {scatter:.2f}",
            cells=len(km),
            mean=residual.mean(),
            scatter=residual.std(),
        )
        heading(figure, tr("{name} against the empirical relation", name=name), subtitle, synthetic)
    return Path(file)


def _by_distance(km: Array, pgv: Array) -> tuple[Array, Array]:
    """The geometric means of distance and PGV in each band of distance that has cells.

    They stand for a relation that depends on more than distance, and so is not one curve.
    """
    _, band = np.unique(np.floor(_BANDS_A_DECADE * np.log10(km)), return_inverse=True)
    mean_km, mean_pgv = (np.bincount(band, np.log(each)) / np.bincount(band) for each in (km, pgv))
    return np.exp(mean_km), np.exp(mean_pgv)
