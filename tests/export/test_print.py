"""What a reader of the printed pages needs."""

import io
import re
import zipfile

import openpyxl
import pandas as pd

from tests.support.books import Draft
from xlpension.export.carried_inputs import input_sheets
from xlpension.report.exhibits import Chart, Column, Series, Sheet, Table
from xlpension.report.results import render_workbook

A4_LANDSCAPE = (297 / 25.4 - 0.9) * 96  # pixels between the margins


def test_a_long_last_table_repeats_its_header_and_no_chart_with_it():
    def table(title, rows):
        frame = pd.DataFrame({"year": range(rows), "value": 1.5})
        return Table(title, frame, [Column("year", f"{title} year"), Column("value", "Value")])

    long = table("Long", 90)
    chart = Chart("line", "Values", long, "year", [Series("value", "Value")], "Year", "Value")
    content = render_workbook([Sheet("Both", "Both", "", [table("Short", 3), long], [chart])], "")
    sheet = openpyxl.load_workbook(io.BytesIO(content))["Both"]
    header = next(cell.row for cell in sheet["A"] if cell.value == "Long year")
    assert sheet.print_title_rows == f"${header}:${header}"
    drawing = zipfile.ZipFile(io.BytesIO(content)).read("xl/drawings/drawing1.xml").decode()
    assert int(re.search(r"<xdr:row>(\d+)", drawing)[1]) + 1 > header


def test_the_assumptions_print_at_eight_points_or_more():
    assumptions, *_ = input_sheets(Draft("own-plan").inputs(paths=20), [], None)
    sheet = openpyxl.load_workbook(io.BytesIO(render_workbook([assumptions], "")))["Assumptions"]
    pixels = sum(7 * column.width * (column.max - column.min + 1) for column in sheet.column_dimensions.values())
    assert sheet["A4"].font.size * A4_LANDSCAPE / pixels >= 8
