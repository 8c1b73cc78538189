"""The detailed methods: sources by the recipe, soil curves, soil response and waveforms."""

from typing import Any

from sqlalchemy import ARRAY, REAL, Boolean, CheckConstraint, Column, Double, Integer, Text

from gmdb.db.tables.base import (
    column,
    file_id,
    geometry,
    key,
    one_of,
    optional,
    provenance,
    serial,
    table,
)


def _scenario() -> Column[Any]:
    return key("scenario", Text, "The scenario's name.")


def _values(kind: Any = Double, /, **comments: str) -> list[Column[Any]]:
    return [optional(name, kind, comment) for name, comment in comments.items()]


source_parameter = table(
    "source_parameter",
    "The recipe's parameters of each source.",
    _scenario(),
    key("region", Text, "fault, asperities, asperity-1 ..., or background."),
    *_values(
        area_km2="km2.",
        moment_nm="Seismic moment, N m.",
        slip_m="Mean slip, m.",
        stress_mpa="Stress drop; for the background and each asperity, the effective stress. MPa.",
        short_period_level="N m/s2.",
    ),
    column("number", Integer, "The order in which to list them."),
)

source_plane = table(
    "source_plane",
    "The rectangles that each source was divided on, and what they share.",
    _scenario(),
    key("plane", Integer, "From 1."),
    *_values(
        lon="Of the top corner that the strike runs from, degrees.",
        lat="Degrees.",
        top_km="km.",
        length_km="km.",
        width_km="km.",
        strike="Degrees.",
        dip="Degrees.",
        start_along_km="Where on this plane the rupture starts, if it does, km.",
        start_down_km="km.",
        vs_km_s="S-wave velocity at the source, km/s.",
        density="g/cm3.",
        rupture_speed_km_s="km/s.",
    ),
    optional("assumptions", Text, "What the scenario left open."),
    optional("hypocentre", geometry("POINTZ"), "z is the depth in km."),
)

subfault = table(
    "subfault",
    "The point sources that make up each source. Their moments add up to its own.",
    _scenario(),
    key("number", Integer, "From 1."),
    column("plane", Integer, "source_plane.plane."),
    column("region", Text, "source_parameter.region."),
    *_values(
        along_km="Of its centre, along the strike, km.",
        down_km="Down the dip, km.",
        length_km="km.",
        width_km="km.",
        lon="Degrees.",
        lat="Degrees.",
        depth_km="km.",
        rake="Degrees.",
        moment_nm="N m.",
        slip_m="m.",
        stress_mpa="MPa.",
        rupture_time_s="When it starts to slip, s.",
        rise_time_s="s.",
    ),
    column("geom", geometry("MULTIPOLYGONZ"), "Its outline; z is the depth in km."),
)

soil_curve = table(
    "soil_curve",
    "Curves as points, linear in log strain and level beyond. A name takes the points of its latest file.",
    serial(),
    file_id(),
    column("curve", Text, "The curve's name.", index=True),
    column("strain", Double, "Shear strain, as a fraction.", check="{} > 0 AND {} <= 1"),
    column("g_ratio", Double, "G / G0.", check="{} BETWEEN 0.001 AND 1.05"),
    column("damping", Double, "As a fraction.", check="{} BETWEEN 0 AND 0.5"),
    *provenance(),
)

soil_curve_formula = table(
    "soil_curve_formula",
    "Curves as formulas. Points of the same name win.",
    key("curve", Text, "The curve's name."),
    column(
        "form", Text, "hardin-drnevich or darendeli.", check=one_of("hardin-drnevich", "darendeli")
    ),
    optional(
        "reference_strain", Double, "For the first, as a fraction.", check="{} > 0 AND {} < 0.1"
    ),
    optional("max_damping", Double, "For the first, as a fraction.", check="{} BETWEEN 0 AND 0.5"),
    optional("plasticity_index", Double, "For the second.", check="{} BETWEEN 0 AND 300"),
    *provenance(),
    CheckConstraint(
        "CASE form WHEN 'darendeli' THEN plasticity_index ELSE reference_strain + "
        "max_damping END IS NOT NULL",
        name="soil_curve_formula_is_whole",
    ),
)


def _response() -> Column[Any]:
    return key("response", Text, "The name of the response.")


soil_response = table(
    "soil_response",
    "Equivalent-linear responses of one column to one motion.",
    _response(),
    column("motion", Text, "Where the motion came from."),
    *_values(
        REAL,
        input_pga="At the outcrop of the half-space, cm/s2.",
        pga="At the surface, cm/s2.",
        pgv="At the surface, cm/s.",
        max_strain="As a fraction.",
    ),
    column("iterations", Integer, "How many it took."),
    column("converged", Boolean, "False if G or damping still changed by more than the tolerance."),
    column("dt_s", Double, "Between samples, s."),
    column("input", ARRAY(REAL), "Acceleration at the outcrop, cm/s2."),
    column("surface", ARRAY(REAL), "At the surface, cm/s2."),
    column("synthetic", Boolean, "True for a made-up motion."),
)

soil_response_layer = table(
    "soil_response_layer",
    "The peaks in each sublayer.",
    _response(),
    key("top_m", Double, "Depth of its top, m."),
    *_values(
        REAL,
        bottom_m="m; NULL for the half-space.",
        vs="Before shaking, m/s.",
        pga="Within the column, at its top, cm/s2.",
        max_strain="At its middle, as a fraction.",
        max_stress_kpa="There, kPa.",
        g_ratio="G / G0.",
        damping="As a fraction.",
    ),
    optional("curve", Text, "NULL for a linear layer."),
)

soil_response_spectrum = table(
    "soil_response_spectrum",
    "Response spectra at 5 % damping.",
    _response(),
    key("period_s", Double, "s."),
    *_values(
        REAL,
        input_sa="cm/s2.",
        sa="At the surface, cm/s2.",
        input_sv="cm/s.",
        sv="At the surface, cm/s.",
    ),
)

scenario_site = table(
    "scenario_site",
    "The motion at each scenario's named sites, as the mean over its seeds.",
    _scenario(),
    key("site", Text, "The site's name."),
    *_values(
        REAL,
        distance_km="To the rupture, km.",
        pga_bedrock="cm/s2.",
        pgv_bedrock="cm/s.",
        pga="At the surface, cm/s2.",
        pgv="cm/s.",
        intensity="JMA intensity.",
        max_strain="As a fraction.",
    ),
    optional("assumptions", Text, "As in scenario_motion."),
    column("geom", geometry("POINT"), "Its position."),
)

site_waveform = table(
    "site_waveform",
    "The rows of scenario_waveform.",
    _scenario(),
    key("site", Text, "The site's name."),
    key("seed", Integer, "The seed of the realisation."),
    key("level", Text, "bedrock or surface; for the hybrid method also its bands, long and short."),
    key("component", Text, "NS, EW or UD."),
    column("start_s", Double, "Of the first sample, from the start of rupture, s."),
    column("dt_s", Double, "s."),
    column("acceleration", ARRAY(REAL), "cm/s2."),
)

wave_snapshot = table(
    "wave_snapshot",
    "The long-period wave field of each hybrid scenario on the bedrock, at a few times.",
    _scenario(),
    key("time_s", Double, "From the start of rupture, s."),
    *(
        column(side, Double, f"Of the {side}ernmost points, degrees.")
        for side in ("west", "south", "east", "north")
    ),
    column(
        "speed", ARRAY(REAL, dimensions=2), "Horizontal, cm/s: rows from the south, evenly spaced."
    ),
)
