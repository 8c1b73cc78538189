"""gmdb: a ground-motion database for Japan.

The names in `__all__` are the public interface, described in docs/python.md. Modules below this
one are internal. Each name is imported on first use, so that importing gmdb costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gmdb.errors import GmdbError as GmdbError
from gmdb.errors import InputError as InputError
from gmdb.errors import UsageError as UsageError

# Type checkers and editors read these imports; a running program reads `_HOMES`. A test keeps
# the two alike.
if TYPE_CHECKING:
    from gmdb.boreholes.api import check_boreholes as check_boreholes
    from gmdb.boreholes.api import correct_borehole as correct_borehole
    from gmdb.boreholes.api import derive_boreholes as derive_boreholes
    from gmdb.boreholes.api import distinguish_boreholes as distinguish_boreholes
    from gmdb.boreholes.api import exclude_borehole as exclude_borehole
    from gmdb.boreholes.api import fit_n_value as fit_n_value
    from gmdb.boreholes.api import merge_boreholes as merge_boreholes
    from gmdb.boreholes.api import restore_borehole as restore_borehole
    from gmdb.boreholes.plots import plot_borehole as plot_borehole
    from gmdb.boreholes.plots import plot_coverage as plot_coverage
    from gmdb.core.db.admin import backup_database as backup_database
    from gmdb.core.db.admin import grant_reading as grant_reading
    from gmdb.core.db.admin import restore_database as restore_database
    from gmdb.core.db.database import Database as Database
    from gmdb.core.db.database import connect as connect
    from gmdb.core.db.query import query as query
    from gmdb.core.engine.freeze import freeze_product as freeze_product
    from gmdb.core.engine.refresh import refresh_products as refresh_products
    from gmdb.core.engine.refresh import status as status
    from gmdb.core.engine.run import Run as Run
    from gmdb.core.history.conflicts import keep_edit as keep_edit
    from gmdb.core.history.listing import list_edits as list_edits
    from gmdb.core.ingest.datasets import list_datasets as list_datasets
    from gmdb.core.ingest.datasets import remove_dataset as remove_dataset
    from gmdb.core.ingest.files import list_files as list_files
    from gmdb.core.ingest.files import remove_file as remove_file
    from gmdb.deep.api import amplification_spectrum as amplification_spectrum
    from gmdb.deep.api import derive_deep_model as derive_deep_model
    from gmdb.deep.api import derive_deep_period as derive_deep_period
    from gmdb.deep.api import derive_gravity as derive_gravity
    from gmdb.deep.api import derive_hv as derive_hv
    from gmdb.deep.api import fit_long_period as fit_long_period
    from gmdb.deep.api import tune_deep_model as tune_deep_model
    from gmdb.deep.plots.gravity import plot_gravity as plot_gravity
    from gmdb.deep.plots.hv import plot_hv as plot_hv
    from gmdb.deep.plots.layers import plot_section as plot_section
    from gmdb.deep.plots.layers import plot_transfer as plot_transfer
    from gmdb.deep.plots.long_period import plot_long_period as plot_long_period
    from gmdb.deep.plots.model_map import plot_deep_map as plot_deep_map
    from gmdb.hazard.api import compute_hazard as compute_hazard
    from gmdb.hazard.api import hazard_scenario as hazard_scenario
    from gmdb.hazard.plots import plot_hazard as plot_hazard
    from gmdb.places.regions import find_region as find_region
    from gmdb.publish.difference import diff_products as diff_products
    from gmdb.publish.explain import explain_cell as explain_cell
    from gmdb.publish.export.api import export_rows as export_rows
    from gmdb.publish.export.api import export_waveform as export_waveform
    from gmdb.publish.maps import plot_map as plot_map
    from gmdb.publish.points.api import sites_at as sites_at
    from gmdb.publish.report.api import write_report as write_report
    from gmdb.publish.web.server import serve_map as serve_map
    from gmdb.records.api import derive_records as derive_records
    from gmdb.records.api import read_record as read_record
    from gmdb.records.plots import plot_spectra as plot_spectra
    from gmdb.records.plots import plot_waveform as plot_waveform
    from gmdb.scenarios.api import compare_scenarios as compare_scenarios
    from gmdb.scenarios.api import derive_source as derive_source
    from gmdb.scenarios.api import plan_scenario as plan_scenario
    from gmdb.scenarios.api import simulate as simulate
    from gmdb.scenarios.calibration.api import fit_motion as fit_motion
    from gmdb.scenarios.calibration.api import score_model as score_model
    from gmdb.scenarios.calibration.plots import plot_score as plot_score
    from gmdb.scenarios.plots.empirical_check import plot_empirical as plot_empirical
    from gmdb.scenarios.plots.residuals import plot_comparison as plot_comparison
    from gmdb.scenarios.plots.slip import plot_source as plot_source
    from gmdb.scenarios.plots.snapshots import plot_snapshots as plot_snapshots
    from gmdb.scenarios.plots.waveforms import plot_site as plot_site
    from gmdb.scenarios.suites.api import simulate_suite as simulate_suite
    from gmdb.science.geo.mesh import mesh_code as mesh_code
    from gmdb.science.signal.response_spectrum import response_spectrum as response_spectrum
    from gmdb.site.api import derive_pairs as derive_pairs
    from gmdb.site.api import derive_site as derive_site
    from gmdb.site.api import fit_landform as fit_landform
    from gmdb.site.api import fit_vs30 as fit_vs30
    from gmdb.site.lookup import site_at as site_at
    from gmdb.site.plots import plot_landform_fit as plot_landform_fit
    from gmdb.site.plots import plot_vs30_fit as plot_vs30_fit
    from gmdb.soil.api import derive_columns as derive_columns
    from gmdb.soil.api import respond as respond
    from gmdb.soil.plots import plot_response as plot_response
    from gmdb.workflows.curation import restore_file as restore_file
    from gmdb.workflows.curation import undo_edit as undo_edit
    from gmdb.workflows.demo import run_demo as run_demo
    from gmdb.workflows.ingest import ingest_files as ingest_files
    from gmdb.workflows.project import run_project as run_project
    from gmdb.workflows.remove import remove_product as remove_product
    from gmdb.workflows.watch import watch_changes as watch_changes

_HOMES = {
    "Database": "core.db.database",
    "connect": "core.db.database",
    "query": "core.db.query",
    "find_region": "places.regions",
    "site_at": "site.lookup",
    "sites_at": "publish.points.api",
    "Run": "core.engine.run",
    "status": "core.engine.refresh",
    "watch_changes": "workflows.watch",
    "explain_cell": "publish.explain",
    "freeze_product": "core.engine.freeze",
    "diff_products": "publish.difference",
    "backup_database": "core.db.admin",
    "restore_database": "core.db.admin",
    "grant_reading": "core.db.admin",
    "list_datasets": "core.ingest.datasets",
    "remove_dataset": "core.ingest.datasets",
    "list_files": "core.ingest.files",
    "remove_file": "core.ingest.files",
    "restore_file": "workflows.curation",
    "list_edits": "core.history.listing",
    "undo_edit": "workflows.curation",
    "keep_edit": "core.history.conflicts",
    "plot_map": "publish.maps",
    "derive_site": "site.api",
    "refresh_products": "core.engine.refresh",
    "remove_product": "workflows.remove",
    "simulate": "scenarios.api",
    "simulate_suite": "scenarios.suites.api",
    "plan_scenario": "scenarios.api",
    "compute_hazard": "hazard.api",
    "hazard_scenario": "hazard.api",
    "plot_hazard": "hazard.plots",
    "plot_snapshots": "scenarios.plots.snapshots",
    "run_demo": "workflows.demo",
    "ingest_files": "workflows.ingest",
    "run_project": "workflows.project",
    "mesh_code": "science.geo.mesh",
    "check_boreholes": "boreholes.api",
    "exclude_borehole": "boreholes.api",
    "restore_borehole": "boreholes.api",
    "correct_borehole": "boreholes.api",
    "merge_boreholes": "boreholes.api",
    "distinguish_boreholes": "boreholes.api",
    "derive_boreholes": "boreholes.api",
    "derive_columns": "soil.api",
    "fit_landform": "site.api",
    "fit_n_value": "boreholes.api",
    "plot_borehole": "boreholes.plots",
    "plot_coverage": "boreholes.plots",
    "plot_landform_fit": "site.plots",
    "fit_vs30": "site.api",
    "plot_vs30_fit": "site.plots",
    "read_record": "records.api",
    "derive_records": "records.api",
    "derive_pairs": "site.api",
    "compare_scenarios": "scenarios.api",
    "fit_motion": "scenarios.calibration.api",
    "score_model": "scenarios.calibration.api",
    "plot_score": "scenarios.calibration.plots",
    "plot_waveform": "records.plots",
    "plot_spectra": "records.plots",
    "plot_comparison": "scenarios.plots.residuals",
    "derive_deep_model": "deep.api",
    "derive_deep_period": "deep.api",
    "derive_hv": "deep.api",
    "tune_deep_model": "deep.api",
    "derive_gravity": "deep.api",
    "fit_long_period": "deep.api",
    "amplification_spectrum": "deep.api",
    "plot_deep_map": "deep.plots.model_map",
    "plot_section": "deep.plots.layers",
    "plot_transfer": "deep.plots.layers",
    "plot_gravity": "deep.plots.gravity",
    "plot_hv": "deep.plots.hv",
    "plot_long_period": "deep.plots.long_period",
    "derive_source": "scenarios.api",
    "respond": "soil.api",
    "plot_source": "scenarios.plots.slip",
    "plot_response": "soil.plots",
    "plot_site": "scenarios.plots.waveforms",
    "plot_empirical": "scenarios.plots.empirical_check",
    "export_rows": "publish.export.api",
    "export_waveform": "publish.export.api",
    "write_report": "publish.report.api",
    "serve_map": "publish.web.server",
    "response_spectrum": "science.signal.response_spectrum",
}

# Hidden from type checkers, to which a `__getattr__` would make every misspelt name valid.
if not TYPE_CHECKING:
    __all__ = ["GmdbError", "InputError", "UsageError", *_HOMES]

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'gmdb' has no attribute {name!r}")
        return getattr(import_module(f"gmdb.{_HOMES[name]}"), name)

    def __dir__():
        return sorted(__all__)
