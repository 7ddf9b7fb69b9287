"""The built add-in: static checks, worksheet functions and the supporting buttons."""

import datetime
import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from oletools.olevba import VBA_Parser
from pyopenvba import ExcelFile
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._values import VBAErrorValue

from tests.addin.excel import Bag
from tests.support.outside import ROOT
from xlpension import functions
from xlpension.addin import commands
from xlpension.addin.builder import addin_bytes, vba_modules
from xlpension.addin.installation import XLWINGS_VERSION
from xlpension.functions.registry import FUNCTIONS
from xlpension.shipped import LABELS

EXCEL_TYPES = ("Application", "Workbooks", "Workbook", "Sheets", "Worksheet", "Range", "Areas", "Names", "Name")
EXCEL_TYPES += ("ChartObjects", "ChartObject", "Chart", "Series", "PageSetup", "HPageBreaks", "HPageBreak")
EXCEL_TYPES += ("Hyperlink", "WorksheetFunction", "ChartFormat")


def test_three_readers_accept_it(addin):
    analysed = subprocess.run([sys.executable, "-m", "pyvbaanalysis", str(addin)], capture_output=True, text=True)
    assert analysed.returncode == 0 and "no diagnostics" in analysed.stdout, analysed.stdout
    with ExcelFile(addin) as book:
        assert book.validate() == []
    extracted = {name[:-4]: code.replace("\r\n", "\n") for _, _, name, code in VBA_Parser(str(addin)).extract_macros()}
    assert all(source in extracted[name] for name, source in vba_modules().items())
    assert addin.read_bytes() == addin_bytes()


def test_what_the_analyser_misses():
    modules = vba_modules()
    assert [name for name, source in modules.items() if " Declare " in source] == ["PenNative"]
    assert all(f"xlwings{bits}-{XLWINGS_VERSION}.dll" in modules["PenNative"] for bits in (32, 64))
    for file in ("pyproject.toml", "installer/requirements.txt"):
        assert f"xlwings=={XLWINGS_VERSION}" in (ROOT / file).read_text()
    source = "\n".join(modules.values())
    assert max(map(len, source.splitlines())) <= 1023
    assert not re.search(r" _\n", source)
    procedures = re.findall(r"^Public (?:Sub|Function) (\w+)", source, re.MULTILINE)
    assert len({name.lower() for name in [*procedures, *modules]}) == len(procedures) + len(modules)
    assert not any(re.fullmatch(r"[A-Z]{1,3}\d+|R\d*C\d*", name, re.IGNORECASE) for name in procedures)
    members = set(re.findall(r"\.([A-Za-z]\w*)", re.sub(r"\"[^\"\n]*\"|'.*", "", source)))
    unknown = {name for name in members if not any(member_exists(kind, name, "excel") for kind in EXCEL_TYPES)}
    assert unknown <= {"CallUDF", "Tag", "Remove"} | {"Description", "LastDllError", "Number", "Raise"}


def test_ribbon(addin):
    with zipfile.ZipFile(addin) as archive:
        controls = list(ElementTree.fromstring(archive.read("customUI/customUI.xml")).iter())
        relationships = ElementTree.fromstring(archive.read("_rels/.rels"))
    # The pair that [MS-CUSTOMUI] gives for a Ribbon Extensibility part.
    office, kinds = "http://schemas.microsoft.com/office/2006", {r.get("Target"): r.get("Type") for r in relationships}
    assert controls[0].tag == f"{{{office}/01/customui}}customUI"
    assert kinds["customUI/customUI.xml"] == f"{office}/relationships/ui/extensibility"
    ids = [control.get("id") for control in controls if control.get("id")]
    assert len(set(ids)) == len(ids)
    for macro in {control.get("onAction") for control in controls} - {None}:
        assert f"Public Sub {macro}(control As IRibbonControl)" in vba_modules()["PenRibbon"]
    assert {control.get("tag") for control in controls if control.get("onAction") == "PenOnNew"} == set(LABELS)


def test_every_function_and_argument_has_help(excel):
    excel.app.run("Auto_Open")
    assert set(excel.described) == set(FUNCTIONS) == {f"PEN_{name.upper()}" for name in functions.__all__}
    for name, texts in excel.described.items():
        assert all(0 < len(text) <= 255 for text in texts)
        assert (
            len(texts)
            == re.search(rf"Function {name}\((.*)\)", vba_modules()["PenFunctions"])[1].count("As Variant") + 1
        )
    assert excel.server.starts == 0


def test_help_waits_for_a_workbook_and_never_stops_excel_from_starting(excel):
    excel.refused = {"MacroOptions", "OnTime"}
    excel.app.run("Auto_Open")
    excel.refused = {"MacroOptions"}
    excel.addin.Close(False)  # an add-in is never the active workbook
    excel.app.run("Auto_Open")
    excel.tick()
    excel.tick()
    excel.refused = set()
    excel.tick()
    assert set(excel.described) == set(FUNCTIONS) and not excel.timers and not excel.messages


