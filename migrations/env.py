"""Alembic's entry point. gmdb.db.schema passes in an open connection."""

from alembic import context

if __name__ == "env_py":
    connection = context.config.attributes["connection"]
    context.configure(connection=connection, version_table_schema="gmdb")
    context.run_migrations()
