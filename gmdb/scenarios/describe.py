"""Stored definitions in a line of words, in the present language."""

from typing import Any

from gmdb.language import tr, tr_name, tr_stored


def describe_ground(site: dict[str, Any]) -> str:
    """How a site model gets its Vs30 and its amplification."""
    return tr(
        "{vs30}; amplification {relation} from {vs:g} m/s ground",
        vs30=_describe_vs30(site),
        relation=tr_name(site["amplification"]),
        vs=site["reference_vs"],
    )


def _method_of(definition: dict[str, Any]) -> str:
    """A suite's definition names none, since it has only one."""
    return definition.get("method", "empirical")


def uses_own_site_term(run: dict[str, Any]) -> bool:
    """True if a scenario's relation took its motion to the surface, without the site model's arv."""
    relation = run["coefficients"].get("relation")
    is_empirical = _method_of(run["definition"]) == "empirical"
    return bool(is_empirical and relation and relation["ground_vs"] is None)


def describe_scenario_ground(run: dict[str, Any]) -> str:
    """A sentence on what a scenario's run took from its site model."""
    site = run["coefficients"]["site"]
    if not uses_own_site_term(run):
        return tr("Site model {name}: {ground}.", name=site["name"], ground=describe_ground(site))
    return tr(
        "Site model {name}: {vs30}. The amplification is the relation's "
        "own, and bedrock is {vs:g} m/s ground.",
        name=site["name"],
        vs30=_describe_vs30(site),
        vs=site["reference_vs"],
    )


def _describe_vs30(site: dict[str, Any]) -> str:
    method = {"auto": "published, else fujimoto-midorikawa-2003"}.get(site["vs30"], site["vs30"])
    words = {"method": tr_name(method), "way": tr_stored(site["boreholes"])}
    if site["boreholes"] == "none":
        return tr("Vs30 {method}", **words)
    if site["pairs"]:
        return tr("Vs30 {method}, with boreholes and station pairs by {way}", **words)
    return tr("Vs30 {method}, with boreholes by {way}", **words)


def describe_method(scenario: dict[str, Any], column: str = "intensity") -> str:
    """How a scenario gets one of its columns."""
    if _method_of(scenario) == "long-period":
        return tr(
            "relation {relation}, Tdg of {deep_model}, correction {correction}",
            **scenario["long_period"],
        )
    if _method_of(scenario) != "empirical":
        return _describe_waveforms(scenario)
    relations = scenario["empirical"]
    relation = tr_name(relations["attenuation"])
    if column.endswith("_sigma") or column.startswith("chance"):
        text = tr("by {relation}", relation=relation)
    else:
        text = tr("median of {relation}", relation=relation)
    # A definition that was stored by an earlier release lacks the later keys.
    text = _with_correction(text, relations.get("correction", "none"))
    if deep_model := relations.get("deep_model"):
        text = tr("{method} on deep model {name}", method=text, name=deep_model)
    if directivity := relations["directivity"]:
        text = tr("{method} with directivity {value:g}", method=text, value=directivity)
    if calibration := relations.get("calibration"):
        text = tr("{method}, calibrated by {name}", method=text, name=calibration)
    if conditioned := scenario.get("conditioning"):
        text = tr(
            "{method}, conditioned on the observations of {event}",
            method=text,
            event=conditioned["event"],
        )
    is_of_intensity = column.startswith(("intensity", "chance"))
    if is_of_intensity and relations["intensity"] != relations["attenuation"]:
        text = tr(
            "{method}; intensity by {relation}",
            method=text,
            relation=tr_name(relations["intensity"]),
        )
    return text


def describe_suite(suite: dict[str, Any], column: str = "intensity") -> str:
    """What a suite shows, and how its faults get one of their columns."""
    return tr(
        "NO SINGLE EARTHQUAKE: each cell has the worst of the suite's faults; {method}",
        method=describe_method(suite, column),
    )


def _describe_waveforms(scenario: dict[str, Any]) -> str:
    options = scenario["stochastic"]
    deep = tr("ASSUMED deep layers")
    if options["deep_model"]:
        deep = tr("deep model {name}", name=options["deep_model"])
    if scenario["method"] == "hybrid":
        deep = tr(
            "{deep}, joined at {period:g} s",
            deep=deep,
            period=scenario["hybrid"]["joining_period_s"],
        )
    surface = tr("the site model's amplification")
    if options["surface"] == "soil":
        surface = tr("equivalent-linear soil response")
    return tr(
        "{method} method on {deep}, with {surface}; seeds: {seeds}",
        method=tr_stored(scenario["method"]),
        deep=deep,
        surface=surface,
        seeds=options["seeds"],
    )


def _with_correction(method: str, correction: str) -> str:
    if correction == "none":
        return method
    return tr("{method} with the {region} correction", method=method, region=tr_stored(correction))


def _describe_model(model: dict[str, Any]) -> str:
    """The relation, the site model and the period of a calibration or a score."""
    period = tr("of all dates")
    if model["since"] and model["before"]:
        period = tr("since {since} and before {before}", **model)
    elif model["since"]:
        period = tr("since {since}", **model)
    elif model["before"]:
        period = tr("before {before}", **model)
    return tr(
        "{relation} on site model {name}; earthquakes {period}",
        relation=_with_correction(tr_name(model["attenuation"]), model["correction"]),
        name=model["site_model"],
        period=period,
    )


def describe_calibration(calibration: dict[str, Any]) -> str:
    """What a map of observed amplification shows."""
    return tr(
        "Weak shaking, from the stations' errors of {model}", model=_describe_model(calibration)
    )


def describe_score(score: dict[str, Any]) -> str:
    """What a score is of."""
    text = _describe_model(score)
    if score["region"]:
        box = ", ".join(f"{edge:g}" for edge in score["region"])
        text = tr("{model}; stations in {box}", model=text, box=box)
    if score["calibration"]:
        text = tr("calibration {name} of {model}", name=score["calibration"], model=text)
    return text


def describe_horizontals(run: dict[str, Any]) -> str | None:
    """A sentence for a scenario whose motion is not known to be that of the larger horizontal."""
    relation = run["coefficients"].get("relation")
    if not relation or _method_of(run["definition"]) != "empirical":
        return None
    return {
        "geometric-mean": tr("Peaks and spectra are the geometric mean of the two horizontals."),
        "unverified": tr("How the relation combines the two horizontals is unverified."),
    }.get(relation["horizontals"])