def test_functions_take_ranges_spill_and_pass_errors_on(excel):
    excel.app.add_workbook()
    excel.vba(
        'Range("A1").Value = 65: Range("A2").Value = 64.9999999999: Range("A3").Value = 70',
        'Range("B1").Value = 0.0812345678: Range("B1").NumberFormat = "$0.00"',
        'Range("C1").Value = CVErr(xlErrNA): Range("C2").Value = "old": Range("C3").Value = 64.5',
        'Range("E1:E3").Value = PEN_ANNUITY(818, Range("A1:A3"), Range("B1"), , , , 12)',
    )
    expected = functions.annuity(818, [65, 65, 70], 0.0812345678, per_year=12)
    assert [excel.app.sheet(1).value(f"E{row}") for row in (1, 2, 3)] == pytest.approx(expected, rel=1e-15)
    for ages, number, reason in (
        ("C1:C3", 2042, "age holds an error value"),
        ("C2", 2015, "age is 'old'"),
        ("C3", 2015, "whole number"),
        ("D1", 2015, "age is blank"),
        ("B1:B2", 2015, "cell 2 of age is blank"),
    ):
        assert excel.app.evaluate(f'PEN_ANNUITY(818, Range("{ages}"), 0.08)') == VBAErrorValue(number)
        excel.press("Last error")
        assert excel.messages[-1].startswith("PEN_ANNUITY: ") and reason in excel.messages[-1]
    assert excel.app.evaluate('PEN_PRESENT_VALUE(Range("A:A"), 0)') == pytest.approx(200)
    assert excel.app.evaluate("PEN_PRESENT_VALUE(Array(1E+308, 1E+308), 0)") == VBAErrorValue(2036)


def test_a_failed_start_is_not_repeated_for_every_cell(excel):
    excel.app.freeze_clock(datetime.datetime(2030, 1, 1))
    excel.server.broken = True
    assert [excel.app.evaluate("PEN_ANNUITY(818, 65, 0.08)") for _ in range(5)] == [VBAErrorValue(2015)] * 5
    assert excel.server.starts == 1
    excel.server.broken = False
    excel.press("Restart")
    assert excel.app.evaluate("PEN_ANNUITY(818, 65, 0.08)") == pytest.approx(8.600773, abs=1e-6)


def test_an_engine_of_another_version_is_named(excel):
    excel.server.answer = lambda name, values: [0, "", "0.0.1"]
    excel.press("Help")
    assert "its engine 0.0.1" in excel.messages[0]


def test_repair_links_and_help(excel):
    excel.app.add_workbook()
    excel.links[:] = [r"C:\Users\Ann\XLSTART\XLPENSION.xlam", r"C:\data.xlsx"]
    excel.press("Repair links")
    assert excel.links == [excel.app.evaluate("ThisWorkbook.FullName"), r"C:\data.xlsx"]
    excel.links.clear()
    excel.press("Help")
    assert all(name in excel.followed[0].read_text() for name in (*FUNCTIONS, "Repair links"))


def test_formulas_are_entered_again_after_new_and_repair_links(excel):
    excel.press("Worksheet functions")
    shipped = openpyxl.load_workbook(ROOT / "workbooks" / "functions.xlsx")
    formulas = [getattr(c.value, "text", c.value) for sheet in shipped for r in sheet for c in r if c.data_type == "f"]
    assert (
        sorted(each.replace("=@", "=") for each in excel.entered) == sorted(formulas)
        and len(formulas) >= 82
        and not excel.messages
    )
    excel.press("Repair links")
    assert f"{len(formulas)} were entered again" in excel.messages[-1]
    assert int(excel.app.evaluate("Application.Calculation")) == -4105  # xlCalculationAutomatic

    excel.app.add_workbook()
    excel.vba('Range("A1:A2").FormulaArray = "=PEN_ANNUITY(818,B1:B2,0.08)"', 'Range("C1").Formula = "=PEN_BASIS(818)"')
    excel.refused = {"Formula2"}  # as in Excel 2019
    excel.press("Repair links")
    assert "2 were entered again" in excel.messages[-1] and excel.app.evaluate('Range("A2").HasArray')
    excel.vba('Range("A1:A2").ClearContents', "ActiveSheet.Protect")
    excel.press("Repair links")
    assert "Sheet1. Unprotect" in excel.messages[-1]


def test_help_is_tried_once_with_the_addin_as_a_workbook(excel):
    excel.help_needs_a_workbook = True
    book = excel.app.add_workbook()
    excel.app.run("Auto_Open")
    assert set(excel.described) == set(FUNCTIONS) and excel.settings["IsAddin"] and excel.app.workbook is book


