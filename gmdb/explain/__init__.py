"""How a cell got its values."""
