"""Files in other people's formats: mortality tables and scenario sets."""
