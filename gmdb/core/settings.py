"""Definitions checked against a model, from a TOML file or from arguments, and the types they share."""

import logging
import re
import typing
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from gmdb.core.formats.archive import read_file
from gmdb.core.formats.text import ENCODING_DOUBT, may_be_another_encoding, read_text
from gmdb.core.formats.toml import read_toml
from gmdb.errors import GmdbError, InputError, UsageError, suggest
from gmdb.science.geo.mesh import JAPAN, why_outside_japan
from gmdb.science.geo.tiles import Box

log = logging.getLogger("gmdb")

Location = tuple[str | int, ...]
"""The path to a key, such as ("site", 0, "vs30") for that key in the first [[site]]."""

_LONGEST_NAME = 200
_DEPTH_RANGE_KM = (-5, 700)
"""From above Japan's highest summit to its deepest earthquakes. A depth in m mostly falls outside."""
_SECTION_HEADER = re.compile(r"\s*(?P<brackets>\[\[?)\s*(?P<name>[^\[\],]+?)\s*\]\]?\s*(#|$)")
_ASSIGNMENT = re.compile(r"\s*(?P<name>[^=#]+?)\s*=")
_FILES_BY_KEY = {
    "source": "a scenario file, for `gmdb simulate`",
    "faults": "a suite's file, for `gmdb simulate`",
    **dict.fromkeys(("years", "spectra"), "a hazard file, for `gmdb hazard`"),
    **dict.fromkeys(("ingest", "scenarios", "site"), "a project file, for `gmdb run`"),
}
"""The keys that show what kind of file one is, when it is given to another kind's command."""


class Settings(BaseModel):
    """A section of a definition file. It admits no unknown key."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class SettingError(ValueError):
    """A bad value, found by a check of several keys, and the key that it belongs to."""

    def __init__(self, cause: str, *location: str | int) -> None:
        super().__init__(cause)
        self.location = location


Model = TypeVar("Model", bound=Settings)


def read_settings(path: Path, model: type[Model]) -> Model:
    """Read and check a file. An unknown key is reported before any error that it may cause."""
    file = read_file(path)
    text = read_text(file)
    if may_be_another_encoding(file):
        log.warning(f"{path}: {ENCODING_DOUBT}")
    values = read_toml(str(path), text)
    try:
        return model.model_validate(values)
    except ValidationError as error:
        telling = [key for key in values if key in _FILES_BY_KEY]
        if telling and model.model_fields.keys().isdisjoint(telling):
            cause = f"unknown key {telling[0]!r}: is this {_FILES_BY_KEY[telling[0]]}?"
            raise InputError(str(path), cause, _place(text, (telling[0],))) from error
        location, cause = describe(error, model)
        raise InputError(str(path), cause, _place(text, location)) from error


def error_at(path: Path, error: SettingError) -> InputError:
    """A bad setting that only the database could reveal, placed in its file."""
    return InputError(str(path), str(error), _place(read_text(read_file(path)), error.location))


def describe(error: ValidationError, model: type[BaseModel]) -> tuple[Location, str]:
    """The location and cause of the most telling of a validation's errors."""
    errors = error.errors()
    unknown_keys = [each for each in errors if each["type"] == "extra_forbidden"]
    first, *_ = unknown_keys or errors
    location = tuple(first["loc"])
    name = ".".join(part for part in location if isinstance(part, str))
    context = first.get("ctx", {})
    if first["type"] == "extra_forbidden":
        return location, f"unknown key {name!r}: {_nearest_key(model, location)}"
    if first["type"] == "missing" and isinstance(location[-1], str):
        return location, f"the key {name!r} is missing"
    if first["type"] == "literal_error":
        hint = suggest(str(first["input"]), re.findall(r"'([^']*)'", context["expected"]))
        return location, f"{name} cannot be {first['input']!r}: {hint}"
    if first["type"] == "list_type" and isinstance(first["input"], dict):
        return location, f"write [[{name}]], with two brackets, since there may be several"
    if first["type"] in ("list_type", "tuple_type"):
        return location, f"{name}: give a list in brackets, not {first['input']!r}"
    if isinstance(cause := context.get("error"), ValueError):
        location += getattr(cause, "location", ())
        return location, f"{name}: {cause}" if name else str(cause)
    return location, f"{name}: {first['msg'][0].lower()}{first['msg'][1:]}"


def _sections(annotation: Any) -> list[type[BaseModel]]:
    """The models inside a field's type, such as `Model` in `list[Model] | None`."""
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for part in typing.get_args(annotation) for model in _sections(part)]


