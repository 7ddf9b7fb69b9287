"""The population, economy and unfunded systems on their paths."""
