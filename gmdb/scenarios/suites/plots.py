"""A suite's faults on a map: their colours, their outlines and their legend."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import ndimage

from gmdb.core.engine.untiled import Row
from gmdb.core.plots.raster import Raster
from gmdb.core.printing import wrapped
from gmdb.language import tr
from gmdb.scenarios.suites.queries import fault_label
from gmdb.science.arrays import Array

# Those of matplotlib's "tab20" and "tab20b" that are not grey, which stands for no value, nor so
# dark that they would hide the outlines. The pale ones come first, for the largest areas.
_COLOURS = (
    *("#aec7e8", "#ffbb78", "#98df8a", "#ff9896", "#c5b0d5", "#dbdb8d", "#c49c94", "#9edae5"),
    *("#f7b6d2", "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2"),
    *("#bcbd22", "#17becf", "#6b6ecf", "#8ca252", "#e7ba52", "#d6616b", "#a55194", "#8c6d31"),
    *("#9c9ede", "#b5cf6b", "#e7cb94", "#ad494a", "#de9ed6", "#5254a3", "#637939", "#bd9e39"),
)
_LEGEND_COLUMNS = 80
_LEAST_PATCH = 0.002
"""A fault's further patches get its number too, if they have this share of the map's cells."""
_WIDE_MAP_DEG = 5
"""On a wider map the outlines are drawn thin, or they would hide the cells."""


def fault_colours(faults: list[Row]) -> list[str]:
    """A colour for each of `stored_faults`. Where colours must repeat, they do so far apart."""
    centres = np.array([fault["rings"].mean(axis=(0, 1)) for fault in faults])
    nearest = np.full((len(faults), len(_COLOURS)), np.inf)
    chosen = np.zeros(len(faults), int)
    for index in np.argsort([-fault["worst_cells"] for fault in faults], kind="stable"):
        chosen[index] = colour = nearest[index].argmax()
        apart = np.hypot(*(centres - centres[index]).T)
        nearest[:, colour] = np.minimum(nearest[:, colour], apart)
    return [_COLOURS[colour] for colour in chosen]


def draw_outlines(axes: Axes, faults: list[Row]) -> list[Any]:
    """Draw each plane from above, its top edge heavy. Returns the entries for a legend."""
    rings = np.concatenate([fault["rings"] for fault in faults])
    scale = 0.4 if np.ptp(axes.get_xlim()) > _WIDE_MAP_DEG else 1
    styles: list[tuple[Any, dict[str, Any], str]] = [
        (rings, {"lw": 0.6 * scale, "ls": "--"}, tr("fault")),
        (rings[:, :2], {"lw": 1.7 * scale}, tr("its top edge")),
    ]
    for lines, style, _ in styles:
        axes.add_collection(LineCollection(lines, color="black", zorder=5, **style), autolim=False)
    return [Line2D([], [], color="black", label=label, **style) for _, style, label in styles]


def number_faults(axes: Axes, raster: Raster, faults: list[Row]) -> list[Any]:
    """Number the faults that are worst over most of a map, on it and in the entries of a legend.

    The raster holds each pixel's index in `faults`.
    """
    pixels = np.bincount(raster.values[raster.values >= 0].astype(int), minlength=len(faults))
    ranked = np.argsort(-pixels, kind="stable")[: np.count_nonzero(pixels)]
    colours, entries = fault_colours(faults), []
    disc = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": "black", "lw": 0.5}
    for number, index in enumerate(ranked[: len(_COLOURS)], start=1):
        for place in _middles(raster, raster.values == index, _LEAST_PATCH * pixels.sum()):
            axes.text(*place, str(number), ha="center", va="center", size=7, bbox=disc, zorder=8)
        label = wrapped(f"{number}. {fault_label(faults[index])}", _LEGEND_COLUMNS)
        entries.append(Patch(fc=colours[index], ec="#777777", lw=0.4, label=label))
    if (rest := len(ranked) - len(entries)) > 0:
        more = tr(
            "Colours repeat for {count} more faults, which have no number.\n"
            "Map a smaller region to name them.",
            count=rest,
        )
        entries.append(Patch(fc="none", label=more))
    return entries


def _middles(raster: Raster, is_own: Array, least_pixels: float) -> Iterator[tuple[float, float]]:
    """The point deepest inside the largest patch of some pixels, and in each other large one."""
    west, east, south, north = raster.extent
    height, width = is_own.shape
    patches, _ = ndimage.label(is_own)
    sizes, boxes = np.bincount(patches.ravel())[1:], ndimage.find_objects(patches)
    for patch in np.flatnonzero(sizes >= min(least_pixels, sizes.max())):
        rows, columns = boxes[patch]
        own = np.pad(ndimage.binary_fill_holes(patches[rows, columns] == patch + 1), 1)
        # A lake or a river must not push the number aside, but another fault's island must.
        own[1:-1, 1:-1] &= is_own[rows, columns] | ~(raster.values[rows, columns] >= 0)
        depth = ndimage.distance_transform_edt(own)[1:-1, 1:-1] * is_own[rows, columns]
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        yield (
            west + (columns.start + column + 0.5) * (east - west) / width,
            south + (rows.start + row + 0.5) * (north - south) / height,
        )
