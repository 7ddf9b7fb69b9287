"""A year later: rolling an own plan's workbook forward, and explaining the change in its unfunded liability."""
