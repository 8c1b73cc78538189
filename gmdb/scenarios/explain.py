"""A cell's motion in a scenario, by the coefficients that its run recorded."""

import math
from collections.abc import Iterable

import numpy as np

from gmdb.core.account import Account, Row, inputs_of, terms
from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.core.edits_behind import SourceRows, edits_of
from gmdb.language import tr, tr_name, tr_stored
from gmdb.scenarios.faults import fault_in_force
from gmdb.scenarios.methods.relation_terms import correction_step, term_steps
from gmdb.science.motion.attenuation import DEEP_BEND_DEPTHS, DEEP_GAIN, DEEP_SPREADING, Attenuation
from gmdb.science.motion.intensity import IntensityRelation
from gmdb.science.motion.long_period import LongPeriodRelation

_VALUES = (
    "distance_km d1400_m pgv_bedrock pga_bedrock pgv pgv_sigma pga pga_sigma intensity "
    "intensity_sigma intensity_class assumptions"
)

_NAMED_BY = {
    "attenuation_relation": "name",
    "intensity_relation": "name",
    "long_period_coefficient": "relation",
    "long_period_site_term": "relation",
    "event_record": "name",
}
"""The tables of which a scenario reads the rows of one name, and the column that holds the name."""

_SPECTRUM = (
    "SELECT * FROM gmdb.scenario_spectrum WHERE scenario = %s AND mesh_code = %s ORDER BY period_s"
)


def scenario_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    """The values of one cell of a scenario, and the steps by which a `run` came to them."""
    query = "SELECT * FROM gmdb.scenario_motion WHERE scenario = %s AND mesh_code = %s"
    (row,) = fetch_dicts(conn, query, [name, code])
    used = run["coefficients"]
    source = used["source"]
    steps = [
        tr(
            "{type} source, Mw {mw:.4g}, depth D = {depth:.4g} km; X = {distance:.4g} km from "
            "the cell's centre to the fault",
            type=tr_stored(source["type"]),
            mw=source["mw"],
            depth=source["depth_km"],
            distance=row["distance_km"],
        )
    ]
    edits = edits_of(conn, source_rows(conn, run))
    if run["definition"]["method"] == "long-period":
        account = Account({"assumptions": row["assumptions"]}, steps, edits=edits)
        return _long_period(conn, name, code, run, account)
    values = {key: row[key] for key in _VALUES.split()}
    row, calibration_steps = _without_calibration(conn, name, row, run)
    if "stochastic" in used:
        steps += _waveform_steps(row, run)
    elif "relation" in used:
        steps += _relation_steps(row, run) + term_steps(conn, row, run) + _surface_steps(row, run)
        steps += map(_ordinate_step, fetch_dicts(conn, _SPECTRUM, [name, code]))
    else:
        steps += _equation_steps(row, run) + _surface_steps(row, run)
    steps += calibration_steps + _scatter_steps(conn, name, code)
    return Account(values, steps, edits=edits)


def _without_calibration(conn: Connection, name: str, row: Row, run: Row) -> tuple[Row, list[str]]:
    """A row of scenario_motion as it was before its calibration, and the steps from there."""
    if not (calibration := run["definition"]["empirical"].get("calibration")):
        return row, []
    subject = tr("calibration {name!r}", name=calibration)
    query = "SELECT * FROM gmdb.scenario_calibration WHERE scenario = %s AND mesh_code = %s"
    shares = next(iter(fetch_dicts(conn, query, [name, row["mesh_code"]])), {})
    plain, steps = dict(row), []
    for measure, unit in (("pgv", "cm/s"), ("pga", "cm/s2")):
        if (factor := shares.get(f"{measure}_calibration")) and row[measure]:
            plain[measure] = row[measure] / factor
            steps.append(
                f"{subject}: {tr_stored(measure)} = {plain[measure]:.4g} x {factor:.4g} = "
                f"{row[measure]:.4g} {unit}"
            )
    if (change := shares.get("intensity_calibration")) is not None:
        plain["intensity"] = row["intensity"] - change
        steps.append(
            tr(
                "{subject}: intensity = {before:.3f} {sign} {change:.3f} = {after:.3f}",
                subject=subject,
                before=plain["intensity"],
                sign="-" if change < 0 else "+",
                change=abs(change),
                after=row["intensity"],
            )
        )
    elif plain["pgv"] != row["pgv"]:  # Conditioned, so that its intensity follows from its PGV.
        relation = IntensityRelation(**run["coefficients"]["intensity"])
        plain["intensity"] = float(relation.intensity(plain["pgv"]))
        steps.append(tr("the intensity of that PGV is {intensity:.3f}", intensity=row["intensity"]))
    if "not calibrated:" in (row["assumptions"] or ""):
        steps.append(
            tr(
                "{subject} has no terms for this cell's place or for this magnitude",
                subject=subject,
            )
        )
    return plain, steps


