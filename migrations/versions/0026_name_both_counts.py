"""Name both files that would count a place twice."""

from gmdb.migrations import run_frozen_sql

revision = "0026"
down_revision = "0025"


def upgrade() -> None:
    run_frozen_sql(__file__)
