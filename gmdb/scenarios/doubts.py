"""Warnings about a scenario or a suite: settings that are unlikely to do what their writer meant,
and results that rest on more assumptions than they show.
"""

import logging

from gmdb.core.db.connection import Connection
from gmdb.core.engine.product import Product, stored_tiles
from gmdb.scenarios.mesh_cover import missing_land
from gmdb.scenarios.methods.relation_values import DeepGround
from gmdb.scenarios.settings import EmpiricalSettings, ScenarioSettings
from gmdb.science.arrays import Array
from gmdb.science.geo import mesh
from gmdb.science.motion.relations.deep_events import NORTHEAST_FROM_LAT, SOUTHWEST_TO_LON
from gmdb.science.site.flags import Flag

log = logging.getLogger("gmdb")

_WAVEFORM_METHODS = ("stochastic", "hybrid")
_READ_BY = {
    "empirical": ("empirical", *_WAVEFORM_METHODS),
    "long_period": ("long-period",),
    "stochastic": _WAVEFORM_METHODS,
    "hybrid": ("hybrid",),
    "soil": _WAVEFORM_METHODS,
    "sites": _WAVEFORM_METHODS,
}
"""The methods that read each table of the file."""
_LIKELY_KM = 10
"""A depth to Vs 1,400 m/s below this was probably meant in km."""


def doubts_about(settings: ScenarioSettings) -> list[str]:
    """Warnings, not errors: one file may well be run by several methods in turn."""
    doubts = _unread_tables(settings)
    options = settings.empirical
    if settings.method in _WAVEFORM_METHODS:
        asked = {"correction": options.correction != "none", "directivity": options.directivity}
        doubts += [
            f"empirical.{key} does not change the {settings.method} method's motion, only the "
            "relation that empirical_residual compares it with"
            for key, is_asked in asked.items()
            if is_asked
        ]
    return doubts + doubts_about_options(options)


def doubts_about_options(options: EmpiricalSettings) -> list[str]:
    """Those of the doubts that concern `[empirical]` alone."""
    if not options.d1400_m or options.d1400_m >= _LIKELY_KM:
        return []
    return [
        f"empirical.d1400_m is in metres, and {options.d1400_m:g} m is almost bare rock: "
        f"for {options.d1400_m:g} km, write {1000 * options.d1400_m:g}"
    ]


def _unread_tables(settings: ScenarioSettings) -> list[str]:
    # A method that someone has added may read any table.
    if not any(settings.method in methods for methods in _READ_BY.values()):
        return []
    doubts = []
    for table, methods in _READ_BY.items():
        default = ScenarioSettings.model_fields[table].get_default(call_default_factory=True)
        is_given = getattr(settings, table) != default
        if is_given and settings.method not in methods:
            heading = "[[sites]]" if table == "sites" else f"[{table}]"
            doubts.append(
                f"the method is {settings.method}, which ignores {heading}: to use it, write "
                f'method = "{methods[0]}" at the top of the file'
            )
    return doubts


def warn_of_result(conn: Connection, product: Product, *, is_new: bool) -> None:
    """Warn of what a scenario's or a suite's stored cells show. Only new ones are counted."""
    settings, tiles = product.settings, stored_tiles(conn, product.kind, product.name)
    is_scenario = isinstance(settings, ScenarioSettings)
    if not len(tiles):
        log.warning(f"{product} is empty: there is no cell in its region")
        return
    doubts = []
    if settings.region and (gap := missing_land(conn, product.kind, product.name, settings.region)):
        doubts.append(gap)
    if is_new and is_scenario and settings.stochastic.surface == "soil":
        doubts += _of_soil(conn, product)
    if is_new and settings.empirical.deep_model and settings.empirical.d1400_m is None:
        doubts += _of_assumed_depths(conn, product)
    if not is_scenario or settings.method == "empirical":
        doubts += _of_correction(settings.empirical.correction, tiles)
    for doubt in doubts:
        log.warning(f"{product}: {doubt}")


def _of_correction(correction: str, tiles: Array) -> list[str]:
    """Far from its own plate, a correction for deep events can lower the motion severalfold."""
    if correction == "none":
        return []
    lon, lat = mesh.centre(tiles)
    outside, where = lon > SOUTHWEST_TO_LON, f"east of {SOUTHWEST_TO_LON} E"
    if correction == "northeast":
        outside, where = lat < NORTHEAST_FROM_LAT, f"south of {NORTHEAST_FROM_LAT} N"
    if not outside.any():
        return []
    return [
        f"about {outside.mean():.0%} of its area lies {where}, where the {correction} correction "
        "is applied although it is not meant for there. Compare with a run without it"
    ]


def _of_soil(conn: Connection, scenario: Product) -> list[str]:
    """Count the cells whose soil response is in doubt, or that have no soil column."""
    query = (
        "SELECT gmdb.assumptions((flags & %s)::int4), count(*) FROM gmdb.scenario_cell "
        "WHERE product = %s AND flags & %s > 0 GROUP BY 1"
    )
    flags = (Flag.NOT_CONVERGED | Flag.LARGE_STRAIN | Flag.NO_COLUMN).value
    rows = conn.execute(query, [flags, scenario.name, flags])
    return [f"in {count:,} cells, {doubt}" for doubt, count in rows]


def _of_assumed_depths(conn: Connection, product: Product) -> list[str]:
    """Count the cells that got the relation's neutral depth because the deep model gave none."""
    options = product.settings.empirical
    query = (
        "SELECT count(*) FILTER (WHERE flags & %s > 0), count(*) "
        f"FROM gmdb.{product.kind}_cell WHERE product = %s AND pgv IS NOT NULL"
    )
    ((assumed, cells),) = conn.execute(query, [Flag.ASSUMED_STRUCTURE.value, product.name])
    if not assumed:
        return []
    return [
        f"{assumed:,} of {cells:,} cells lie outside the deep model {options.deep_model!r}, or its "
        "layers there are too slow: their depth to Vs 1,400 m/s is assumed to be "
        f"{DeepGround.of(options).assumed_m:g} m. For another, give empirical.d1400_m and "
        "empirical.deep_model together"
    ]
