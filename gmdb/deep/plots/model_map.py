"""The map of a deep model's natural period, or of the depth of one of its layers."""

from pathlib import Path

import numpy as np

from gmdb.core.db.connection import Connection, snapshot
from gmdb.core.db.database import Database
from gmdb.core.db.reads import tables_read
from gmdb.core.db.watching import reads_results
from gmdb.core.engine.origins import datasets_of_query
from gmdb.core.engine.product import last_run
from gmdb.core.plots.figure import (
    SYNTHETIC,
    caption,
    credit_line,
    map_axes,
    map_size_in,
    picture,
    with_boundaries,
)
from gmdb.core.plots.maps import draw_classes, frame, side_legend
from gmdb.core.plots.places import read_places
from gmdb.core.plots.raster import Raster
from gmdb.core.plots.scales import DEEP_PERIOD, LAYER_DEPTH
from gmdb.core.settings import checked_region
from gmdb.deep.products.period import read_periods
from gmdb.deep.queries import choose_model, model_tiles, read_cells
from gmdb.errors import GmdbError
from gmdb.language import heeds_lang, tr
from gmdb.science.arrays import Array, Columns
from gmdb.science.geo import tiles

_BATCH_TILES = 256
"""How many tiles are read at a time, so that a national model needs little memory."""
_NO_VALUE = -1
"""The class that `draw_classes` paints grey."""


_SHOWN = "SELECT * FROM gmdb.deep_column WHERE deep_model = %(model)s"
"""The rows that either map rests on."""


@heeds_lang
@reads_results
def plot_deep_map(
    db: Database,
    file: str | Path,
    *,
    vs: float | None = None,
    deep_model: str | None = None,
    region: tiles.Box | None = None,
    lang: str | None = None,
) -> Path:
    """Map a deep model's natural period Tdg, or the depth at which it reaches a velocity.

    Parameters
    ----------
    db : Database
        An open database.
    file : str or Path
        The picture to write: .png, .pdf, .svg or .jpg.
    vs : float, optional
        Map the top of the first layer with this S-wave velocity or more, m/s. Without it the map
        is of Tdg, which `derive_deep_period` must have computed.
    deep_model : str, optional
        The model's name: by default the only one, or the one called "default".
    region : tuple of float, optional
        West, south, east and north, degrees. By default the map shows the whole model.
    lang : {"en", "ja"}, optional
        The language of the picture. By default, English.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> gmdb.plot_deep_map(db, "bedrock.png", vs=3000).name
    'bedrock.png'
    """
    conn, region = db.conn, checked_region(region)
    with snapshot(conn):
        name = choose_model(conn, deep_model)
        shown_tiles = model_tiles(conn, name)
        if region:
            shown_tiles = tiles.touching(shown_tiles, region)
        if not len(shown_tiles):
            raise GmdbError(f"the deep model {name!r} has no cells there")
        if vs is None:
            scale, subtitle = DEEP_PERIOD, _describe_period(conn, name)
        else:
            scale = LAYER_DEPTH
            subtitle = tr("The top of the first layer with a Vs of {vs:g} m/s or more", vs=vs)

        box = region or frame(shown_tiles, None)
        raster, places = Raster(box), read_places(conn, box)
        synthetic = has_gaps = False
        for batch in np.array_split(shown_tiles, 1 + len(shown_tiles) // _BATCH_TILES):
            cells, values = _read_values(conn, name, batch, vs)
            missing = np.isnan(values)
            raster.paint(cells["mesh_code"], np.where(missing, _NO_VALUE, scale.classify(values)))
            synthetic |= bool(cells["synthetic"].any())
            has_gaps |= bool(missing.any())

    labels, colours = scale.classes()
    highest_first = dict(reversed(list(enumerate(labels))))
    with picture(Path(file), *map_size_in(box)) as figure:
        axes = map_axes(figure, box, places)
        side_legend(
            axes, draw_classes(axes, raster, colours, highest_first, has_gaps), tr(scale.unit)
        )
        stamp = SYNTHETIC if synthetic else ""
        datasets = datasets_of_query(conn, tables_read(conn, _SHOWN, {"model": name}))
        caption(
            axes,
            f"{tr(scale.title)}: {name}",
            subtitle,
            [with_boundaries(credit_line(datasets), places)],
            stamp,
        )
    return Path(file)


def _describe_period(conn: Connection, model: str) -> str:
    """Which layers a model's stored Tdg is of. Raises if there is none."""
    run = last_run(conn, "deep-period", model)
    if not run:
        raise GmdbError("there is no Tdg yet: run `gmdb derive deep-period`")
    return tr("Of the layers from Vs {top_vs:g} to {base_vs:g} m/s", **run["definition"])


def _read_values(
    conn: Connection, model: str, wanted: Array, vs: float | None
) -> tuple[Columns, Array]:
    """The cells of some tiles, and their Tdg in s or, with `vs`, its depth in m."""
    if vs is None:
        cells = read_periods(conn, model, wanted)
        return cells, cells["tdg_s"]
    cells, stacks = read_cells(conn, model, wanted)
    return cells, stacks.depth_to(vs)
