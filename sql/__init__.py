"""The declared functions, triggers, views and reference data."""
