"""Arrow batches as the lines of CSV that Python's csv module would write, a column at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyarrow import compute

from gmdb.core.printing import csv_value
from gmdb.science.arrays import Array

_BOX = np.dtype([("head", "S13"), ("corners", "<f8", (5, 2))])
"""The well-known binary of a polygon with four corners, such as a cell."""
_BOX_HEAD = b"\1\3\0\0\0\1\0\0\0\5"
"""Little-endian, a polygon, one ring, five points. numpy drops the zeros that follow."""
_PLAIN_FLOATS = (1e-4, 1e9)
"""Between these, neither Python nor Arrow writes an exponent."""


def csv_lines(
    columns: Sequence[pa.Array], loaders: Sequence[Callable[[bytes], Any] | None], ending: str
) -> pa.Buffer:
    """Where a column has a loader, that turns its text into the value which is written."""
    fields = [_field(each, load) for each, load in zip(columns, loaders, strict=True)]
    if len(fields) == 1:
        # A line with nothing on it would be taken for no row at all.
        fields = [compute.if_else(compute.equal(fields[0].fill_null(""), ""), '""', fields[0])]
    fields[-1] = compute.binary_join_element_wise(fields[-1], ending, "", null_handling="replace")
    lines = compute.binary_join_element_wise(*fields, ",", null_handling="replace")
    _, offsets, text = lines.buffers()
    return text[: np.frombuffer(offsets, np.int32)[len(lines)]]


def _field(column: pa.Array, load: Callable[[bytes], Any] | None) -> pa.Array:
    if pa.types.is_integer(column.type) or pa.types.is_boolean(column.type):
        return column.cast(pa.string())
    # Values repeat, so each different one is written once.
    coded = column.dictionary_encode()
    if pa.types.is_floating(column.type):
        return _floats(coded.dictionary).take(coded.indices)
    values = coded.dictionary.to_pylist()
    texts = map(csv_value, (load(value.encode()) for value in values) if load else values)
    return pa.array(map(quoted, texts), pa.string()).take(coded.indices)


def quoted(text: str, separator: str = ",") -> str:
    """A field's text, in quotes if it needs them."""
    needs_quotes = separator in text or '"' in text or "\n" in text or "\r" in text
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _floats(values: pa.Array) -> pa.Array:
    """The fewest digits that give each value back, in Python's spelling: 400.0, 1e-05 or nan."""
    texts, numbers = values.cast(pa.string()), np.abs(values.to_numpy())
    low, high = _PLAIN_FLOATS
    unusual = ~((numbers > low) & (numbers < high) & (numbers != np.floor(numbers)))
    respelt = [repr(float(text)) for text in texts.filter(unusual).to_pylist()]
    return compute.replace_with_mask(texts, pa.array(unusual), pa.array(respelt, pa.string()))


def centres(shapes: pa.Array) -> list[pa.Array]:
    """The longitudes and the latitudes that `centre_of` gives in SQL, from well-known binary."""
    found = _centres_of_boxes(shapes)
    if found is None:
        points = shapely.centroid(shapely.from_wkb(shapes.to_numpy(zero_copy_only=False)))
        found = shapely.bounds(points)[:, :2]
    # SQL rounds a half away from zero. The centre of a 125 m cell is such a half, but for noise.
    rounded = np.copysign(np.floor(np.abs(found) * 1e7 + 0.5 + 5e-6), found) / 1e7 + 0.0
    return [pa.array(axis, mask=np.isnan(axis)) for axis in rounded.T]


def _centres_of_boxes(shapes: pa.Array) -> Array | None:
    """None unless all are upright rectangles as `ST_MakeEnvelope` makes them, which cells are."""
    _, offsets, data = shapes.buffers()
    sizes = np.diff(np.frombuffer(offsets, np.int32, len(shapes) + 1))
    if shapes.offset or shapes.null_count or (sizes != _BOX.itemsize).any():
        return None
    boxes = np.frombuffer(data, _BOX, len(shapes))
    x, y = boxes["corners"].T
    is_upright = (x[0] == x[1]) & (y[1] == y[2]) & (x[2] == x[3]) & (y[3] == y[0])
    if not (is_upright & (boxes["head"] == _BOX_HEAD)).all():
        return None
    return np.column_stack([x[0] + x[2], y[0] + y[2]]) / 2
