"""The suite file. docs/suites.md gives the meaning of each key."""

import re
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator, model_validator

from gmdb.core.formats.archive import read_file
from gmdb.core.formats.text import read_text
from gmdb.core.formats.toml import read_toml
from gmdb.core.settings import Name, Region, SettingError, Settings
from gmdb.scenarios.settings import EmpiricalSettings, ScenarioSettings, SourceSettings

ALL = "all"
_COMMAS = re.compile("[,\N{FULLWIDTH COMMA}\N{IDEOGRAPHIC COMMA}]")


class SuiteSettings(Settings):
    """A whole suite file, or a `[[suite]]` of a project."""

    name: Name
    note: str | None = None
    faults: list[str]
    """Codes of ingested faults, or only "all"."""
    type: Literal["crustal", "interplate", "intraplate"] | None = None
    """That of the faults whose file states none."""
    site_model: Name = "default"
    region: Region | None = None
    empirical: EmpiricalSettings = EmpiricalSettings()
    keep_scenarios: bool = False

    @field_validator("faults", mode="before")
    @classmethod
    def _may_be_one_text(cls, value: Any) -> Any:
        return _COMMAS.split(value) if isinstance(value, str) else value

    @field_validator("faults")
    @classmethod
    def _are_codes_or_all(cls, given: list[str]) -> list[str]:
        codes = [code.strip() for code in given if code.strip()]
        if not codes:
            raise ValueError('give some codes of faults, or "all"')
        if ALL in codes and set(codes) != {ALL}:
            raise ValueError('give codes or "all", not both')
        return codes

    @model_validator(mode="after")
    def _suits_many_faults(self) -> "SuiteSettings":
        if self.empirical.periods:
            cause = "a suite stores no spectra: simulate a fault as a scenario for those"
            raise SettingError(cause, "empirical", "periods")
        if self.empirical.directivity:
            cause = "directivity needs each fault's own hypocentre: simulate a scenario for that"
            raise SettingError(cause, "empirical", "directivity")
        return self

    @property
    def takes_all(self) -> bool:
        return ALL in self.faults

    def scenario(self, source: SourceSettings) -> ScenarioSettings:
        """The single scenario of one of its faults."""
        return ScenarioSettings.model_construct(
            name=f"{self.name}-{source.fault}",
            site_model=self.site_model,
            region=self.region,
            source=source,
            empirical=self.empirical,
        )


def is_suite_file(path: Path) -> bool:
    """True if a TOML file has the key `faults`, where a scenario's has `[source]`."""
    keys = read_toml(str(path), read_text(read_file(path)))
    return "faults" in keys and "source" not in keys
