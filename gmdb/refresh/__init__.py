"""The engine that finds stale results and recomputes them."""
