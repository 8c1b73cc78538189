"""What the page is told: the layers there are, and the facts of whatever is clicked."""

from typing import Any

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts, scalar, scalars
from gmdb.core.engine.origins import datasets_of_product, has_synthetic_source
from gmdb.core.engine.product import stored_tiles
from gmdb.core.formats import coast
from gmdb.core.plots.figure import credit_line
from gmdb.core.plots.maps import NO_VALUE_COLOUR
from gmdb.core.plots.places import area_credits
from gmdb.errors import GmdbError
from gmdb.hazard.place import CURVE_INTENSITIES, Place
from gmdb.hazard.results import StoredHazard
from gmdb.language import tr
from gmdb.publish.layers import Layer, SpectrumLimits, is_synthetic, landform_codes, stored_layers
from gmdb.publish.web.boundaries import areas_version
from gmdb.publish.web.tiles import FINE_ZOOM, MOST_ZOOM
from gmdb.scenarios.describe import (
    describe_calibration,
    describe_ground,
    describe_method,
    describe_suite,
)
from gmdb.scenarios.suites.queries import stored_faults
from gmdb.science.geo import mesh
from gmdb.science.measure import Measure

Row = dict[str, Any]

_AROUND_JAPAN = (115, 15, 160, 52)
"""West, south, east and north of the coast that the page draws, in degrees."""


def describe_layer(conn: Connection, kind: str, name: str) -> Row:
    """A result: its state, its method, its place, and what can be shown of it."""
    query = """
        SELECT computed_definition AS definition, run_id, reason FROM gmdb.product
        JOIN gmdb.product_status USING (kind, name) WHERE (kind, name) = (%s, %s) AND run_id IS NOT NULL
    """
    if not (found := fetch_dicts(conn, query, [kind, name])):
        raise GmdbError(f"there is no {kind} {name!r}")
    (product,) = found
    definition = product["definition"]
    hazard = StoredHazard.read(conn, name) if kind == "hazard" else None
    if hazard:
        method, source, limits = hazard.describe(), None, None
    elif kind == "site":
        method, source, limits = describe_ground(definition), None, None
    elif kind == "suite":
        method, source, limits = describe_suite(definition), _source_shape(conn, kind, name), None
    elif kind == "calibration":
        method, source, limits = describe_calibration(definition), None, None
    else:
        method, source = describe_method(definition), _source_shape(conn, kind, name)
        limits = SpectrumLimits.of(conn, name)
    return {
        "run": product["run_id"],
        "stale": product["reason"],
        "synthetic": is_synthetic(conn, kind, name)
        or (
            kind in ("scenario", "suite", "hazard")
            and has_synthetic_source(datasets_of_product(conn, kind, name))
        ),
        "unofficial": hazard is not None,
        "caveats": hazard.caveats() if hazard else [],
        "method": method,
        "note": definition.get("note"),
        "bounds": definition.get("region") or _bounds(conn, kind, name),
        "source": source,
        "quantities": [
            {
                "key": layer.measure.key,
                "title": _title(layer.measure),
                "classes": _legend(conn, layer),
                "cautions": limits.cautions(layer.measure) if limits else _of_suite(layer),
            }
            for layer in stored_layers(conn, kind, name)
        ],
    }


def _of_suite(layer: Layer) -> list[str]:
    """The cautions that go with a layer, if it is a suite's."""
    if layer.is_worst_fault:
        return [tr("NO SINGLE EARTHQUAKE"), tr("Colours may repeat: click a cell for its fault")]
    return [tr("NO SINGLE EARTHQUAKE")] if layer.of_suite else []


def layer_state(conn: Connection, kind: str, name: str) -> Row:
    """The last run of a site model or a scenario, and why it is stale. An open page keeps asking."""
    query = """
        SELECT run_id AS run, reason AS stale FROM gmdb.product
        JOIN gmdb.product_status USING (kind, name) WHERE (kind, name) = (%s, %s) AND run_id IS NOT NULL
    """
    if not (found := fetch_dicts(conn, query, [kind, name])):
        raise GmdbError(f"there is no {kind} {name!r}")
    return found[0]


def _source_shape(conn: Connection, kind: str, name: str) -> Row | None:
    """The planes of a scenario, or of all the faults of a suite."""
    query = f"""
        SELECT ST_AsGeoJSON(ST_Force2D(ST_Collect(plane.geom)), 6, 0)::json
        FROM gmdb.{kind}_source AS source, ST_Dump(source.geom) AS plane WHERE {kind} = %s
    """
    return scalar(conn, query, [name])


def _bounds(conn: Connection, kind: str, name: str) -> list[float] | None:
    stored = stored_tiles(conn, kind, name)
    if not len(stored):
        return None
    west, south, east, north = mesh.bounds(stored)
    return [west.min(), south.min(), east.max(), north.max()]


def _title(measure: Measure) -> str:
    """With its unit, unless the classes' labels carry that."""
    is_plain = measure.is_intensity or not measure.unit or "%" in measure.labels()[0]
    return measure.title if is_plain else f"{measure.title} ({measure.unit})"


def _legend(conn: Connection, layer: Layer) -> list[tuple[str, str]]:
    """The label and the colour of each class, highest first; or of the landforms or faults that occur."""
    classes = list(zip(*layer.classes(conn), strict=True))
    if layer.is_worst_fault:
        cells = [fault["worst_cells"] for fault in stored_faults(conn, layer.name)]
        return [classes[n] for n in np.argsort(cells, kind="stable")[::-1] if cells[n]]
    if not layer.is_landform:
        return classes[::-1]
    query = (
        "SELECT DISTINCT unnest(value) FROM gmdb.site_overview "
        "WHERE (product, quantity) = (%s, 'landform')"
    )
    used = scalars(conn, query, [layer.name])
    return [each for code, each in zip(landform_codes(conn), classes, strict=True) if code in used]


