"""The frame, the classes and the legend of a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from gmdb.core.formats import coast
from gmdb.core.plots.base_map import NO_DATA
from gmdb.core.plots.raster import Raster
from gmdb.language import tr
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh, tiles

NO_VALUE_CLASS = -1
"""The class of a cell on land that has no value."""
NO_VALUE_COLOUR = "#a9a9a9"
_SAMPLES = 40
"""Along each side of a map."""


def draw_classes(
    axes: Axes, raster: Raster, colours: list[str], labels: dict[int, str], gaps: bool
) -> list[Any]:
    """Draw a raster of class numbers, and return the entries of its legend.

    `colours` has a colour for every class, and `labels` names those that the legend lists, in its
    order. With `gaps`, the legend ends with an entry for `NO_VALUE_CLASS`.
    """
    palette = _bytes(colours)
    # Pixels with no cell are NaN, and stay transparent.
    image = np.zeros((*raster.values.shape, 4), np.uint8)
    has_class = raster.values >= 0
    image[has_class] = palette[raster.values[has_class].astype(int)]
    image[raster.values == NO_VALUE_CLASS] = _bytes([NO_VALUE_COLOUR])
    axes.imshow(
        image,
        extent=raster.extent,
        origin="lower",
        interpolation="nearest",
        aspect=axes.get_aspect(),
    )
    entries = [(colours[index], label) for index, label in labels.items()]
    if gaps:
        entries.append((NO_VALUE_COLOUR, tr("no value")))
    if _has_bare_land(raster):
        entries.append((NO_DATA, tr("land with no cells")))
    return [Patch(fc=colour, ec="#777777", lw=0.4, label=label) for colour, label in entries]


def _has_bare_land(raster: Raster) -> bool:
    """Whether a hundredth of a map or more is land in Japan that has no cell."""
    west, east, south, north = raster.extent
    up, across = ((np.mgrid[:_SAMPLES, :_SAMPLES] + 0.5) / _SAMPLES).reshape(2, -1)
    height, width = raster.values.shape
    empty = np.isnan(raster.values[(up * height).astype(int), (across * width).astype(int)])
    lon, lat = west + across * (east - west), south + up * (north - south)
    return bool(np.mean(empty & coast.is_inland(lon, lat, km=1)) >= 0.01)


def _bytes(colours: list[str]) -> Array:
    """Red, green, blue and opacity of each colour, from 0 to 255."""
    return (to_rgba_array(colours) * 255).astype(np.uint8)


def side_legend(axes: Axes, handles: list[Any], title: str = "", *, small: bool = False) -> None:
    axes.legend(
        handles=handles,
        title=title,
        fontsize=7.5 if small else None,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        alignment="left",
    )


def frame(stored: Array, source: dict[str, Any] | None) -> tiles.Box:
    """The box around some tiles and a scenario's fault, with a margin.

    `source` is a row of `read_source`, or None. The tiles are cut to the scenario's own region.
    """
    west, south, east, north = mesh.bounds(stored)
    lon, lat = np.append(west, east), np.append(south, north)
    if source:
        if region := source["definition"]["region"]:
            west, south, east, north = region
            lon, lat = np.clip(lon, west, east), np.clip(lat, south, north)
        fault_lon, fault_lat, _depth = np.moveaxis(source["rings"], -1, 0)
        lon, lat = np.append(lon, fault_lon), np.append(lat, fault_lat)
    margin_deg = 0.02 * max(np.ptp(lon), np.ptp(lat), 0.1)
    return (
        lon.min() - margin_deg,
        lat.min() - margin_deg,
        lon.max() + margin_deg,
        lat.max() + margin_deg,
    )
