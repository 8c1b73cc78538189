"""Coefficients and crosswalks. sql/reference.sql fills them; users may edit and add rows."""

from sqlalchemy import ARRAY, Boolean, CheckConstraint, Double, ForeignKey, SmallInteger, Text

from gmdb.db.tables.base import column, geometry, key, one_of, optional, provenance, table
from gmdb.site.landform import CLASSES, WATER
from gmdb.site.logs import GRAINS, GROUPS, SOIL_TYPES

_FINITE = "abs({}) < 1e6"
_SIGMA = "{} BETWEEN 0 AND 2"

landform = table(
    "landform",
    "Landform classes: J-SHIS's up to 24, the papers' from 101, and the model class of each.",
    key("code", SmallInteger, "The landform code.", check="{} >= 0"),
    column("name", Text, "English name.", unique=True),
    column("name_ja", Text, "Japanese name.", unique=True),
    column("aliases", ARRAY(Text), "Other names that ingest accepts.", server_default="{}"),
    column(
        "landform_class",
        Text,
        "The class in vs30_coefficient. mountain and other are settled by geologic age.",
        check=one_of(*CLASSES),
    ),
    *provenance(),
)

nlni_rule = table(
    "nlni_rule",
    "National Land Numerical Information codes to landforms. NULL matches any code.",
    key("priority", SmallInteger, "The matching rule with the lowest number applies."),
    optional("main", SmallInteger, "Main landform code."),
    optional("sub", SmallInteger, "Secondary landform code."),
    optional("rock", SmallInteger, "Rock code of the surface geology."),
    optional("geologic_age", SmallInteger, "Age code, 1 (Paleozoic) to 6 (Holocene)."),
    column("landform", SmallInteger, "The landform given.", ForeignKey("landform.code")),
    *provenance(),
)

vs30_region = table(
    "vs30_region",
    "Outlines of the regions of the landform models, for cells that state no region.",
    key("priority", SmallInteger, "Where outlines overlap, the lowest number applies."),
    column("region", Text, "E (north-east Japan), C or W.", check=one_of("E", "C", "W")),
    column("geom", geometry("POLYGON"), "The outline."),
    *provenance(),
)

vs30_coefficient = table(
    "vs30_coefficient",
    "Landform models: log10 Vs30 = a + b log10 H + c log10 D. The most specific row applies.",
    key("model", Text, "The name that --vs30 takes.", check="{} NOT IN ('auto', 'published')"),
    key("landform_class", Text, "See landform.", check=one_of(*CLASSES[:WATER])),
    key(
        "region", Text, "E, C, W or all.", server_default="all", check=one_of("E", "C", "W", "all")
    ),
    key(
        "river",
        Text,
        "near (D <= 0.5 km), far, or all.",
        server_default="all",
        check=one_of("near", "far", "all"),
    ),
    column("a", Double, "Constant, log10 m/s.", check="{} BETWEEN 0 AND 5"),
    column("b", Double, "Slope on log10 elevation in m.", server_default="0", check="abs({}) <= 2"),
    column("c", Double, "Slope on log10 distance in km.", server_default="0", check="abs({}) <= 2"),
    optional("sigma", Double, "Standard deviation, log10.", check=_SIGMA),
    optional("elevation_min_m", Double, "H is raised to this, m."),
    optional("elevation_max_m", Double, "H is lowered to this, m."),
    optional("distance_min_km", Double, "D is raised to this, km.", check="{} > 0"),
    optional("distance_max_km", Double, "D is lowered to this, km.", check="{} > 0"),
    optional("vs30_min", Double, "The least result, m/s.", check="{} > 0"),
    optional("vs30_max", Double, "The greatest result, m/s.", check="{} > 0"),
    *provenance(),
    CheckConstraint(
        "elevation_min_m <= elevation_max_m AND distance_min_km <= distance_max_km"
        " AND vs30_min <= vs30_max",
        name="vs30_coefficient_limits_in_order",
    ),
)

amplification_relation = table(
    "amplification_relation",
    "PGV amplification from 600 m/s ground: log10 G = intercept - slope log10 Vs30.",
    key("name", Text, "The name that --amplification takes."),
    column("intercept", Double, "log10.", check=_FINITE),
    column("slope", Double, "Positive where softer ground shakes more.", check=_FINITE),
    optional("sigma", Double, "Standard deviation, log10.", check=_SIGMA),
    column("vs30_min", Double, "Vs30 is raised to this, m/s.", check="{} > 0"),
    column("vs30_max", Double, "Vs30 is lowered to this, m/s.", check="{} > vs30_min"),
    *provenance(),
)

