"""OpenQuake's site model: Vs30, and the depths of the basin where there is a deep model."""

import logging
from itertools import islice

import numpy as np
from psycopg import sql

from gmdb.core.db.connection import Connection
from gmdb.deep.queries import choose_model, depths_to_vs, model_names
from gmdb.errors import GmdbError
from gmdb.publish.export.job import Job, centre_of
from gmdb.publish.export.text import each_cell_once
from gmdb.science.arrays import Array

log = logging.getLogger("gmdb")

# Each of OpenQuake's depths: the Vs that it is the depth to, in m/s, its unit, and that unit in m.
_DEPTHS = {"z1pt0": (1000, "m", 1), "z1pt4": (1400, "m", 1), "z2pt5": (2500, "km", 1000)}
_UNKNOWN = -999
"""OpenQuake then takes the depth that each of its relations expects for the site's Vs30."""
_LEAST_DEPTH_M = 1.0
"""OpenQuake refuses a depth of 0, which is that of bare rock."""
_BLOCK_SITES = 100_000


def basin_model(conn: Connection, name: str | None) -> str | None:
    """The deep model that gives the depths: the named one, the only one, or the one called default."""
    known = model_names(conn)
    if name is None and len(known) != 1 and "default" not in known:
        if known:
            log.warning(f"for basin depths, give --deep-model: one of {', '.join(known)}")
        return None
    return choose_model(conn, name)


def write_openquake(job: Job) -> None:
    """Rows with no Vs30 are left out, since OpenQuake refuses them."""
    blocks = _read_sites(job)
    depths = _basin_depths(job, blocks)
    with job.path.open("w", encoding="utf-8") as out:
        out.write(",".join(["lon,lat,vs30,vs30measured", *(_DEPTHS if depths else ())]) + "\n")
        line = "{:.5f},{:.5f},{},0" + ",{:.6g}" * (len(_DEPTHS) if depths else 0) + "\n"
        for number, sites in enumerate(blocks):
            values = np.vstack([sites, depths[number]]) if depths else sites
            out.writelines(line.format(*row) for row in values.T.tolist())


def _read_sites(job: Job) -> list[Array]:
    """Longitude, latitude and Vs30, in blocks of shape (3, sites)."""
    job.rows.need("an OpenQuake site model", "vs30")
    code = sql.SQL("mesh_code" if "mesh_code" in job.rows.types else "NULL")
    values = [code, *centre_of(job.rows.shape("an OpenQuake site model")), sql.Identifier("vs30")]
    rows = each_cell_once(job.pages(values, job.rows.where(sql.SQL("vs30 > 0"))))
    blocks = []
    while block := list(islice(rows, _BLOCK_SITES)):
        sites = np.array(block, float).T[1:]
        if np.isnan(sites[:2]).any():
            raise GmdbError("a row has a Vs30 but no position: leave it out with a query")
        blocks.append(sites)
    return blocks


def _basin_depths(job: Job, blocks: list[Array]) -> list[Array]:
    """For each block, its sites' depths as OpenQuake takes them. Empty if no site has any.

    The export's notes are told where the depths come from, and which are missing.
    """
    if job.deep_model is None:
        job.about["basin_depths"] = "none: give them in OpenQuake's job file"
        return []
    velocities, units, metres = zip(*_DEPTHS.values(), strict=True)
    depths, lacking, assumed = [], 0, 0
    for lon, lat, _ in blocks:
        depths_m, marks = depths_to_vs(job.rows.conn, job.deep_model, lon, lat, velocities)
        in_units = np.maximum(depths_m, _LEAST_DEPTH_M) / np.array(metres)[:, None]
        depths.append(np.nan_to_num(in_units, nan=_UNKNOWN))
        lacking += np.isnan(depths_m).any(axis=0).sum()
        assumed += marks["assumed"].sum()

    model = f"the deep model {job.deep_model!r}"
    if all((block == _UNKNOWN).all() for block in depths):
        job.about["basin_depths"] = f"none, as {model} gives none at these sites"
        log.warning(f"basin depths: {job.about['basin_depths']}")
        return []
    job.about["units"] |= dict(zip(_DEPTHS, units, strict=True))
    job.about["basin_depths"] = f"from {model}, and at least {_LEAST_DEPTH_M:g} m"
    if assumed:
        job.about["basin_depths"] += f"; some of its properties are assumed at {assumed:,} sites"
    if lacking:
        warning = (
            f"{lacking:,} of {job.count:,} sites lie outside {model}, or its layers there are too "
            f"slow: such a depth is {_UNKNOWN}, for which a recent OpenQuake estimates it from Vs30"
        )
        log.warning(warning)
        job.about["warnings"].append(warning)
    return depths