def source_rows(conn: Connection, run: Row, faults: Iterable[str] = ()) -> list[SourceRows]:
    """The fault, the event, the observations and the coefficients that a scenario's run read.

    `faults` are codes that it read without naming them, as a suite of all faults does.
    """
    rows = []
    for table, name in dict.fromkeys([*inputs_of(run), *(("fault", code) for code in faults)]):
        if table in _NAMED_BY and name:
            rows.append(SourceRows(table, {_NAMED_BY[table]: name}))
        elif table == "fault" and (fault_id := fault_in_force(conn, name)):
            rows.append(SourceRows("fault", {"id": fault_id}))
            rows.append(SourceRows("fault_plane", {"fault_id": fault_id}))
    if conditioned := run["definition"].get("conditioning"):
        rows.append(SourceRows("observation", {"event": conditioned["event"]}))
    return rows


def _equation_steps(row: Row, run: Row) -> list[str]:
    """The bedrock motion by a relation of the table attenuation_relation, term by term."""
    used, name = run["coefficients"], run["definition"]["empirical"]["attenuation"]
    source, distance = used["source"], row["distance_km"]
    steps, peaks = [], {}
    for measure, coefficients in sorted(used["attenuation"].items(), reverse=True):
        relation = Attenuation(**coefficients)
        (peaks[measure],) = relation.median(
            source["mw"], source["depth_km"], source["type"], np.array([distance])
        )
        fitted = peaks[measure] / relation.to_stiff_ground
        formula = _formula(relation, source, distance)
        steps.append(
            f"{tr_name(name)}: log {measure.upper()} = {formula} = {math.log10(fitted):.4f}"
        )
        if run["definition"]["empirical"].get("correction", "none") != "none":
            factor, step = correction_step(row, run, measure)
            steps.append(step)
            peaks[measure], fitted = peaks[measure] * factor, fitted * factor
        if relation.to_stiff_ground != 1:
            column = tr_stored(f"{measure}_bedrock")
            steps.append(
                f"{column} = {fitted:.4g} x {relation.to_stiff_ground:.4g} = {peaks[measure]:.4g}"
            )
    factors = tr(
        "{pgv:.4g} x {factor:.4g} (600 m/s ground to the reference ground)",
        pgv=peaks["pgv"],
        factor=used["bedrock_factor"],
    )
    if causes := _adjustments(run):
        rest = row["pgv_bedrock"] / peaks["pgv"] / used["bedrock_factor"]
        factors += f" x {rest:.4g} ({causes})"
    return [
        *steps,
        tr("pgv_bedrock = {factors} = {pgv:.4g} cm/s", factors=factors, pgv=row["pgv_bedrock"]),
    ]


def _relation_steps(row: Row, run: Row) -> list[str]:
    """What a relation of the registry was given, and its PGV on the bedrock."""
    relation = run["coefficients"]["relation"]
    steps = [
        tr(
            "{relation} ({citation}; evidence: {evidence}), from {needs}",
            relation=tr_name(relation["name"]),
            citation=tr_stored(relation["citation"]),
            evidence=tr_stored(relation["evidence"]),
            needs=", ".join(map(tr_stored, relation["needs"])),
        )
    ]
    if row["d1400_m"] is not None:
        is_assumed = "assumed deep structure" in (row["assumptions"] or "")
        model = run["definition"]["empirical"]["deep_model"]
        origin = tr("assumed") if is_assumed else tr("from deep model {name!r}", name=model)
        steps.append(
            tr(
                "depth to Vs 1,400 m/s: {depth:.4g} m, {origin}",
                depth=row["d1400_m"],
                origin=origin,
            )
        )
    if row["pgv_bedrock"] is not None:
        causes = _adjustments(run)
        step = tr("pgv_bedrock = {pgv:.4g} cm/s on the reference ground", pgv=row["pgv_bedrock"])
        steps.append(tr("{step}, with {causes}", step=step, causes=causes) if causes else step)
    return steps


