"""Reads each tier's benefit rules."""
