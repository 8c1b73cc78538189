"""Summaries by area."""

from gmdb.migrations import run_frozen_sql

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    run_frozen_sql(__file__)
