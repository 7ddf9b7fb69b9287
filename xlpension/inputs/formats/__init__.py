"""Files in other formats than .xlsx and delimited text, each to rows of cells."""
