"""A defined-benefit fund against an individual account (Siegmann, 2010)."""
