"""The tables, sheets and words of a plan's valuation."""
