"""The small result that Self-test copies into a scratch workbook."""

import pandas as pd

from xlpension.framework.fans import fan_chart
from xlpension.jobs.snapshot import write_snapshot
from xlpension.measures.percentiles import PERCENTILES
from xlpension.report.exhibits import PERCENT_1, WHOLE, Column, Sheet, Table
from xlpension.report.results import render_workbook

SAMPLE_SHEET = "Sample result"


def sample_results(rows: int) -> bytes:
    levels = {f"p{level}": [1 + year * (level - 50) / 1000 for year in range(rows)] for level in PERCENTILES}
    columns = [Column("year", "Year", WHOLE), *(Column(key, key, PERCENT_1) for key in levels)]
    table = Table("", pd.DataFrame({"year": range(rows), **levels}), columns)
    sheet = Sheet(SAMPLE_SHEET, SAMPLE_SHEET, "Invented figures.", [table], [fan_chart("Sample", table, "Ratio")])
    return render_workbook([sheet], "Self-test", lambda workbook: write_snapshot(workbook, {}))
