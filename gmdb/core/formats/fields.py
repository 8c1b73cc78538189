"""The columns that a table may have: their names, and how their text becomes values."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Literal

from gmdb.core.formats import units
from gmdb.core.formats.angles import read_angle
from gmdb.core.formats.text import BLANKS, key, number, plain, quote

Comma = Literal["thousands", "decimal", "unknown"]
"""What a comma inside the numbers of a column means."""

SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
"""Such as #DIV/0! and #NAME?, which start like a comment but stand for a value."""
UNCALCULATED = "#UNCALCULATED!"
"""With the cell's name after it, this stands for a formula that has no saved result."""
AS_FRACTION = "#FRACTION!"
"""The same for a number that is formatted as a fraction: of 50/12, only 4.17 is left."""
BELOW_GROUND = ("GL", "地表から", "地表面から", "地表下", "深度", "深さ", "depth", "bgl")
ABOVE_SEA = ("TP", "EL", "標高", "海抜", "asl")
"""The `Field.remarks` of depths and of elevations. Each is refused on a column of the other."""
S_WAVE = (
    *(
        "S波",
        "S波速",
        "S速度",
        "S波伝播速度",
        "せん断波速度",
        "剪断波速度",
        "せん断弾性波速度",
        "横波速度",
    ),
    *("弾性波速度Vs", "S-wave velocity", "shear wave velocity", "shear velocity", "S velocity"),
)
P_WAVE = (
    *("P波", "P波速", "P速度", "P波伝播速度", "縦波速度", "弾性波速度Vp"),
    *("P-wave velocity", "P velocity"),
)
DENSITY = (
    *("湿潤密度", "rho", "ρ", "ρt", "wet density", "bulk density"),
    *("単位体積重量", "湿潤単位体積重量", "γt", "unit weight"),
)
"""The `Field.fallbacks` of the properties that several kinds of table have."""
MESH_CODE_NAMES = (
    *("mesh", "メッシュコード", "メッシュ", "メッシュ番号", "地域メッシュコード"),
    *("3次メッシュコード", "3次メッシュ", "三次メッシュコード", "250mメッシュコード"),
)
MESH_SIZES = ("250m", "500m", "1km", "3次", "4次", "5次")
"""The `Field.aliases` and the `Field.remarks` of a column of mesh codes."""

LARGEST_INTEGER = 1e15
"""A float holds every whole number below this exactly."""
_WITH_UNIT = re.compile(r"(.*?\d\.?)\s*([^\d\s.,+-].*)")  # 200 m/s
_LEVEL = re.compile(
    r"(?:(?P<below>G\.?L\.? ?[-±])|(?:T\.?P|E\.?L)\.? ?(?P<sign>[+-]?)) ?(?P<value>\d[\d.]*)(?: ?m)?"
)  # GL-3.5 or T.P.+12.0
_POWER_OF_TEN = re.compile(
    r"(?:([+-]?[\d.]+)\s*[×xX*]\s*|(?=10\^-))10\^?((?<=\^)\d+|[+-]\d+)"
)  # 1.5×10^-4 or 10^-4
_SCIENTIFIC_CODE = re.compile(r"\d([.,]\d+[eE]\+?|[eE]\+)(0?[3-9]|[1-9]\d)|###+")
"""What a spreadsheet leaves of a code: 1.82E+06, or #### if its column is too narrow."""
_UNCLEAR_MARKS = ("//", "同左", "同右", "左に同じ", "←", "→")
"""Some write // for a ditto mark, and JMA writes it for no value. The rest point along the row."""
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d 00:00:00|\d{4}/\d\d?/\d\d?|\d{4}年\d\d?月|\d\d?月\d\d?日|"
    r"\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d"
)
"""What a spreadsheet makes of a text such as 5-6 or 50/12."""
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # 1,234.5
_DOT_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+")  # 1.234,5
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")  # 1234,5
_SPACE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")  # 1 234.5 or 1'234.5
_POSITION_REMARKS = (
    *("10進", "十進", "10進数", "十進数", "10進法", "十進法", "decimal", "dd"),
    *("度分秒", "dms", "60進", "60進法", "ddmmss", "dddmmss", "°′′′"),
    *("位置", "座標", "地点", "孔口", "震央", "震源", "観測点"),
)


