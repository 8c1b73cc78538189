"""Every kind of product, input, format and export, with one entry each.

docs/architecture.md shows how to add one.

This module holds only text and imports nothing of gmdb, so that `gmdb --help` can read it without
loading any numerical library. Code is named as "module:name", and imported when it is needed.
"""

from typing import NamedTuple


class ProductKind(NamedTuple):
    """One kind of product: its class, where it stores its rows, and how a user defines it."""

    product: str
    """Its subclass of `Product`, as "module:Class"."""
    tables: str
    """The tables that it writes, separated by spaces. A query on one warns if it is stale."""
    marked_by: str = ""
    """What tells one product's rows from another's in those tables that are not partitioned.

    It is the column that holds the product's name, or pairs of "column=key of the definition".
    It is empty if there is only one product of the kind, or if it has only partitions.
    """
    section: str = ""
    """Its heading in a project file: "[name]" for one product, "[[name]]" for any number."""
    command: str = ""
    """The command that defines it. A kind that has none gets `gmdb derive KIND`."""
    summary: str = ""
    """For a kind with no command of its own, its line in `gmdb derive --help`."""
    compute: str = ""
    """A function of a database and settings that computes it, if the engine's own is not enough."""
    freezable: bool = False
    """True if `gmdb freeze` can copy it."""
    only_with: tuple[str, ...] = ()
    """Source tables. While any has rows, gmdb itself defines the products of this kind."""
    follows: tuple[str, ...] = ()
    """With `only_with`: each product of these kinds gets one, of its own name."""
    named_with: str = ""
    """Another kind whose names it may not take, since one option names a product of either."""

    def marks(self) -> dict[str, str]:
        """`marked_by`, as the key of the definition that each column holds."""
        pairs = (mark.partition("=") for mark in self.marked_by.split())
        return {column: key or "name" for column, _, key in pairs}


def _summary(product: str, tables: str, *follows: str) -> ProductKind:
    only_with = ("area_record", "population_record")
    return ProductKind(
        product, tables, command="ingest areas", only_with=only_with, follows=follows
    )


