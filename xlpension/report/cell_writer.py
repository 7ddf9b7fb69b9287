"""Writes one value to one cell, such that text always stays text."""

import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

WORKBOOK_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


def write_cell(worksheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    if isinstance(value, bool | np.bool_):
        worksheet.write_string(row, column, "yes" if value else "no", style)
    elif isinstance(value, float | int | np.number) and math.isfinite(value):
        worksheet.write_number(row, column, value, style)
    elif pd.isna(value) or value == "":
        worksheet.write_blank(row, column, None, style)
    elif isinstance(value, date):
        worksheet.write_datetime(row, column, value, style)
    else:
        worksheet.write_string(row, column, str(value), style)


def write_across(worksheet: Any, row: int, first: int, last: int, value: Any, style: Any) -> None:
    """A value in merged cells."""
    if last > first:
        worksheet.merge_range(row, first, row, last, "", style)
    write_cell(worksheet, row, first, value, style)
