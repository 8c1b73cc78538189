"""The faults of a suite, each as the source of its own scenario."""

from dataclasses import dataclass, replace

from gmdb.core.db.connection import Connection
from gmdb.core.engine.untiled import Row
from gmdb.core.settings import SettingError
from gmdb.scenarios.faults import faults_in_force, unknown_fault
from gmdb.scenarios.settings import SourceSettings
from gmdb.scenarios.source import Source, resolve_source
from gmdb.scenarios.suites.settings import SuiteSettings
from gmdb.science.source.scaling import JSHIS_SOURCE_TYPES

_CRUST_KM = 25
"""A fault of no stated type is taken as crustal if its centre is no deeper. A choice of gmdb's."""
_MW_FROM_JMA = "its file states JMA's magnitude, so Mw follows from that by J-SHIS's rule"
_MOST_NAMED = 5
"""How many bad faults one error describes."""


@dataclass(frozen=True)
class Member:
    """One fault of a suite."""

    code: str
    name: str | None
    synthetic: bool
    settings: SourceSettings
    """The `[source]` of its own scenario."""
    source: Source


def resolve_members(conn: Connection, suite: SuiteSettings) -> list[Member]:
    """The suite's faults in the order of their codes.

    Raises `SettingError` if any cannot be simulated, since without it the worst case could be too low.
    """
    known = {row["code"]: row for row in faults_in_force(conn)}
    if not known:
        raise SettingError("no fault is ingested: load some with `gmdb ingest faults`", "faults")
    members, causes = [], []
    for code in sorted(known if suite.takes_all else set(suite.faults)):
        if code not in known:
            causes.append(unknown_fault(code, list(known.values())))
            continue
        try:
            members.append(_member(conn, known[code], suite.type))
        except SettingError as error:
            causes.append(f"the fault {code!r} cannot be simulated: {error}")
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED:] = [f"and {len(causes) - _MOST_NAMED} more faults"]
    if causes:
        raise SettingError("; ".join(causes), "faults")
    return members


def _member(conn: Connection, fault: Row, given_type: str | None) -> Member:
    if not fault["planes"]:
        raise SettingError("it has no planes")
    own_type = JSHIS_SOURCE_TYPES.get(fault["jshis_group"])
    source_type = own_type or given_type or "crustal"
    if source_type != "crustal" and not (fault["mw"] or (fault["mj"] and own_type)):
        raise SettingError("it has no mw, and only a crustal fault's follows from its area")
    settings = SourceSettings.model_validate(
        {"fault": fault["code"], "type": None if own_type else source_type}
    )
    source = resolve_source(conn, settings)
    # Its own note has its own numbers, so a run could not give it once for many faults.
    notes = [_MW_FROM_JMA] if source.mw_is_from_jma else [*source.notes]
    if not (own_type or given_type):
        if source.depth_km > _CRUST_KM:
            raise SettingError(
                f"its file states no type, and at {source.depth_km:.0f} km it is too deep to be "
                "taken as crustal: give the suite's type"
            )
        notes.append("its file states no type, so it is taken as crustal")
    if not (fault["mw"] or fault["mj"]):
        notes.append("its file states no magnitude, so Mw follows from its area")
    source = replace(source, notes=notes)
    return Member(fault["code"], fault["name"], fault["synthetic"], settings, source)