# A project file's sections are computed in this order, so a kind stands below those that it reads.
PRODUCTS = {
    "river-distance": ProductKind(
        "gmdb.mesh.products.river_distance:RiverDistance", "river_cell", command="ingest rivers"
    ),
    "borehole-check": ProductKind(
        "gmdb.boreholes.products.check:BoreholeCheck",
        "hole_state hole_flag hole_join",
        command="check",
    ),
    "n-value-fit": ProductKind(
        "gmdb.boreholes.products.n_value_fit:NValueFit",
        "n_value_relation",
        marked_by="name",
        section="[[n_value_fit]]",
        command="fit n-value",
    ),
    "borehole-vs30": ProductKind(
        "gmdb.boreholes.products.vs30:BoreholeVs30",
        "hole_vs30 hole_estimate",
        section="[boreholes]",
        command="derive boreholes",
    ),
    "borehole-review": ProductKind(
        "gmdb.boreholes.products.review:BoreholeReview", "hole_review", command="check"
    ),
    "landform-fit": ProductKind(
        "gmdb.site.products.landform_fit:LandformFit",
        "vs30_coefficient",
        marked_by="model",
        section="[[landform_fit]]",
        command="fit landform",
    ),
    "vs30-fit": ProductKind(
        "gmdb.site.products.vs30_fit:Vs30Fit",
        "vs30_fit_site vs30_calibration vs30_calibration_term",
        marked_by="model",
        section="[[vs30_fit]]",
        command="fit vs30",
    ),
    "record-measure": ProductKind(
        "gmdb.records.products.measures:RecordMeasure",
        "record_value record_doubt component_value component_response",
        section="[records]",
        command="derive records",
    ),
    "peaks": ProductKind(
        "gmdb.records.products.peaks:Peaks", "event_peak", command="ingest records"
    ),
    "pairs": ProductKind(
        "gmdb.site.products.pairs:Pairs",
        "station_estimate pair_value station_pair_event station_pair_neighbour pair_validation",
        section="[pairs]",
        command="derive pairs",
    ),
    "site": ProductKind(
        "gmdb.site.products.site_model:SiteModel",
        "site_cell site_check site_overview",
        section="[[site]]",
        command="derive site",
        compute="gmdb.site.api:compute_site",
        freezable=True,
    ),
    "borehole-column": ProductKind(
        "gmdb.soil.products.hole_columns:BoreholeColumn",
        "hole_column hole_column_layer",
        command="derive columns",
    ),
    "columns": ProductKind(
        "gmdb.soil.products.cell_columns:SoilColumns",
        "column_cell",
        section="[columns]",
        command="derive columns",
        compute="gmdb.soil.api:compute_columns",
    ),
    "response": ProductKind(
        "gmdb.soil.products.response:Response",
        "soil_response soil_response_layer soil_response_spectrum",
        marked_by="response",
        command="respond",
    ),
    "hv": ProductKind(
        "gmdb.deep.products.hv:Hv", "hv_value record_hv", section="[hv]", command="derive hv"
    ),
    "deep-model": ProductKind(
        "gmdb.deep.products.model:DeepModel",
        "deep_cell",
        section="[[deep_model]]",
        command="derive deep-model",
    ),
    "deep-tuning": ProductKind(
        "gmdb.deep.products.tuning:DeepTuning",
        "deep_cell deep_tuning",
        marked_by="deep_model",
        section="[[tuning]]",
        command="derive hv",
    ),
    "deep-period": ProductKind(
        "gmdb.deep.products.period:DeepPeriod",
        "deep_period_cell",
        section="[[deep_period]]",
        command="derive deep-period",
    ),
    "hv-theory": ProductKind(
        "gmdb.deep.products.hv_theory:HvTheory",
        "hv_theory phase_velocity_theory period_comparison",
        marked_by="deep_model",
        command="derive hv",
    ),
    "gravity": ProductKind(
        "gmdb.deep.products.gravity:Gravity",
        "gravity_value",
        section="[[gravity]]",
        command="derive gravity",
    ),
    "long-period-fit": ProductKind(
        "gmdb.deep.products.long_period_fit:LongPeriodFit",
        "long_period_residual long_period_event long_period_validation "
        "long_period_coefficient long_period_site_term",
        marked_by="relation",
        section="[[long_period_fit]]",
        command="fit long-period",
    ),
    "calibration": ProductKind(
        "gmdb.scenarios.products.calibration:CalibrationFit",
        "calibration_cell calibration_overview calibration_measure calibration_coefficient "
        "landform_term event_term station_term path_term",
        marked_by="calibration",
        section="[[calibration]]",
        command="fit motion",
        compute="gmdb.scenarios.calibration.api:compute_calibration",
    ),
    "score": ProductKind(
        "gmdb.scenarios.products.score:Score",
        "score_value score_summary",
        marked_by="score",
        section="[[score]]",
        command="score",
        compute="gmdb.scenarios.calibration.api:compute_score",
    ),
    "fault-model": ProductKind(
        "gmdb.scenarios.products.fault_model:FaultModel",
        "subfault source_parameter source_plane",
        marked_by="scenario",
        command="source",
    ),
    "scenario": ProductKind(
        "gmdb.scenarios.products.scenario:Scenario",
        "scenario_cell spectrum_cell scenario_overview scenario_source scenario_conditioning "
        "conditioning_value scenario_site site_waveform wave_snapshot scenario_tile",
        marked_by="scenario",
        command="simulate",
        freezable=True,
        named_with="suite",
    ),
    "suite": ProductKind(
        "gmdb.scenarios.products.suite:Suite",
        "suite_cell suite_tile suite_overview suite_source",
        marked_by="suite",
        section="[[suite]]",
        command="simulate",
        compute="gmdb.scenarios.suites.api:compute_suite",
        freezable=True,
        named_with="scenario",
    ),
    "comparison": ProductKind(
        "gmdb.scenarios.products.comparison:Comparison",
        "residual_value",
        marked_by="scenario=scenario event=event",
        command="compare",
    ),
    "hazard-sources": ProductKind(
        "gmdb.hazard.products.sources:HazardSources",
        "hazard_basis hazard_source hazard_place hazard_size hazard_pattern",
        marked_by="hazard",
        command="hazard",
    ),
    "hazard-cells": ProductKind(
        "gmdb.hazard.products.cells:HazardCells", "hazard_tile", command="hazard"
    ),
    "hazard-bedrock": ProductKind(
        "gmdb.hazard.products.bedrock:HazardBedrock", "hazard_bedrock", command="hazard"
    ),
    "hazard-spectra": ProductKind(
        "gmdb.hazard.products.spectra:HazardSpectra", "hazard_reference", command="hazard"
    ),
    "hazard": ProductKind(
        "gmdb.hazard.products.hazard:Hazard",
        "hazard_cell hazard_spectrum_cell hazard_overview hazard_summary hazard_period hazard_target",
        marked_by="hazard",
        section="[[hazard]]",
        command="hazard",
        compute="gmdb.hazard.api:compute_settings",
        freezable=True,
    ),
    "area-cells": _summary("gmdb.places.products.area_cells:AreaCells", "area_part"),
    "area-site": _summary("gmdb.exposure.products.site:AreaSite", "area_site_tile", "site"),
    "exposure": _summary(
        "gmdb.exposure.products.scenario:ScenarioExposure", "exposure_tile", "scenario", "suite"
    ),
    "fault-exposure": _summary(
        "gmdb.exposure.products.suite:FaultExposure", "fault_exposure_tile", "suite"
    ),
    "hazard-exposure": _summary(
        "gmdb.exposure.products.hazard:HazardExposure", "hazard_exposure_tile", "hazard"
    ),
}


