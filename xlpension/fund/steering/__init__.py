"""Rules that index or cut accrued rights by the funding ratio."""
