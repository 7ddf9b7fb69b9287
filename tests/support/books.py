"""Workbooks to test with, held as grids so that a test can change any cell."""

from dataclasses import replace

import openpyxl
import pytest

from xlpension import InputError, catalog
from xlpension.base.execution import Execution
from xlpension.catalog.running import read_book, run_book
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.cells import Book
from xlpension.inputs.workbook_file import workbook_from_bytes


class Draft:
    """A shipped workbook's cells. `reforms`, `tables` and values replace those of its content."""

    def __init__(self, name="us-state-plan", reforms=None, tables=(), folder=None, **values):
        content = catalog.workbook(name)
        content = replace(
            content,
            values={**content.values, **values},
            reforms=content.reforms if reforms is None else reforms,
            tables={**content.tables, **dict(tables)},
        )
        book = workbook_from_bytes(assumptions_workbook(content), name)
        self.sheets = {sheet: [list(row) for row in book.sheet(sheet).rows] for sheet in book.sheet_names}
        self.folder = folder

    def row(self, key, sheet="Assumptions"):
        """The row, counted from 1, that has a cell equal to `key`."""
        cells = slice(3, 4) if sheet == "Assumptions" else slice(None)  # "years" is also a unit
        return next(number for number, row in enumerate(self.sheets[sheet], start=1) if key in row[cells])

    def put(self, sheet, address, value):
        row, column = openpyxl.utils.coordinate_to_tuple(address)
        rows = self.sheets[sheet]
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [None] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = value
        return f"{sheet}!{address}"

    def set(self, key, value):
        """Type into an assumption's cell, and return the cell's address."""
        return self.put("Assumptions", f"B{self.row(key)}", value)

    def book(self):
        return Book.of(self.sheets, folder=self.folder)

    def inputs(self, **overrides):
        return read_book(self.book(), overrides)

    def run(self, threads=1, **overrides):
        return run_book(self.book(), overrides, Execution(threads))

    def problems(self, **overrides):
        """The message for each faulty cell."""
        with pytest.raises(InputError) as caught:
            self.inputs(**overrides)
        return {str(problem.location): f"{problem.cause} {problem.remedy}" for problem in caught.value.problems}

    def save(self, path):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in self.sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(path)
        return path


def figures_differ(first, second):
    """Whether any result differs, leaving aside the tables that only repeat the inputs."""
    names = (first.tables.keys() | second.tables.keys()) - {"inputs", "checks"}
    return any(name not in first.tables or not first.tables[name].equals(second.tables.get(name)) for name in names)
