"""NIED's ASCII records, from K-NET and KiK-net: one component to a file."""

import math
import re
from datetime import datetime, timedelta

import numpy as np
from numba import njit

from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.format import Format, Reading, ReadOptions
from gmdb.core.formats.text import number, quote, to_utf8
from gmdb.errors import InputError
from gmdb.records.formats.events import header_event
from gmdb.records.formats.waveform import JST, YEARS, Component, reading_of
from gmdb.science.arrays import Array
from gmdb.science.compiled import stored_kernel

_LABELS = (
    *("Origin Time", "Lat.", "Long.", "Depth. (km)", "Mag.", "Station Code", "Station Lat."),
    *("Station Long.", "Station Height(m)", "Record Time", "Sampling Freq(Hz)", "Duration Time(s)"),
    *("Dir.", "Scale Factor", "Max. Acc. (gal)", "Last Correction", "Memo."),
)
"""The 17 lines of the header, in the order of NIED's K-NET ASCII format."""
_SUFFIXES = (".ns", ".ns1", ".ns2", ".ew", ".ew1", ".ew2", ".ud", ".ud1", ".ud2")
_KNET_DIRECTIONS = {"N-S": "NS", "E-W": "EW", "U-D": "UD"}
_KIKNET_BOREHOLE = {"1": "NS", "2": "EW", "3": "UD"}
_KIKNET_SURFACE = {"4": "NS", "5": "EW", "6": "UD"}
_DIRECTIONS = _KNET_DIRECTIONS | _KIKNET_BOREHOLE | _KIKNET_SURFACE
"""The component, by the header's Dir."""
_COLUMN_WIDTH, _COLUMNS = 9, 8
"""A line holds eight counts, each in eight characters with a space after it."""
_PEAK_TOLERANCE_GAL, _PEAK_TOLERANCE_SHARE = 0.002, 0.001
"""How far the header's peak, which is rounded to 0.001 cm/s2, may lie from that of the samples."""
_LARGEST_HEADER_NUMBER = 1e6
"""No position, height, rate, duration or peak is larger."""
_MOST_DIGITS = 10
"""A count fits in 32 bits."""
_SPACE, _NEWLINE, _TAB, _MINUS, _ZERO, _NINE = b" \n\t-09"
_PRE_TRIGGER = timedelta(seconds=15)
"""The first sample lies this long before the header's Record Time."""
_TIME = re.compile(r"(\d{4})/(\d\d?)/(\d\d?)\s+(\d\d?):(\d\d):(\d\d)", re.ASCII)
_SCALE = re.compile(r"(\S+?)\s*\(gal\)\s*/\s*(\S+)")


def _is_knet(file: InputFile) -> bool:
    return to_utf8(file)[:200].lstrip().startswith(b"Origin Time")


def _read(file: InputFile, options: ReadOptions) -> Reading[list[Component]]:
    return reading_of([_read_component(file.name, to_utf8(file))])


