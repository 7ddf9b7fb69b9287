"""What a reader of the printed pages needs."""

import io
import re
import zipfile
from itertools import product

import openpyxl
import pandas as pd

from tests.support.books import Draft
from xlpension.export.binder import Binder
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


def test_unused_inputs_are_carried_and_not_printed_and_used_ones_are_printed_whole(export, reproduce, tmp_path):
    draft = Draft("own-plan", [], paths=20, years=10)
    draft.sheets["Termination"][3:] = []
    header = [str(cell).lower() for cell in draft.sheets["Termination"][2]]
    for age, service in product(range(20, 60), range(5)):
        draft.sheets["Termination"].append([{"age": age, "service": service, "rate": 0.03}.get(key) for key in header])
    exported = export(draft.save(tmp_path / "plan.xlsx"), tmp_path / "export.xlsx")
    book = openpyxl.load_workbook(exported)
    sheet = book["Assumptions"]
    hidden = {row[4].value: sheet.row_dimensions[row[0].row].hidden for row in sheet.iter_rows(min_row=4)}
    assert hidden["ftk_threshold"] and hidden["nl_recovery_years"] and hidden["low_default_risk_rate"]
    assert not (hidden["discount_rate"] or hidden["amortization_years"] or hidden["risk_years"])
    assert book["VAR"].sheet_state == "hidden" and "VAR" not in [row[2] for row in book["Contents"].values]
    assert (
        book["Termination"].print_area.endswith(f"${book['Termination'].max_row}") and book["Termination"].max_row > 200
    )
    assert reproduce(exported)[0] == 0


def test_a_wide_table_goes_on_over_further_pages_at_a_legible_size():
    frame = pd.DataFrame(1.5, index=range(100), columns=list(map(str, range(90))))
    binder = Binder()
    binder.add([Sheet("Wide", "Wide", "", [Table("", frame, [Column(key, key) for key in frame])])])
    pages, sheet = binder.pages["Wide"], openpyxl.load_workbook(io.BytesIO(binder.close()))["Wide"]
    assert sheet.print_area.endswith("$CL$102") and sheet.page_setup.scale == 70 and sheet.print_title_cols == "$A:$A"
    assert pages == (len(sheet.col_breaks.brk) + 1) * (len(sheet.row_breaks.brk) + 1) >= 8