def catalogue(conn: Connection) -> Row:
    """The results that can be shown, and the page's own settings."""
    query = """
        SELECT kind, name FROM gmdb.product WHERE run_id IS NOT NULL
            AND (kind IN ('site', 'scenario', 'suite')
            OR kind IN ('calibration', 'hazard') AND id IN (SELECT product_id FROM gmdb.product_tile))
        ORDER BY kind DESC, name <> 'default', name
    """
    others = """
        SELECT credit FROM gmdb.dataset
        WHERE name NOT IN (SELECT dataset FROM gmdb.source_file WHERE kind = 'areas')
            OR name IN (SELECT dataset FROM gmdb.source_file WHERE kind <> 'areas')
    """
    boundaries, synthetic = area_credits(conn)
    return {
        "layers": fetch_dicts(conn, query),
        "credit": "; ".join([credit_line(fetch_dicts(conn, others)), *boundaries]),
        "places": areas_version(conn),
        "synthetic_places": synthetic,
        "fine_zoom": FINE_ZOOM,
        "most_zoom": MOST_ZOOM,
        "no_value": NO_VALUE_COLOUR,
    }


def hazard_curves(conn: Connection, name: str, code: int) -> Row | None:
    """A cell's chance of each intensity and of each PGV on bedrock, in each period."""
    hazard = StoredHazard.read(conn, name)
    if not (place := Place.find(conn, hazard, code)):
        return None
    on_bedrock = [place.bedrock_curve(years) for years in hazard.years]
    return {
        "years": hazard.years,
        "intensity": {
            "levels": CURVE_INTENSITIES.tolist(),
            "chances": [place.intensity_curve(years)[0].tolist() for years in hazard.years],
        },
        "pgv_bedrock": {
            "levels": on_bedrock[0][0].tolist(),
            "chances": [chances[0].tolist() for _, chances in on_bedrock],
        },
    }


def in_japanese(conn: Connection, values: Row) -> Row:
    """Those of a cell's values that have a Japanese form."""
    query = "SELECT name_ja FROM gmdb.landform WHERE name = %s"
    return {
        key: scalar(conn, query, [value])
        for key, value in values.items()
        if key.startswith("landform")
    }


def land() -> Row:
    """The land as GeoJSON, to four decimals of a degree: about 10 m."""
    import shapely

    shape = coast.land_in(_AROUND_JAPAN)
    return shapely.transform(shape, lambda xy: np.round(xy, 4)).__geo_interface__


def faults(conn: Connection) -> Row:
    """The stored faults, as GeoJSON."""
    query = "SELECT ST_AsGeoJSON(fault.*, 'geom', 5)::json FROM gmdb.layer_fault AS fault"
    return {"type": "FeatureCollection", "features": scalars(conn, query)}


def fault(conn: Connection, number: int) -> Row:
    """The values and the planes of the fault with this id."""
    query = "SELECT code, name, mw, mj FROM gmdb.fault WHERE id = %s"
    if not (found := fetch_dicts(conn, query, [number])):
        raise GmdbError(f"there is no fault {number}")
    query = (
        "SELECT top_km, length_km, width_km, strike, dip FROM gmdb.fault_plane "
        "WHERE fault_id = %s ORDER BY number"
    )
    return {"values": found[0], "planes": fetch_dicts(conn, query, [number])}


def borehole(conn: Connection, number: int) -> Row:
    """The values, the quality flags and the soil layers of the hole with this id."""
    query = (
        "SELECT name, state, vs30, vs30_sigma, method, length_m, collar_m, source_file, "
        "synthetic FROM gmdb.layer_borehole WHERE id = %s"
    )
    if not (found := fetch_dicts(conn, query, [number])):
        raise GmdbError(f"there is no borehole {number}")
    return {
        "values": found[0],
        "flags": fetch_dicts(
            conn,
            "SELECT flag, detail FROM gmdb.borehole_flag WHERE borehole_id = %s ORDER BY 1",
            [number],
        ),
        "layers": fetch_dicts(
            conn,
            "SELECT top_m, bottom_m, soil_name FROM gmdb.soil_layer WHERE borehole_id = %s ORDER BY 1",
            [number],
        ),
    }


def station(conn: Connection, number: int) -> Row:
    """The values, the latest records and the reported peaks of the station with this id."""
    query = "SELECT code, network, name, elevation_m FROM gmdb.station_record WHERE id = %s"
    if not (found := fetch_dicts(conn, query, [number])):
        raise GmdbError(f"there is no station {number}")
    code = [found[0]["code"]]
    value = fetch_dicts(
        conn, "SELECT vs30, method FROM gmdb.station_vs30 WHERE station_code = %s", code
    )
    return {
        "values": found[0] | (value[0] if value else {}),
        "records": fetch_dicts(
            conn,
            "SELECT record_id, event, sensor, pga, pgv, intensity, flags, synthetic FROM "
            "gmdb.record_measure WHERE station_code = %s ORDER BY start_time DESC LIMIT 200",
            code,
        ),
        "observations": fetch_dicts(
            conn,
            "SELECT event, pga, pgv, intensity FROM gmdb.observation WHERE station_code = %s "
            "ORDER BY 1 LIMIT 200",
            code,
        ),
    }
