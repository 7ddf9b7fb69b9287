"""The two-pillar economy's sheets, charts and methods in words."""
