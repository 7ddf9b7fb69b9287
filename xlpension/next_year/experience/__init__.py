"""Experience by source, from two censuses: what was expected of each member, and what became of them."""
