"""Every kind of file that xlpension writes is valid. test_command_buttons.py has the files of the other commands."""

import zipfile

import openpyxl
import pytest

from tests.support.books import Draft
from tests.support.open_xml import faults, is_allowed
from tests.support.outside import ROOT
from xlpension import catalog
from xlpension.catalog.running import study_named
from xlpension.jobs.snapshot import write_snapshot
from xlpension.shipped import LABELS


def test_planted_faults_are_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "History"
    book.save(tmp_path / "sound.xlsx")
    with zipfile.ZipFile(tmp_path / "sound.xlsx") as sound, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
        for name in sound.namelist():
            bad.writestr(name, sound.read(name).replace(b"<sheetData", b"<unknown/><sheetData"))
    found = "\n".join(faults(tmp_path / "bad.xlsx"))
    assert "[schema]" in found and "no sheet History" in found


def test_the_addin(addin):
    assert faults(addin) == []


@pytest.mark.parametrize("name", LABELS)
def test_shipped_workbooks(name):
    assert faults(ROOT / "workbooks" / f"{name}.xlsx") == []


@pytest.mark.parametrize("name", ["own-plan", "policy-search", "db-vs-dc", "dutch-transition"])
def test_results(name, tmp_path):
    """One writer lays out all results. These have every kind of chart, and the add-in's copy of the inputs."""
    draft = Draft(name, paths=40, years=3) if name == "own-plan" else Draft(name, paths=40)
    path = tmp_path / "results.xlsx"
    path.write_bytes(draft.run().workbook_bytes(lambda workbook: write_snapshot(workbook, {"Rates": [[0.1, "a"]]})))
    assert faults(path) == []
    # The add-in copies each sheet by itself, which would turn a reference to another into a link to this file.
    for sheet in openpyxl.load_workbook(path):
        plotted = [series.val or series.yVal for chart in sheet._charts for series in chart.series]
        assert {cells.numRef.f.rpartition("!")[0].strip("'") for cells in plotted} <= {sheet.title}


@pytest.mark.parametrize(("name", "supervisor"), [("own-plan", "us"), ("dutch-fund", "nl")])
def test_exports(name, supervisor, export, tmp_path):
    workbook = Draft(name, reforms=[], paths=40).save(tmp_path / "plan.xlsx")
    assert faults(export(workbook, tmp_path / "export.xlsx", supervisor)) == []


def test_no_study_wants_a_sheet_that_excel_forbids():
    assert all(is_allowed(spec.sheet) for name in catalog.STUDIES for spec in study_named(name).schema.tables)


def test_a_sheet_is_still_read_under_its_former_name():
    draft = Draft()
    draft.sheets["History"] = draft.sheets.pop("Market history")
    assert draft.put("History", "B4", "high") in draft.problems()
