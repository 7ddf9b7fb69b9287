"""The shipped VBA in LibreOffice: a second interpreter, with real sheets, timer and workers. No Excel takes part.

Three modules are replaced by those in libreoffice/. EDITS has every other change, each for a gap of LibreOffice's.
"""

import json
import subprocess
import sys
import uuid
import zipfile
from pathlib import Path

import openpyxl
import psutil
import pytest
from pyopenvba import ExcelFile

from tests.support.books import Draft
from tests.support.outside import ROOT, program
from xlpension.addin.builder import vba_modules
from xlpension.jobs.snapshot import OUT_OF_DATE, SNAPSHOT_SHEET

HERE = Path(__file__).with_name("libreoffice")
SYSTEM_PYTHON = "/usr/bin/python3"
EDITS = {
    ".Value2": ".Value",
    "book.Date1904": "False",
    "sheet.FilterMode": "False",
    "Private mBook As Workbook": "Global mBook As Workbook",  # it drops private objects when a macro ends
    'MsgBox message, icon, "xlpension"': 'ToEngine "say", Array(message)',
    "Set CurrentBook = ActiveWorkbook": 'Set CurrentBook = Workbooks("plan.xlsx")',  # none is in front
    "Private Sub Press(": "Public Sub Press(",  # there is no ribbon
}


def for_libreoffice(addin, path):
    """It opens no .xlam, so this is an .xlsm."""
    modules = vba_modules()
    for old, new in EDITS.items():
        assert any(old in source for source in modules.values()), old
        modules = {name: source.replace(old, new) for name, source in modules.items()}
    modules |= {file.stem: file.read_text() for file in HERE.glob("Pen*")}
    draft = path.with_suffix(".xlam")
    draft.write_bytes(addin.read_bytes())
    with ExcelFile(draft) as book:
        for name, source in modules.items():
            book.set_module(name, source.replace("\n", "\r\n"))
        book.save()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"ms-excel.addin.macro", b"ms-excel.sheet.macro"))
    return path


@pytest.fixture
def pipe(tmp_path):
    if not Path(SYSTEM_PYTHON).exists() or subprocess.run([SYSTEM_PYTHON, "-c", "import uno"]).returncode:
        pytest.skip("needs the package python3-uno")
    name, profile = uuid.uuid4().hex, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    office = psutil.Popen([program("soffice"), profile, "--headless", "--norestore", f"--accept=pipe,name={name};urp;"])
    yield name
    for process in [*office.children(recursive=True), office]:
        process.kill()
    office.wait()


def filled(rows):
    return {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row) if cell not in (None, "")}


def assert_holds(seen, results, path):
    assert seen["automatic"] and not [name for name in seen["sheets"] if name.startswith("Pen") and "_" in name]
    for sheet in openpyxl.load_workbook(results.save(path)):
        if sheet.title not in ("Run stamp", "Inputs used"):  # the time differs, and the workbook's name
            assert filled(seen["sheets"][sheet.title]) == filled(sheet.values), sheet.title


def test_run_second_run_cancel_and_bad_input(addin, pipe, home, tmp_path):
    draft = Draft(paths=50, years=4, reforms=[])
    files = for_libreoffice(addin, tmp_path / "xlpension.xlsm"), draft.save(tmp_path / "plan.xlsx")
    user = [SYSTEM_PYTHON, HERE / "user.py", pipe, *files, sys.executable]
    seen = json.loads(subprocess.run(user, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)

    assert seen["first"]["messages"] == [] and seen["polls"] > 0
    assert_holds(seen["first"], draft.run(), tmp_path / "first.xlsx")
    assert seen["edited"] == "Funding ratio" + OUT_OF_DATE

    # LibreOffice cannot move a chart, so this is also a real failure of the finishing, which may only warn.
    second, (message,) = seen["second"]["sheets"], seen["second"]["messages"]
    assert message.startswith("All the figures have arrived") and "charts on" in message
    draft.set("years", 2)
    draft.set("seed", 2)
    assert_holds(seen["second"], draft.run(), tmp_path / "second.xlsx")
    assert second.keys() == seen["first"]["sheets"].keys() | {"Mine"}
    assert second["Mine"][0][0] == second["Funding ratio"][5][4] != seen["first"]["sheets"]["Funding ratio"][5][4]

    for outcome, words in (("cancelled", "The run was cancelled"), ("bad", seen["cell"])):
        (message,) = seen[outcome]["messages"]
        assert words in message and "Earlier results are as they were" in message
        for name in second.keys() - {"Assumptions", SNAPSHOT_SHEET}:
            assert seen[outcome]["sheets"][name][1:] == second[name][1:]
