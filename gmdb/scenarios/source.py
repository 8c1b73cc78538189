"""A scenario's source, with everything that its file left open filled in."""

from dataclasses import dataclass

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts, scalar, scalars
from gmdb.core.engine.product import Input, as_dataclass
from gmdb.core.engine.untiled import Row
from gmdb.core.settings import SettingError
from gmdb.errors import suggest
from gmdb.records.queries import read_events
from gmdb.scenarios.faults import fault_in_force
from gmdb.scenarios.settings import SourceSettings
from gmdb.science.arrays import Array
from gmdb.science.geo.tiles import widen
from gmdb.science.source.rupture import Plane, Rupture
from gmdb.science.source.scaling import (
    JSHIS_SOURCE_TYPES,
    crustal_moment_nm,
    moment_magnitude,
    mw_from_jma,
)

_HYPOCENTRE_SLACK_KM = 50
"""A hypocentre farther than this from the fault is taken for a slip of the pen. A choice of gmdb's."""


@dataclass(frozen=True)
class Source:
    """An earthquake, as the methods need it."""

    type: str
    """One of "crustal", "interplate" and "intraplate"."""
    rupture: Rupture
    mw: float
    depth_km: float
    """The depth D of the ground-motion relation."""
    hypocentre: tuple[float, float, float] | None
    """Longitude, latitude and depth in km, if it is known."""
    notes: list[str]
    """Warnings about what had to be assumed."""
    planes: list[Plane]
    """Empty if its shape was given by corners or as a point."""
    rake: float | None
    """In degrees, if source.rake gives it or all the file's planes have the same."""
    mw_is_from_jma: bool = False

    @property
    def hypocentre_depth_km(self) -> float | None:
        if not self.hypocentre:
            return None
        _, _, depth_km = self.hypocentre
        return depth_km


def distance_km(rupture: Rupture, lon: Array, lat: Array) -> Array:
    """The shortest distance to a rupture from points on the surface."""
    # It is compiled code, which commands that only read results need not wait for.
    from gmdb.science.source.distance import rupture_distance_km

    return rupture_distance_km(rupture, np.ascontiguousarray(lon), np.ascontiguousarray(lat))


def hypocentral_km(source: Source, lon: Array, lat: Array) -> Array:
    """The distance to a source's hypocentre or, if it has none, to the centre of its fault."""
    point = source.hypocentre or source.rupture.corners.mean(axis=(0, 1))
    return distance_km(Rupture.from_corners([[point] * 4]), lon, lat)


def resolve_source(conn: Connection, settings: SourceSettings) -> Source:
    """Look up an ingested fault or event, and take from it what the settings leave open."""
    event = _ingested_event(conn, settings.event) if settings.event else {}
    fault = _ingested_fault(conn, settings.fault) if settings.fault else {}
    if event:
        settings = _placed_as(event, settings)
    notes: list[str] = []
    source_type = _source_type(settings, event, fault, notes)
    mw, is_from_jma = _magnitude(settings, source_type, event, fault, notes)
    planes = fault.get("planes") or [plane.plane() for plane in settings.planes]
    if planes:
        rupture = Rupture.from_planes(planes)
    else:
        rupture = Rupture.from_corners(settings.quads or [[settings.hypocentre or ()] * 4])
    if mw is None:
        if source_type != "crustal" or not rupture.area_km2:
            cause = "source.mw is missing: only a crustal fault's follows from its area"
            raise SettingError(cause, "source")
        mw = moment_magnitude(crustal_moment_nm(rupture.area_km2))
    if settings.hypocentre:
        west, south, east, north = widen(rupture.box, _HYPOCENTRE_SLACK_KM)
        lon, lat, _ = settings.hypocentre
        if not (west <= lon <= east and south <= lat <= north):
            cause = f"the hypocentre is more than {_HYPOCENTRE_SLACK_KM} km from the fault"
            raise SettingError(cause, "source", "hypocentre")
    depth_km = rupture.centre_depth_km if settings.depth_km is None else settings.depth_km
    return Source(
        source_type,
        rupture,
        mw,
        depth_km,
        settings.hypocentre,
        notes,
        planes,
        _rake(settings),
        is_from_jma,
    )


