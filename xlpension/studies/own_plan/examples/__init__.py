"""The shipped workbooks of an own plan, and what is left of them in a user's."""
