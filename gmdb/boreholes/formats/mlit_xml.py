"""The borehole exchange XML of the Ministry of Land (MLIT), versions 1.10 to 5.00.

The tags are those of MLIT's DTD of each version. A child's tag repeats its parent's, as in
標準貫入試験_開始深度. Version 5.00 is taken to have the tags and units of 4.00: its DTD was not seen.

Only the fields named here are read. People's names and telephone numbers are not among them.
"""

import codecs
import re
import threading
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from lxml import etree

from gmdb.boreholes.formats.borehole import (
    Borehole,
    Interval,
    SoilLayer,
    Spt,
    Value,
    join_logs,
    n_value,
    station_code,
)
from gmdb.core.formats.archive import InputFile
from gmdb.core.formats.dates import read_date, with_western_year
from gmdb.core.formats.format import Correction, Format, Reading, ReadOptions
from gmdb.core.formats.table import NoTableError
from gmdb.core.formats.text import number, plain, quote, read_text
from gmdb.errors import InputError

_ROOT = "ボーリング情報"  # Borehole information.
_SPT = "標準貫入試験"  # Standard penetration test.
_LAYERS = {
    "地質区分": ("深度", "地質名称1"),  # 1.10
    "土質岩種区分": ("下端深度", "土質岩種区分1"),  # 2.00 to 2.10
    "岩石土区分": ("下端深度", "岩石土名"),  # 3.00
    "工学的地質区分名現場土質名": ("下端深度", "工学的地質区分名現場土質名"),  # 4.00, 5.00
}
"""The element of a soil layer in each version, and its children for the bottom and the name."""
_AGES = ("地質時代", "地層岩体区分", "地層区分")
"""The elements that may give the geologic age of a stretch of the hole."""
_LOGS = ("P波試験", "S波試験")
"""The elements of the P-wave and the S-wave log."""
_CHILDREN: dict[str, tuple[str, ...]] = {
    _SPT: ("開始深度", "合計打撃回数", "合計貫入量"),
    **_LAYERS,
    **dict.fromkeys(_AGES, ("上端深度", "下端深度")),
    **dict.fromkeys(_LOGS, ("上端深度", "下端深度", "速度")),
}
"""The children that are read. A test has its depth, blows and penetration; ages and logs their top
and bottom, and logs a velocity.
"""
_CHILD_TAGS = {tag: [f"{tag}_{child}" for child in children] for tag, children in _CHILDREN.items()}
_HEADER = (
    *(f"{axis}_{part}" for axis in ("経度", "緯度") for part in "度分秒"),
    *("ボーリング名", "測地系", "孔口標高", "総掘進長", "総削孔長", "掘進角度", "角度"),
    *("コード1次", "コード2次", "コード3次", "調査期間_開始年月日"),
    *(f"調査期間_開始{part}" for part in "年月日"),
)
"""The tags that are read from the title section."""
_DATUMS: dict[Value, str] = {0: "tokyo", 1: "jgd2000", 2: "jgd2011", 3: "jgd2024"}
"""By the code in 測地系."""
_NEWEST_VERSION = 5
"""Version 4 changed penetration from cm to mm, so a newer one is not read on trust."""
_ALLUVIAL = re.compile("完新|沖積|現世|^11100$|^11101")
_OLDER = re.compile("更新|洪積|第三紀|鮮新|中新|中生|古生|ジュラ|白亜|^11200$|^11102")
"""The words and age codes that make a layer Holocene, and those that make it older."""
_LARGEST_NUMBER = 1e9
"""No depth, count or velocity is as large. Infinity and NaN fail the same test."""
_NO_DATE = re.compile(r"0000|9999|0+(\D|$)")
_ISO_DATE = re.compile(r"(19|20)\d\d-\d\d-\d\d", re.ASCII)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")
_FIRST_TAG = re.compile(r"<([^?!\s/>][^\s/>]*)")
_BARE_AMPERSAND = re.compile(rb"&(?![A-Za-z_][\w.-]*;|#\d+;|#x[\dA-Fa-f]+;)")
_CONTROLS = re.compile(rb"[\x01-\x08\x0b\x0c\x0e-\x1f]")

