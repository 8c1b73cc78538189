"""Let a product remember that it agrees with gmdb's code."""

from gmdb.migrations import run_frozen_sql

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    run_frozen_sql(__file__)
