"""Writes an export's sheets to one workbook, and keeps account of their cells and printed pages."""

import io
from collections.abc import Iterable
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from xlpension.export.register import Cells, Value, recorded
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.report.cell_writer import WORKBOOK_OPTIONS
from xlpension.report.exhibits import Sheet, Table
from xlpension.report.sheet_writer import SheetWriter
from xlpension.report.styles import Styles

_MOST_ROWS, _MOST_COLUMNS = 150, 24  # of an input table that is printed in full
_OPENING_ROWS, _OPENING_COLUMNS = 40, 12


class _RecordingWorksheet(Worksheet):
    def __init__(self) -> None:
        super().__init__()
        self.written: dict[tuple[int, int], Value] = {}
        self.pages = 1

    def _record(self, row: int, column: int, value: Any) -> None:
        if (cell := recorded(value)) is not None:
            self.written[row, column] = cell

    def write_number(self, row: int, column: int, value: Any, style: Any = None) -> int:
        self._record(row, column, float(value))
        return super().write_number(row, column, value, style)

    def write_string(self, row: int, column: int, value: str, style: Any = None) -> int:
        self._record(row, column, value[: self.xls_strmax])
        return super().write_string(row, column, value, style)

    def write_datetime(self, row: int, column: int, value: Any, style: Any = None) -> int:
        self._record(row, column, value)
        return super().write_datetime(row, column, value, style)

    def set_h_pagebreaks(self, breaks: list[int]) -> None:
        self.pages = len(breaks) + 1
        super().set_h_pagebreaks(breaks)


class _RecordingWorkbook(xlsxwriter.Workbook):
    worksheet_class = _RecordingWorksheet


class Binder:
    def __init__(self, footer: str = "") -> None:
        self._buffer, self._footer = io.BytesIO(), footer
        self.workbook = _RecordingWorkbook(self._buffer, WORKBOOK_OPTIONS)
        self._styles = Styles(self.workbook)

    def add(self, sheets: Iterable[Sheet]) -> None:
        for sheet in sheets:
            SheetWriter(self.workbook, self._styles, sheet, self._footer).write()

    def print_opening_only(self, sheet: Sheet) -> None:
        """Of an input table that would fill many pages, print the first. The sheet itself holds all of it."""
        if sheet.name in (ASSUMPTIONS_SHEET, PLANS_SHEET):
            return
        (table,) = (block for block in sheet.blocks if isinstance(block, Table))
        rows, columns = len(table.frame), len(table.columns)
        if rows <= _MOST_ROWS and columns <= _MOST_COLUMNS:
            return
        worksheet = self.workbook.get_worksheet_by_name(sheet.name)
        last_column = _OPENING_COLUMNS - 1 if columns > _MOST_COLUMNS else columns
        worksheet.print_area(0, 0, min(rows, _OPENING_ROWS) + 2, last_column)
        worksheet.set_h_pagebreaks([])
        worksheet.fit_to_pages(1, 1)
        whole = f"{rows:,} rows and {columns:,} columns"
        worksheet.set_header(f"&L&9Only the opening of this table is printed. The file holds all its {whole}.")
        worksheet.set_margins(left=0.45, right=0.45, top=0.7, bottom=0.7)

    @property
    def pages(self) -> dict[str, int]:
        return {worksheet.name: worksheet.pages for worksheet in self.workbook.worksheets()}

    @property
    def cells(self) -> dict[str, Cells]:
        return {worksheet.name: worksheet.written for worksheet in self.workbook.worksheets()}

    def close(self) -> bytes:
        self.workbook.close()
        return self._buffer.getvalue()
