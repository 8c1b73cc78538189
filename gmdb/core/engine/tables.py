"""The bookkeeping of products: definitions, inputs, what is stale, and every run."""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    DateTime,
    Double,
    Index,
    Integer,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from gmdb.core.db.declare import child_of, column, key, optional, serial, table, timestamp

product = table(
    "product",
    "Everything that gmdb derives, with the definition that it is derived by.",
    serial(),
    column("kind", Text, "site, scenario, ..."),
    column("name", Text, "Its name among its kind."),
    column("definition", JSONB, "The settings that it should be computed with."),
    column("method_version", Integer, "The version of the method that it should be computed with."),
    optional("computed_definition", JSONB, "The settings of the stored rows; NULL before any run."),
    optional("run_id", Integer, "The last run that finished; run.id."),
    optional("error", Text, "Why the last run failed; NULL if it did not."),
    optional("frozen_at", DateTime(timezone=True), "Set for a copy that is never recomputed."),
    optional("frozen_from", Text, "The product that it is a copy of."),
    optional("checked_stamp", Text, "Set while gmdb's code is known to agree with this row."),
    UniqueConstraint("kind", "name"),
    CheckConstraint(
        "definition ->> 'name' IS NOT DISTINCT FROM name", name="product_keeps_its_name"
    ),
)

product_input = table(
    "product_input",
    "What each product reads.",
    key("product_id", Integer, "The product.", child_of("product.id")),
    key("source", Text, "A table, or the kind of another product."),
    key("key", Text, "The name of the row or product read; empty for all."),
    optional("reach_km", Double, "How far a change matters, km; NULL for everywhere."),
)

change = table(
    "change",
    "Edits that no refresh has looked at yet. Triggers only ever append here.",
    serial(BigInteger),
    column("source", Text, "The table or kind of product that changed."),
    optional("key", Text, "The name of the row or product that changed; NULL for any."),
    optional("tile", Integer, "The 10 km mesh code of the change; NULL for everywhere."),
)

stale = table(
    "stale",
    "Work still to do. A row goes in the transaction that stores its results.",
    serial(BigInteger),
    column("product_id", Integer, "The product.", child_of("product.id")),
    optional("tile", Integer, "The 10 km mesh code to recompute; NULL for all."),
    column("reason", Text, "What changed."),
    Index("stale_product_tile", "product_id", "tile"),
)

run = table(
    "run",
    "Every computation, finished or not.",
    serial(),
    column("kind", Text, "The kind of product."),
    column("name", Text, "Its name."),
    column("definition", JSONB, "Its settings, with the seed of any random draw."),
    column("inputs", JSONB, "The datasets read, and the latest run of each product read."),
    optional("coefficients", JSONB, "The coefficients and source parameters that it used."),
    column("reason", Text, "Why it ran."),
    column("code_version", Text, "The version of gmdb."),
    column("method_version", Integer, "The version of the method."),
    timestamp("started_at", "When it started."),
    optional("finished_at", DateTime(timezone=True), "NULL if it is running or was killed."),
    column("tile_count", Integer, "The number of tiles computed.", server_default="0"),
    column("row_count", BigInteger, "The number of rows computed.", server_default="0"),
    optional("error", Text, "Why it failed."),
    Index("run_product", "kind", "name"),
)

product_tile = table(
    "product_tile",
    "The tiles in which a product has rows, and the run that computed each.",
    key("product_id", Integer, "The product.", child_of("product.id")),
    key("tile", Integer, "10 km mesh code."),
    column("run_id", Integer, "run.id."),
    column("row_count", Integer, "The number of rows in the tile."),
)
