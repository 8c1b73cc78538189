"""Printing, for people, how a cell got its values and how two results differ."""

import io
import textwrap
from typing import Any, TextIO

from gmdb.core.printing import printable, write_rows
from gmdb.language import either, tr, tr_stored
from gmdb.science.measure import class_label


def write_explanation(out: TextIO, results: list[dict[str, Any]]) -> None:
    """Print what `gmdb.explain_cell` returns, in the present language."""
    for number, result in enumerate(results):
        lines = [_values_line(result["values"]), *result["steps"], _run_line(result["run"])]
        if result["reason"]:
            lines.insert(0, tr("these values are stale: `gmdb refresh` brings them up to date"))
        state = ": ".join(map(tr_stored, filter(None, (result["state"], result["reason"]))))
        title = tr(
            "{kind} {name!r}, cell {code} ({state})",
            kind=tr_stored(result["kind"]),
            name=result["name"],
            code=result["mesh_code"],
            state=state,
        )
        if number > 0:
            out.write("\n")
        out.write(printable(title) + "\n")
        out.writelines(f"  {printable(line)}\n" for line in lines)
        for part in ("chances", "levels", "sources", "holes", "files"):
            if result.get(part):
                out.write(f"  {tr_stored(part)}:\n{textwrap.indent(_table(result[part]), '    ')}")
        if result.get("caveats"):
            out.write(f"  {tr('it assumes')}:\n")
            out.writelines(f"    {printable(line)}\n" for line in result["caveats"])
        if result["edits"]:
            out.write(f"  {tr('edits')}:\n")
            out.writelines(f"    {printable(_edit_line(edit))}\n" for edit in result["edits"])


def _values_line(values: dict[str, Any]) -> str:
    if name := values.get("intensity_class"):
        values = values | {"intensity_class": class_label(name)}
    return either(", ", "、").join(
        f"{tr_stored(name)} {_rounded(value)}"
        for name, value in values.items()
        if value is not None
    )


def _run_line(run: dict[str, Any]) -> str:
    return tr(
        "run {id}, {started_at:%Y-%m-%d %H:%M:%S %z}, gmdb {code_version}, "
        "method version {method_version}: {reason}",
        **run | {"reason": tr_stored(run["reason"])},
    )


def _edit_line(edit: dict[str, Any]) -> str:
    line = tr("edit {id}, {at:%Y-%m-%d %H:%M:%S %z}, by {who}: {change}", **edit)
    if edit["reason"]:
        line = tr("{line}; reason: {reason}", line=line, reason=edit["reason"])
    return tr("{line} (not yet in these values)", line=line) if edit["pending"] else line


def write_difference(out: TextIO, summary: dict[str, Any]) -> None:
    """Print what `gmdb.diff_products` returns."""
    out.writelines(f"{printable(note)}\n" for note in summary.get("notes", ()))
    counts = ("changed", "added", "removed", "unchanged")
    out.write("cells: " + ", ".join(f"{summary[name]:,} {name}" for name in counts) + "\n")
    for name, spread in summary.items():
        if isinstance(spread, dict) and spread["median"] is not None:
            out.write(
                f"{name}: {spread['least']:.4g} to {spread['most']:.4g}, median {spread['median']:.4g}\n"
            )
    if summary["changed"] and "class_up" in summary:
        out.write(f"intensity class: {summary['class_up']:,} up, {summary['class_down']:,} down\n")
    if summary["largest"]:
        out.write(f"\nThe largest differences:\n{_table(summary['largest'])}")


def _table(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    write_rows(
        text, [*map(tr_stored, rows[0])], ([*map(_rounded, row.values())] for row in rows), "table"
    )
    return text.getvalue()


def _rounded(value: Any) -> Any:
    return float(f"{value:.5g}") if isinstance(value, float) else value