_Entry = list[Any]
"""The children of one element, in the order of `_CHILDREN`; None where one is absent."""


class _AgeSpan(NamedTuple):
    top_m: float
    bottom_m: float
    age: str


class _OwnParser(threading.local):
    """A parser for each thread. Making one for each file would add a tenth to the parsing."""

    def __init__(self) -> None:
        # Leave collect_ids alone: turning it off makes libxml2 load the DTD after all.
        self.parser = etree.XMLParser(
            encoding="utf-8",
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            remove_blank_text=True,
            remove_comments=True,
        )


_THIS_THREAD = _OwnParser()


def _is_xml(file: InputFile) -> bool:
    start = file.data[:200].lstrip(codecs.BOM_UTF8 + b" \r\n\t")
    return file.suffix == ".xml" or start.startswith(b"<?xml")


def _read(file: InputFile, options: ReadOptions) -> Reading[list[Borehole]]:
    """The file's one hole. Raises `NoTableError` for the other XML files that deliveries hold."""
    root, notes = _parse(file)
    if root.tag != _ROOT:
        raise NoTableError(file.name, f"is not a borehole log: its root is {quote(str(root.tag))}")
    return Reading([_Reader(file.name, root, notes).read()], row_count=1)


def _parse(file: InputFile) -> tuple[Any, list[str]]:
    """The root element, and notes on what had to be tidied.

    The declared encoding is often wrong, so the bytes decide. No DTD or entity is loaded.
    """
    data = file.data.removeprefix(codecs.BOM_UTF8)
    if _ROOT.encode() not in data[:2000]:
        data = _as_utf8(file)
    # Finding the last "!" is quick, and nearly always leaves only the first lines to search.
    if b"<!ENTITY" in data[: data.rfind(b"!") + len(b"!ENTITY")]:
        raise InputError(file.name, "declares XML entities, which gmdb never expands")
    parser = _THIS_THREAD.parser
    # The declaration gives way to its line breaks, so that errors keep their line numbers.
    if declaration := _DECLARATION.match(data):
        data = b"\n" * declaration[0].count(b"\n") + data[declaration.end() :]
    try:
        return etree.fromstring(data, parser), []
    except etree.XMLSyntaxError as error:
        cause, line = str(error.msg).rpartition(", line")[0] or error.msg, error.lineno
    first = _FIRST_TAG.search(data[:4000].decode(errors="ignore"))
    if first and first[1] != _ROOT and _ROOT.encode() not in data[:4000]:
        raise NoTableError(file.name, f"is not a borehole log: its root is {quote(first[1])}")
    # Editors leave these in free text. Neither can alter a number.
    tidied = _CONTROLS.sub(b" ", _BARE_AMPERSAND.sub(b"&amp;", data)).rstrip(b"\0")
    try:
        return etree.fromstring(tidied, parser), [f"line {line}: a stray & or control character"]
    except etree.XMLSyntaxError as error:
        raise InputError(file.name, f"is not well-formed XML: {cause}", f"line {line}") from error


def _as_utf8(file: InputFile) -> bytes:
    """The file in UTF-8, from the encoding in which its root's tag can be found."""
    declared = [name.decode() for name in _ENCODING.findall(file.data[:200])]
    for encoding in ("cp932", "euc_jp", *declared):
        # The declared name may be that of no encoding, or of none for files.
        with suppress(LookupError, UnicodeError):
            if _ROOT in file.data[:2000].decode(encoding, "replace"):
                # A vendor's own character in a remark must not cost the hole. In a number, it is noted.
                return file.data.decode(encoding, "replace").encode()
    return read_text(file).encode()


