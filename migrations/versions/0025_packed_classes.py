"""Pack the cells of each tile, so that a summary reads few rows."""

from gmdb.migrations import run_frozen_sql

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    run_frozen_sql(__file__)
