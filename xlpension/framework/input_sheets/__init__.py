"""How an assumptions workbook guides its user: what is folded away, what turns grey, Start and the to-do list."""
