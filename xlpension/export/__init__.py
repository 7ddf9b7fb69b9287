"""Binds any study's results and inputs for a supervisor or auditor, and reproduces them."""
