"""Follows members to their exits, and enters what they get in the ledger."""
