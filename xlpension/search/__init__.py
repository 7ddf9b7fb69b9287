"""Sensitivities, goal seek, sweeps and comparisons, for any funded plan."""
