"""What a seismologist wants to know of a scenario: its scatter, source, scores and waveforms."""

import math
from functools import partial

from gmdb.core.db.connection import scalar, scalars
from gmdb.language import tr, tr_stored
from gmdb.publish.report.columns import table_of
from gmdb.publish.report.page import Block, Picture, Row, Section
from gmdb.publish.report.subject import ON_LAND, Subject
from gmdb.scenarios.plots.empirical_check import plot_empirical
from gmdb.scenarios.plots.residuals import plot_comparison
from gmdb.scenarios.plots.slip import plot_source
from gmdb.scenarios.plots.snapshots import plot_snapshots
from gmdb.scenarios.plots.source import subfaults_match
from gmdb.scenarios.plots.waveforms import plot_site

_MOST_SITE_PICTURES = 6
_PLANE_KEYS = ("top_km", "length_km", "width_km", "strike", "dip", "rake")


def scenario_details(scenario: Subject) -> list[Section]:
    query = "SELECT definition FROM gmdb.scenario WHERE name = %s"
    definition = scalar(scenario.db.conn, query, [scenario.name])
    return [
        _scatter(scenario),
        _source(scenario, definition),
        _observations(scenario),
        _waveforms(scenario, definition["method"]),
    ]


def _scatter(scenario: Subject) -> Section:
    (source,) = scenario.table("SELECT * FROM gmdb.scenario_source WHERE scenario = %(name)s")
    if not source["sigma_source"]:
        return Section(tr("Scatter"), [tr("This scenario was stored without its sigmas.")])
    columns = {"intensity": "whole_intensity_sigma", "pgv": "whole_pgv_sigma", "pga": "pga_sigma"}
    spans = ", ".join(f"ARRAY[min({each}), max({each})] AS {key}" for key, each in columns.items())
    (sigmas,) = scenario.table(
        f"SELECT {spans} FROM gmdb.motion_cell "
        f"WHERE product = %(name)s AND {ON_LAND} AND {scenario.in_region}"
    )
    ordinates = zip(source["period_s"] or (), source["spectrum_sigma"] or (), strict=False)
    for period_s, sigma in ordinates:
        sigmas[tr("spectrum at {period:g} s", period=period_s)] = [sigma]
    known = {name: span for name, span in sigmas.items() if span[0] and not math.isnan(span[0])}
    return Section(
        tr("Scatter"),
        [
            tr(
                "A real earthquake will differ from the median. About two places in three fall "
                "within one sigma of it, and one in six above that. Sigma is in log10, except for "
                "intensity."
            ),
            tr_stored(source["sigma_source"]),
            table_of([_scatter_row(name, span) for name, span in known.items()]),
        ],
    )


def span_of(values: list[float]) -> str:
    """The least and the greatest of some values, or one number if they are alike."""
    low, high = f"{min(values):.2f}", f"{max(values):.2f}"
    return low if low == high else tr("{low} to {high}", low=low, high=high)


def _scatter_row(measure: str, sigmas: list[float]) -> Row:
    """One line about the least and the greatest sigma of a measure."""
    if measure == "intensity":
        either_way = tr("plus or minus {amount}", amount=span_of(sigmas))
    else:
        factors = span_of([10**sigma for sigma in sigmas])
        either_way = tr("times or divided by {factor}", factor=factors)
    measure = {"intensity": tr("Instrumental intensity"), "pgv": tr("PGV"), "pga": tr("PGA")}.get(
        measure, measure
    )
    return {"measure": measure, "standard_deviation": span_of(sigmas), "one_sigma_is": either_way}


def _source(scenario: Subject, definition: Row) -> Section:
    summary = scenario.table(
        "SELECT source_type, mw, depth_km, area_km2, round(ST_X(hypocentre)::numeric, 3) AS lon, "
        "round(ST_Y(hypocentre)::numeric, 3) AS lat FROM gmdb.scenario_source "
        "WHERE scenario = %(name)s"
    )
    planes = [
        {"origin": tr("{lon:g} E, {lat:g} N", lon=plane["origin"][0], lat=plane["origin"][1])}
        | {key: plane[key] for key in _PLANE_KEYS}
        for plane in definition["source"]["planes"]
    ]
    section = Section(tr("Source model"), [table_of(summary), table_of(planes)])
    if not subfaults_match(scenario.db.conn, scenario.name):
        return section
    recipe = scenario.table(
        "SELECT region AS part, area_km2, moment_nm, slip_m, stress_mpa FROM gmdb.source_parameter "
        "WHERE scenario = %(name)s ORDER BY number"
    )
    if recipe:
        query = "SELECT DISTINCT assumptions FROM gmdb.source_plane WHERE scenario = %s"
        assumed = scalars(scenario.db.conn, query, [scenario.name])
        recipe[0]["part"] = tr("whole fault")
        slip = partial(plot_source, scenario.db, scenario=scenario.name)
        section.blocks += [
            table_of(recipe),
            *(tr_stored(text) for text in assumed if text),
            Picture(tr("Slip on the fault"), slip),
        ]
    return section


def _observations(scenario: Subject) -> Section:
    scores = scenario.table(
        "SELECT event, measure, stations, bias, scatter, correlation, synthetic "
        "FROM gmdb.scenario_score WHERE scenario = %(name)s ORDER BY event, measure"
    )
    if scores:
        text = tr(
            "Bias and scatter are of observed less predicted: in log10, except for intensity."
        )
    else:
        text = tr("This scenario has not been compared with observations.")
    section = Section(tr("Comparison with observations"), [text, table_of(scores)])
    for event in dict.fromkeys(row["event"] for row in scores):
        titles = {
            "residuals": tr("{event}: residuals", event=event),
            "attenuation": tr("{event}: attenuation", event=event),
            "residual-map": tr("{event}: map of residuals", event=event),
        }
        for picture, title in titles.items():
            draw = partial(
                plot_comparison, scenario.db, picture, scenario=scenario.name, event=event
            )
            section.blocks.append(Picture(title, draw))
    return section


def _waveforms(scenario: Subject, method: str) -> Section:
    db, name = scenario.db, scenario.name
    sites = scenario.table(
        "SELECT site, distance_km, pgv_bedrock, pga, pgv, intensity, assumptions "
        "FROM gmdb.scenario_site WHERE scenario = %(name)s ORDER BY site"
    )
    blocks: list[Block] = [table_of(sites)]
    blocks += [
        Picture(row["site"], partial(plot_site, db, row["site"], scenario=name))
        for row in sites[:_MOST_SITE_PICTURES]
    ]
    if method in ("stochastic", "hybrid"):
        draw = partial(plot_empirical, db, scenario=name)
        blocks.append(Picture(tr("Against the empirical relation"), draw))
    if method == "hybrid":
        blocks.append(Picture(tr("The wave field"), partial(plot_snapshots, db, scenario=name)))
    return Section(tr("Waveforms"), blocks)
