"""Benefits that are written as formulas in Excel's notation: their parser, their arithmetic and their records."""
