"""Styles that QGIS finds in a GeoPackage's table layer_styles, with the classes of gmdb's own maps."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pyarrow as pa
import pyogrio

from gmdb.core.plots.maps import NO_VALUE_COLOUR
from gmdb.core.plots.scales import class_colours
from gmdb.errors import UsageError
from gmdb.science.measure import HAZARD_CHANCES, SCALES, Measure, percent

_USUAL = ("intensity", "intensity_class", "p_6_lower", "vs30", "arv", "pgv")
"""With no --column, the first of these that the rows have colours them."""
_NOT_AMOUNTS = ("landform", "period_s", "sa", "sv")
"""Their names alone do not tell the scale: period_s may be the soil's or an oscillator's."""
_CHANCE = re.compile(r"p_(\d_(?:lower|upper))(?:_(\d+)y)?")
_MARKS = {"SYNTHETIC": "SYNTHETIC", " was stale": "STALE", "NO SINGLE": "worst of many faults"}
"""The words in an export's warnings that its legend must repeat."""


@dataclass(frozen=True)
class Colouring:
    """One column's classes, lowest first, each with the QGIS expression that picks its rows."""

    column: str
    title: str
    classes: list[tuple[str, str, str]]
    """The expression, the label and the colour."""


def _colouring(field: pa.Field) -> Colouring | None:
    """None if gmdb has no scale for the column."""
    quoted, name = f'"{field.name}"', field.name.removeprefix("gmdb_").removesuffix("_median")
    if name == "intensity_class" and field.type == pa.string():
        measure = Measure("intensity")
        tests = [f"{quoted} = '{label}'" for label in measure.labels()]
    elif not (pa.types.is_floating(field.type) or pa.types.is_integer(field.type)):
        return None
    else:
        if (chance := _CHANCE.fullmatch(name)) and f"hazard_{chance[1]}" in HAZARD_CHANCES:
            # The scale is the same for any number of years.
            measure = Measure(f"hazard_{chance[1]}", years=int(chance[2] or 1))
        elif name in SCALES and name not in _NOT_AMOUNTS and not name.startswith("hazard"):
            measure = Measure(name)
        else:
            return None
        # JMA rounds to two decimals first. Other edges are lowered by less than a float32 can tell,
        # so that a stored 0.7, which is 0.69999999, is in the class that starts at 0.7.
        edges = [
            f"{edge - 0.005:.3f}" if measure.is_intensity else f"{edge - abs(edge) * 6e-8:.12g}"
            for edge in measure.edges
        ]
        tests = [
            " AND ".join(
                f"{quoted} {sign} {edge}" for sign, edge in ((">=", low), ("<", high)) if edge
            )
            for low, high in zip(["", *edges], [*edges, ""], strict=True)
        ]
    scale = SCALES[measure.name]
    title = scale.title if scale.unit in ("class", "chance") else f"{scale.title} ({scale.unit})"
    title += f" in {chance[2]} years" if (chance := _CHANCE.fullmatch(name)) and chance[2] else ""
    classes = zip(tests, measure.labels(), class_colours(measure), strict=True)
    return Colouring(field.name, title, list(classes))


def choose_columns(schema: pa.Schema, column: str | None) -> list[Colouring]:
    """A colouring for each column that has a scale. The first is the default."""
    # A list of places may have a column of its own with gmdb's name, in some other unit.
    fields = [field for field in schema if f"gmdb_{field.name}" not in schema.names]
    found = {each.column: each for field in fields if (each := _colouring(field))}
    if "area_code" in schema.names and "mesh_code" not in schema.names and column is None:
        # A summary has an area once for each class, so any one colour would mislead.
        found.pop("intensity_class", None)
    if column is not None and column not in found:
        raise UsageError(
            f"gmdb has no colours for {column!r}: it has for {', '.join(found) or 'none'}"
        )

    def rank(name: str) -> int:
        usual = re.sub(r"^gmdb_|_\d+y$|_median$", "", name)
        return -1 if name == column else _USUAL.index(usual) if usual in _USUAL else len(_USUAL)

    return [found[name] for name in sorted(found, key=rank)]


def add_styles(
    path: Path, layer: str, kind: str, colourings: list[Colouring], about: dict[str, Any]
) -> None:
    """Add a style for each colouring to a GeoPackage, whose shapes are of the type `kind`."""
    symbol = "fill" if "Polygon" in kind else "line" if "Line" in kind else "marker"
    marks = [mark for words, mark in _MARKS.items() if words in str(about["warnings"])]
    if years := about.get("years"):
        chance = f"exceeded with {percent(about['probability'])} " if "probability" in about else ""
        marks.insert(0, f"{chance}in {years} years")
    marks += ["not the official map"] if about.get("hazards") else []
    geometry = pyogrio.read_info(path, layer=layer)["geometry_name"]
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer,
            "f_geometry_column": geometry,
            "styleName": each.column,
            "styleQML": _qml(each, symbol, "; ".join([each.title, *marks])),
            "styleSLD": "",
            "useAsDefault": each is colourings[0],
            "description": each.title,
            "owner": "",
            "ui": "",
            "update_time": np.datetime64("now", "ms").item(),
        }
        for each in colourings
    ]
    pyogrio.write_arrow(pa.Table.from_pylist(rows), path, layer="layer_styles", driver="GPKG")


def _qml(colouring: Colouring, symbol: str, heading: str) -> str:
    """A renderer by rules, under one heading. Unlike a graduated one, it shows rows with no value."""
    root = Element("qgis", version="3.16.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    top = SubElement(SubElement(renderer, "rules", key="all"), "rule", key="heading", label=heading)
    symbols = SubElement(renderer, "symbols")
    no_value = (f'"{colouring.column}" IS NULL', "no value", NO_VALUE_COLOUR)
    for number, (test, label, colour) in enumerate([*colouring.classes[::-1], no_value]):
        SubElement(top, "rule", key=f"class{number}", filter=test, label=label, symbol=str(number))
        rgba = ",".join(map(str, bytes.fromhex(colour.removeprefix("#") + "ff")))
        options = {
            # A hairline of the same colour hides the seams between cells.
            "fill": {"color": rgba, "outline_color": rgba, "outline_width": "0"},
            "line": {"line_color": rgba, "line_width": "0.6"},
            "marker": {
                "color": rgba,
                "name": "circle",
                "size": "2.6",
                "outline_color": "60,60,60,255",
            },
        }[symbol]
        drawn = SubElement(symbols, "symbol", name=str(number), type=symbol, alpha="1")
        layer = SubElement(drawn, "layer", {"class": f"Simple{symbol.title()}", "enabled": "1"})
        for key, value in options.items():
            SubElement(layer, "prop", k=key, v=value)
    return "<!DOCTYPE qgis>\n" + tostring(root, "unicode")