class InputKind(NamedTuple):
    """One kind of file that `gmdb ingest` loads."""

    loader: str
    """Its subclass of `Loader`, as "module:Class"."""
    followers: tuple[str, ...] = ()
    """The kinds of product that are brought up to date after each ingest, without being asked for."""
    ordered: bool = False
    """True if its files can disagree, so that a project's later file must win over an earlier one."""
    check: str = ""
    """A function of a connection that yields what `gmdb check` should say of its files."""


INPUT_KINDS = {
    "datum-grid": InputKind("gmdb.mesh.loaders.datum_grid:DatumGridLoader", ordered=True),
    "mesh": InputKind("gmdb.mesh.loaders.mesh:MeshLoader", ordered=True),
    "rivers": InputKind("gmdb.mesh.loaders.rivers:RiverLoader", ("river-distance",)),
    "faults": InputKind("gmdb.scenarios.loaders.faults:FaultLoader", ordered=True),
    "boreholes": InputKind(
        "gmdb.boreholes.loaders.boreholes:BoreholeLoader", ("borehole-vs30", "borehole-review")
    ),
    "stations": InputKind("gmdb.records.loaders.stations:StationLoader", ("borehole-vs30",)),
    "records": InputKind("gmdb.records.loaders.records:RecordLoader", ("peaks",)),
    "events": InputKind("gmdb.records.loaders.events:EventLoader", ("peaks",)),
    "observations": InputKind(
        "gmdb.records.loaders.observations:ObservationLoader", ("peaks",), ordered=True
    ),
    "deep-model": InputKind(
        "gmdb.deep.loaders.deep_model:DeepModelLoader",
        ordered=True,
        check="gmdb.deep.checks:crossing_layers",
    ),
    "gravity": InputKind("gmdb.deep.loaders.gravity:GravityLoader"),
    "long-period": InputKind("gmdb.deep.loaders.long_period:LongPeriodLoader", ordered=True),
    "soil-curves": InputKind("gmdb.soil.loaders.soil_curves:CurveLoader"),
    "sources": InputKind(
        "gmdb.hazard.loaders.sources:SourceLoader",
        ordered=True,
        check="gmdb.hazard.checks:doubtful_sources",
    ),
    "areas": InputKind(
        "gmdb.places.loaders.areas:AreaLoader",
        ("area-cells",),
        ordered=True,
        check="gmdb.places.checks:doubtful_areas",
    ),
    "population": InputKind("gmdb.places.loaders.population:PopulationLoader", ("area-cells",)),
}

