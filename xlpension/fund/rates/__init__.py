"""A liability that follows interest rates."""
