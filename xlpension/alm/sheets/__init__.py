"""The result sheets that all funded plans share."""
