"""Waveforms: filters, intensity, spectra and their quality. Acceleration is in cm/s2."""
