"""The ground, the motion and the hazard at one place, or at each place of a list."""
