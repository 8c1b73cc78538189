"""The soil column of a point on top of its deep layers."""

import logging

import numpy as np

from gmdb.db import deep
from gmdb.db.connection import Connection, records
from gmdb.errors import GmdbError
from gmdb.site.layers import Stacks

log = logging.getLogger("gmdb")

SOIL_DENSITY = 1.8
"""Assumed where none was logged, g/cm3."""
SOIL_Q = 25.0
"""Assumed for small strains: a damping of 2 %."""
_BEDROCK_VS = 3000


def joined_stack(
    conn: Connection, model: str, lon: float, lat: float
) -> tuple[Stacks, Stacks, bool]:
    """All layers down to the seismic bedrock, the deep ones alone, and whether any is synthetic."""
    inside, cells, stacks = deep.stacks_at(conn, model, np.array([lon]), np.array([lat]))
    if not inside[0]:
        raise GmdbError(f"the deep model {model!r} has no cell at {lon:g} E, {lat:g} N")
    lower, synthetic = stacks.between(0, _BEDROCK_VS), bool(cells["synthetic"][0])
    soil = records(
        conn,
        """
        SELECT top_m, vs, vp, coalesce(density, %(density)s) AS density, %(q)s AS qs, %(q)s AS qp, synthetic
        FROM gmdb.soil_column_layer JOIN gmdb.soil_column USING (mesh_code)
        WHERE mesh_code = ANY (ARRAY(
            SELECT gmdb.mesh_code(%(lon)s, %(lat)s, size) FROM
                unnest('{125,250,500,1000,10000}'::int[]) AS size))
        ORDER BY top_m
        """,
        {"lon": lon, "lat": lat, "density": SOIL_DENSITY, "q": SOIL_Q},
    )
    if not soil:
        log.warning(
            "the point has no soil column (see `gmdb derive columns`), so only the deep layers count"
        )
        return lower, lower, synthetic
    *layers, made_up = np.array([list(row.values()) for row in soil], float).T[:, None]
    return Stacks(*layers).above(lower), lower, synthetic or bool(made_up.any())
