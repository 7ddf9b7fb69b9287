"""Writes an export's sheets to one workbook, and keeps account of their cells and printed pages."""

import io
from collections.abc import Iterable
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from xlpension.export.register import Cells, Value, recorded
from xlpension.report.cell_writer import WORKBOOK_OPTIONS
from xlpension.report.exhibits import Sheet
from xlpension.report.sheet_writer import SheetWriter
from xlpension.report.styles import Styles


class _RecordingWorksheet(Worksheet):
    def __init__(self) -> None:
        super().__init__()
        self.written: dict[tuple[int, int], Value] = {}
        self.pages_down = self.pages_across = 1

    def _record(self, row: int, column: int, value: Any) -> None:
        if (cell := recorded(value)) is not None:
            self.written[row, column] = cell

    def write_number(self, row: int, column: int, value: Any, style: Any = None) -> int:
        self._record(row, column, float(value))
        return super().write_number(row, column, value, style)

    def write_string(self, row: int, column: int, value: str, style: Any = None) -> int:
        self._record(row, column, value[: self.xls_strmax])
        return super().write_string(row, column, value, style)

    def write_rich_string(self, row: int, column: int, *runs: Any) -> int:
        self._record(row, column, "".join(run for run in runs if isinstance(run, str)))
        return super().write_rich_string(row, column, *runs)

    def write_datetime(self, row: int, column: int, value: Any, style: Any = None) -> int:
        self._record(row, column, value)
        return super().write_datetime(row, column, value, style)

    def set_h_pagebreaks(self, breaks: list[int]) -> None:
        self.pages_down = len(breaks) + 1
        super().set_h_pagebreaks(breaks)

    def set_v_pagebreaks(self, breaks: list[int]) -> None:
        self.pages_across = len(breaks) + 1
        super().set_v_pagebreaks(breaks)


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

    def add_unprinted(self, sheets: Iterable[Sheet]) -> None:
        """A hidden sheet is left out when the workbook is printed."""
        for sheet in sheets:
            self.add([sheet])
            worksheet = self.workbook.get_worksheet_by_name(sheet.name)
            worksheet.hide()
            worksheet.print_area_range = ""  # with one, LibreOffice would print it all the same

    @property
    def pages(self) -> dict[str, int]:
        return {each.name: each.pages_down * each.pages_across for each in self.workbook.worksheets()}

    @property
    def cells(self) -> dict[str, Cells]:
        return {worksheet.name: worksheet.written for worksheet in self.workbook.worksheets()}

    def close(self) -> bytes:
        self.workbook.close()
        return self._buffer.getvalue()
