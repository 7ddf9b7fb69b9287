"""A Dutch pension fund under the financial assessment framework (FTK)."""
