"""Remembering that a stored product was found to agree with this gmdb's code.

Finding that out means importing the product's class, which takes seconds. A stamp is a hash of the
code and of all that was compared, so any change of either makes the next command compare again.
"""

import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from gmdb import registry
from gmdb.core.db.connection import Connection

_COMPARED = ("kind", "definition", "method_version", "inputs")


def spares_an_import(stored: dict[str, Any]) -> bool:
    """Whether a product's stamp holds, and comparing it again would have to import its class."""
    entry = registry.PRODUCTS.get(stored["kind"])
    module = entry.product.partition(":")[0] if entry else ""
    # The hash of the code does not cover a class from another package.
    if not module.startswith("gmdb.") or module in sys.modules:
        return False
    return stored["checked_stamp"] == _stamp(stored)


def keep(conn: Connection, stored: dict[str, Any]) -> None:
    """Store the stamp of a product that agrees with the code. It never waits for a running refresh."""
    if stored["checked_stamp"] != (stamp := _stamp(stored)):
        conn.execute(
            "UPDATE gmdb.product SET checked_stamp = %s WHERE id = "
            "(SELECT id FROM gmdb.product WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED)",
            [stamp, stored["id"]],
        )


def _stamp(stored: dict[str, Any]) -> str:
    compared = json.dumps([_CODE, *(stored[name] for name in _COMPARED)], sort_keys=True)
    return hashlib.sha256(compared.encode()).hexdigest()[:32]


def _hash_of_code() -> str:
    """Of the source itself, since a checkout changes without a new version number."""
    digest = hashlib.sha256()
    for folder, inner, names in os.walk(Path(registry.__file__).parent):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for name in sorted(names):
            if name.endswith(".py"):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()


# Taken on import: a long-running process must not vouch for code that was installed after it began.
_CODE = _hash_of_code()