INPUTS = {kind: entry.loader.partition(":")[0] for kind, entry in INPUT_KINDS.items()}
"""The module of each kind's loader."""

FORMATS = (
    # The kind of input, the format's name, and where its `Format` is defined. Within a kind, the
    # first format that recognises a file reads it. One with no detector is tried last.
    ("datum-grid", "tky2jgd", "gmdb.mesh.formats.datum_grid:TKY2JGD"),
    ("mesh", "g04", "gmdb.mesh.formats.elevation:G04_SHAPEFILE"),
    ("mesh", "table", "gmdb.mesh.formats.mesh:MESH_TABLE"),
    ("rivers", "geojson", "gmdb.mesh.formats.rivers:GEOJSON"),
    ("rivers", "gis", "gmdb.mesh.formats.rivers:GIS_FILE"),
    ("rivers", "table", "gmdb.mesh.formats.rivers:WKT_TABLE"),
    ("faults", "jshis", "gmdb.scenarios.formats.faults:JSHIS_FAULTS"),
    ("faults", "table", "gmdb.scenarios.formats.faults:FAULT_TABLE"),
    ("boreholes", "mlit-xml", "gmdb.boreholes.formats.mlit_xml:MLIT_XML"),
    ("boreholes", "knet-soil", "gmdb.boreholes.formats.nied_logs:KNET_SOIL"),
    ("boreholes", "kiknet-log", "gmdb.boreholes.formats.nied_logs:KIKNET_LOG"),
    ("boreholes", "table", "gmdb.boreholes.formats.table:BOREHOLE_TABLE"),
    ("stations", "nied", "gmdb.records.formats.stations:NIED_STATIONS"),
    ("stations", "jma", "gmdb.records.formats.stations:JMA_STATIONS"),
    ("stations", "table", "gmdb.records.formats.stations:STATION_TABLE"),
    ("records", "mseed-sac", "gmdb.records.formats.mseed_sac:MSEED_OR_SAC"),
    ("records", "knet", "gmdb.records.formats.knet:KNET_ASCII"),
    ("records", "knet-binary", "gmdb.records.formats.knet_binary:KNET_BINARY"),
    ("records", "knet-csv", "gmdb.records.formats.knet_csv:KNET_CSV"),
    ("records", "jma", "gmdb.records.formats.jma:JMA_CSV"),
    ("records", "at2", "gmdb.records.formats.peer:AT2"),
    ("events", "table", "gmdb.records.formats.earthquakes:EVENT_TABLE"),
    ("events", "shakemap-rupture", "gmdb.records.formats.earthquakes:RUPTURE"),
    ("events", "jma-catalogue", "gmdb.records.formats.earthquakes:CATALOGUE_EVENTS"),
    ("observations", "jma-catalogue", "gmdb.records.formats.earthquakes:CATALOGUE"),
    ("observations", "table", "gmdb.records.formats.earthquakes:OBSERVATION_TABLE"),
    ("observations", "shakemap-stations", "gmdb.records.formats.earthquakes:STATION_LIST"),
    ("observations", "shakemap-rupture", "gmdb.records.formats.earthquakes:RUPTURE"),
    ("deep-model", "national-grid", "gmdb.deep.formats.national_grids:NATIONAL_GRID"),
    ("deep-model", "table", "gmdb.deep.formats.surveys:DEEP_TABLE"),
    ("gravity", "table", "gmdb.deep.formats.gravity:GRAVITY_TABLE"),
    ("long-period", "table", "gmdb.deep.formats.long_period:RELATION_TABLE"),
    ("soil-curves", "table", "gmdb.soil.formats.profile:CURVE_TABLE"),
    ("sources", "jshis", "gmdb.hazard.formats.jshis:JSHIS_SOURCES"),
    ("sources", "table", "gmdb.hazard.formats.table:SOURCE_TABLE"),
    ("areas", "gis", "gmdb.places.formats.areas:POLYGONS"),
    ("population", "e-stat", "gmdb.places.formats.counts:CENSUS"),
    ("population", "table", "gmdb.places.formats.counts:COUNT_TABLE"),
)


