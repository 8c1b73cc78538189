"""Suites: the worst case of many faults."""

from gmdb.migrations import run_frozen_sql

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    run_frozen_sql(__file__)
