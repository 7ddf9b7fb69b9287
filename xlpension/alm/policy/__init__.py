"""A plan's assets, contributions, discounting and steering, from their assumptions."""
