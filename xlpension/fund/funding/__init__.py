"""Contributions, amortization and the smoothing of assets."""
