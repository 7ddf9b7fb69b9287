"""Where release 0.1.0 read a workbook, for programs that call `own_plan.model.plan_valuation`."""

from xlpension.catalog.running import read_book

__all__ = ["read_book"]