def _adjustments(run: Row) -> str:
    """What moved PGV away from the relation's median, in words. Empty if nothing did."""
    causes = []
    if run["definition"]["empirical"]["directivity"]:
        causes.append(tr("directivity"))
    if conditioned := run["definition"].get("conditioning"):
        causes.append(tr("the kriged residuals of the event {event!r}", event=conditioned["event"]))
    if len(causes) == 2:
        return tr("{first} and {second}", first=causes[0], second=causes[1])
    return "".join(causes)


def _surface_steps(row: Row, run: Row) -> list[str]:
    """From an empirical scenario's PGV on the bedrock to its intensity."""
    used, options = run["coefficients"], run["definition"]["empirical"]
    model = tr("site {name!r}", name=used["site"]["name"])
    if row["pgv_bedrock"] is None:
        return [tr("no PGV and no intensity: the relation gives none")]
    if row["pgv"] is None:
        return [tr("no motion at the surface: the cell has no Vs30 in {model}", model=model)]
    has_site_term = "relation" in used and used["relation"]["ground_vs"] is None
    cause = (
        tr("the relation's site term, on {model}", model=model)
        if has_site_term
        else tr("arv of {model}", model=model)
    )
    gain = row["pgv"] / row["pgv_bedrock"]
    is_own = "relation" in used and options["intensity"] == options["attenuation"]
    formula = tr("its own equation") if is_own else _intensity(used["intensity"], row["pgv"])
    return [
        tr(
            "pgv = {bedrock:.4g} x {gain:.4g} ({cause}) = {pgv:.4g} cm/s",
            bedrock=row["pgv_bedrock"],
            gain=gain,
            cause=cause,
            pgv=row["pgv"],
        ),
        tr(
            "{relation}: intensity = {formula} = {intensity:.3f}",
            relation=tr_name(options["intensity"]),
            formula=formula,
            intensity=row["intensity"],
        ),
    ]


def _scatter_steps(conn: Connection, name: str, code: int) -> list[str]:
    """The span of one sigma about a cell's PGV and intensity, and where that comes from."""
    query = """
        SELECT * FROM gmdb.motion_cell JOIN gmdb.scenario ON name = product
        WHERE product = %s AND mesh_code = %s AND whole_intensity_sigma IS NOT NULL
    """
    return [
        tr(
            "within one sigma: pgv {low:.3g} to {high:.3g} cm/s, intensity {weak:.2f} to "
            "{strong:.2f}. ",
            low=row["pgv_minus_sigma"],
            high=row["pgv_plus_sigma"],
            weak=row["intensity_minus_sigma"],
            strong=row["intensity_plus_sigma"],
        )
        + tr_stored(row["sigma_source"])
        for row in fetch_dicts(conn, query, [name, code])
    ]


def _ordinate_step(line: Row) -> str:
    """One row of scenario_spectrum."""
    units = {"sa": "cm/s2", "sv": "cm/s"}
    values = [
        f"{tr_stored(name)} = {line[name]:.4g} {unit}" for name, unit in units.items() if line[name]
    ]
    ground = tr("on the bedrock") if line["on_bedrock"] else tr("at the surface")
    step = tr(
        "{period:g} s: {values} {ground}",
        period=line["period_s"],
        values=", ".join(values),
        ground=ground,
    )
    return _with_sigma(step, line["sigma"])


def _with_sigma(step: str, sigma: float | None) -> str:
    return tr("{step}, sigma {sigma:.3f}", step=step, sigma=sigma) if sigma else step


