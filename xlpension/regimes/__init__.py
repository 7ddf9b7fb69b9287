"""One folder for each country's rules: their assumptions, calculations and exhibits."""
