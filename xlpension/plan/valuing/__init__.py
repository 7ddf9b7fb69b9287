"""Puts members, provisions and rates together, values them and calibrates the result."""
