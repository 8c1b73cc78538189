"""A cell's hazard: from the curves on bedrock to its chances, and the sources behind them."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from gmdb.core.account import Account, Row
from gmdb.core.db.connection import Connection
from gmdb.core.edits_behind import SourceRows, edits_of
from gmdb.core.printing import count
from gmdb.hazard.method import ATTENUATION, INTENSITY_RELATIONS
from gmdb.hazard.model import source_edits
from gmdb.hazard.place import Place
from gmdb.hazard.results import StoredHazard
from gmdb.language import tr, tr_name, tr_stored
from gmdb.science.hazard.surface import CLASSES, INTENSITY_STEP

_SIX_LOWER = CLASSES["p_6_lower"]
_MOST_SOURCES = 10


@dataclass
class HazardAccount(Account):
    chances: list[Row] = field(default_factory=list)
    levels: list[Row] = field(default_factory=list)
    sources: list[Row] = field(default_factory=list)
    """The likeliest to give 6-lower or more in the shortest period."""
    caveats: list[str] = field(default_factory=list)


def hazard_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    """The values of one cell of a hazard, and the steps to its chance of 6-lower."""
    hazard = StoredHazard.read(conn, name)
    place = Place.find(conn, hazard, code)
    assert place
    account = HazardAccount(
        {"notice": hazard.notice, "arv": place.arv, "assumptions": place.assumptions},
        [
            tr(
                "{relation}: the curves of PGV on 400 m/s bedrock are summed over all sources at the "
                "centre of the 1 km cell {code}",
                relation=tr_name(ATTENUATION),
                code=place.bedrock_code,
            )
        ],
        edits=_edits(conn),
        chances=place.chances(),
        levels=place.levels(),
        caveats=hazard.caveats(),
    )
    if place.arv is None:
        account.steps.append(
            tr(
                "nothing at the surface: the cell has no Vs30 in site {name!r}",
                name=hazard.site_model,
            )
        )
        return account
    account.steps += _surface_steps(place, place.arv)
    years = hazard.years[0]
    sources = place.sources(_SIX_LOWER, years)
    account.sources = [row | {"name": tr_stored(row["name"])} for row in sources[:_MOST_SOURCES]]
    step = tr(
        "{sources:,} sources can give 6-lower or more in {years} years",
        sources=len(sources),
        years=years,
    )
    if len(sources) == 1:
        step = tr("1 source can give 6-lower or more in {years} years", years=years)
    elif len(sources) > _MOST_SOURCES:
        share = sum(row["share"] for row in account.sources)
        step = tr(
            "{step}; the {listed} listed have a share of {share:.2f}",
            step=step,
            listed=_MOST_SOURCES,
            share=share,
        )
    account.steps.append(step)
    return account


def _surface_steps(place: Place, arv: float) -> list[str]:
    needed = 10 ** place.thresholds[:, round(_SIX_LOWER / INTENSITY_STEP)]
    steps = [
        tr(
            "{relation}: {kind} sources give intensity {intensity} from {pgv:.4g} cm/s, which is "
            "{pgv:.4g} / {arv:.4g} (arv of site {name!r}) = {bedrock:.4g} cm/s on bedrock",
            relation=tr_name(relation),
            kind=tr_stored(kind),
            intensity=_SIX_LOWER,
            pgv=pgv,
            arv=arv,
            name=place.hazard.site_model,
            bedrock=pgv / arv,
        )
        for relation, kind, pgv in zip(
            INTENSITY_RELATIONS, ("subduction", "shallow"), needed, strict=True
        )
    ]
    for years in place.hazard.years:
        both, subduction, shallow = place.intensity_curve(years, np.array([_SIX_LOWER]))[:, 0]
        steps.append(
            tr(
                "{years} years: p_6_lower = 1 - (1 - {subduction:.4g}) x (1 - {shallow:.4g}) = "
                "{both:.4g}",
                years=years,
                subduction=subduction,
                shallow=shallow,
                both=both,
            )
        )
    return steps


def _edits(conn: Connection) -> list[Row]:
    """Every standing edit of the sources, near or far. One of many rows is shown by its first."""
    rows = [SourceRows("attenuation_relation", {"name": ATTENUATION})]
    rows += [SourceRows("intensity_relation", {"name": name}) for name in INTENSITY_RELATIONS]
    edits, standing = [], source_edits(conn) + edits_of(conn, rows)
    for _, same in groupby(standing, lambda edit: (edit["id"], edit["table_name"])):
        first, *others = same
        if others:
            first["change"] += tr_stored(f"; and {count(len(others), 'more row')}")
        edits.append(first)
    return edits
