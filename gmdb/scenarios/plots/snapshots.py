"""Snapshots of a hybrid scenario's wave field."""

import math
from pathlib import Path

import numpy as np
import shapely
from matplotlib.colors import PowerNorm

from gmdb.core.db.connection import fetch_dicts, scalar, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.query import choose
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.product import last_run
from gmdb.core.plots.figure import heading, map_axes, map_size_in, panels, with_boundaries
from gmdb.core.plots.places import read_places
from gmdb.language import heeds_lang, tr
from gmdb.scenarios.describe import describe_method
from gmdb.science.site.flags import Flag

_PANELS_IN_A_ROW = 4
_LEAST_SIDE_DEGREES = 0.001
"""Gives a snapshot that is one point wide some extent."""


@heeds_lang
@reads_results
def plot_snapshots(
    db: Database, file: str | Path, *, scenario: str | None = None, lang: str | None = None
) -> Path:
    """Map a hybrid scenario's long-period waves at each time that was stored.

    The colour is the horizontal speed on the bedrock in cm/s, from the finite differences alone.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    scenario : str, optional
        The scenario's name. It can be left out where only one is hybrid.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("waves.toml").write_text('''
    ... name = "waves"
    ... method = "hybrid"
    ... region = [136.06, 36.04, 136.08, 36.05]
    ... stochastic = {layers = [[0, 3400]]}
    ... hybrid = {joining_period_s = 3}
    ... [source]
    ... type = "crustal"
    ... mw = 5.5
    ... planes = [
    ...   {origin = [136.05, 36.03], top_km = 3, length_km = 6, width_km = 6, strike = 0, dip = 90},
    ... ]
    ... ''')
    >>> run = gmdb.simulate(db, "waves.toml")
    >>> gmdb.plot_snapshots(db, "waves.png").name
    'waves.png'
    """
    conn = db.conn
    with snapshot(conn):
        names = "SELECT scenario FROM gmdb.wave_snapshot"
        name = choose(conn, names, scenario, "hybrid scenario", "see `gmdb simulate`")
        query = "SELECT * FROM gmdb.wave_snapshot WHERE scenario = %s ORDER BY time_s"
        frames = fetch_dicts(conn, query, [name])
        query = "SELECT ST_AsBinary(geom) FROM gmdb.scenario_source WHERE scenario = %s"
        planes = shapely.get_parts(shapely.from_wkb(scalar(conn, query, [name])))
        query = "SELECT bool_or(flags & %s > 0) FROM gmdb.scenario_cell WHERE product = %s"
        synthetic = scalar(conn, query, [Flag.SYNTHETIC.value, name])
        run = last_run(conn, "scenario", name)
    assert run, "snapshots are stored by a run"
    definition = run["definition"]

    # Every frame covers the same area.
    west, south = frames[0]["west"], frames[0]["south"]
    east = max(frames[0]["east"], west + _LEAST_SIDE_DEGREES)
    north = max(frames[0]["north"], south + _LEAST_SIDE_DEGREES)
    box = (west, south, east, north)
    places = read_places(conn, box)
    width, height = map_size_in(box, 3.6)
    rows = math.ceil(len(frames) / _PANELS_IN_A_ROW)
    # A power below 1 lets the weak late waves show on the scale of the strong early ones.
    scale = PowerNorm(gamma=0.6, vmin=0, vmax=max(np.max(frame["speed"]) for frame in frames))
    with panels(Path(file), _PANELS_IN_A_ROW * width + 1.8, rows * (height + 0.3) + 0.3) as figure:
        for number, frame in enumerate(frames, start=1):
            axes = map_axes(figure, box, places, figure.add_subplot(rows, _PANELS_IN_A_ROW, number))
            image = axes.imshow(
                frame["speed"],
                cmap="magma_r",
                norm=scale,
                origin="lower",
                extent=(west, east, south, north),
                aspect=axes.get_aspect(),
                zorder=1,
            )
            for plane in planes:
                axes.plot(*shapely.get_coordinates(plane).T, "--", color="#1f5fa8", lw=0.9)
            axes.set(
                xlim=(west, east),
                ylim=(south, north),
                title=tr("{time:.1f} s", time=frame["time_s"]),
            )
            axes.tick_params(labelsize=7)
            axes.label_outer()
        figure.colorbar(
            image, ax=figure.axes, label=tr("Horizontal speed on the bedrock (cm/s)"), shrink=0.5
        )
        title = tr(
            "{name}: waves longer than {period:g} s",
            name=name,
            period=definition["hybrid"]["joining_period_s"],
        )
        notes = [
            describe_method(definition),
            tr("the dashed line is the fault"),
            definition["note"],
        ]
        heading(
            figure,
            title,
            with_boundaries("; ".join(note for note in notes if note), places),
            synthetic,
        )
    return Path(file)