class _Reader:
    """Reads one hole from its parsed XML, collecting notes on the values that cannot be read."""

    def __init__(self, file: str, root: Any, notes: list[str]) -> None:
        self.file, self.root, self.notes = file, root, notes

    def read(self) -> Borehole:
        version = plain(self.root.get("DTD_version") or "")
        major = int(version[0]) if re.match(r"\d(\.|$)", version, re.ASCII) else None
        if major is not None and major > _NEWEST_VERSION:
            raise InputError(self.file, f"is version {version}, whose units gmdb does not know")
        title, core = _child(self.root, "標題情報"), _child(self.root, "コア情報")
        if title is None:
            raise InputError(self.file, "has no 標題情報 (title section)")
        hole = self._header({e.tag: e for e in title.iter(*_HEADER)}, f"XML {version[:8]}".strip())
        found = _entries(core)
        hole.soil = self._soil(found)
        hole.spt = self._spt(found.get(_SPT, []), self._penetration_is_in_mm(major))
        if any(tag in found for tag in _LOGS):
            hole.ps = join_logs(*(self._log(found.get(tag, [])) for tag in _LOGS))
        hole.notes = self.notes
        return hole

    def _penetration_is_in_mm(self, major_version: int | None) -> bool:
        if major_version:
            return major_version >= 4
        # A file that states no version shows it by a test's first step: 0 to 100 is in mm.
        return self.root.find(f".//{_SPT}_0_100貫入量") is not None

    def _number(self, element: Any) -> Value:
        """An element's number; None if it is absent, blank or, with a note, no number."""
        if element is None or not (text := element.text):
            return None
        try:
            # float() is quicker than number(), but would accept 1_000.
            value = float(text) if text.isascii() and "_" not in text else number(text)
        except ValueError:
            value = float("nan")
        if abs(value) < _LARGEST_NUMBER:
            return value
        if plain(text).strip("-"):
            self.notes.append(
                f"line {element.sourceline}: {element.tag} {quote(text)} is no number"
            )
        return None

    def _header(self, fields: dict[str, Any], format: str) -> Borehole:
        """A hole with no logs yet, from the elements of the title section by tag."""

        def text(tag: str) -> str:
            return _text(fields.get(tag))

        def value(*tags: str) -> Value:
            for tag in tags:
                if tag in fields:
                    return self._number(fields[tag])
            return None

        def degrees(axis: str) -> Value:
            whole, minutes, seconds = (value(f"{axis}_{part}") for part in "度分秒")
            if whole is None or (minutes is None and whole.is_integer()):
                return None
            if seconds is None and minutes is not None and minutes.is_integer():
                self.notes.append(f"{axis} has no seconds, so the position is rough")
            if not (0 <= (minutes or 0) <= 60 and 0 <= (seconds or 0) <= 60):
                self.notes.append(f"{axis} has {minutes} minutes and {seconds} seconds")
                return None
            return whole + (minutes or 0) / 60 + (seconds or 0) / 3600

        name = text("ボーリング名")
        hole = Borehole(name or None, format, degrees("経度"), degrees("緯度"))
        hole.datum = _DATUMS.get(value("測地系"))
        if hole.datum is None and hole.lon is not None:
            self.notes.append(f"the datum {quote(text('測地系'))} is not 0 to 3, so it was assumed")
        hole.collar_m, hole.length_m = value("孔口標高"), value("総掘進長", "総削孔長")
        hole.inclination_deg = value("掘進角度", "角度")
        code = station_code(name)
        hole.station_code = code if code and name.upper().startswith(code) else None

        hole.stated_mesh_code = _mesh_code(*(plain(text(f"コード{level}次")) for level in "123"))
        # The day that the survey began is one element, or in some versions three.
        day_in_parts = "-".join(text(f"調査期間_開始{part}").rstrip(part) for part in "年月日")
        hole.drilled_on = self._date(text("調査期間_開始年月日") or day_in_parts)
        return hole

    def _date(self, text: str) -> date | None:
        """A date, Western or by era, with any separators or none. The years 0 and 9999 mean none."""
        if _ISO_DATE.fullmatch(text):  # Nearly all are, and need no tidying.
            with suppress(ValueError):
                return date.fromisoformat(text)
        if not re.search(r"[^-\s]", plain(text)) or _NO_DATE.match(plain(text)):
            return None
        try:
            return read_date(re.sub(r"(?<=\d)\D+(?=\d)", "-", with_western_year(text)))
        except ValueError:
            self.notes.append(f"the date {quote(text)} is incomplete or impossible")
            return None

    def _soil(self, found: dict[str, list[_Entry]]) -> list[SoilLayer]:
        """The file gives only each layer's bottom. A layer has the age found at its middle."""
        spans = (self._age(entry) for tag in _AGES for entry in found.get(tag, []))
        ages = [span for span in spans if span]
        layers: list[SoilLayer] = []
        top: Value = 0.0
        for tag in _LAYERS:
            for depth, label in found.get(tag, []):
                bottom, name = self._number(depth), _text(label)
                if bottom is None and not name:
                    continue
                age = _age_at(ages, ((top or 0) + (bottom or 0)) / 2) if ages else None
                layers.append(SoilLayer(top, bottom, name or None, age))
                top = bottom
        return layers

    def _age(self, entry: _Entry) -> _AgeSpan | None:
        """A stretch of known age; None if its words name both ages, or neither."""
        top, bottom = entry
        if bottom is None:
            return None
        texts = [_text(child) for child in bottom.getparent() if "深度" not in str(child.tag)]
        young, old = (any(map(pattern.search, texts)) for pattern in (_ALLUVIAL, _OLDER))
        if young == old or (bottom_m := self._number(bottom)) is None:
            return None
        return _AgeSpan(self._number(top) or 0, bottom_m, "alluvial" if young else "diluvial")

    def _spt(self, entries: list[_Entry], in_mm: bool) -> list[Spt]:
        tests, read = [], self._number
        for first, second, third in entries:
            depth, blows, penetration = read(first), read(second), read(third)
            if penetration is not None and in_mm:
                penetration /= 10
            if depth is not None or blows is not None or penetration is not None:
                tests.append(Spt(depth, blows, penetration, n_value(blows, penetration)))
        return tests

    def _log(self, entries: list[_Entry]) -> list[Interval]:
        rows = (Interval(*map(self._number, entry)) for entry in entries)
        return [row for row in rows if any(row)]