def test_an_array_constant_is_one_row(excel):
    assert excel.app.evaluate("PEN_PRESENT_VALUE(105, Array(1, 0.05))") == pytest.approx(100)


def test_a_stray_format_sends_no_empty_cells(excel):
    excel.app.add_workbook()
    excel.vba(
        'Range("C9").Value = 1: Range("E2").Value = 2: Rows(9).Hidden = True', 'Range("AD1048576").NumberFormat = "0%"'
    )
    assert excel.app.evaluate("ActiveSheet.UsedRange.Rows.Count") > 1_000_000
    assert excel.app.evaluate("PenUsedCells(ActiveSheet).Address") == "$A$1:$E$9"


def test_last_error_forgets_a_cell_that_was_only_called_too_early(excel):
    excel.app.add_workbook()
    for cell, age in (("A1", '"old"'), ("A2", "Empty"), ("A3", "Empty"), ("A2", "65"), ("A3", "65")):
        excel.caller = excel.app.sheet(1).sheet.Range(cell)
        excel.app.evaluate(f"PEN_ANNUITY(818, {age}, 0.08)")
    excel.press("Last error")
    assert "age is 'old'" in excel.messages[-1]


def test_the_first_call_says_that_the_engine_is_starting(excel):
    shown, usual = [], excel.server.answer
    excel.server.answer = lambda *call: shown.append(excel.app.application.StatusBar()) or usual(*call)
    excel.press("Help")
    assert shown == ["xlpension: starting the engine", False]


def test_a_refusal_to_start_the_engine_is_put_down_to_a_policy(excel):
    """The words are those of the DLL's source."""
    blocked = excel.app.run("PenStartFailure", "Could not create Python process.\nError message: Access is denied.")
    assert "security policy" in blocked and "xlpension run" in blocked and "installer" not in blocked
    assert "installer again" in excel.app.run("PenStartFailure", "Python process exited before it was possible")


def test_a_failed_copy_of_the_search_sheets_leaves_nothing_open(excel):
    excel.press("US state plan")
    excel.refused = {"Copy"}
    excel.press("Add search sheets")
    assert "'Copy' failed" in excel.messages[-1] and len(excel.app.workbooks()) == 2


def test_show_lists_what_is_hidden_and_shows_it(excel):
    def menu():
        root = ElementTree.fromstring(excel.app.run("PenShowMenu"))
        return {item.get("label"): {each.get("label"): each.get("tag") for each in item} for item in root}

    def choose(tag):
        excel.app.interpreter.run("PenOnShow", [Bag(Tag=tag)])

    excel.app.open_workbook(path := ROOT / "workbooks" / "own-plan.xlsx")
    hidden = [sheet.title for sheet in openpyxl.load_workbook(path, read_only=True) if sheet.sheet_state == "hidden"]
    excel.vba('Worksheets.Add.Name = "Mine"')  # the interpreter opens every sheet visible
    excel.vba(*(f'Worksheets("{name}").Visible = xlSheetHidden' for name in ("Mine", *hidden)))
    offered = menu()
    assert list(offered["Sheets"]) == hidden
    for group in ("Sheets", "Sections of Assumptions", "Sections of Plans", "All columns of"):
        label, tag = next(iter(offered[group].items()))
        choose(tag)
        assert set(menu().get(group, ())) == set(offered[group]) - {label}
    choose("0 0")
    assert list(menu()) == ["Nothing is hidden"] and not excel.app.evaluate('Worksheets("Mine").Visible')
    assert not excel.messages and excel.server.starts == 0


def test_self_test_passes_and_writes_a_report(excel):
    excel.press("Self-test")
    excel.wait()
    assert excel.messages[-1].count("Passed") == 12, excel.messages[-1]
    assert len(excel.app.workbooks()) == 1 and not commands._jobs
    report = excel.followed[0].read_text(encoding="utf-8")
    assert all(words in report for words in ("Excel 16", "numba", "Passed: Second run"))


def test_self_test_reports_without_an_engine(excel):
    excel.server.broken = True
    excel.press("Self-test")
    excel.wait()
    assert "in the new workbook" in excel.messages[-1]
    assert ["FAILED: Engine: The engine did not start"] in excel.app.sheet(1).rows()


def test_only_the_server_loads_xlwings():
    """On Windows, importing it arranges to kill every Excel without a window when the process ends."""
    modules = "xlpension.jobs.worker, xlpension.jobs.actions, xlpension.cli.running, xlpension.cli.addin"
    script = (
        f"import sys, {modules}, xlpension.addin.builder as b; b.addin_bytes(); assert 'xlwings' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
