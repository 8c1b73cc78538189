"""A scenario's source, with everything that its file left open filled in."""

from dataclasses import dataclass

from gmdb.db.connection import Connection, records, scalars
from gmdb.errors import suggest
from gmdb.formats.definitions import SourceSettings
from gmdb.formats.settings import SettingError
from gmdb.geo.tiles import widen
from gmdb.products.base import as_dataclass
from gmdb.source.rupture import Plane, Rupture
from gmdb.source.scaling import crustal_moment_nm, moment_magnitude

_HYPOCENTRE_SLACK_KM = 50


@dataclass(frozen=True)
class Source:
    type: str
    rupture: Rupture
    mw: float
    depth_km: float
    hypocentre: tuple[float, float, float] | None
    notes: list[str]


def resolve_source(conn: Connection, settings: SourceSettings) -> Source:
    """Look up an ingested fault, and take a missing magnitude from the fault or its area."""
    mw, notes = settings.mw, []
    if settings.fault:
        rupture, published_mw, published_mj = _ingested_fault(conn, settings.fault)
        mw = mw or published_mw
        if mw is None and published_mj and settings.type == "crustal":
            notes.append(
                f"the fault {settings.fault} is published with JMA magnitude {published_mj:g}, not "
                "Mw: Mw follows from its area unless source.mw is given"
            )
    elif settings.planes:
        rupture = Rupture.from_planes([plane.plane() for plane in settings.planes])
    else:
        rupture = Rupture.from_corners(settings.quads or [[settings.hypocentre or ()] * 4])
    if mw is None:
        if settings.type != "crustal" or not rupture.area_km2:
            cause = "source.mw is missing: only a crustal fault's follows from its area"
            raise SettingError(cause, "source")
        mw = moment_magnitude(crustal_moment_nm(rupture.area_km2))
    if settings.hypocentre:
        west, south, east, north = widen(rupture.box, _HYPOCENTRE_SLACK_KM)
        if not (
            west <= settings.hypocentre[0] <= east and south <= settings.hypocentre[1] <= north
        ):
            cause = f"the hypocentre is more than {_HYPOCENTRE_SLACK_KM} km from the fault"
            raise SettingError(cause, "source", "hypocentre")
    depth_km = rupture.centre_depth_km if settings.depth_km is None else settings.depth_km
    return Source(settings.type, rupture, mw, depth_km, settings.hypocentre, notes)


def _ingested_fault(conn: Connection, code: str) -> tuple[Rupture, float | None, float | None]:
    rows = records(
        conn,
        """
        SELECT * FROM gmdb.fault JOIN gmdb.fault_plane ON fault_id = id
        WHERE id = (
            SELECT fault.id FROM gmdb.fault LEFT JOIN gmdb.source_file AS file ON file.id = file_id
            WHERE code = %s ORDER BY synthetic NULLS FIRST, precedence DESC, fault.id DESC LIMIT 1)
        ORDER BY number
        """,
        [code],
    )
    if not rows:
        known = scalars(conn, "SELECT DISTINCT code FROM gmdb.fault WHERE code <> %s", [code])
        hint = suggest(code, known) if known else "load it with `gmdb ingest faults`"
        raise SettingError(f"no fault {code!r} with planes is ingested: {hint}", "source", "fault")
    planes = [as_dataclass(Plane, row) for row in rows]
    return Rupture.from_planes(planes), rows[0]["mw"], rows[0]["mj"]
