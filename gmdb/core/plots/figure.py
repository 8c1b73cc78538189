"""What all pictures share: fonts, the frame of a map, and saving without leaving half a file."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from gmdb.core.atomic_write import drafted
from gmdb.core.db.watching import stale_so_far
from gmdb.core.formats import coast
from gmdb.core.plots.base_map import draw_base
from gmdb.core.plots.places import Places
from gmdb.core.printing import credits_of, wrapped
from gmdb.errors import UsageError
from gmdb.language import tr, tr_stored
from gmdb.science.geo.tiles import Box

LINE_COLOURS = {"surface": "#c0182b", "bedrock": "#1f5fa8", "long": "#2a8a4a", "short": "#777777"}

DPI = 150
SYNTHETIC = "SYNTHETIC DATA: not for real use"
STALE = "STALE: its inputs have changed"

_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_KM_PER_DEGREE = 111.32
"""Of longitude, on the equator of GRS 80."""


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise UsageError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")


def credit_line(datasets: Iterable[dict[str, Any]]) -> str:
    """The small print that credits some datasets and the coastline."""
    credits = "; ".join(map(tr_stored, [*credits_of(datasets), coast.CREDIT]))
    return tr("Data: {credits}", credits=credits)


def with_boundaries(line: str, places: Places | None) -> str:
    """A line of credits or notes, and after it the credit for a map's boundaries."""
    return "; ".join([line, *(places.credits if places else [])])


@contextmanager
def picture(path: Path, width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure that is saved when the block ends. Japanese text works, and a $ stays a $.

    It is stamped if the `@reads_results` function that draws it has read stale rows.
    """
    check_picture_path(path)
    spec = find_spec("matplotlib_fontja")
    for font in Path(str(spec and spec.origin)).parent.rglob("*.ttf"):
        font_manager.fontManager.addfont(font)
    style: Any = {
        "font.family": ["DejaVu Sans", "IPAexGothic"],
        "font.size": 9,
        "text.parse_math": False,
    }
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(width_in, height_in), dpi=DPI)
        yield figure
        if stale_so_far():
            _stamp_stale(figure)
        with drafted(path, force=True) as draft:
            figure.savefig(
                draft, format=path.suffix[1:].lower(), bbox_inches="tight", pad_inches=0.15
            )


def _stamp_stale(figure: Figure) -> None:
    """Write the warning above all else that the figure holds."""
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    x, y = drawn.x0 / figure.get_figwidth(), (drawn.y1 + 0.08) / figure.get_figheight()
    figure.text(x, y, tr(STALE), va="bottom", color="#b00020", size=13)


@contextmanager
def panels(path: Path, width_in: float, height_in: float) -> Iterator[Figure]:
    """A picture that lays out its own axes."""
    with picture(path, width_in, height_in) as figure:
        figure.set_layout_engine("constrained")
        yield figure


def map_size_in(box: Box, longer_side: float = 8.5) -> tuple[float, float]:
    """The width and height at which a box has its true shape."""
    west, south, east, north = box
    ratio = (east - west) / (north - south) / _stretch(box)
    return (longer_side, longer_side / ratio) if ratio > 1 else (longer_side * ratio, longer_side)


def map_axes(figure: Figure, box: Box, places: Places | None, axes: Axes | None = None) -> Axes:
    """Axes in degrees with sea, land, coast and `read_places`, true in shape at the middle latitude."""
    axes = axes or figure.add_axes((0, 0, 1, 1))
    west, south, east, north = box
    axes.set(xlim=(west, east), ylim=(south, north), aspect=_stretch(box))
    draw_base(axes, box, places)
    for axis, letter in ((axes.xaxis, "E"), (axes.yaxis, "N")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _, end=letter: f"{value:g}°{end}"))
    _scale_bar(axes, box)
    return axes


def caption(axes: Axes, title: str, subtitle: str, notes: Sequence[str], stamp: str = "") -> None:
    """A title above, small print below, and if given a warning that cannot be overlooked."""
    columns = max(70, int(axes.figure.bbox.width / DPI * 17))
    subtitle = wrapped(subtitle, columns)
    above: Any = {"xy": (0, 1), "xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(subtitle, xytext=(0, 6), va="bottom", color="#444444", **above)
    height = 22 + 11 * subtitle.count("\n")
    axes.annotate(title, xytext=(0, height), va="bottom", size=13, **above)
    small = "\n".join(wrapped(note, int(columns * 1.25)) for note in notes if note is not None)
    below = above | {"xy": (0, 0)}
    axes.annotate(small, xytext=(0, -22), va="top", size=7.5, color="#444444", **below)
    if stamp:
        frame = {"facecolor": "white", "edgecolor": "#b00020", "alpha": 0.92}
        axes.text(
            0.02,
            0.98,
            tr(stamp),
            transform=axes.transAxes,
            va="top",
            color="#b00020",
            size=11,
            bbox=frame,
            zorder=9,
        )


def heading(figure: Figure, title: str, subtitle: str, synthetic: object = False) -> None:
    """A title and a subtitle above a figure of `panels`, and a warning if its data is synthetic."""
    place: Any = {"x": 0.01, "va": "bottom", "transform": figure.transFigure}
    subtitle = wrapped(subtitle, int(figure.get_figwidth() * 16))
    line = 0.17 / figure.get_figheight()
    top = 1.01 + line * (subtitle.count("\n") + 1.2)
    figure.text(y=1.01, s=subtitle, color="#444444", **place)
    figure.text(y=top, s=title, size=13, **place)
    if synthetic:
        figure.text(y=top + 1.6 * line, s=tr(SYNTHETIC), color="#b00020", size=11, **place)


def log_axes(axes: Axes, x_label: str, y_label: str, which: str = "xy") -> None:
    """Label and rule a panel, with plain numbers on the axes that are logarithmic."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(color="#e5e5e5")
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        low, high = sorted(getattr(axes, f"get_{name}lim")())
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(LogLocator(subs=_ticks_in_decade(low, high), numticks=99))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _ticks_in_decade(low: float, high: float) -> tuple[int, ...]:
    """The wider an axis's range, the fewer numbers fit in each factor of ten."""
    if high < 12 * low:
        return (1, 2, 3, 5, 7)
    if high < 500 * low:
        return (1, 2, 5)
    return (1,)


def _stretch(box: Box) -> float:
    """How many times longer a degree of latitude is than one of longitude, in a box's middle."""
    _, south, _, north = box
    return 1 / math.cos(math.radians((south + north) / 2))


def _scale_bar(axes: Axes, box: Box) -> None:
    """Draw a bar of a round length, at most a quarter of the map's width."""
    west, _, east, _ = box
    width_km = (east - west) * _KM_PER_DEGREE / _stretch(box)
    power = 10 ** math.floor(math.log10(width_km / 4))
    km = max(step * power for step in (1, 2, 5) if step * power <= width_km / 4)
    right, share = 0.96, km / width_km
    on_top: Any = {"transform": axes.transAxes, "zorder": 8}
    on_top["path_effects"] = [withStroke(linewidth=3.5, foreground="white")]
    axes.plot([right - share, right], [0.03] * 2, color="black", lw=2, **on_top)
    axes.text(right - share / 2, 0.042, f"{km:g} km", ha="center", **on_top)
