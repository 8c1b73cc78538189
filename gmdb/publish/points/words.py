"""What `gmdb site` prints below the ground at a place: its scatter, motions and hazards."""

from gmdb.core.db.connection import Connection, fetch_dicts, scalar, scalars
from gmdb.core.db.watching import unwatched
from gmdb.publish.points.values import Reading, Row, scenarios_on

_CHANCES = {
    "5- or more": "p_5_lower",
    "5+ or more": "p_5_upper",
    "6- or more": "p_6_lower",
    "6+ or more": "p_6_upper",
}
_HAZARD_ROWS = f"""
    SELECT years, {", ".join(_CHANCES.values())}, notice FROM gmdb.hazard_map
    WHERE hazard = %s AND mesh_code = %s ORDER BY years
"""


def ground_in_words(cell: Row) -> list[tuple[str, str]]:
    """The span of one sigma about the Vs30 and the amplification of a row of site_amplification."""
    lines = []
    for name, style in (("vs30", ".0f"), ("arv", ".2f")):
        median, sigma = cell[name], cell[f"{name}_sigma"]
        if median and sigma:
            span = f"{median / 10**sigma:{style}} to {median * 10**sigma:{style}}"
            lines.append((f"{name}, within one sigma", span))
    return lines


def motions_in_words(
    conn: Connection, mesh_code: int, site_model: str, scenario: str | None
) -> list[Row]:
    """A cell's motion in one scenario or in all on a site model, strongest first."""
    # One at a time: with a list of names, a plan reads the source of every scenario, stale or not.
    found = [
        (name, row)
        for name, result in scenarios_on(conn, site_model).items()
        if scenario in (None, name)
        for row in result.around(conn, [mesh_code]).values()
        if row["intensity"] is not None
    ]
    found.sort(key=lambda each: (-each[1]["intensity"], each[0]))
    return [_motion_in_words(conn, name, row) for name, row in found]


def _motion_in_words(conn: Connection, name: str, row: Row) -> Row:
    """What has no sigma has no span."""

    def with_class(intensity: float) -> str:
        with unwatched():
            return (
                f"{intensity:.2f} ({scalar(conn, 'SELECT gmdb.intensity_class(%s)', [intensity])})"
            )

    words = {"scenario": name, "intensity": with_class(row["intensity"])}
    words |= dict.fromkeys(("within one sigma", "chance of 6- or more"), "")
    words["pgv (one sigma)"] = f"{row['pgv']:.3g}"
    if row.get("intensity_minus_sigma") is not None:
        low, high = (with_class(row[f"intensity_{side}_sigma"]) for side in ("minus", "plus"))
        words["within one sigma"] = f"{low} to {high}"
        words["chance of 6- or more"] = f"{100 * row['chance_6_lower']:.1f} %"
        words["pgv (one sigma)"] += (
            f" ({row['pgv_minus_sigma']:.3g} to {row['pgv_plus_sigma']:.3g})"
        )
    return words


def hazards_in_words(
    conn: Connection, mesh_code: int, site_model: str, hazard: str | None
) -> tuple[list[Row], list[str]]:
    """A cell's chances in one hazard or in all on a site model, for reading; and a notice of each."""
    with unwatched():
        query = "SELECT name FROM gmdb.hazard WHERE site_model = %s ORDER BY frozen_at DESC, name"
        names = scalars(conn, query, [site_model]) if hazard is None else [hazard]
    lines, notices = [], []
    for name in names:
        cells = Reading("hazard", name, "hazard_cell", "product", {"arv": "arv"})
        for cell in cells.around(conn, [mesh_code]).values():
            rows = fetch_dicts(conn, _HAZARD_ROWS, [name, cell["mesh_code"]])
            lines += [
                {"hazard": name, "years": row["years"]}
                | {title: _percent(row[column]) for title, column in _CHANCES.items()}
                for row in rows
            ]
            notices += [f"{name}: {row['notice']}." for row in rows[:1]]
    if lines:
        notices.append(f"`gmdb explain {mesh_code}` gives the sources and the assumptions.")
    return lines, notices


def _percent(chance: float | None) -> str:
    return "" if chance is None else f"{float(f'{100 * chance:.3g}'):g} %"