attenuation_relation = table(
    "attenuation_relation",
    "log10 Y = a Mw + h D + d + e - log10(X + c 10^(0.5 Mw)) - k X, with X and D in km.",
    key("name", Text, "The name that a scenario's attenuation key takes."),
    key("measure", Text, "pgv (cm/s) or pga (cm/s2).", check=one_of("pgv", "pga")),
    column("a", Double, "Per unit of Mw.", check=_FINITE),
    column("h", Double, "Per km of depth.", check=_FINITE),
    column("d_crustal", Double, "Term for crustal sources, log10.", check=_FINITE),
    column("d_interplate", Double, "Term for interplate sources, log10.", check=_FINITE),
    column("d_intraplate", Double, "Term for intraplate sources, log10.", check=_FINITE),
    column("e", Double, "Constant, log10.", check=_FINITE),
    column("c", Double, "Near-source saturation, km.", check="{} > 0"),
    column("k", Double, "Anelastic decay, per km.", check=_FINITE),
    optional("sigma", Double, "Standard deviation, log10.", check=_SIGMA),
    column("mw_max", Double, "A larger Mw is lowered to this.", check="{} > 0"),
    optional("deep_km", Double, "Sources deeper than this spread as X^-1.6, km."),
    column("to_stiff_ground", Double, "Factor on Y.", server_default="1", check="{} > 0"),
    *provenance(),
)

intensity_relation = table(
    "intensity_relation",
    "JMA intensity from x = log10 PGV in cm/s: c0 + c1 x + c2 x^2.",
    key("name", Text, "The name that a scenario's intensity key takes."),
    column("c0", Double, "Constant.", check=_FINITE),
    column("c1", Double, "Linear term.", check=_FINITE),
    column("c2", Double, "Square term.", server_default="0", check=_FINITE),
    optional("weak_c0", Double, "Constant of the line for weak motion."),
    optional("weak_c1", Double, "Slope of the line for weak motion."),
    optional("weak_below", Double, "That line applies where it gives less than this intensity."),
    optional("valid_min", Double, "Lower intensities are marked as extrapolated."),
    optional("valid_max", Double, "Higher intensities are marked as extrapolated."),
    *provenance(),
)

soil_word = table(
    "soil_word",
    "The words by which soil names get their type. An edit retypes the stored layers.",
    key(
        "word",
        Text,
        "In lower case and ordinary width.",
        check="{} = gmdb.plain_name({}) AND {} <> ''",
    ),
    column("soil_type", Text, "The type that it gives.", check=one_of(*SOIL_TYPES)),
    optional("grain", Text, "The grain that it gives.", check=one_of(*GRAINS)),
    column(
        "priority",
        SmallInteger,
        "Among a name's nouns the lowest number wins, then the last: 1 for fill, 3 for vague words.",
        server_default="2",
    ),
    column(
        "whole", Boolean, "True for a symbol that must be the whole name.", server_default="false"
    ),
)

soil_class = table(
    "soil_class",
    "Classes by soil type and N: Fujiwara et al. (2005), tables 3.5-7 and 3.5-8.",
    key("symbol", Text, "The class."),
    column("soil_types", ARRAY(Text), "The soil types that it takes."),
    column("n_min", Double, "The least mean N."),
    optional("n_max", Double, "The mean N stays below this."),
    optional("diluvial_symbol", Text, "The class of such a layer if it is known to be diluvial."),
)

n_value_relation = table(
    "n_value_relation",
    "Vs = a N^n_power z^depth_power in m/s, with N clamped to 1-50 and z the depth in m.",
    key("name", Text, "The name that --n-relation takes."),
    key("soil_group", Text, "Rock is weathered where N is under 50.", check=one_of(*GROUPS)),
    key(
        "grain",
        Text,
        "A grain of soil_word, or all.",
        server_default="all",
        check=one_of("all", *GRAINS),
    ),
    column("a", Double, "m/s.", check="{} BETWEEN 1 AND 5000"),
    column("n_power", Double, "Exponent of N.", server_default="0", check="abs({}) <= 2"),
    column("depth_power", Double, "Exponent of depth.", server_default="0", check="abs({}) <= 2"),
    column(
        "diluvial_factor",
        Double,
        "For diluvial layers.",
        server_default="1",
        check="{} BETWEEN 0.1 AND 10",
    ),
    column(
        "sigma", Double, "Of a Vs30 made of this soil alone, log10.", check="{} > 0 AND {} <= 2"
    ),
    *provenance(),
)
