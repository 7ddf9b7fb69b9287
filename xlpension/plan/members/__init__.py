"""Reads members, entrants and given cash flows into cells."""
