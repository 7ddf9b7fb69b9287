"""The uniform scenario sets of the Dutch supervisor DNB, as workbook or CSV: streamed, parsed once and cached."""
