"""Small finished jobs, delivered by the shipped VBA while Excel refuses one call or another."""

import io
from collections import Counter
from dataclasses import replace

import pytest
import xlsxwriter
from pyopenvba.apps.excel import Worksheet
from pyopenvba.interpreter._values import EMPTY, error

from tests.addin.excel import charts_of
from xlpension.addin import commands
from xlpension.jobs.folder import DONE, JobFolder, Request, Status
from xlpension.jobs.snapshot import OUT_OF_DATE, SNAPSHOT_SHEET, write_snapshot

OLD, NEW = {"Summary": [1, 2, 3], "Dropped": [4]}, {"Summary": [5, 6], "Added": [7]}


def finished_job(figures, rate=0.05):
    """Each sheet has a title and a column of figures. The first has a chart of them, a filter, a link and pages."""
    inputs, buffer, job = {"Rates": [[rate]]}, io.BytesIO(), JobFolder.create()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        for name, column in figures.items():
            workbook.add_worksheet(name).write_column("A1", [name, *column])
        first, last = workbook.worksheets()[0], len(figures["Summary"])
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": ["Summary", 1, 0, last, 0]})
        first.insert_chart("C3", chart)
        first.write_url("B1", f"internal:{list(figures)[-1]}!A1", None, "more")
        first.autofilter(0, 0, last, 0)
        first.print_area(0, 0, last, 1)
        first.repeat_rows(0)
        first.set_h_pagebreaks([last])
        first.set_footer(f"&L&8R&&D {figures['Summary'][0]}&R&P")
        write_snapshot(workbook, inputs)
    job.results.write_bytes(buffer.getvalue())
    job.write_request(Request("run", "", "Book2", "", False, inputs))
    job.write_status(Status(DONE, titles={name: name for name in figures}))
    return job.path.name


def follow(excel, job, book):
    excel.app.interpreter.run("PenFollow", [job, "run", book])


def deliver(excel, job, book):
    follow(excel, job, book)
    excel.wait()


def figures(excel, book):
    sheets = (sheet.name for sheet in book.sheets_ if sheet.name not in ("Rates", SNAPSHOT_SHEET))
    found = {name: [row[0] for row in excel.app.sheet(name, workbook=book).rows()[1:] if row[0]] for name in sheets}
    return {name: column for name, column in found.items() if column}


def summary(book):
    return next(sheet for sheet in book.sheets_ if sheet.name == "Summary")


@pytest.fixture
def book(excel):
    book = excel.app.add_workbook()
    excel.vba('ActiveSheet.Name = "Rates": Range("A1").Value = 0.05: Range("AZ1").Formula = "=1"')
    deliver(excel, finished_job(OLD), book)
    excel.vba('Worksheets("Rates").Range("AZ1").Formula = "=Summary!A2"')
    assert figures(excel, book) == OLD and not excel.messages
    return book


class OneCall:
    """Refuses the call with this number, and lists all."""

    def __init__(self, number=None):
        self.number, self.calls = number, []

    def __contains__(self, name):
        self.calls.append(name)
        return len(self.calls) - 1 == self.number


class CallsFrom:
    """Refuses one member, from one of its calls on."""

    def __init__(self, name, passes):
        self.name, self.passes = name, passes

    def __contains__(self, name):
        self.passes -= name == self.name
        return name == self.name and self.passes < 0


def settings(excel):
    names = ("Calculation", "EnableEvents", "DisplayAlerts", "ScreenUpdating")
    return [excel.app.evaluate(f"Application.{name}") for name in names], dict(excel.settings)


def test_whichever_call_fails_the_figures_are_all_old_or_all_new(excel, book):
    """Navigation, such as Worksheets(...), fails as the call that follows it would, so it is not tried by itself."""
    old_job, new_job, usual, outcomes = finished_job(OLD), finished_job(NEW), settings(excel), Counter()

    def attempt(refused):
        follow(excel, new_job, book)
        excel.refused = refused
        excel.tick()
        excel.refused = set()
        found = figures(excel, book)
        assert found in (OLD, NEW) and settings(excel) == usual
        assert excel.app.sheet("Rates", workbook=book).value("AZ1") == found["Summary"][0]
        assert excel.app.sheet("Summary", workbook=book).value("A1") == "Summary"
        plotted = [
            chart.series[0].cells for chart in charts_of(summary(book)) if chart.series[0].sheet is summary(book)
        ]
        warned = "do not rely on: charts on Summary" in "".join(excel.messages)
        assert plotted == [f"$A$2:$A${len(found['Summary']) + 1}"] or (warned and found == NEW)
        if found == OLD:  # the job is kept: by its timer, or for the next button
            assert excel.timers or "offers them again" in excel.messages[-1]
        outcomes[found == NEW] += 1
        excel.app.run("PenLeaveJob")
        excel.app.dialogs.clear()
        for other in [each for each in excel.app.application.workbooks_.vba_items() if each not in (book, excel.addin)]:
            other.Close(False)
        book.Activate()
        if found == NEW:
            excel.vba('Application.DisplayAlerts = False: Worksheets("Added").Delete: Application.DisplayAlerts = True')
            deliver(excel, old_job, book)
            assert figures(excel, book) == OLD

    attempt(OneCall())
    attempt(sound := OneCall())
    passing = ("Worksheets", "Sheets", "Item", "Count", "Range", "Cells", "UsedRange", "EntireRow", "Application")
    for number, name in enumerate(sound.calls):
        if name not in passing:
            attempt(OneCall(number))
    assert min(outcomes[True], outcomes[False]) > 30, outcomes


@pytest.mark.parametrize("member", ["Clear", "Formula", "Copy", "Add", "Open"])
def test_a_call_that_always_fails_costs_neither_the_old_figures_nor_the_run(excel, book, member):
    excel.refused = {member}
    deliver(excel, finished_job(NEW), book)
    assert figures(excel, book) == OLD and "Earlier results are as they were" in excel.messages[-1]
    excel.refused = set()
    excel.press("Run")  # the default answer is Yes
    assert "Try again now?" in excel.messages[-1] and figures(excel, book) == NEW and not excel.timers


def test_if_the_old_figures_cannot_be_put_back_every_title_says_so(excel, book):
    excel.refused = CallsFrom("Copy", 7)  # three sheets are brought in, three set aside, and one is overwritten
    deliver(excel, finished_job(NEW), book)
    assert "may now mix two runs" in excel.messages[-1]
    assert excel.app.sheet("Summary", workbook=book).value("A1").startswith("DO NOT USE")
    assert figures(excel, book)["PenKept_0"] == OLD["Summary"]


def test_a_copy_that_silently_does_nothing_is_noticed(excel, book, monkeypatch):
    copies_nothing = replace(Worksheet._vba_members["copy"], getter=lambda *_: EMPTY)
    monkeypatch.setitem(Worksheet._vba_members, "copy", copies_nothing)
    deliver(excel, finished_job(NEW), book)
    assert figures(excel, book) == OLD and excel.app.workbook.name in excel.messages[-1]
    assert figures(excel, excel.app.workbook) == NEW and set(map(int, excel.cancel_keys)) == {0}  # xlDisabled


def test_a_chart_that_cannot_be_moved_only_warns(excel, book):
    excel.refused = {"Location"}
    deliver(excel, finished_job(NEW), book)
    assert figures(excel, book) == NEW and not charts_of(summary(book))
    assert "All the figures have arrived" in excel.messages[-1] and "charts on Summary" in excel.messages[-1]


def test_pages_follow_without_needless_calls_to_the_printer(excel, book):
    deliver(excel, finished_job(OLD), book)
    assert excel.printer_calls == 0
    deliver(excel, finished_job(NEW), book)
    page = summary(book).stand_in_page
    assert [page.properties[key] for key in ("leftfooter", "printarea", "printtitlerows")] == [
        "&8R&&D 5",
        "$A$1:$B$3",
        "$1:$1",
    ]
    assert page.breaks == [3] and excel.printer_calls == 1
    assert excel.app.evaluate('Worksheets("Summary").AutoFilter.Range.Address') == "$A$1:$A$3"


