"""Connections, tables, bulk transfer and the private server."""
