"""The comparison of a user's own plan with an individual account."""