@dataclass(frozen=True, eq=False)
class Field:
    """A column. Floats are NaN where blank, integers and codes -1, and text None."""

    name: str
    kind: Literal["float", "integer", "code", "text"]
    aliases: Sequence[str] = ()
    """Its other names in a header. Case, width and spacing never matter."""
    _: KW_ONLY
    required: bool = False
    """The column must be there. Whether its cells may be empty is `blank_ok`."""
    blank_ok: bool = True
    unit: str | None = None
    low: float = -math.inf
    high: float = math.inf
    lookup: Callable[[str], int] | None = None
    """For a code: its number from its text, or a ValueError that says what is wrong."""
    parse: Callable[[str], float | None] | None = None
    """For a float that has a notation of its own: its value, or None for an ordinary number."""
    plain_numbers: bool = True
    """False if `parse` must see even a cell that is an ordinary number."""
    preferred: Sequence[str] = ()
    """Names that win where another column names the field too."""
    fallbacks: Sequence[str] = ()
    """Names that count only where no other column names the field."""
    remarks: Sequence[str] = ()
    """Words that may stand beside its name without changing its meaning."""
    must_be: str | None = None
    """Its scale, as in "on JMA's scale". With this or a unit, any other remark is refused."""
    frame: Literal["place", "time"] | None = None
    """Whether its header may name a datum and a zone, or a time zone."""
    instead_of: str | None = None
    """The field that this one stands in for, in a table that lacks it."""
    goes_with: str | None = None
    """The field without which this one is not used."""

    def convert(self, text: str, comma: Comma) -> float | int | str | None:
        """One cell's value, or a ValueError that says what is wrong with it."""
        if text.startswith(UNCALCULATED):
            raise ValueError(
                f"the formula in cell {text.removeprefix(UNCALCULATED)} has no saved result: "
                "open the workbook in a spreadsheet and save it again"
            )
        if text.startswith(AS_FRACTION):
            raise ValueError(
                f"cell {text.removeprefix(AS_FRACTION)} is formatted as a fraction, so 50/12 would "
                "be read as 4.17: format it as text or as a number, and check its value"
            )
        if plain(text) in _UNCLEAR_MARKS:
            raise ValueError(f"{quote(text)} is unclear: write the value, or leave the cell empty")
        if self.kind == "text":
            return self._text(text.strip())
        # A leading ' and ="..." are how people stop a spreadsheet from changing a code.
        cleaned = _unwrapped(plain(text).removeprefix("'").strip())
        if cleaned in BLANKS:
            return math.nan if self.kind == "float" else -1
        if self.lookup:
            return self.lookup(cleaned)
        if _DATE.fullmatch(cleaned):
            raise ValueError(
                f"{quote(text)} is not a number: a spreadsheet seems to have made a date of it"
            )
        return _integer(cleaned) if self.kind == "integer" else self._float(cleaned, comma)

    def holds_value(self, text: str) -> bool:
        """Whether a cell is neither blank nor faulty."""
        try:
            return plain(text) not in BLANKS and self.convert(text, "thousands") is not None
        except ValueError:
            return False

    def _text(self, text: str) -> str | None:
        cleaned = plain(text)
        if _SCIENTIFIC_CODE.fullmatch(cleaned):
            raise ValueError(f"{quote(text)} has lost digits: format the column as text")
        is_no_value = cleaned in ("-", "--", "---", "ー", "─", "#N/A")
        if is_no_value and not self.required:
            return None
        if SPREADSHEET_ERROR.fullmatch(cleaned):
            raise ValueError(f"{quote(text)} is a spreadsheet's error, not a value")
        if any(map(unicodedata.combining, text)):  # macOS may store が as か and its two dots.
            text = unicodedata.normalize("NFC", text)
        return _unwrapped(text.replace("\N{NO-BREAK SPACE}", " ")) or None

    def _float(self, text: str, comma: Comma) -> float:
        if not self.parse or self.plain_numbers:
            with suppress(ValueError):
                return number(_without_grouping(text, comma))
        if self.parse and (value := self.parse(text)) is not None:
            return value
        level = _LEVEL.fullmatch(text)
        if level and self.unit == "m" and level["below"] and "GL" in self.remarks:
            return number(level["value"])
        if level and self.unit == "m" and not level["below"] and "TP" in self.remarks:
            return number(level["sign"] + level["value"])
        if with_unit := _WITH_UNIT.fullmatch(text):
            digits, spelling = with_unit.groups()
            if unit := units.spellings(self.unit).get(key(spelling)):
                return number(_without_grouping(digits, comma)) * units.factor(unit, self.unit)
        if power := _POWER_OF_TEN.fullmatch(text):
            return number(f"{power[1] or 1}e{power[2]}")
        # Japanese accounts mark a negative number with a triangle.
        return number(_without_grouping(re.sub(r"^[▲△]\s*(?=\d)", "-", text), comma))