class ExportKind(NamedTuple):
    """One kind of exported file. Its key in `EXPORTS` is its `--format`, and its file's ending."""

    rows: str = ""
    """The function that writes the rows of a `Job`. Empty if it cannot hold rows."""
    waveform: str = ""
    """The function that writes a `Motion` to a path. Empty if it cannot hold a waveform."""
    alias: str = ""
    """Another name or ending that means it."""
    one_row_a_cell: bool = False
    """True if it holds each cell once, so a view is narrowed to one site model or scenario."""
    one_column: bool = False
    """True if it holds a single column, which `--column` chooses."""
    notes_beside: bool = False
    """True if it has no room for units and credits, which then go into FILE.about.json."""
    basin_depths: bool = False
    """True if it adds the depths of the basin, from the model that `--deep-model` chooses."""
    styled: bool = False
    """True if it carries the colours of one column, which `--column` chooses."""


_EXPORT = "gmdb.publish.export"

EXPORTS = {
    "csv": ExportKind(
        f"{_EXPORT}.text:write_csv", f"{_EXPORT}.waveform:write_csv", notes_beside=True
    ),
    "excel": ExportKind(
        f"{_EXPORT}.text:write_excel", f"{_EXPORT}.waveform:write_excel", notes_beside=True
    ),
    "xlsx": ExportKind(f"{_EXPORT}.workbook:write_xlsx"),
    "gpkg": ExportKind(f"{_EXPORT}.arrow:write_geopackage", styled=True),
    "geojson": ExportKind(f"{_EXPORT}.text:write_geojson", alias="json"),
    "parquet": ExportKind(f"{_EXPORT}.arrow:write_parquet", alias="geoparquet"),
    "tif": ExportKind(
        f"{_EXPORT}.geotiff:write_geotiff", alias="tiff", one_row_a_cell=True, one_column=True
    ),
    "jshis": ExportKind(f"{_EXPORT}.text:write_jshis", one_row_a_cell=True),
    "openquake": ExportKind(
        f"{_EXPORT}.openquake:write_openquake",
        one_row_a_cell=True,
        notes_beside=True,
        basin_depths=True,
    ),
    "mseed": ExportKind(
        waveform=f"{_EXPORT}.waveform:write_miniseed", alias="miniseed", notes_beside=True
    ),
}


METHODS = {
    "empirical": "gmdb.scenarios.methods.empirical:Empirical",
    "long-period": "gmdb.scenarios.methods.long_period:LongPeriod",
    "stochastic": "gmdb.scenarios.methods.stochastic:stochastic_method",
    "hybrid": "gmdb.scenarios.methods.hybrid:hybrid_method",
}
"""The values of a scenario's `method`. Each makes a `Method` from the scenario's settings."""

RELATIONS: dict[str, str] = {
    "morikawa-fujiwara-2013": "gmdb.science.motion.relations.morikawa_fujiwara:MorikawaFujiwara",
    "zhao-2006": "gmdb.science.motion.relations.zhao:Zhao",
}
"""Values of `empirical.attenuation`, each a subclass of `Relation`, as "module:Class".

Relations in the form of Si and Midorikawa need no line: they are rows of attenuation_relation.
"""
