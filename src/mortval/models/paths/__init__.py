"""The simulated paths of each rate model."""
