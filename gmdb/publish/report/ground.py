"""The chapter on a site model: the ground of each municipality, and the boreholes in it."""

from collections import Counter
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from gmdb.boreholes.plots import plot_coverage
from gmdb.language import either, tr
from gmdb.publish.report.basis import Basis, left_out
from gmdb.publish.report.columns import table_of
from gmdb.publish.report.counts import listed, whole
from gmdb.publish.report.maps import Maps
from gmdb.publish.report.methods import in_some_cells, method_sentences, methods_section
from gmdb.publish.report.page import Chapter, Note, Number, Picture, Points, Section, Table
from gmdb.publish.report.subject import AREA, IN_AREAS, ON_LAND, Subject
from gmdb.publish.report.towns import Line, by_municipality, named, towns_in

_TOWNS_NAMED = 3
_HOLES = """
    SELECT (SELECT code FROM gmdb.area WHERE ST_Intersects(area.geom, hole.geom)
            ORDER BY synthetic, ST_Area(geom), code LIMIT 1) AS area_code,
        vs30 IS NOT NULL AS has_vs30,
        ST_X(geom) AS lon, ST_Y(geom) AS lat
    FROM gmdb.borehole_vs30 AS hole WHERE geom IS NOT NULL AND NOT EXISTS (
        SELECT FROM gmdb.hole_state WHERE borehole_id = hole.borehole_id AND state = 'duplicate')
"""


def ground_chapter(site: Subject, basis: Basis, maps: Maps) -> Chapter:
    title = tr("Ground: site model {name}", name=site.name)
    chapter = Chapter(title, [], maps.lead(), [], [maps.section()])
    (vs30,) = site.table(
        "SELECT percentile_cont(ARRAY[0.05, 0.95]) WITHIN GROUP (ORDER BY vs30) AS span "
        f"FROM gmdb.site_cell WHERE product = %(name)s AND {ON_LAND} AND {site.in_region}"
    )
    if vs30["span"]:
        text = tr(
            "Soft ground shakes harder. Vs30, the speed of shear waves in the top 30 m, is from "
            "{low:.0f} to {high:.0f} m/s on nine tenths of the land: the lower, the softer.",
            low=vs30["span"][0],
            high=vs30["span"][1],
        )
        chapter.findings.append(text)
    uses_holes = site.run["definition"]["boreholes"] != "none"
    holes = site.table(_HOLES) if uses_holes else []
    lines = _town_lines(site, Counter(row["area_code"] for row in holes))
    chapter.findings += [*_softest(lines), *left_out(site, lines)]
    landforms = _landforms(site)
    if named(lines):
        chapter.answers.append(_town_section(lines, basis.has_people, uses_holes))
        chapter.details.append(landforms)
    else:
        chapter.answers.append(landforms)
    is_inside = site.scope.holds(*([row[key] for row in holes] for key in ("lon", "lat")))
    if inside := list(compress(holes, is_inside)):
        text = tr(
            "Boreholes correct the map near them. There are {holes:,} here, and {used:,} give a Vs30.",
            holes=len(inside),
            used=sum(row["has_vs30"] for row in inside),
        )
        chapter.findings.append(text)
        draw = partial(plot_coverage, site.db, region=site.scope.box)
        coverage = None if maps.were_chosen else Picture(tr("Borehole coverage"), draw)
        chapter.answers.append(Section(tr("Boreholes"), [text, coverage]))
    assumed = [site.run["definition"].get("note"), *method_sentences(site), in_some_cells(site)]
    chapter.answers.append(Section(tr("What was assumed"), [Points(assumed)]))
    chapter.details += [_cross_validation(site), methods_section(site)]
    return chapter


def _town_lines(site: Subject, holes: Counter[str | None]) -> list[Line]:
    """Their counts are the people and the holes."""
    rows = site.table(
        "SELECT area_code, vs30_median, arv_median, population FROM gmdb.area_site "
        f"WHERE site_model = %(name)s AND {IN_AREAS} ORDER BY area_code"
    )
    people = whole(np.array([row["population"] or 0.0 for row in rows]).reshape(-1, 1))
    towns = towns_in(site, rows)
    return [
        Line(towns[row["area_code"]], np.append(own, holes[row["area_code"]]), row)
        for row, own in zip(rows, people, strict=True)
    ]


def _amplification(line: Line) -> tuple[float, int]:
    return line.own.get("arv_median") or 0, line.counts[0]


def _softest(lines: list[Line]) -> list[str]:
    towns = [(name, line) for name, line in named(lines) if line.own["arv_median"]]
    towns.sort(key=lambda each: _amplification(each[1]), reverse=True)
    highest = [
        tr("{name} ({figure})", name=name, figure=f"×{line.own['arv_median']:.2f}")
        for name, line in towns[:_TOWNS_NAMED]
    ]
    if len(towns) < 2:
        return []
    return [tr("The median amplification is highest in {towns}.", towns=listed(highest))]


def _town_section(lines: list[Line], has_people: bool, has_holes: bool) -> Section:
    counted = [(0, tr("Population"))] * has_people + [(1, tr("Boreholes"))] * has_holes

    def cells(line: Line) -> list[Any]:
        arv, vs30 = line.own.get("arv_median"), line.own.get("vs30_median")
        medians = [Number(f"{arv:.2f}" if arv else ""), Number(f"{vs30:.0f}" if vs30 else "")]
        return [*medians, *(int(line.counts[at]) for at, _ in counted)]

    headings = [tr("Municipality"), tr("Amplification"), tr("Vs30 (m/s)")]
    shape = Table([*headings, *(words for _, words in counted)], [], key_column=1)
    note = tr(
        "Amplification is how many times the ground multiplies the peak velocity. Both values are "
        "medians over all the land, mountains too: people often live on softer ground than that."
    )
    tables = by_municipality(shape, lines, cells, _amplification, adds_up=bool(counted))
    return Section(tr("Ground by municipality"), [*tables, Note(note)])


def _landforms(site: Subject) -> Section:
    rows = site.table(
        f"""
        SELECT name, name_ja, cells, area_km2, mean_vs30, mean_arv
        FROM (
            SELECT landform AS code, count(*) AS cells, {AREA},
                exp(avg(ln(vs30))) AS mean_vs30, exp(avg(ln(arv))) AS mean_arv
            FROM gmdb.site_cell WHERE product = %(name)s AND {ON_LAND} AND {site.in_region}
            GROUP BY landform
        ) AS sums LEFT JOIN gmdb.landform USING (code) ORDER BY mean_vs30
        """
    )
    table = [
        {"landform": either(row.pop("name") or tr("no value"), row.pop("name_ja"))} | row
        for row in rows
    ]
    return Section(tr("Area by landform"), [table_of(table), Note(tr("Means are geometric."))])


def _cross_validation(site: Subject) -> Section:
    checks = site.table(
        "SELECT holes, count, prior_rms::float8, kriged_rms::float8, kriged_bias::float8, "
        "within_sigma::float8 FROM gmdb.site_validation_summary WHERE site_model = %(name)s"
    )
    if checks:
        text = tr("Each hole of the site model is predicted without itself; errors are in log10.")
    else:
        text = tr("Only a kriged site model is cross-validated.")
    return Section(tr("Comparison with boreholes"), [text, table_of(checks)])
