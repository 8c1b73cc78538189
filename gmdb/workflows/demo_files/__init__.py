"""The made-up inputs of the demo that are small enough to keep as files."""
