"""Random own plans, and how far the product lies from the plain model and from the laws on each.

cases       the choices, and the workbook and plain plan that a set of them gives
agreement   the product against the plain model, with the error allowed for each approximation
laws        what must hold of the product alone
"""
