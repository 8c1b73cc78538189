"""Facts about the server, for `gmdb db`."""

from urllib.parse import quote, urlencode

from gmdb.db.connection import scalar
from gmdb.db.database import Database, connection_parts, location, private_cluster
from gmdb.db.schema import current_revision, revisions


def server_status(url: str | None) -> dict[str, str]:
    """Where the database is, its state and versions. A stopped private server stays stopped."""
    with Database(url) as db:
        facts = {"database": location(db)}
        if cluster := private_cluster(db):
            if not cluster.exists():
                return facts | {"state": "not created"}
            facts["data"] = str(cluster.data)
            if not cluster.is_running():
                return facts | {"state": "stopped"}
        revision = current_revision(db.conn)
        postgis = "SELECT extversion FROM pg_extension WHERE extname = 'postgis'"
        return facts | {
            "state": "running",
            "postgresql": scalar(db.conn, "SHOW server_version"),
            "postgis": scalar(db.conn, postgis) or "not enabled",
            "schema": f"{revision or 'none'}{' (needs db upgrade)' * (revision != revisions()[-1])}",
            "size": scalar(db.conn, "SELECT pg_size_pretty(pg_database_size(current_database()))"),
        }


def public_url(db: Database) -> str:
    """The database's URL with no secret in it."""
    if cluster := private_cluster(db):
        return cluster.url
    parts = {k: str(v) for k, v in connection_parts(db).items() if "password" not in k}
    user = f"{quote(parts.pop('user'), safe='')}@" if "user" in parts else ""
    server = ""
    if parts.get("host", "/").replace(".", "").replace("-", "").isalnum():
        server = parts.pop("host") + (f":{parts.pop('port')}" if "port" in parts else "")
    name = quote(parts.pop("dbname", ""), safe="")
    return (
        f"postgresql://{user}{server}/{name}{'?' * bool(parts)}{urlencode(parts, quote_via=quote)}"
    )
