"""How a liability was reached: its breakdowns, and one member's life in live formulas."""