def _source_type(settings: SourceSettings, event: Row, fault: Row, notes: list[str]) -> str:
    """The type that the file gives, or else the event's, or that of the fault's group."""
    of_group = JSHIS_SOURCE_TYPES.get(fault.get("jshis_group", ""))
    source_type = settings.type or event.get("source_type") or of_group
    if not source_type:
        subject = f"event {settings.event!r}" if event else f"fault {settings.fault!r}"
        raise SettingError(f"the {subject} states no type: give source.type", "source")
    if of_group and of_group != source_type:
        notes.append(f"J-SHIS treats the fault {settings.fault} as {of_group}, not {source_type}")
    return source_type


def _magnitude(
    settings: SourceSettings, source_type: str, event: Row, fault: Row, notes: list[str]
) -> tuple[float | None, bool]:
    """The Mw of the file, the event or the fault, and whether it follows from a JMA magnitude."""
    stated = moment_magnitude(settings.moment_nm) if settings.moment_nm else settings.mw
    if mw := stated or event.get("mw"):
        return mw, False
    if mj := event.get("mj"):
        subject = f"event {settings.event}"
        depth_km = settings.hypocentre[2] if settings.hypocentre else event["depth_km"]
        mw = mw_from_jma(mj, source_type, depth_km)
    elif fault.get("mw") or not (mj := fault.get("mj")):
        return fault.get("mw"), False
    elif of_group := JSHIS_SOURCE_TYPES.get(fault["jshis_group"]):
        subject, mw = f"fault {settings.fault}", mw_from_jma(mj, of_group)
    else:
        notes.append(
            f"the fault {settings.fault} is published with JMA magnitude {mj:g}, and is in no group "
            "for which J-SHIS's rule is known: Mw follows from its area unless source.mw is given"
        )
        return None, False
    notes.append(
        f"the {subject} has no Mw: J-SHIS's rule gives {mw:.2f} for its JMA magnitude {mj:g}"
    )
    return mw, True


def _rake(settings: SourceSettings) -> float | None:
    if settings.rake is not None:
        return settings.rake
    rakes = {plane.rake for plane in settings.planes}
    return rakes.pop() if len(rakes) == 1 else None


def source_inputs(settings: SourceSettings) -> list[Input]:
    """The ingested fault or event that a source names, whose changes make its products stale."""
    inputs = []
    if settings.fault:
        inputs += [Input("fault", settings.fault), Input("fault_plane", settings.fault)]
    if settings.event:
        inputs.append(Input("event_record", settings.event))
    return inputs


def _ingested_event(conn: Connection, name: str) -> Row:
    if not (found := read_events(conn, name)):
        known = scalars(conn, "SELECT name FROM gmdb.event")
        hint = suggest(name, known) if known else "load it with `gmdb ingest events`"
        raise SettingError(f"there is no event {name!r}: {hint}", "source", "event")
    return found[name]


def _placed_as(event: Row, settings: SourceSettings) -> SourceSettings:
    """The settings, with the event's hypocentre and rupture where they leave those open."""
    filled = {"hypocentre": settings.hypocentre or event["hypocentre"]}
    if not (settings.planes or settings.fault or settings.quads):
        filled["quads"] = event["quads"]
        if not filled["quads"] and not filled["hypocentre"]:
            cause = f"the event {event['name']!r} states no hypocentre: give source.hypocentre"
            raise SettingError(cause, "source")
    return settings.model_copy(update=filled)


def stored_rupture(conn: Connection, scenario: str) -> Rupture | None:
    """A scenario's rupture, as its rows were computed."""
    query = "SELECT ST_AsGeoJSON(geom)::jsonb -> 'coordinates' FROM gmdb.scenario_source WHERE scenario = %s"
    polygons = scalar(conn, query, [scenario])
    # A polygon has one ring, whose fifth point repeats the first.
    return polygons and Rupture.from_corners([ring[:4] for (ring,) in polygons])


def _ingested_fault(conn: Connection, code: str) -> Row:
    """The row of a fault, with its `planes`."""
    rows = fetch_dicts(
        conn,
        "SELECT * FROM gmdb.fault JOIN gmdb.fault_plane ON fault_id = id WHERE id = %s ORDER BY number",
        [fault_in_force(conn, code)],
    )
    if not rows:
        known = scalars(conn, "SELECT DISTINCT code FROM gmdb.fault WHERE code <> %s", [code])
        hint = suggest(code, known) if known else "load it with `gmdb ingest faults`"
        raise SettingError(f"no fault {code!r} with planes is ingested: {hint}", "source", "fault")
    return rows[0] | {"planes": [as_dataclass(Plane, row) for row in rows]}
