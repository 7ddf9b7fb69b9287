"""Workbooks of Excel 97 to 2003 (.xls). xlrd tells an error value from a blank."""

import io
from typing import Any

from xlpension.inputs.cells import Cell, Grid
from xlpension.inputs.limits import require_modest_size


class OldExcel:
    def __init__(self, content: bytes) -> None:
        import xlrd

        self._xlrd = xlrd
        self._book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        self.sheet_names: list[str] = self._book.sheet_names()

    def grid(self, name: str) -> Grid:
        sheet = self._book.sheet_by_name(name)
        require_modest_size(name, sheet.nrows, sheet.nrows * sheet.ncols)
        rows = [[self._value(cell) for cell in sheet.row(row)] for row in range(sheet.nrows)]
        merged = [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        return Grid(name, rows, date1904=bool(self._book.datemode), merged=merged)

    def _value(self, cell: Any) -> Cell:
        xlrd = self._xlrd
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.value == "" else cell.value
