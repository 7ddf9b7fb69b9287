"""The invented files that Self-test works on."""

import io
from dataclasses import replace

import pandas as pd
import xlsxwriter

from xlpension import catalog
from xlpension.catalog.running import read_book
from xlpension.framework.fans import fan_chart
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.jobs.snapshot import write_snapshot
from xlpension.measures.percentiles import PERCENTILES
from xlpension.report.cell_writer import WORKBOOK_OPTIONS
from xlpension.report.exhibits import PERCENT_1, WHOLE, Column, Sheet, Table
from xlpension.report.results import render_workbook

SAMPLE_SHEET = "Sample result"


def sample_results(rows: int) -> bytes:
    levels = {f"p{level}": [1 + year * (level - 50) / 1000 for year in range(rows)] for level in PERCENTILES}
    columns = [Column("year", "Year", WHOLE), *(Column(key, key, PERCENT_1) for key in levels)]
    table = Table("", pd.DataFrame({"year": range(rows), **levels}), columns)
    sheet = Sheet(SAMPLE_SHEET, SAMPLE_SHEET, "Invented figures.", [table], [fan_chart("Sample", table, "Ratio")])
    return render_workbook([sheet], "Self-test", lambda workbook: write_snapshot(workbook, {}))


def formulas_workbook() -> bytes:
    """Its formulas are saved without values, so that only one which Excel has bound and calculated can pass."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, WORKBOOK_OPTIONS) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", [70, 65, "old"])
        sheet.write_number("A4", 0.12345678, workbook.add_format({"num_format": "$0.00"}))
        sheet.write_formula("B1", "=PEN_ANNUITY(818,A2,0.08)")
        sheet.write_dynamic_array_formula("C1:C2", "=PEN_ANNUITY(818,A1:A2,0.08)")
        sheet.write_formula("D1", "=PEN_PRESENT_VALUE(A4,0)")
        sheet.write_formula("E1", "=PEN_ANNUITY(818,A3,0.08)")
    return buffer.getvalue()


def plan_workbook() -> tuple[bytes, str]:
    """With the cell of its horizon."""
    shipped = catalog.workbook("us-state-plan")
    content = assumptions_workbook(replace(shipped, values={**shipped.values, "paths": 50, "years": 3}, reforms=[]))
    return content, read_book(workbook_from_bytes(content, "self-test"), {}).base.where("years").cell
