"""The asset-liability study of any funded plan, from its expected flows to its results."""
