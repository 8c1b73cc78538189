"""What is derived from records and observations. Users read the views of sql/records.sql."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    SmallInteger,
    Table,
    Text,
)

from gmdb.db.tables.base import column, key, optional, table
from gmdb.db.tables.results import per_product


def _per_record(name: str, comment: str, *columns: Column[Any], keys: str = "") -> Table:
    """Its mesh_code is no place but record_batch(record_id), so that new records make new tiles."""
    record_id = column("record_id", Integer, "record.id.")
    return per_product(name, comment, record_id, *columns, keys=f"record_id {keys}")


def _component() -> Column[Any]:
    return column("component", Text, "NS, EW, UD, ...")


def _peaks() -> list[Column[Any]]:
    return [optional("pga", REAL, "cm/s2."), optional("pgv", REAL, "cm/s.")]


def _position() -> list[Column[Any]]:
    return [column("lon", Double, "Degrees."), column("lat", Double, "Degrees.")]


def _station() -> Column[Any]:
    return key("station_code", Text, "The station.")


def _synthetic() -> Column[Any]:
    return column("synthetic", Boolean, "True if it rests on made-up data.")


record_value = _per_record(
    "record_value",
    "The rows of record_measure.",
    *_peaks(),
    optional("intensity", REAL, "JMA instrumental intensity."),
    optional("long_period_sva", REAL, "The absolute velocity response of the class, cm/s."),
    optional("usable_low_hz", REAL, "Start of the usable band, Hz."),
    optional("usable_high_hz", REAL, "Its end, Hz."),
    optional("long_period_class", SmallInteger, "0 to 4."),
    column("usable", Boolean, "False if its peaks may be too low."),
    _synthetic(),
)

record_doubt = _per_record(
    "record_doubt",
    "The rows of record_flag.",
    column("flag", Text, "The kind of doubt."),
    column("detail", Text, "The cause."),
    keys="flag",
)

component_value = _per_record(
    "component_value",
    "The rows of record_peak and record_fourier.",
    *_peaks(),
    _component(),
    column("frequency_hz", ARRAY(REAL), "Hz."),
    column("amplitude", ARRAY(REAL), "Smoothed Fourier amplitude, cm/s; NaN where unusable."),
    keys="component",
)

component_response = _per_record(
    "component_response",
    "The rows of record_spectrum.",
    column("damping", Double, "Fraction of critical damping."),
    _component(),
    column("period_s", ARRAY(REAL), "s."),
    column("sa", ARRAY(REAL), "Absolute acceleration, cm/s2; NaN where unusable."),
    column("sv", ARRAY(REAL), "Relative velocity, cm/s."),
    column("sd", ARRAY(REAL), "Relative displacement, cm."),
    keys="component damping",
)

event_peak = table(
    "event_peak",
    "The rows of event_motion.",
    key("event", Text, "The event's name."),
    _station(),
    *_position(),
    *_peaks(),
    optional("intensity", REAL, "JMA intensity."),
    optional("pgv_ns", REAL, "cm/s."),
    optional("pgv_ew", REAL, "cm/s."),
    optional("record_id", Integer, "The record, if the values were measured here."),
    _synthetic(),
)

residual_value = table(
    "residual_value",
    "The rows of scenario_residual.",
    key("scenario", Text, "The scenario's name."),
    key("event", Text, "The event's name."),
    _station(),
    key("measure", Text, "pgv, pga or intensity."),
    *_position(),
    column("mesh_code", BigInteger, "The cell that the prediction is taken from."),
    column("distance_km", REAL, "From the station to the rupture, km."),
    column("observed", REAL, "cm/s, cm/s2 or JMA intensity."),
    column("predicted", REAL, "The same."),
    optional("predicted_bedrock", REAL, "The same on bedrock."),
    column("left_out", Boolean, "True if conditioned on this event, without this station."),
    _synthetic(),
)

scenario_conditioning = table(
    "scenario_conditioning",
    "How each conditioned scenario fits its event. All but the range are in log10.",
    key("scenario", Text, "The scenario's name."),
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
    key("scenario", Text, "The scenario's name."),
    key("measure", Text, "pgv or pga."),
    _station(),
    column("observed", REAL, "cm/s or cm/s2; for a station with only an intensity, from that."),
    column("prior", REAL, "The scenario's value before conditioning."),
    column("left_out", REAL, "Its value when conditioned on the other stations."),
    column("left_out_sigma", REAL, "The standard deviation of that, log10."),
)

pair_value = table(
    "pair_value",
    "The rows of station_pair and station_pair_check.",
    _station(),
    column("reference_code", Text, "The nearest other station of known Vs30."),
    column("distance_km", REAL, "Between the two, km."),
    column("event_count", Integer, "The events that count."),
    column("amplification_ratio", REAL, "The mean of their ratios."),
    column("reference_vs30", REAL, "m/s."),
    column("vs30", REAL, "By the pair method, m/s."),
    column("vs30_sigma", REAL, "log10."),
    optional("known_vs30", REAL, "The station's own, if it is known too, m/s."),
)

station_pair_event = table(
    "station_pair_event",
    "Each event that both stations of a pair recorded.",
    _station(),
    key("event", Text, "The event's name."),
    column("reference_code", Text, "The other station."),
    column("pgv", REAL, "At the station, cm/s."),
    column("reference_pgv", REAL, "At the other, cm/s."),
    optional("hypocentral_km", REAL, "To the station, km."),
    optional("reference_hypocentral_km", REAL, "To the other, km."),
    optional("amplification_ratio", REAL, "PGV times distance, over the same at the other."),
    optional("reason", Text, "Why the event does not count; NULL if it does."),
)

station_estimate = table(
    "station_estimate",
    "The rows of station_vs30 and station_without_vs30.",
    _station(),
    *_position(),
    optional("vs30", REAL, "m/s."),
    optional("vs30_sigma", REAL, "log10."),
    optional("method", Text, "pair, listed, or that of its log."),
    optional("reason", Text, "Why it has no Vs30."),
    _synthetic(),
)

pair_validation = table(
    "pair_validation",
    "The checks of the pair method; see the manual for each.",
    key("test", Text, "slope, event-scatter, known-pairs, boreholes, site-class or pgv-scatter."),
    key("subject", Text, "What the row is about: a method, a class, an event."),
    column("count", Integer, "The number of pairs, ratios or stations."),
    optional("mean", REAL, "The slope, the mean Vs30 in m/s, or a bias in log10."),
    optional("scatter", REAL, "The slope's standard error, or a standard deviation in log10."),
)
