"""Small builders that many tests use."""

import itertools
from pathlib import Path

import gmdb
from gmdb.db.connection import records, scalar, scalars

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"

_numbers = itertools.count()


def write(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def table(header, *lines):
    cells = (line if isinstance(line, str) else ",".join(map(str, line)) for line in lines)
    return "\n".join([header, *cells]) + "\n"


def load(db, kind, header, *lines, **options):
    """Ingest a table, which must be accepted."""
    path = write(f"table-{next(_numbers)}.csv", table(header, *lines))
    report = gmdb.ingest_files(db, kind, path, **options)
    assert not report.rejected, report.rejected[0]
    return report


def rows(db, query, *params):
    return records(db.conn, query, params or None)


def one(db, query, *params):
    return scalar(db.conn, query, params or None)


def column(db, query, *params):
    return scalars(db.conn, query, params or None)


def sites(db, model="default"):
    found = rows(
        db, "SELECT * FROM site_amplification WHERE site_model = %s ORDER BY mesh_code", model
    )
    return {row["mesh_code"]: row for row in found}


def cells_250m(km1):
    return [km1 * 100 + 10 * half + quarter for half in (1, 2, 3, 4) for quarter in (1, 2, 3, 4)]


def stale(db):
    return {(row["kind"], row["name"]) for row in gmdb.status(db) if row["state"] != "current"}


PLANE = """
[[source.planes]]
origin = [136.132, 36.303]
top_km = 2.0
length_km = 36.0
width_km = 16.0
strike = 156.8
dip = 90.0
"""


def scenario(name="quake", top="", source='type = "crustal"\nmw = 6.8' + PLANE, empirical=""):
    text = f'name = "{name}"\n{top}\n[source]\n{source}\n[empirical]\n{empirical}\n'
    return write(f"scenario-{next(_numbers)}.toml", text)
