"""The user's own plan: its members, rules and assumptions, valued once and projected by the fund."""
