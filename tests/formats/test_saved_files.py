"""The files here stand for those that users have saved. They are never made again: mend the code instead."""

from pathlib import Path

import openpyxl
import pytest

from tests.support.formulas import recalculate
from xlpension.base.execution import Execution
from xlpension.base.version import FORMAT_VERSION
from xlpension.catalog.running import read_book, run_book
from xlpension.cli import main
from xlpension.inputs.cells import with_former_names
from xlpension.inputs.workbook_file import open_workbook

HERE = Path(__file__).parent
WORKBOOKS = [path for path in sorted(HERE.glob("*/*.xlsx")) if path.stem not in ("export", "functions")]
FIRST_ROW = 4  # below the title, the guide and the header


def name(path):
    return f"{path.parent.name}/{path.stem}"


def as_read(cell):
    return {"yes": True, "no": False}.get(cell, cell.date() if hasattr(cell, "date") else cell)


def test_every_format_has_its_files():
    assert {path.parent.name for path in WORKBOOKS} == {str(version + 1) for version in range(FORMAT_VERSION)}


@pytest.mark.parametrize("path", WORKBOOKS, ids=name)
def test_a_workbook_opens_whole_and_runs(path):
    inputs, saved = read_book(open_workbook(path), {}), openpyxl.load_workbook(path)
    keys = {alias: key for key, field in inputs.schema.fields.items() for alias in (key, *field.aliases)}
    for _, cell, _, key, _ in saved["Assumptions"].iter_rows(min_row=FIRST_ROW, max_col=5, values_only=True):
        if key not in (None, "study", "format_version"):
            assert inputs.base[keys[key]] in (cell, as_read(cell)), key

    header, _, *rows = saved["Plans"].iter_rows(min_row=FIRST_ROW - 1, values_only=True)
    reforms = {plan: {keys[row[1]] for row in rows if row[at] is not None} for at, plan in enumerate(header) if at > 1}
    reforms.pop(None, None)
    assert {plan.name: set(plan.changes) for plan in inputs.plans[1:]} == reforms

    tables = {name: spec for spec in inputs.schema.tables for name in with_former_names([spec.sheet])}
    for sheet in set(saved.sheetnames) - {"Assumptions", "Plans"}:
        rows = saved[sheet].iter_rows(min_row=FIRST_ROW, values_only=True)
        if tables[sheet].columns:
            filled = sum(any(cell is not None for cell in row) for row in rows)
            assert len(inputs.table(tables[sheet].key)) == filled, sheet

    assert len(run_book(open_workbook(path), {"paths": 20}, Execution(1)).tables["checks"])


@pytest.mark.parametrize("path", sorted(HERE.glob("*/export.xlsx")), ids=name)
def test_an_export_is_unedited_and_differs_only_by_named_corrections(path, capsys):
    status, said = main(["reproduce", str(path)]), capsys.readouterr().out
    assert "no cell has been changed" in said if status == 0 else "No cell of the export has been changed." in said
    assert (status == 1) == ("can account for the figures that differ" in said)


@pytest.mark.parametrize("path", sorted(HERE.glob("*/functions.xlsx")), ids=name)
def test_formulas_keep_their_values(path):
    assert recalculate(path)
