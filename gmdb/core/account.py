"""The account of one value, and the look-ups that all accounts share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.edits_behind import SourceRows
from gmdb.language import tr, tr_stored
from gmdb.science.geo import mesh

Row = dict[str, Any]

_SHOWN_HASH_DIGITS = 12


@dataclass
class Account:
    """How one product came to its values in one cell."""

    values: Row
    """The stored values, by column."""
    steps: list[str] = field(default_factory=list)
    """Each step of the computation as a sentence, with its numbers put in."""
    holes: list[Row] = field(default_factory=list)
    """The boreholes that had a part in it."""
    files: list[Row] = field(default_factory=list)
    """The files that its inputs came from."""
    edits: list[Row] = field(default_factory=list)
    """The standing edits of the rows that it rests on, from `edits_of`. One may be listed twice."""


def containing_codes(code: int) -> list[int]:
    """A cell's code, and those of the larger cells around it up to its tile."""
    codes = np.array([code])
    levels = range(mesh.TILE_LEVEL, int(mesh.level(codes)[0]) + 1)
    return [int(mesh.ancestor(codes, level)[0]) for level in levels]


def mesh_rows(code: int) -> list[SourceRows]:
    """The mesh records of a cell and of the larger ones around it."""
    return [SourceRows("mesh_record", {"mesh_code": each}) for each in containing_codes(code)]


def inputs_of(run: Row) -> list[tuple[str, str]]:
    """Each table or kind of product that a run read, with the name of the row or product, or ""."""
    parts = (text.partition(" ") for text in run["inputs"].get("tables") or ())
    return [(source, key) for source, _, key in parts]


def terms(*pairs: tuple[float, str]) -> str:
    """A sum as text, such as "2.19 - 0.3 x log 12". Zero terms are left out.

    Each pair is a factor and the text of what it multiplies, which is empty for a constant.
    """
    text = ""
    for factor, what in pairs:
        if not factor:
            continue
        if text:
            text += " - " if factor < 0 else " + "
        elif factor < 0:
            text = "-"
        text += f"{abs(factor):g} x {what}" if what else f"{abs(factor):g}"
    return text or "0"


def mesh_files(conn: Connection, code: int) -> list[Row]:
    """What each file says of a cell and of the larger ones around it, the strongest first."""
    rows = fetch_dicts(
        conn,
        """
        SELECT file.name AS file, dataset, sha256, synthetic, mesh_code,
            jsonb_strip_nulls(to_jsonb(record)) - '{mesh_code,file_id,is_cell}'::text[] AS states,
            EXISTS (
                SELECT FROM gmdb.edit_row WHERE table_name = 'mesh_record' AND applied
                    AND row_key = jsonb_build_object('mesh_code', mesh_code, 'file_id', record.file_id)
                    AND edit_row.file_id > 0) AS edited
        FROM gmdb.mesh_record AS record LEFT JOIN gmdb.source_file AS file ON file.id = file_id
        WHERE mesh_code = ANY (%s)
        ORDER BY coalesce(synthetic, false), mesh_code DESC, precedence DESC NULLS FIRST
        """,
        [containing_codes(code)],
    )
    for row in rows:
        row["file"] = row["file"] or tr("(entered in SQL)")
        row["states"] = ", ".join(
            f"{tr_stored(name)} {value}" for name, value in row["states"].items()
        )
        if row.pop("edited"):
            row["states"] += tr(" (as edited)")
        if row.pop("synthetic"):
            row["states"] += tr(" (synthetic)")
        if row["sha256"]:
            row["sha256"] = row["sha256"][:_SHOWN_HASH_DIGITS]
    return rows


def describe_holes(conn: Connection, code: int, extras: dict[int, Row]) -> list[Row]:
    """A row for each of some boreholes, with its Vs30 and its distance in km from a cell's centre.

    `extras` maps each hole's id to further columns, such as its weight, and sets the rows' order.
    """
    rows = fetch_dicts(
        conn,
        """
        SELECT id, name, ST_Distance(hole.geom::geography, ST_Centroid(gmdb.mesh_polygon(%s))::geography)
            / 1000 AS km, vs30, vs30_sigma, method, source_file
        FROM gmdb.borehole AS hole LEFT JOIN gmdb.hole_vs30 ON borehole_id = id WHERE id = ANY (%s)
        """,
        [code, list(extras)],
    )
    found = {row["id"]: row for row in rows}
    # The first dict only sets the order of the keys, which is that of the printed columns.
    return [
        dict.fromkeys(("id", "name", "km", "vs30")) | more | found[hole]
        for hole, more in extras.items()
        if hole in found
    ]
