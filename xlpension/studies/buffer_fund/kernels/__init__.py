"""The two-pillar economy's compiled parts: prices, people, pillars, fund and households."""
