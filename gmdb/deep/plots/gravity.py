"""Maps of observed and computed gravity."""

from pathlib import Path

import numpy as np

from gmdb.core.db import bulk
from gmdb.core.db.database import Database
from gmdb.core.db.watching import reads_results
from gmdb.core.plots.figure import heading, map_axes, map_size_in, panels, with_boundaries
from gmdb.core.plots.places import read_places
from gmdb.deep.queries import choose_model
from gmdb.errors import GmdbError
from gmdb.language import heeds_lang, tr
from gmdb.science.geo import shifted_cells, tiles

_PANEL_TITLES = {
    "residual_mgal": "Observed residual",
    "computed_mgal": "Of the model",
    "misfit_mgal": "Their difference",
}
_COLUMNS = {
    "lon": "ST_X(geom)::float8",
    "lat": "ST_Y(geom)::float8",
    "synthetic": "synthetic::int::int2",
    **dict.fromkeys(_PANEL_TITLES, "float4"),
}
_PANEL_AREA_PT2 = 7e4
"""Roughly that of a panel. The markers share it, so that a dense survey makes a closed picture."""


@heeds_lang
@reads_results
def plot_gravity(
    db: Database, file: str | Path, *, deep_model: str | None = None, lang: str | None = None
) -> Path:
    """Map what `derive_gravity` stored: observed gravity, that of a model, and their difference.

    Parameters
    ----------
    db : Database
        An open database.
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
    >>> gmdb.plot_gravity(db, "gravity.png").name
    'gravity.png'
    """
    name = choose_model(db.conn, deep_model)
    source = "gmdb.gravity_residual WHERE deep_model = %s AND computed_mgal IS NOT NULL"
    points = bulk.fetch(db.conn, _COLUMNS, source, [name])
    lon, lat, misfit = points["lon"], points["lat"], points["misfit_mgal"]
    if not len(lon):
        raise GmdbError(f"no gravity point in {name!r} is computed: run `gmdb derive gravity`")

    box = tiles.widen((lon.min(), lat.min(), lon.max(), lat.max()), shifted_cells.REACH_KM)
    limit_mgal = max(np.abs([points[column] for column in _PANEL_TITLES]).max(), 1)
    places = read_places(db.conn, box)
    width, height = map_size_in(box, 4.5)
    with panels(Path(file), 3 * width + 2.5, height + 0.8) as figure:
        row = figure.subplots(1, len(_PANEL_TITLES), sharey=True)
        for axes, (column, title) in zip(row, _PANEL_TITLES.items(), strict=True):
            map_axes(figure, box, places, axes).set_title(tr(title), size=10)
            dots = axes.scatter(
                lon,
                lat,
                s=np.clip(_PANEL_AREA_PT2 / len(lon), 1, 60),
                c=points[column],
                cmap="RdBu_r",
                vmin=-limit_mgal,
                vmax=limit_mgal,
                marker="s",
                lw=0,
                rasterized=True,
            )
        figure.colorbar(dots, ax=figure.axes, label="mGal")
        subtitle = tr(
            "{points:,} points; difference {mean:+.1f} ± {scatter:.1f} mGal",
            points=len(lon),
            mean=misfit.mean(),
            scatter=misfit.std(),
        )
        heading(
            figure,
            tr("Gravity: {name}", name=name),
            with_boundaries(subtitle, places),
            points["synthetic"].any(),
        )
    return Path(file)