def _all_keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    """Every key of a model and of its sections, as in "source.mw"."""
    keys = []
    for name, spec in model.model_fields.items():
        keys.append(prefix + name)
        for section in _sections(spec.annotation):
            keys += _all_keys(section, f"{prefix}{name}.")
    return keys


def _nearest_key(model: type[BaseModel], location: Location) -> str:
    """Advice on an unknown key: the section that it belongs in, or the key most like it."""
    *section, word = (part for part in location if isinstance(part, str))
    keys = [name.rpartition(".") for name in _all_keys(model)]
    for parent, _, name in keys:
        if name == word:
            return (
                f"it belongs under [{parent}]" if parent else "it belongs above the first section"
            )
    here = [name for parent, _, name in keys if parent == ".".join(section)]
    with_unit = [name for name in here if name.startswith(f"{word}_")]
    return suggest(with_unit[0] if with_unit else word, here)


def _place(text: str, location: Location) -> str | None:
    """The line of a key, or else of the nearest section around it."""
    lines: dict[Location, int] = {}
    section: Location = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _SECTION_HEADER.match(line):
            section = _dotted_parts(header["name"])
            lines.setdefault(section, number)
            if header["brackets"] == "[[":
                earlier = sum(k[:-1] == section and isinstance(k[-1], int) for k in lines)
                section = (*section, earlier)
            lines.setdefault(section, number)
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault((*section, *_dotted_parts(assignment["name"])), number)
    while location and location not in lines:
        location = location[:-1]
    return f"line {lines[location]}" if location else None


def _dotted_parts(name: str) -> Location:
    return tuple(part.strip(" \"'") for part in name.split("."))


def check_name(name: str) -> str:
    """A name is any text of one line."""
    if not name.strip() or len(name) > _LONGEST_NAME or any(c < " " for c in name):
        raise ValueError(f"a name has 1 to {_LONGEST_NAME} characters, on one line")
    return name


def _in_japan(point: tuple[float, ...]) -> tuple[float, ...]:
    """Check a longitude, a latitude and perhaps a depth in km."""
    lon, lat, *depths_km = point
    if cause := why_outside_japan(lon, lat):
        raise ValueError(cause)
    shallowest, deepest = _DEPTH_RANGE_KM
    for depth_km in depths_km:
        if not shallowest <= depth_km <= deepest:
            raise ValueError(f"depth {depth_km:g} is not in km")
    return point


def check_box(box: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    """Check that west, south, east and north, in degrees, make a box that overlaps Japan."""
    west, south, east, north = box
    if max(abs(south), abs(north)) > 90 and max(abs(west), abs(east)) <= 90:
        raise ValueError("longitude and latitude are swapped: give west, south, east, north")
    if not (west < east and south < north and max(abs(south), abs(north)) <= 90):
        raise ValueError("give west, south, east, north, with west < east and south < north")
    japan_west, japan_south, japan_east, japan_north = JAPAN
    if east < japan_west or west > japan_east or north < japan_south or south > japan_north:
        raise ValueError("the box is outside Japan (122-154 E, 20-46 N)")
    return box


Name = Annotated[str, AfterValidator(check_name)]
Position = Annotated[tuple[float, float], AfterValidator(_in_japan)]
Point = Annotated[tuple[float, float, float], AfterValidator(_in_japan)]
Region = Annotated[tuple[float, float, float, float], AfterValidator(check_box)]


Damping = Annotated[float, Field(ge=0, lt=1)]
"""A fraction of critical damping."""
Period = Annotated[float, Field(ge=0.01, le=100)]
"""An oscillator's period, s."""


def checked(model: type[Model], /, **values: Any) -> Model:
    """Settings from a function's arguments. A bad one raises `UsageError`."""
    try:
        return model(**values)
    except ValidationError as error:
        _location, cause = describe(error, model)
        raise UsageError(cause) from error


@contextmanager
def usage_errors() -> Iterator[None]:
    """Turn a `SettingError` into the error for a caller who gave arguments, and no file.

    That is `UsageError` if one key is to blame, and otherwise a plain `GmdbError`.
    """
    try:
        yield
    except SettingError as error:
        if error.location:
            raise UsageError(str(error)) from error
        raise GmdbError(str(error)) from error


def checked_region(region: Box | None) -> Box | None:
    """A user's west, south, east and north, if given. Raises UsageError if they make no box."""
    try:
        return region and check_box(region)
    except ValueError as error:
        raise UsageError(f"region: {error}") from error
