"""The exhibits of a US public plan."""
