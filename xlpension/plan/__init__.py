"""The user's own plan: from its sheets to its valuation and its model."""
