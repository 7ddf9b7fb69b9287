"""Reads mortality, exits and pay rises."""
