"""The terms of a relation in one cell, worked out again for `explain`."""

import math

import numpy as np

from gmdb.core.account import Row
from gmdb.core.db.connection import Connection, scalar
from gmdb.language import tr, tr_stored
from gmdb.registry import RELATIONS
from gmdb.scenarios.methods.relation_values import D1400, arc_distances
from gmdb.scenarios.methods.relations import registered
from gmdb.scenarios.source import distance_km
from gmdb.science.geo import island_arc, mesh
from gmdb.science.motion.relations.relation import INTENSITY, PGA, PGV
from gmdb.science.motion.relations.si_midorikawa import correction_term
from gmdb.science.source.rupture import Rupture

_SAME = 1e-4
"""A sum this near the stored value, in log10 or in intensity, still accounts for it."""


def correction_step(row: Row, run: Row, measure: str) -> tuple[float, str]:
    """The factor that Si and Midorikawa's correction gave a row of scenario_motion, and its account."""
    used, correction = run["coefficients"], run["definition"]["empirical"]["correction"]
    lon, lat = mesh.centre(np.array([row["mesh_code"]]))
    if correction == "northeast":
        hypocentre = Rupture.from_corners([[used["hypocentre"]] * 4])
        distances = {
            "trench_km": island_arc.line_km(used["lines"], "trench", lon, lat),
            "hypocentral_km": distance_km(hypocentre, lon, lat),
        }
    else:
        front_km = island_arc.line_km(used["lines"], "southwest_front", lon, lat)
        distances = {"southwest_front_km": front_km}
    term = correction_term(correction, measure, used["source"] | distances).item()
    text = tr(
        "{region} correction, from {distances}: log {measure} {term:+.4f}",
        region=tr_stored(correction),
        distances=_listed(distances),
        measure=measure.upper(),
        term=term,
    )
    return 10**term, text


def term_steps(conn: Connection, row: Row, run: Row) -> list[str]:
    """The terms of a registry's relation at the surface. Empty if its module has changed."""
    recorded, options = run["coefficients"]["relation"], run["definition"]["empirical"]
    if recorded["name"] not in RELATIONS or row["pga"] is None:
        return []
    relation = registered(recorded["name"])
    if (relation.version, relation.coefficients) != (recorded["version"], recorded["coefficients"]):
        return []
    if options.get("correction", "none") != "none":
        relation = relation.with_correction(options["correction"])
    query = "SELECT vs30 FROM gmdb.site_cell WHERE product = %s AND mesh_code = %s"
    vs30 = scalar(conn, query, [run["definition"]["site_model"], row["mesh_code"]])
    lon, lat = mesh.centre(np.array([row["mesh_code"]]))
    known = {"vs30": vs30, D1400: row[D1400], "distance_km": row["distance_km"]}
    sites = {name: np.array([value], float) for name, value in known.items() if value is not None}
    sites |= {"lon": lon, "lat": lat}
    sites |= arc_distances(relation, sites, run["coefficients"].get("lines", {}))
    if not {*relation.needs_site, *relation.needs_distance} <= sites.keys():
        return []

    steps = []
    measures = [PGA, PGV, *([INTENSITY] if options["intensity"] == recorded["name"] else [])]
    for measure in filter(relation.gives, measures):
        terms = relation.terms(measure, recorded["rupture"] | sites)
        if not terms:
            continue
        parts = {name: np.asarray(term).item() for name, term in terms.items()}
        total, stored = sum(parts.values()), row[measure.name]
        subject = tr_stored("intensity") if measure == INTENSITY else f"log {measure.name.upper()}"
        # Adding 0 turns a term of -0 into 0.
        added = " ".join(f"{term + 0:+.4f} ({tr_stored(name)})" for name, term in parts.items())
        step = f"{subject} = {added} = {total:.4f}"
        rest = (stored if measure == INTENSITY else math.log10(stored)) - total
        if abs(rest) > _SAME:
            step = tr(
                "{step}, and {rest:+.4f} by directivity, conditioning or a later change of Vs30",
                step=step,
                rest=rest,
            )
        steps.append(step)
    site_values = _listed({name: sites[name] for name in relation.needs_site})
    return [tr("at the surface, with {values}:", values=site_values), *steps] if steps else []


def _listed(values: Row) -> str:
    return ", ".join(f"{tr_stored(name)} = {value.item():.4g}" for name, value in values.items())
