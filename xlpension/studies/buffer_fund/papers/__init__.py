"""The two papers' estimates, workbooks and published figures."""