def _unwrapped(text: str) -> str:
    return text[len('="') : -len('"')] if re.fullmatch('=".*"', text) else text


def comma_meaning(cells: Sequence[str], separator: str) -> Comma:
    """What a comma inside these numbers means, as far as they and the separator show it."""
    cleaned = [plain(cell) for cell in cells]
    if any(_DECIMAL_COMMA.fullmatch(c) and not _GROUPED.fullmatch(c) for c in cleaned):
        return "decimal"
    if separator == "," or any("." in c and not _DOT_GROUPED.fullmatch(c) for c in cleaned):
        return "thousands"
    return "unknown"


def _without_grouping(text: str, comma: Comma) -> str:
    """A number's text with a decimal point and no separators of thousands."""
    if _SPACE_GROUPED.fullmatch(text):
        return re.sub("[ '’]", "", text).replace(",", ".")
    if _DOT_GROUPED.fullmatch(text):
        return text.replace(".", "").replace(",", ".")
    grouped, decimal = _GROUPED.fullmatch(text), _DECIMAL_COMMA.fullmatch(text)
    if grouped and decimal and comma == "unknown":
        raise ValueError(
            f"{quote(text)} could be a decimal or thousands: write numbers like 1234.5"
        )
    if decimal and (comma == "decimal" or not grouped):
        return text.replace(",", ".")
    if comma == "decimal" and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text):
        raise ValueError(f"{quote(text)} stands among decimal commas: write numbers like 1234.5")
    return text.replace(",", "") if grouped else text


def _integer(text: str) -> int:
    """A whole number, also in groups (5436-00-00) or as a spreadsheet shows it (54360000.0)."""
    if re.fullmatch(r"\d+(-\d+)+|\d{1,3}([,. '’]\d{3}){2,}|\d{1,3},\d{3}", text, re.ASCII):
        text = re.sub(r"\D", "", text)
    text = re.sub(r"^(\d+),(0+)$", r"\1", text)
    value = number(text)
    if not value.is_integer() or not 0 <= value < LARGEST_INTEGER:
        raise ValueError(f"{quote(text)} is not a whole number of zero or more")
    # 5.436E+09 is what a spreadsheet leaves of a code of ten digits.
    if value and int(Decimal(text).as_tuple().exponent) > 0:
        raise ValueError(f"{quote(text)} has lost digits: format the column as a plain number")
    return int(value)


def endless_as_blank(text: str) -> float | None:
    """A `Field.parse` for a layer's bottom or thickness, which the half-space does not have."""
    return math.nan if key(text) in ("∞", "半無限", "無限", "無限大", "以深", "halfspace") else None


def position_fields(blank_ok: bool = False) -> list[Field]:
    """The required columns lon and lat."""
    names = {
        "lon": (("longitude", "long", "lng", "経度"), ("東経",), ("E", "east")),
        "lat": (("latitude", "緯度"), ("北緯",), ("N", "north")),
    }
    return [
        Field(
            name,
            "float",
            aliases,
            required=True,
            blank_ok=blank_ok,
            unit="deg",
            parse=read_angle,
            fallbacks=fallbacks,
            remarks=(*hemisphere, *_POSITION_REMARKS),
            frame="place",
        )
        for name, (aliases, fallbacks, hemisphere) in names.items()
    ]
