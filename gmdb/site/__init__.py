"""Ground properties: Vs30 and amplification."""
