"""The tables of faults, ground-motion relations, scenarios and their residuals."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    LargeBinary,
    SmallInteger,
    Text,
)

from gmdb.core.db.declare import (
    IS_COEFFICIENT,
    IS_SIGMA,
    child_of,
    column,
    file_id,
    geometry,
    key,
    one_of,
    optional,
    overview_table,
    per_product,
    provenance,
    serial,
    table,
    value_columns,
)
from gmdb.records.tables import position_columns, station_key, synthetic_column
from gmdb.science.geo.island_arc import LINES


def _scenario_key() -> Column[Any]:
    return key("scenario", Text, "The scenario's name.")


fault = table(
    "fault",
    "Faults that a scenario can name. Of several with one code, the latest file's applies.",
    serial(),
    file_id(),
    column("code", Text, "The code that a scenario's fault key takes.", index=True),
    optional("name", Text, "The fault's name."),
    optional("mw", Double, "Moment magnitude, if published.", check="{} BETWEEN 3 AND 10"),
    optional("mj", Double, "JMA magnitude, if published instead.", check="{} BETWEEN 3 AND 10"),
    optional(
        "jshis_group", Text, "Such as LND_A98F. It sets the type, and the rule from mj to Mw."
    ),
)

fault_plane = table(
    "fault_plane",
    "The rectangles of a fault. Each dips to the right of its strike.",
    key("fault_id", Integer, "Its fault.", child_of("fault.id")),
    key("number", SmallInteger, "Its place among the fault's planes, from 1."),
    column(
        "lon",
        Double,
        "Top corner where the strike starts, degrees.",
        check="{} BETWEEN 121 AND 155",
    ),
    column("lat", Double, "Latitude of that corner, degrees.", check="{} BETWEEN 19 AND 47"),
    column("top_km", Double, "Depth of the top edge, km.", check="{} BETWEEN 0 AND 700"),
    column("length_km", Double, "Along the strike, km.", check="{} > 0 AND {} <= 1500"),
    column("width_km", Double, "Down the dip, km.", check="{} > 0 AND {} <= 500"),
    column("strike", Double, "Clockwise from north, degrees.", check="abs({}) <= 360"),
    column("dip", Double, "Degrees; past 90 it dips to the left.", check="{} >= 0 AND {} < 180"),
)


# The coefficients of the empirical method. sql/coefficients.sql has the rows that gmdb ships.

arc_line = table(
    "arc_line",
    "The lines from which the corrections for deep events measure distances.",
    key("name", Text, "Which line.", check=one_of(*LINES)),
    *provenance(),
    column(
        "geom",
        geometry("LINESTRING"),
        "Drawn from the south, so that the ocean lies on its right.",
        check="ST_Y(ST_StartPoint({})) < ST_Y(ST_EndPoint({}))",
    ),
)

attenuation_relation = table(
    "attenuation_relation",
    "log10 Y = a Mw + h D + d + e - log10(X + c 10^(0.5 Mw)) - k X, with X and D in km.",
    key("name", Text, "The name that a scenario's attenuation key takes."),
    key("measure", Text, "pgv (cm/s) or pga (cm/s2).", check=one_of("pgv", "pga")),
    column("a", Double, "Per unit of Mw.", check=IS_COEFFICIENT),
    column("h", Double, "Per km of depth.", check=IS_COEFFICIENT),
    column("d_crustal", Double, "Term for crustal sources, log10.", check=IS_COEFFICIENT),
    column("d_interplate", Double, "Term for interplate sources, log10.", check=IS_COEFFICIENT),
    column("d_intraplate", Double, "Term for intraplate sources, log10.", check=IS_COEFFICIENT),
    column("e", Double, "Constant, log10.", check=IS_COEFFICIENT),
    column("c", Double, "Near-source saturation, km.", check="{} > 0"),
    column("k", Double, "Anelastic decay, per km.", check=IS_COEFFICIENT),
    optional("sigma", Double, "Standard deviation, log10.", check=IS_SIGMA),
    column("mw_max", Double, "A larger Mw is lowered to this.", check="{} > 0"),
    optional("deep_km", Double, "Sources deeper than this spread as X^-1.6, km."),
    column("to_stiff_ground", Double, "Factor on Y.", server_default="1", check="{} > 0"),
    *provenance(),
)

intensity_relation = table(
    "intensity_relation",
    "JMA intensity from x = log10 PGV in cm/s: c0 + c1 x + c2 x^2.",
    key("name", Text, "The name that a scenario's intensity key takes."),
    column("c0", Double, "Constant.", check=IS_COEFFICIENT),
    column("c1", Double, "Linear term.", check=IS_COEFFICIENT),
    column("c2", Double, "Square term.", server_default="0", check=IS_COEFFICIENT),
    optional("weak_c0", Double, "Constant of the line for weak motion."),
    optional("weak_c1", Double, "Slope of the line for weak motion."),
    optional("weak_below", Double, "That line applies where it gives less than this intensity."),
    optional("valid_min", Double, "Lower intensities are marked as extrapolated."),
    optional("valid_max", Double, "Higher intensities are marked as extrapolated."),
    *provenance(),
)


# What a scenario stores: its cells, its source, and the motion at its named sites.

scenario_cell = per_product(
    "scenario_cell",
    "The rows of scenario_motion.",
    column("distance_km", REAL, "From the centre to the rupture, km."),
    optional("pgv_bedrock", REAL, "PGV on the site model's reference ground, cm/s."),
    optional("pga_bedrock", REAL, "PGA on rock, cm/s2."),
    optional("pgv", REAL, "PGV at the surface, cm/s."),
    optional("intensity", REAL, "JMA instrumental intensity, unrounded."),
    optional("pga", REAL, "PGA at the surface, cm/s2, where the method gives it."),
    optional("pgv_sigma", REAL, "Standard deviation of pgv, log10, where it varies by cell."),
    optional("intensity_sigma", REAL, "Standard deviation of intensity between seeds."),
    optional("bedrock_vs", REAL, "For a waveform method, the ground of the bedrock values, m/s."),
    optional("max_strain", REAL, "In the soil, as a fraction."),
    optional(
        "empirical_residual", REAL, "log10 of PGV on 600 m/s ground over the empirical relation's."
    ),
    column("flags", Integer, "Assumptions as bits; see assumptions()."),
    added=(
        optional("pga_sigma", REAL, "Standard deviation of pga, log10, where it varies by cell."),
        optional("d1400_m", REAL, "The depth to Vs 1,400 m/s that the relation was given, m."),
        optional("pgv_calibration", REAL, "The calibration's factor, which pgv includes."),
        optional("pga_calibration", REAL, "The calibration's factor, which pga includes."),
        optional("intensity_calibration", REAL, "What the calibration added to intensity."),
    ),
)

spectrum_cell = per_product(
    "spectrum_cell",
    "The rows of scenario_spectrum.",
    optional("tdg_s", REAL, "Natural period of the deep layers, s."),
    optional("sv", ARRAY(REAL), "At scenario_source.period_s, cm/s."),
    optional("sa", ARRAY(REAL), "The same, cm/s2."),
    optional(
        "on_bedrock", Boolean, "True if they are of the engineering bedrock, not the surface."
    ),
)

scenario_source = table(
    "scenario_source",
    "The source of each scenario, as it was computed.",
    _scenario_key(),
    column("source_type", Text, "crustal, interplate or intraplate."),
    column("mw", Double, "Moment magnitude, before any cap."),
    column("depth_km", Double, "The depth D of the attenuation relation, km."),
    column("area_km2", Double, "Area of the rupture, km2."),
    optional("pgv_sigma", Double, "Standard deviation of PGV on bedrock, log10."),
    optional("pga_sigma", Double, "Standard deviation of PGA, log10."),
    optional(
        "rupture_azimuth", Double, "Direction of the rupture, if directivity applies, degrees."
    ),
    optional("period_s", ARRAY(Double), "The periods of its spectra, s."),
    optional("longest_valid_s", Double, "Longer ones are outside its method's range, s."),
    optional("hypocentre", geometry("POINTZ"), "Where the rupture starts; z is the depth in km."),
    column("geom", geometry("MULTIPOLYGONZ"), "Its parts, top edge first; z is the depth in km."),
    optional("intensity_sigma", Double, "Standard deviation of intensity, if not from PGV's."),
    optional(
        "intensity_curve",
        ARRAY(Double),
        "Else c1, c2 and any weak_c1 and weak_below of its intensity_relation.",
    ),
    optional("spectrum_sigma", ARRAY(Double), "At each of period_s, log10; NaN if unknown."),
    optional("sigma_source", Text, "Where its sigmas come from, in words."),
)
scenario_overview = overview_table("scenario_overview", "scenarios")

scenario_tile = per_product(
    "scenario_tile",
    "The classes of a scenario's cells, packed for its summaries. mesh_code is a tile.",
    column("slots", LargeBinary, "Two bytes for each cell, which say where it is in the tile."),
    column("median", LargeBinary, "A byte for each cell: its class, as in exposure_tile."),
    column("lower", LargeBinary, "The same for an intensity one sigma lower."),
    column("higher", LargeBinary, "The same for one sigma higher."),
    column("synthetic", LargeBinary, "A byte for each cell: 1 if it is synthetic."),
)


source_parameter = table(
    "source_parameter",
    "The recipe's parameters of each source.",
    _scenario_key(),
    key("region", Text, "fault, asperities, asperity-1 ..., or background."),
    *value_columns(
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
    _scenario_key(),
    key("plane", Integer, "From 1."),
    *value_columns(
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
    _scenario_key(),
    key("number", Integer, "From 1."),
    column("plane", Integer, "source_plane.plane."),
    column("region", Text, "source_parameter.region."),
    *value_columns(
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

scenario_site = table(
    "scenario_site",
    "The motion at each scenario's named sites, as the mean over its seeds.",
    _scenario_key(),
    key("site", Text, "The site's name."),
    *value_columns(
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
    _scenario_key(),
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
    _scenario_key(),
    key("time_s", Double, "From the start of rupture, s."),
    *(
        column(side, Double, f"Of the {side}ernmost points, degrees.")
        for side in ("west", "south", "east", "north")
    ),
    column(
        "speed", ARRAY(REAL, dimensions=2), "Horizontal, cm/s: rows from the south, evenly spaced."
    ),
)


# Scenarios beside what was observed.

residual_value = table(
    "residual_value",
    "The rows of scenario_residual.",
    _scenario_key(),
    key("event", Text, "The event's name."),
    station_key(),
    key("measure", Text, "pgv, pga, intensity, or a spectrum's ordinate and its period."),
    *position_columns(),
    column("mesh_code", BigInteger, "The cell that the prediction is taken from."),
    column("distance_km", REAL, "From the station to the rupture, km."),
    column("observed", REAL, "cm/s, cm/s2 or JMA intensity."),
    column("predicted", REAL, "The same."),
    optional("predicted_bedrock", REAL, "The same on bedrock."),
    column("left_out", Boolean, "True if conditioned on this event, without this station."),
    synthetic_column(),
)

scenario_conditioning = table(
    "scenario_conditioning",
    "How each conditioned scenario fits its event. All but the range are in log10.",
    _scenario_key(),
    key("measure", Text, "pgv or pga."),
    column("event", Text, "The event's name."),
    column("stations", Integer, "The number of observations used."),
    column("event_term", REAL, "The shift that all cells share."),
    column("range_km", REAL, "Of the exponential correlation of the regional part, km."),
    column("regional_sigma", REAL, "Standard deviation of that part."),
    column("local_sigma", REAL, "Standard deviation of what even neighbours do not share."),
    column("prior_rms", REAL, "Misfit before conditioning."),
    column("left_out_rms", REAL, "Misfit after it, each station predicted from the others."),
    column("within_sigma", REAL, "The share of those predictions within their own sigma."),
)

conditioning_value = table(
    "conditioning_value",
    "Each observation behind a conditioned scenario.",
    _scenario_key(),
    key("measure", Text, "pgv or pga."),
    station_key(),
    column("observed", REAL, "cm/s or cm/s2; for a station with only an intensity, from that."),
    column("prior", REAL, "The scenario's value before conditioning."),
    column("left_out", REAL, "Its value when conditioned on the other stations."),
    column("left_out_sigma", REAL, "The standard deviation of that, log10."),
)
