"""Runs funds over paths, random or set, and measures and checks what comes out."""