def test_a_sheet_of_the_users_is_never_overwritten_and_links_follow(excel, book):
    excel.vba('Worksheets.Add.Name = "added"', 'Range("A1:A2").Value = 99')
    deliver(excel, finished_job(NEW), book)
    assert figures(excel, book) == {"added": [99], "Summary": [5, 6], "Added (run)": [7]} and not excel.messages
    assert excel.app.evaluate('Worksheets("Summary").Hyperlinks(1).SubAddress') == "'Added (run)'!A1"

    excel.vba('Worksheets("Summary").Protect')
    deliver(excel, finished_job(OLD), book)
    assert "Summary is protected" in excel.messages[-1] and figures(excel, book)["Summary"] == [5, 6]
    excel.press("Cancel")
    excel.press("Cancel")
    assert excel.messages[-2:] == ["The run was cancelled.", "Nothing is running."]


def test_a_kept_sheet_stays_out_of_date(excel, book):
    excel.vba('Worksheets("Summary").Name = "Kept"', 'Worksheets("Rates").Range("A1").Value = 0.06')
    deliver(excel, finished_job(NEW, rate=0.06), book)
    assert [excel.app.sheet(name).value("A1") for name in ("Kept", "Summary")] == ["Summary" + OUT_OF_DATE, "Summary"]


def test_protected_view_loses_no_run(excel, book):
    excel.refused = {"OnTime", "StatusBar", "EnableCancelKey", "ActiveWorkbook"}
    follow(excel, finished_job(NEW), book)
    excel.app.run("PenPoll")
    assert not excel.timers and not excel.messages and figures(excel, book) == OLD
    excel.refused = set()
    excel.app.run("PenWake")  # as the event WindowActivate does
    excel.wait()
    assert figures(excel, book) == NEW and not excel.messages


def test_a_button_takes_up_a_job_whose_timer_was_refused(excel, book):
    excel.refused = {"OnTime"}
    follow(excel, finished_job(NEW), book)
    excel.press("Help")
    assert figures(excel, book) == NEW


def test_a_macro_that_ends_without_a_word_leaves_the_run_on_offer(excel, book, monkeypatch):
    """As a held Shift key is reported to do in Workbooks.Open."""

    def end(*_):
        assert not excel.app.application.ScreenUpdating()
        raise KeyboardInterrupt

    members = type(excel.app.application.workbooks_)._vba_members
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setitem(members, "open", replace(members["open"], getter=end))
        deliver(excel, finished_job(NEW), book)
    assert int(excel.app.evaluate("Application.Calculation")) == -4105  # xlCalculationAutomatic
    excel.press("Help")
    assert figures(excel, book) == NEW


def test_an_engine_that_does_not_answer_loses_no_run(excel, book):
    def unreachable(*_):
        raise error(1000, "The RPC server is unavailable")

    excel.server.answer, usual = unreachable, excel.server.answer
    deliver(excel, finished_job(NEW), book)
    assert len(excel.messages) == 1 and "The run is kept" in excel.messages[0]
    excel.server.answer = usual
    excel.press("Restart")
    excel.wait()
    assert figures(excel, book) == NEW


def test_a_reset_of_vba_loses_no_run(excel):
    excel.press("US state plan")
    excel.press("Check inputs")
    timer = excel.timers[0]
    excel.app.run("PenLeaveJob")  # a reset empties the variables, and leaves the timer
    excel.timers.append(timer)
    excel.wait()
    assert excel.messages == ["The inputs have no problems."] and not commands._jobs
    assert excel.app.evaluate("Application.StatusBar") is False


def test_results_open_by_themselves_if_the_workbook_was_closed(excel, book, monkeypatch):
    def get(workbook, *arguments):
        """Excel raises an automation error for a closed workbook, where the interpreter goes on answering."""
        if workbook is book:
            raise error(1004, "Automation error")
        return usual(workbook, *arguments)

    follow(excel, finished_job(NEW), book)
    book.Close(False)
    usual = type(book).vba_get
    monkeypatch.setattr(type(book), "vba_get", get)
    excel.wait()
    assert "The workbook was closed" in excel.messages[-1] and figures(excel, excel.app.workbook) == NEW
