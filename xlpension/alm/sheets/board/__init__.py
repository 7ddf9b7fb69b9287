"""The report for a board: its sentences, charts and tables, all built from the result tables."""
