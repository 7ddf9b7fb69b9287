"""Unfunded pension systems under demographic and economic risk, after Auerbach and Lee (2009)."""
