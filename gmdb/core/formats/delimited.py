"""The rows of a table that is saved as text: CSV, TSV and their like."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from gmdb.core.formats.fields import LARGEST_INTEGER, Field
from gmdb.core.formats.header import MOST_TITLE_LINES, Candidate, Header, choose_header, make_header
from gmdb.core.formats.rows import DTYPES, TOTALS, Block, Row, convert_rows, data_rows, is_ditto
from gmdb.core.formats.text import BLANKS, count_lines

_SEPARATORS = (",", "\t", ";", "|", "，", "、", " ")
_LONGEST_HEADER_BYTES = 65_536
"""No header is longer, and a file with no line breaks must not be split whole in search of one."""
_BLOCK_BYTES = 4 << 20
"""Large enough for pandas to be quick, small enough that a block read row by row costs little."""
_LEAST_PANDAS_BYTES = 20_000
"""A smaller block is read row by row, which spares a small file the import of pandas."""
_MOST_WRAPPED_LINES = 40
"""A header whose quoted cells hold line breaks runs over no more lines than this."""
_LONG_NUMBER = 17
"""Past 15 digits and a point, pandas' quick conversion may be off in the last bit."""
_ROWS_COMPARED = 8
"""A short last row means a file that was cut off only if this many rows above it are longer."""


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if separator == " ":
        line = re.sub(r"\s+", " ", line.strip())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def read_delimited(file: str, data: bytes, fields: Sequence[Field]) -> tuple[Header, list[Block]]:
    """The header and the values under it. `data` is UTF-8 with plain line ends."""
    header, body_start = _find_header(file, data, fields)
    return header, list(_read_blocks(header, data, body_start))


def read_cells(file: str, data: bytes, fields: Sequence[Field]) -> tuple[Header, list[Row]]:
    """The header and every row under it, as text. `data` is as for `read_delimited`."""
    header, start = _find_header(file, data, fields)
    text = data[start:].decode()
    # Spaces at the start of a cell are kept, unless they would hide a quote or part the cells.
    keep_spaces = header.separator != " " and not re.search(
        f'{re.escape(header.separator)} +"', text
    )
    return header, _split_cells(header, text, data.count(b"\n", 0, start) + 1, keep_spaces)


def _find_header(file: str, data: bytes, fields: Sequence[Field]) -> tuple[Header, int]:
    """The header and the offset of the line after it. Comments above it may be any number."""
    lines: list[str] = []
    line_ends, stream, title_lines = [], io.BytesIO(data), 0
    while title_lines < MOST_TITLE_LINES and (raw := stream.readline()):
        lines.append(raw[:_LONGEST_HEADER_BYTES].decode(errors="ignore").rstrip("\n"))
        line_ends.append(stream.tell())
        if raw.strip(b" ,;\t\n") and not raw.startswith(b"#"):
            title_lines += 1
    row = choose_header(file, _candidates(lines), fields)
    title = "\n".join(lines[: row.line - 1])
    return make_header(file, row, fields, title), line_ends[row.last_line - 1]


def _candidates(lines: list[str]) -> Iterator[Candidate]:
    """Each row, split by each separator in it. A line break in quotes does not end a row."""
    start = 0
    while start < len(lines):
        end, quotes = start + 1, lines[start].count('"')
        if quotes % 2 and re.search(r'(^|[,\t;|])\s*"[^"]*$', lines[start]):
            for later, line in enumerate(lines[end : end + _MOST_WRAPPED_LINES], start=end + 1):
                if (quotes := quotes + line.count('"')) % 2 == 0:
                    end = later
                    break
        text = " ".join(lines[start:end])
        for separator in _SEPARATORS:
            # The comma is always tried, since a table of one column has no separator at all.
            if separator in text.replace("\u3000", " ") or separator == ",":
                yield Candidate(start + 1, separator, split_line(text, separator), end)
        start = end


def _read_blocks(header: Header, data: bytes, start: int) -> Iterator[Block]:
    """Convert the body a block at a time, so that one odd line slows only its own block."""
    line = data.count(b"\n", 0, start) + 1
    while True:
        end = _end_of_block(data, start)
        block = data[start:end]
        converted = _convert_with_pandas(header, block, line)
        if converted is None:
            converted = convert_rows(header, _split_rows(header, block, line))
        yield converted
        if end >= len(data):
            return
        line, start = line + block.count(b"\n"), end


def _end_of_block(data: bytes, start: int) -> int:
    """The offset after the first line break that is far enough on and not inside quotes."""

    def after_next(mark: bytes, offset: int) -> int:
        found = data.find(mark, offset)
        return len(data) if found < 0 else found + 1

    end = after_next(b"\n", start + _BLOCK_BYTES)
    while end < len(data) and data.count(b'"', start, end) % 2:
        end = after_next(b"\n", after_next(b'"', end))
    return end


