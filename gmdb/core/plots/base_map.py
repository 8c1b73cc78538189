"""Drawing what lies under and over a map's values: sea, land, coast, boundaries and names."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from gmdb.core.formats import coast
from gmdb.core.plots.places import Named, Places, Shape, label_point, part_in
from gmdb.language import tr
from gmdb.science.arrays import Array
from gmdb.science.geo.tiles import Box

SEA, NO_DATA = "#e4eef5", "#dfd9cb"
SYNTHETIC_AREAS = "SYNTHETIC boundaries and names"

# Scales, in degrees of latitude to an inch of the picture. A prefecture's map has about 0.12.
_ONE_TOWN_TO = 0.08
_TOWN_LINES_TO = 0.9
_TOWN_NAMES_TO = 0.6
_PREFECTURES_FIRST_FROM = 0.25
_SHIFTS = (
    (0, 0),
    (0, 1),
    (0, -1),
    (1, 0),
    (-1, 0),
    (0, 2),
    (0, -2),
    (2, 1),
    (-2, -1),
    (2, -1),
    (-2, 1),
)
"""The places to try for a name, in its own heights from the middle of what it names."""


def draw_base(axes: Axes, box: Box, places: Places | None) -> None:
    """Draw on axes that have their limits. With no places, there is only the shipped coast."""
    axes.set_facecolor(SEA)
    lakes = coast.outlines(box, coast.LAKE)
    if places is None:
        shores = coast.outlines(box, coast.LAND)
        axes.add_collection(PolyCollection(shores, facecolor=NO_DATA, edgecolor="none", zorder=0))
    else:
        shores = _lines(places.land.boundary)
        axes.add_artist(
            PathPatch(_path(places.land), facecolor=NO_DATA, edgecolor="none", zorder=0)
        )
        _draw_places(axes, box, places)
    axes.add_collection(PolyCollection(lakes, facecolor=SEA, edgecolor="none", zorder=0.5))
    # Beside the areas' true lines, the lakes' rough ones would mislead.
    lines = shores if places else shores + lakes
    axes.add_collection(LineCollection(lines, color="#3c3c3c", linewidth=0.4, zorder=3))


def _draw_places(axes: Axes, box: Box, places: Places) -> None:
    _, south, _, north = box
    scale = (north - south) / (
        axes.get_position().height * axes.figure.bbox.height / axes.figure.dpi
    )
    # White beside each line lets it show on the darkest classes.
    if scale <= _TOWN_LINES_TO:
        width = 0.45 if scale < _PREFECTURES_FIRST_FROM else 0.25
        lines = _lines(places.town_lines)
        axes.add_collection(
            LineCollection(lines, color="white", lw=2.6 * width, alpha=0.35, zorder=2.6)
        )
        axes.add_collection(LineCollection(lines, color="#4a4a4a", lw=width, zorder=2.7))
    width = 1.3 if scale <= _TOWN_LINES_TO else 0.55
    lines = _lines(places.prefecture_lines)
    axes.add_collection(LineCollection(lines, color="white", lw=1.9 * width, alpha=0.6, zorder=2.8))
    axes.add_collection(LineCollection(lines, color="#222222", lw=width, zorder=2.9))
    axes.add_artist(_Names(box, places, scale))
    if places.synthetic:
        note = tr(SYNTHETIC_AREAS)
        axes.text(
            0.02, 0.02, note, transform=axes.transAxes, color="#b00020", size=8, zorder=8, **_halo()
        )


class _Names(Artist):
    """As many names as fit. They are placed while drawing, when the size and the stamps are known."""

    def __init__(self, box: Box, places: Places, scale: float) -> None:
        super().__init__()
        self.set(zorder=3.5, in_layout=False)  # Over the lines, but under any marker of data.
        is_national = scale > _TOWN_LINES_TO
        towns = {
            "size": 9 if scale < _ONE_TOWN_TO else 8 if scale < _PREFECTURES_FIRST_FROM else 6.5
        }
        prefectures = {"size": 6.5 if is_national else 11, "color": "#1b2a55"}
        # Names hide values, so on a small scale they are short and far apart.
        named = [
            Named(re.sub(r"(?<=..)[都府県]$", "", name) if is_national else name, shape)
            for name, shape in places.prefectures
        ]
        groups = [
            _texts(places.towns if scale <= _TOWN_NAMES_TO else [], box, towns),
            _texts(named, box, prefectures),
        ]
        if scale >= _PREFECTURES_FIRST_FROM:
            groups.reverse()
        elif scale < _ONE_TOWN_TO and groups[0] and len(groups[1]) == 1:
            groups.pop()
        self.names = [name for group in groups for name in group]
        self.gap_pt = 1 if scale < _PREFECTURES_FIRST_FROM else 4 if is_national else 12

    def draw(self, renderer: RendererBase) -> None:
        for text in self.placed(renderer):
            text.draw(renderer)

    def placed(self, renderer: RendererBase) -> Iterator[Text]:
        """Each name that has room on what it names, clear of the frame, the stamps and the others."""
        axes: Any = self.axes
        # These are an epicentre and the scale bar.
        symbols = [
            line
            for line in axes.lines
            if len(line.get_xydata()) == 1 or line.get_transform() is axes.transAxes
        ]
        taken = [each.get_window_extent(renderer).padded(3) for each in [*axes.texts, *symbols]]
        gap = self.gap_pt * axes.figure.dpi / 72
        for text, middle, shape in self.names:
            text.set(figure=axes.figure, transform=axes.transData, position=middle)
            extent = text.get_window_extent(renderer)
            for shift in np.array(_SHIFTS) * extent.height * 1.15:
                place = axes.transData.inverted().transform(
                    axes.transData.transform(middle) + shift
                )
                moved = extent.translated(*shift)
                if (
                    shapely.contains_xy(shape, *place)
                    and _is_inside(moved, axes.bbox)
                    and not moved.padded(gap).count_overlaps(taken)
                ):
                    taken.append(moved)
                    text.set_position(place)
                    yield text
                    break


def _texts(
    places: list[Named], box: Box, style: dict[str, Any]
) -> list[tuple[Text, tuple[float, float], Shape]]:
    """For each place in a box: its name, the middle of its part in the box, and that part."""
    parts = [(name, part_in(shape, box)) for name, shape in places]
    return [
        (Text(text=name, ha="center", va="center", **style, **_halo()), label_point(part), part)
        for name, part in parts
        if not part.is_empty
    ]


def _halo() -> dict[str, Any]:
    return {"path_effects": [withStroke(linewidth=2.2, foreground="white")]}


def _is_inside(inner: Bbox, outer: Bbox) -> bool:
    return outer.contains(inner.x0, inner.y0) and outer.contains(inner.x1, inner.y1)


def _lines(shape: Shape) -> list[Array]:
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shape)]


def pale_around(axes: Axes, box: Box, place: Named) -> Patch:
    """Veil all but one place, and return the entry of the legend that says so."""
    around = part_in(shapely.difference(shapely.box(*box), place.shape), box)
    axes.add_patch(PathPatch(_path(around), fc="white", ec="none", alpha=0.62, zorder=2.5))
    return Patch(
        fc="white", ec="#777777", lw=0.4, label=tr("pale: outside {place}", place=place.name)
    )


def _path(shape: Shape) -> Path:
    """Polygons with their holes, which matplotlib knows by their running the other way."""
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shape)))
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )
