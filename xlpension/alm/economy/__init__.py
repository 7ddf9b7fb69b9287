"""A plan's scenarios, from the assumptions and sheets that describe them."""
