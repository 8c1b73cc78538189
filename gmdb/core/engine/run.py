"""Running one product if it is stale, and the account of what that did."""

from contextlib import suppress
from dataclasses import dataclass

import psycopg

from gmdb.core.db.connection import (
    explain_error,
    fetch_dicts,
    snapshot,
)
from gmdb.core.db.database import Database
from gmdb.core.engine import catalog
from gmdb.errors import GmdbError

_DEADLOCK_RETRIES = 3


@dataclass(frozen=True)
class Run:
    """What one computation of a product did.

    Attributes
    ----------
    kind, name : str
        The product, such as "site" and "default".
    tiles : int
        How many 10 km tiles were computed; 0 if none was stale, or if the product has no tiles.
    rows : int
        How many rows were computed.
    seconds : float
        How long it took; 0 if nothing was stale, or if it failed.
    error : str or None
        Why it failed. Only a refresh reports a failure this way: other functions raise it.

    Examples
    --------
    >>> run = gmdb.derive_site(db, "plain")
    >>> run.kind, run.name, run.tiles, run.error
    ('site', 'plain', 42, None)
    """

    kind: str
    name: str
    tiles: int
    rows: int
    seconds: float
    error: str | None = None


def run_product(db: Database, product_id: int) -> Run | None:
    """Bring one product up to date. None if it already was. A failure is recorded, then raised."""
    for _ in range(_DEADLOCK_RETRIES):
        # A user's transaction that locks whole tables, as TRUNCATE does, can cross a run's reads.
        with suppress(psycopg.errors.DeadlockDetected):
            return _attempt(db, product_id)
    return _attempt(db, product_id)


def _attempt(db: Database, product_id: int) -> Run | None:
    conn = db.conn
    with catalog.product_lock(conn, product_id):
        catalog.distribute_changes(conn)
        with snapshot(conn):
            found = fetch_dicts(conn, "SELECT * FROM gmdb.product WHERE id = %s", [product_id])
            query = "SELECT id, tile, reason FROM gmdb.stale WHERE product_id = %s"
            stale = conn.execute(query, [product_id]).fetchall()
        if not stale:
            return None
        # It loads the numerical libraries, which an idle refresh does without.
        from gmdb.core.engine.running import Running, Stale

        (stored,) = found
        catalog.close_killed_runs(conn)
        run = Running(db, conn, stored, [Stale(*row) for row in stale])
        try:
            return run.execute()
        except Exception as error:
            with suppress(psycopg.Error):
                run.record_failure(describe_failure(error))
            raise


def describe_failure(error: BaseException) -> str:
    """Why a run failed, in one line for the user."""
    from gmdb.core.settings import SettingError

    if isinstance(error, psycopg.Error):
        return explain_error(error)
    if isinstance(error, GmdbError | SettingError):
        return str(error)
    return f"{type(error).__name__}: {error}"
