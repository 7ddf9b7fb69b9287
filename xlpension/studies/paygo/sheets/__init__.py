"""The sheets of the unfunded systems, and their methods in words."""
