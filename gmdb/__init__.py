"""gmdb: a ground-motion database for Japan.

The names in `__all__` are the public interface, described in docs/python.md. Modules below this
one are internal. Each name is imported on first use, so that importing gmdb costs nothing.
"""

from importlib import import_module
from typing import Any

from gmdb.errors import GmdbError, InputError

_HOMES = {
    "Database": "db.database",
    "connect": "db.database",
    "query": "db.query",
    "site_at": "db.query",
    "status": "refresh.engine",
    "watch_changes": "workflows.watch",
    "explain_cell": "explain.cell",
    "freeze_product": "refresh.freeze",
    "diff_products": "db.difference",
    "backup_database": "db.server",
    "restore_database": "db.server",
    "grant_reading": "db.server",
    "list_datasets": "ingest.datasets",
    "remove_dataset": "ingest.datasets",
    "plot_map": "present.maps",
    "derive_site": "workflows.derive",
    "refresh_products": "refresh.engine",
    "remove_product": "workflows.derive",
    "simulate": "workflows.derive",
    "plan_scenario": "workflows.derive",
    "plot_snapshots": "present.waves",
    "run_demo": "workflows.demo",
    "ingest_files": "workflows.ingest",
    "run_project": "workflows.project",
    "mesh_code": "geo.mesh",
    "check_boreholes": "workflows.boreholes",
    "exclude_borehole": "workflows.boreholes",
    "restore_borehole": "workflows.boreholes",
    "correct_borehole": "workflows.boreholes",
    "derive_boreholes": "workflows.boreholes",
    "derive_columns": "workflows.boreholes",
    "fit_landform": "workflows.boreholes",
    "fit_n_value": "workflows.boreholes",
    "plot_borehole": "present.boreholes",
    "plot_coverage": "present.boreholes",
    "plot_landform_fit": "present.boreholes",
    "read_record": "workflows.records",
    "derive_records": "workflows.records",
    "derive_pairs": "workflows.records",
    "compare_scenarios": "workflows.records",
    "plot_waveform": "present.records",
    "plot_spectra": "present.records",
    "plot_comparison": "present.residuals",
    "derive_deep_model": "workflows.deep",
    "derive_deep_period": "workflows.deep",
    "derive_hv": "workflows.deep",
    "tune_deep_model": "workflows.deep",
    "derive_gravity": "workflows.deep",
    "fit_long_period": "workflows.deep",
    "amplification_spectrum": "workflows.deep",
    "plot_deep_map": "present.deep",
    "plot_section": "present.deep",
    "plot_transfer": "present.deep",
    "plot_gravity": "present.deep",
    "plot_hv": "present.long_period",
    "plot_long_period": "present.long_period",
    "derive_source": "workflows.detailed",
    "respond": "workflows.detailed",
    "plot_source": "present.detailed",
    "plot_response": "present.detailed",
    "plot_site": "present.detailed",
    "plot_empirical": "present.detailed",
    "export_rows": "workflows.export",
    "export_waveform": "workflows.export",
    "write_report": "present.report",
    "serve_map": "web.server",
    "response_spectrum": "signal.response",
}

__all__ = ["GmdbError", "InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gmdb' has no attribute {name!r}")
    return getattr(import_module(f"gmdb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
