"""A valuation and its later entrants to the expected flows that the fund projects."""
