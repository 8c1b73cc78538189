"""The section on a result's methods, the evidence for its relations, and its datasets."""

from gmdb.core.db.connection import fetch_dicts, scalar
from gmdb.hazard.method import ATTENUATION, INTENSITY_RELATIONS
from gmdb.language import tr, tr_name, tr_stored
from gmdb.publish.layers import CELL_TABLES
from gmdb.publish.report.columns import table_of
from gmdb.publish.report.page import Note, Row, Section
from gmdb.publish.report.subject import Subject
from gmdb.scenarios.describe import (
    describe_ground,
    describe_horizontals,
    describe_method,
    describe_scenario_ground,
    uses_own_site_term,
)
from gmdb.science.site.flags import Flag

_RELATIONS = """
    SELECT DISTINCT name AS relation, evidence, citation FROM (
        SELECT name, evidence, citation FROM gmdb.amplification_relation
        UNION SELECT name, evidence, citation FROM gmdb.attenuation_relation
        UNION SELECT name, evidence, citation FROM gmdb.intensity_relation
        UNION SELECT model, evidence, citation FROM gmdb.vs30_coefficient
        UNION SELECT model, evidence, citation FROM gmdb.vs30_calibration
        UNION SELECT relation, evidence, citation FROM gmdb.long_period_coefficient
    ) AS known WHERE name = ANY (%s) ORDER BY 1, 2, 3
"""


def method_sentences(subject: Subject) -> list[str | None]:
    """How the motion and the ground were computed."""
    definition, site = subject.run["definition"], _site_definition(subject)
    if subject.kind in ("scenario", "suite"):
        run = subject.run
        return [
            tr("Motion: {method}.", method=describe_method(run["definition"])),
            describe_horizontals(run),
            describe_scenario_ground(run) if site else None,
        ]
    ground = site and tr(
        "Site model {name}: {ground}.", name=site["name"], ground=describe_ground(site)
    )
    if subject.kind == "site":
        return [ground or None]
    motion = tr(
        "PGV on 400 m/s bedrock is summed over all sources with {relation}, on 1 km cells. Each "
        "cell multiplies it by its own amplification in the site model {name}.",
        relation=tr_name(ATTENUATION),
        name=definition["site_model"],
    )
    return [motion, ground or None]


def assumed_in_cells(subject: Subject) -> list[Row]:
    """Each set of `assumptions` that any cells have, with the number of `cells`, commonest first."""
    return subject.table(
        f"""
        SELECT gmdb.assumptions(flags) AS assumptions, sum(cells)::int8 AS cells FROM (
            SELECT flags, count(*) AS cells FROM gmdb.{CELL_TABLES[subject.kind]}
            WHERE product = %(name)s AND flags & ~{Flag.WATER.value} > 0 AND {subject.in_region}
            GROUP BY flags
        ) AS sums GROUP BY 1 ORDER BY 2 DESC
        """
    )


def in_some_cells(subject: Subject) -> str | None:
    """One sentence with all of those."""
    rows = assumed_in_cells(subject)
    clauses = dict.fromkeys(each for row in rows for each in row["assumptions"].split("; "))
    if not clauses:
        return None
    return tr("In some cells: {assumed}.", assumed=tr_stored("; ".join(clauses)))


def methods_section(subject: Subject) -> Section:
    evidence = fetch_dicts(subject.db.conn, _RELATIONS, [_relations(subject)])
    # A relation that is a module is in no table, so the run keeps its description.
    if subject.kind in ("scenario", "suite") and (
        module := subject.run["coefficients"].get("relation")
    ):
        described = {key: module[key] for key in ("evidence", "citation")}
        evidence.append({"relation": module["name"]} | described)
    datasets = [
        row | {"kinds": ", ".join(_kind_of_file(kind) for kind in row["kinds"].split(", "))}
        for row in subject.datasets
    ]
    about_evidence = tr(
        "Evidence: paper, read in print; implementation, seen in public code; unverified, "
        "found in no source; own, a choice of gmdb's."
    )
    return Section(
        tr("Data and methods"),
        [
            *method_sentences(subject),
            table_of(evidence),
            Note(about_evidence),
            table_of(assumed_in_cells(subject)),
            table_of(datasets),
        ],
    )


def _kind_of_file(kind: str) -> str:
    return tr_stored({"sources": "seismic sources"}.get(kind, kind))


def _site_definition(subject: Subject) -> Row | None:
    """That of the site model that a result was computed on."""
    run = subject.run
    if subject.kind == "site":
        return run["definition"]
    if subject.kind != "hazard":
        return run["coefficients"]["site"]
    site_run = run["inputs"]["runs"][f"site {run['definition']['site_model']}"]
    return scalar(subject.db.conn, "SELECT definition FROM gmdb.run WHERE id = %s", [site_run])


def _relations(subject: Subject) -> list[str]:
    """The names of the relations that a result uses."""
    names, has_own_site_term = [], False
    if subject.kind == "hazard":
        names += [ATTENUATION, *INTENSITY_RELATIONS]
    elif subject.kind != "site":
        run = subject.run
        definition, has_own_site_term = run["definition"], uses_own_site_term(run)
        if definition.get("method") == "long-period":
            names.append(definition["long_period"]["relation"])
        else:
            names += [definition["empirical"]["attenuation"], definition["empirical"]["intensity"]]
    if site := _site_definition(subject):
        # "auto" uses this model where a cell has no published Vs30.
        names.append("fujimoto-midorikawa-2003" if site["vs30"] == "auto" else site["vs30"])
        if not has_own_site_term:
            names.append(site["amplification"])
    return names