def _long_period(conn: Connection, name: str, code: int, run: Row, account: Account) -> Account:
    """Add the equation at each period to an account that has only the source."""
    used, correction = run["coefficients"], run["definition"]["long_period"]["correction"]
    if used["hypocentral"]:
        account.steps.append(tr("the relation takes X from the hypocentre instead"))
    for row, coefficients in zip(
        fetch_dicts(conn, _SPECTRUM, [name, code]), used["long_period"], strict=False
    ):
        relation = LongPeriodRelation(**coefficients)
        d = float(relation.site_term(np.array(row["tdg_s"]), correction))
        formula = terms(
            (relation.a, f"{used['source']['mw']:.4g}"),
            (-relation.b, "X"),
            (-relation.c, "log X"),
            (d, ""),
            (relation.e, ""),
        )
        account.values["tdg_s"] = row["tdg_s"]
        step = tr(
            "{period:g} s: log Sv = {formula}, so Sv = {sv:.4g} cm/s",
            period=row["period_s"],
            formula=formula,
            sv=row["sv"],
        )
        step = _with_sigma(step, row["sigma"])
        if row["outside_range"]:
            step = tr("{step} (outside the method's range)", step=step)
        account.steps.append(step)
    return account


def _waveform_steps(row: Row, run: Row) -> list[str]:
    options = run["coefficients"]["stochastic"]
    if row["pgv_bedrock"] is None:
        return [tr("no motion: the cell is water, or lies outside the deep model")]
    steps = [
        tr(
            "{method} waveforms in the {form} form, from seed {seed} ({seeds} in all), through "
            "{layers}",
            method=tr_stored(run["definition"]["method"]),
            form=tr_stored(options["form"]),
            seed=options["seed"],
            seeds=options["seeds"],
            layers=options.get("deep_model") or tr("the assumed layers"),
        ),
        tr(
            "on ground of {vs:g} m/s: PGA {pga:.4g} cm/s2, PGV {pgv:.4g} cm/s, which is "
            "{ratio:.3g} times the empirical relation's",
            vs=row["bedrock_vs"],
            pga=row["pga_bedrock"],
            pgv=row["pgv_bedrock"],
            ratio=10 ** row["empirical_residual"],
        ),
    ]
    if row["max_strain"] is not None:
        steps.append(
            tr(
                "through the cell's soil column, strained up to {strain:.3%}, and measured",
                strain=row["max_strain"],
            )
        )
    elif row["pgv"] is not None:
        steps.append(
            tr(
                "pgv = {bedrock:.4g} x {gain:.4g} (amplification from that ground)",
                bedrock=row["pgv_bedrock"],
                gain=row["pgv"] / row["pgv_bedrock"],
            )
        )
        steps.append(
            tr(
                "intensity = {formula}",
                formula=_intensity(run["coefficients"]["intensity"], row["pgv"]),
            )
        )
    return steps


def _formula(relation: Attenuation, source: Row, distance: float) -> str:
    """The right side of a relation's equation, with its numbers written in."""
    mw, depth = min(source["mw"], relation.mw_max), source["depth_km"]
    saturation = relation.saturation_km(mw)
    log_distance = f"log({distance:.4g} + {saturation:.4g})"
    spreading: list[tuple[float, str]] = [(-1, log_distance)]
    if relation.is_deep(depth):
        log_bend = f"log({DEEP_BEND_DEPTHS} x {depth:.4g} + {saturation:.4g})"
        spreading = [(DEEP_GAIN, log_bend), (-DEEP_SPREADING, log_distance)]
    return terms(
        (relation.a, f"{mw:.4g}"),
        (relation.h, f"{depth:.4g}"),
        (relation.type_term(source["type"]), ""),
        (relation.e, ""),
        *spreading,
        (-relation.k, f"{distance:.4g}"),
    ).replace(" 1 x log", " log")


def _intensity(relation: Row, pgv: float) -> str:
    """The branch of an intensity relation that applies to a PGV in cm/s, with its numbers."""
    x = f"log {pgv:.4g}"
    constant, slope, below = relation["weak_c0"], relation["weak_c1"], relation["weak_below"]
    if None not in (constant, slope, below) and constant + slope * math.log10(pgv) < below:
        return terms((constant, ""), (slope, x))
    return terms((relation["c0"], ""), (relation["c1"], x), (relation["c2"], f"({x})^2"))