def _convert_with_pandas(header: Header, block: bytes, line: int) -> Block | None:
    """A large block of regular rows through pandas' C parser; None if anything in it is odd.

    It gives what `convert_rows` gives, or nothing. So it takes only rows that are surely data: each
    has a number, and every value that it must have.
    """
    if len(block) < _LEAST_PANDAS_BYTES or header.separator not in ",\t;|":
        return None
    if b'"' in block or b"#" in block:
        return None
    if not all(spec.plain_numbers for spec in header.fields.values()):
        return None
    # pandas would read True as 1, and a row of totals as data. All letters come after "@".
    if np.frombuffer(block, np.uint8).max() > ord("@"):
        lowered = unicodedata.normalize("NFKC", block.decode()).lower()
        if any(word in lowered for word in ("true", "false", *TOTALS)):
            return None
    # pandas would read 5.436E+07 as a whole number, and so hide that it has lost digits.
    if (b"e" in block or b"E" in block) and re.search(rb"[eE](?<=[\d.].)[+-]?\d", block):
        return None
    import pandas as pd

    count = count_lines(block)
    if block.count(header.separator.encode()) != count * (len(header.cells) - 1):
        return None
    types = {"float": "float64", "integer": "int64", "text": "object", "code": "object"}
    read = partial(
        pd.read_csv,
        sep=header.separator,
        header=None,
        skipinitialspace=True,
        keep_default_na=False,
        na_values={i: BLANKS for i, spec in header.fields.items() if spec.kind == "float"},
        low_memory=False,
    )
    dtypes = {i: types[spec.kind] for i, spec in header.fields.items()}
    try:
        with np.errstate(invalid="ignore"):  # pandas warns before it refuses "inf" as an integer.
            frame = read(io.BytesIO(block), dtype=dtypes)
        floats = [index for index, dtype in dtypes.items() if dtype == "float64"]
        if floats and _has_long_number(block):
            as_text = read(io.BytesIO(block), dtype=object)
            frame[floats] = as_text[floats].to_numpy().astype(float)
        if frame.shape != (count, len(header.cells)):
            return None
        columns, has_number = {}, np.zeros(count, bool)
        for index, spec in header.fields.items():
            if spec.kind in ("code", "text"):
                rows, distinct = pd.factorize(frame[index].to_numpy())
                texts = [str(text) for text in distinct]
                if rows.min() < 0 or any(map(is_ditto, texts)):  # -1 is a missing cell.
                    return None
                labels = [spec.convert(text, "unknown") for text in texts]
                values = np.array(labels, DTYPES[spec.kind])[rows]
                filled = np.array([spec.holds_value(text) for text in texts])[rows]
            elif spec.kind == "integer":
                values = frame[index].to_numpy()
                if values.min() < 0 or values.max() >= LARGEST_INTEGER:
                    return None
                filled = np.ones(count, bool)
            else:
                values = frame[index].to_numpy()
                if np.isinf(values).any():
                    return None
                filled = ~np.isnan(values)
            if not filled.all() and not header.allows_blank(spec.instead_of or spec.name):
                return None
            if spec.kind != "text":
                has_number |= filled
            columns[spec.name] = values
    except (ValueError, OverflowError, TypeError):
        return None
    if not has_number.all():
        return None
    last_line = block.removesuffix(b"\n").rpartition(b"\n")[2]
    header.row_above = split_line(last_line.decode(), header.separator)
    return Block(np.arange(line, line + count, dtype=np.int32), columns)


def _has_long_number(block: bytes) -> bool:
    """Whether `_LONG_NUMBER` digits and points stand in a row. Searching the bytes is far slower."""
    text = np.frombuffer(block, np.uint8)
    starts_run, length = ((text >= ord("0")) & (text <= ord("9"))) | (text == ord(".")), 1
    while length < _LONG_NUMBER:
        # Two runs that overlap or touch make a longer one.
        shift = min(length, _LONG_NUMBER - length)
        starts_run, length = starts_run[:-shift] & starts_run[shift:], length + shift
    return bool(starts_run.any())


def _split_cells(header: Header, text: str, first_line: int, keep_spaces: bool) -> list[Row]:
    """The cells of each row. A quoted cell may run over several lines."""
    lines: Iterable[str] = io.StringIO(text, newline="\n")
    if header.separator == " ":
        lines = (re.sub(r"\s+", " ", line.strip()) for line in lines)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=not keep_spaces)
    rows, line = [], first_line
    try:
        for cells in reader:
            rows.append((line, cells))
            line = first_line + reader.line_num
    except csv.Error as error:
        header.fail(line, f"cannot be split into cells, perhaps for an unclosed quote ({error})")
    if rows and text.count('"') % 2 and any("\n" in cell.strip() for cell in rows[-1][1]):
        header.fail(rows[-1][0], "a quote opens here and never closes")
    return rows


def _split_rows(header: Header, block: bytes, first_line: int) -> list[Row]:
    """The cells of each row of data in a block."""
    text = block.decode()
    if not (rows := _split_cells(header, text, first_line, keep_spaces=False)):
        return rows
    last_line, last_cells = rows[-1]
    rows = data_rows(header, rows)
    is_open = rows and rows[-1][0] == last_line and not text.endswith("\n")
    if is_open and len(last_cells) < len(header.cells):
        rows_above = rows[-1 - _ROWS_COMPARED : -1]
        if all(len(earlier) > len(last_cells) for _, earlier in rows_above):
            header.fail(last_line, "the last row is incomplete: the file seems to be cut short")
    return rows
