"""The project file: its own keys, and a section for each kind of product that has one."""

from dataclasses import dataclass
from types import GenericAlias
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, create_model, model_validator

from gmdb import registry
from gmdb.core.engine.catalog import product_class
from gmdb.core.settings import Location, Name, Region, SettingError, Settings


def _name_or_box(value: Any) -> Any:
    """A union would report a bad box as a bad name too."""
    return value if isinstance(value, str) else TypeAdapter(Region).validate_python(value)


Place = Annotated[Region | str, BeforeValidator(_name_or_box)]
"""Four numbers, or the name or the code of an area or a prefecture."""


class IngestSettings(Settings):
    """An [[ingest]] entry. The keys are the arguments of `gmdb.ingest_files`."""

    kind: str
    paths: list[str] = Field(min_length=1)
    dataset: Name | None = None
    datum: Literal["tokyo", "jgd2000", "jgd2011", "jgd2024"] = "jgd2011"
    credit: str | None = None
    synthetic: bool = False
    event: Name | None = None
    unit: str | None = None
    inventory: str | None = None
    name: Name | None = None
    layout: str | None = None
    columns: str | None = None


class MapSettings(Settings):
    """A [[map]] entry. The keys are the arguments of `gmdb.plot_map`."""

    quantity: str
    period_s: float = 5.0
    file: str
    site_model: Name | None = None
    scenario: Name | None = None
    calibration: Name | None = None
    hazard: Name | None = None
    years: int | None = None
    probability: float | None = None
    region: Place | None = None
    lang: Literal["en", "ja"] | None = None


class ReportSettings(Settings):
    """A [[report]] entry. The keys are the arguments of `gmdb.write_report`."""

    file: str
    scenario: Name | None = None
    hazard: Name | None = None
    site_model: Name | None = None
    region: Place | None = None
    maps: list[str] | None = None
    lang: Literal["en", "ja"] | None = None


@dataclass(frozen=True)
class Definition:
    """One product that a project file defines."""

    kind: str
    settings: Any
    place: Location
    """Its section, and its number there if the section can be repeated."""


class ProjectSettings(Settings):
    """The keys that do not define products. `project_model` adds those that do."""

    scenarios: list[str] = Field(default_factory=list)
    ingest: list[IngestSettings] = Field(default_factory=list)
    map: list[MapSettings] = Field(default_factory=list)
    report: list[ReportSettings] = Field(default_factory=list)

    def definitions(self) -> list[Definition]:
        """The products that the file defines, in the order in which they are computed."""
        found = []
        for kind, key, repeats in _sections():
            given = getattr(self, key)
            if repeats:
                found += [Definition(kind, each, (key, index)) for index, each in enumerate(given)]
            elif given:
                found.append(Definition(kind, given, (key,)))
        return found

    @model_validator(mode="after")
    def _names_each_once(self) -> "ProjectSettings":
        seen = set()
        for definition in self.definitions():
            name = definition.settings.name
            if (definition.kind, name) in seen:
                key, *_ = definition.place
                raise SettingError(f"two {key} entries are named {name!r}", *definition.place)
            seen.add((definition.kind, name))
        return self


def project_model() -> type[ProjectSettings]:
    """The model of a whole project file, with the sections that the registry names."""
    fields: dict[str, Any] = {}
    for kind, key, repeats in _sections():
        model = product_class(kind).settings_model
        if repeats:
            fields[key] = (GenericAlias(list, model), Field(default_factory=list))
        else:
            fields[key] = (model | None, None)
    return create_model("Project", __base__=ProjectSettings, **fields)


def _sections() -> list[tuple[str, str, bool]]:
    """Each kind that has a section, the section's key, and whether it can be repeated."""
    return [
        (kind, entry.section.strip("[]"), entry.section.startswith("[["))
        for kind, entry in registry.PRODUCTS.items()
        if entry.section
    ]
