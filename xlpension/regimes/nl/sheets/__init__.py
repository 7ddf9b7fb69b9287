"""The Dutch supervisor's exhibits."""
