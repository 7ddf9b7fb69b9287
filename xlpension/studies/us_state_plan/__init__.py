"""The US state plan of Lekniute, Beetsma and Ponds (2015)."""
