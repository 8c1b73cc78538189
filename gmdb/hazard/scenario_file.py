"""One earthquake of a hazard, written as a scenario file."""

import json

from gmdb.hazard.method import ATTENUATION, INTENSITY_RELATIONS
from gmdb.hazard.settings import HazardSettings
from gmdb.science.geo.tiles import widen
from gmdb.science.hazard.integral import curve_of
from gmdb.science.hazard.patches import as_quads
from gmdb.science.hazard.sources import AnySource
from gmdb.science.motion.relations.deep_events import SOUTHWEST_FROM_KM

_AROUND_KM = 50
"""How far from the place the scenario's region reaches."""


def scenario_text(
    name: str,
    note: str,
    hazard: HazardSettings,
    position: tuple[float, float],
    source: AnySource,
    earthquake: int,
    place: int,
) -> str:
    quake = as_quads(source, earthquake, place)
    assert quake.corners is not None
    correction = source.correction or "none"
    if correction == "southwest" and hazard.limit_southwest and quake.depth_km < SOUTHWEST_FROM_KM:
        correction = "none"
    region = [round(edge, 2) for edge in widen((*position, *position), _AROUND_KM)]
    if quake.code != source.code:
        note = f"{quake.code}: {note}"
    lines = [
        f"name = {_quoted(name)}",
        f"note = {_quoted(note)}",
        'method = "empirical"',
        f"site_model = {_quoted(hazard.site_model)}",
        f"region = {region}",
        "",
        "[empirical]",
        f'attenuation = "{ATTENUATION}"',
        f'intensity = "{INTENSITY_RELATIONS[curve_of(source)]}"',
        f'correction = "{correction}"',
        "",
        "[source]",
        f'type = "{source.source_type}"',
        f"mw = {quake.mw:.3f}",
        f"depth_km = {quake.depth_km:.2f}",
        "quads = [",
        *(f"    {quad}," for quad in quake.corners.round(4).tolist()),
        "]",
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    """TOML's strings are JSON's, except that DEL must be escaped."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
