"""Tables as people print and paste them: bands, grids, and rates by age and year."""
