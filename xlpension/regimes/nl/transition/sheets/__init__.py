"""The sheets of the transition, and its methods in words."""