def _mesh_code(first: str, second: str, third: str) -> int | None:
    """A 1 km mesh code from its three levels, which may have lost their leading zeros."""
    levels = (first, second, third)
    if all(part.isascii() and part.isdigit() and len(part) <= 4 for part in levels) and int(first):
        return int(first + second.zfill(2) + third.zfill(2))
    return None


def _age_at(spans: list[_AgeSpan], depth_m: float) -> str | None:
    for span in spans:
        if span.top_m <= depth_m <= span.bottom_m:
            return span.age
    return None


def _entries(core: Any) -> dict[str, list[_Entry]]:
    """The wanted children of every wanted element.

    Elements of one kind nearly always have their children in the same places, so those are tried
    first. Searching each element would take as long as parsing the file.
    """
    found: dict[str, list[_Entry]] = {}
    places: dict[str, int] = {}
    for element in () if core is None else core.iterchildren(*_CHILD_TAGS):
        entry, size = [], len(element)
        for tag in _CHILD_TAGS[kind := element.tag]:
            child = element[place] if (place := places.get(tag, size)) < size else None
            if child is None or child.tag != tag:
                child = _child(element, tag)
                places[tag] = size if child is None else element.index(child)
            entry.append(child)
        found.setdefault(kind, []).append(entry)
    return found


def _child(element: Any, tag: str) -> Any:
    """The first child with a tag, or None. It is quicker than `find`, which takes a path."""
    return next(element.iterchildren(tag), None)


def _text(element: Any) -> str:
    return "" if element is None else (element.text or "").strip()


_ERAS_AND_JGD2024 = Correction(
    "the year of an era was taken for a Western one, or the datum JGD2024 was not known",
    unrecorded="""
        EXISTS (
            SELECT FROM gmdb.borehole WHERE file_id = file.id AND format LIKE 'XML%' AND (
                drilled_on < '0100-01-01' OR array_to_string(notes, ' ') ~ 'the datum .0?3. ')
        )
    """,
)

MLIT_XML = Format(
    "MLIT borehole exchange XML",
    (".xml",),
    detect=_is_xml,
    read=_read,
    corrections=(_ERAS_AND_JGD2024,),
)