def _read_component(file: str, data: bytes) -> Component:
    """`data` is UTF-8 with plain line ends."""
    body = data.lstrip()
    first_line = 1 + data.count(b"\n", 0, len(data) - len(body))
    *lines, body = body.split(b"\n", len(_LABELS))
    header = _Header(file, first_line, [line.decode() for line in lines])
    rate, duration = header.number("Sampling Freq(Hz)"), header.number("Duration Time(s)")

    body_line = first_line + len(_LABELS)
    counts = _read_counts(file, body, body_line)
    count, expected = len(counts), round(rate * duration)
    # A file whose last line is finished may be off by less than a second. It gets a note below.
    unfinished_line = body[body.rfind(b"\n") + 1 :]
    least_refused = 1 if unfinished_line else rate
    if _ends_inside_a_count(body, unfinished_line) or abs(count - expected) >= least_refused:
        cause = "is cut short" if count <= expected else "does not fit its header"
        cause += f": {count:,} samples, where {duration:g} s at {rate:g} Hz make {expected:,}"
        raise InputError(file, cause, f"line {body_line + body.rstrip().count(_NEWLINE)}")

    direction = header.text("Dir.")
    if direction not in _DIRECTIONS:
        raise header.error("Dir.", "is not N-S, E-W, U-D or 1 to 6")
    component = Component(header.text("Station Code"), _DIRECTIONS[direction], counts, rate, "NIED")
    component.scale, component.divisor = header.scale()
    component.network = "K-NET" if direction in _KNET_DIRECTIONS else "KiK-net"
    component.sensor = "borehole" if direction in _KIKNET_BOREHOLE else "surface"
    component.start = header.time("Record Time") - _PRE_TRIGGER
    component.place(header.number("Station Long."), header.number("Station Lat."))
    if component.sensor == "surface":
        component.elevation_m = header.optional("Station Height(m)")
    origin = map(header.optional, ("Long.", "Lat.", "Depth. (km)", "Mag."))
    component.event = header_event(header.time("Origin Time"), *origin)
    component.check(file)
    if count != expected:
        component.notes.append(f"has {count:,} samples, where its header makes {expected:,}")
    stated = header.optional("Max. Acc. (gal)")
    mean = counts.mean()
    peak = max(counts.max() - mean, mean - counts.min()) * component.scale / component.divisor
    if (
        stated is not None
        and abs(peak - stated) > _PEAK_TOLERANCE_GAL + _PEAK_TOLERANCE_SHARE * stated
    ):
        component.notes.append(f"its peak is {peak:.3f} cm/s2, but its header says {stated:g}")
    return component


