"""One module per derived table: read rows, call the science, return rows."""

import importlib
import pkgutil
from functools import cache

from gmdb.errors import GmdbError
from gmdb.products.base import Product


@cache
def product_class(kind: str) -> type[Product]:
    """The class of a kind of product. It lives in the module that is named after the kind."""
    module = kind.replace("-", "_")
    if module in {found.name for found in pkgutil.iter_modules(__path__)}:
        importlib.import_module(f"{__name__}.{module}")
    if kind not in Product.kinds:
        raise GmdbError(f"this gmdb knows no product of the kind {kind!r}")
    return Product.kinds[kind]
