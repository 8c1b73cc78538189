"""Ground motion: attenuation and intensity."""