def _read_counts(file: str, body: bytes, first_line: int) -> Array:
    """The whole numbers under the header."""
    room = np.empty(len(body) // 2 + 1, np.int64)
    count, bad_offset = _integers(np.frombuffer(body, np.uint8), room)
    if bad_offset >= 0:
        line_start = body.rfind(b"\n", 0, bad_offset) + 1
        text, _, _ = body[line_start:].partition(b"\n")
        place = f"line {first_line + body.count(_NEWLINE, 0, bad_offset)}"
        raise InputError(file, f"{quote(text.decode())} is not a row of whole numbers", place)
    return room[:count].copy()


def _ends_inside_a_count(body: bytes, unfinished_line: bytes) -> bool:
    """Whether the last count has lost digits. Only NIED's own fixed columns can show that."""
    full_line = _COLUMNS * _COLUMN_WIDTH
    has_fixed_columns = body.find(b"\n") in (full_line - 1, full_line)
    ends_with_column = len(unfinished_line) % _COLUMN_WIDTH == _COLUMN_WIDTH - 1
    return unfinished_line[-1:].isdigit() and has_fixed_columns and not ends_with_column


class _Header:
    """The header's values by label. Each way to read one raises an error that names its line."""

    def __init__(self, file: str, first_line: int, lines: list[str]) -> None:
        self.file, self.first_line, self.values = file, first_line, {}
        for line, (label, text) in enumerate(zip(_LABELS, lines, strict=False), first_line):
            if not text.lstrip().startswith(label):
                raise InputError(file, f"{quote(text)} should start with {label!r}", f"line {line}")
            self.values[label] = text.lstrip()[len(label) :].strip()
        if len(lines) < len(_LABELS):
            place = f"line {first_line + len(lines)}"
            raise InputError(file, "is cut short inside its header", place)

    def error(self, label: str, cause: str) -> InputError:
        place = f"line {self.first_line + _LABELS.index(label)}"
        return InputError(self.file, f"{label} {quote(self.values[label])} {cause}", place)

    def text(self, label: str) -> str:
        if not 0 < len(self.values[label]) <= 100:
            raise self.error(label, "is empty or too long")
        return self.values[label]

    def optional(self, label: str) -> float | None:
        """A number, or None if the line is blank."""
        try:
            value = number(self.values[label].removesuffix("Hz"))
        except ValueError:
            value = math.inf
        if abs(value) > _LARGEST_HEADER_NUMBER:
            raise self.error(label, "is not a possible number")
        return None if math.isnan(value) else value

    def number(self, label: str) -> float:
        if (value := self.optional(label)) is None:
            raise self.error(label, "is empty")
        return value

    def time(self, label: str) -> datetime:
        found = _TIME.fullmatch(self.values[label])
        try:
            if found:
                year, month, day, hour, minute, second = map(int, found.groups())
                if year in YEARS:
                    return datetime(year, month, day, hour, minute, second, tzinfo=JST)
        except ValueError:
            pass
        raise self.error(label, "is not a time")

    def scale(self) -> tuple[float, float]:
        """The Scale Factor: so many cm/s2 are so many counts."""
        found = _SCALE.fullmatch(self.values["Scale Factor"])
        try:
            if found and (gal := number(found[1])) > 0 and (counts := number(found[2])) > 0:
                return gal, counts
        except ValueError:
            pass
        raise self.error("Scale Factor", "is not of the form 2000(gal)/8388608")


@njit(forceinline=True)
def _full_column(text: Array, start: int) -> tuple[bool, int]:
    """Whether eight bytes are spaces, then perhaps a minus sign, then digits; and their number.

    All eight are worked on at once, as one word whose lowest byte is the first. A loop over them
    would take four times as long, since the processor cannot foresee where the digits start.
    """
    u, word = np.uint64, np.uint64(0)
    for k in range(8):
        word |= u(text[u(start + k)]) << u(8 * k)
    ones = u(0x0101010101010101)
    # Of these characters only digits have the bit 0x10. Each mask has 0xFF for its bytes.
    digit_mask = (word >> u(4) & ones) * u(0xFF)
    lead_mask = ~digit_mask
    digits = (word ^ ones * u(_ZERO)) & digit_mask
    sign = (word ^ ones * u(_SPACE)) & lead_mask
    minus = (lead_mask + u(1) >> u(8)) * u(_MINUS ^ _SPACE)
    is_number = (
        (digit_mask != 0)
        & (lead_mask & lead_mask + u(1) == 0)  # Nothing follows the digits.
        & ((digits | digits + ones * u(6)) & ones * u(0xF0) == 0)  # None is above 9.
        & ((sign == 0) | (sign == minus))
    )
    # Neighbours are joined into numbers of two digits, then four, then eight.
    digits = (digits * u(10) + (digits >> u(8))) & u(0x00FF00FF00FF00FF)
    digits = (digits * u(100) + (digits >> u(16))) & u(0x0000FFFF0000FFFF)
    value = np.int64((digits * u(10_000) + (digits >> u(32))) & u(0xFFFFFFFF))
    return is_number, value * (1 - 2 * (sign != 0))


@stored_kernel()
def _integers(text: Array, out: Array) -> tuple[int, int]:
    """Parse the bytes `text` into `out`. Compiled, as reading a record is mostly this.

    Returns how many numbers were read, and the offset of the first byte that is out of place, or
    -1.
    """
    count, i, end = 0, 0, len(text)
    while i < end:
        if i + _COLUMN_WIDTH <= end and text[i + 8] == _SPACE:
            is_number, value = _full_column(text, i)
            if is_number:
                out[count] = value
                count, i = count + 1, i + _COLUMN_WIDTH
                continue
        if text[i] == _SPACE or text[i] == _NEWLINE or text[i] == _TAB:
            i += 1
            continue
        negative = text[i] == _MINUS
        if negative:
            i += 1
        start, value = i, 0
        while i < end and _ZERO <= text[i] <= _NINE:
            value = value * 10 + (text[i] - _ZERO)
            i += 1
        if i == start == end:  # The file was cut off after a minus sign.
            break
        if i == start:
            return count, i
        # A minus sign may follow at once, where the next count fills its column.
        if i - start > _MOST_DIGITS or (i < end and text[i] > _SPACE and text[i] != _MINUS):
            return count, i - 1
        out[count] = -value if negative else value
        count += 1
    return count, -1


KNET_ASCII = Format("K-NET or KiK-net ASCII", _SUFFIXES, detect=_is_knet, read=_read)
