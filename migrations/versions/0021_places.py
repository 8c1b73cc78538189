"""Areas, and counts of people."""

from gmdb.migrations import run_frozen_sql

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    run_frozen_sql(__file__)
