"""The buttons that run a command of the command line as a job, and open the file that it writes."""

import pytest

from tests.support.books import Draft
from xlpension.addin.command_buttons import BUTTONS, CommandButton, Question, command_request
from xlpension.addin.ribbon import GROUPS

NO = 7  # vbNo


@pytest.fixture
def check(excel, monkeypatch):
    """In the place of Roll forward: a command that every workbook allows."""
    questions = (BUTTONS["roll"].questions[0], Question("text", "Setting:", "--set"))
    monkeypatch.setitem(BUTTONS, "roll", CommandButton("run", questions, "Figures"))

    def press(*answers):
        excel.app.interpreter.answers += answers
        excel.press("Roll forward")
        excel.wait()

    return press


def test_every_button_has_its_command():
    buttons = [button for group in GROUPS.values() for button in group if button.macro == "PenOnCommand"]
    assert {tag for button in buttons for tag, _ in button.choices or [(button.tag, "")]} == set(BUTTONS)


def test_answers_become_arguments(home):
    arguments = command_request(BUTTONS["age and service"], ["plan.xlsx", "45", "12,5"]).arguments
    assert arguments[:4] == ["sample-life", "plan.xlsx", "--age=45", "--service=12.5"]
    assert command_request(BUTTONS["roll"], ["plan.xlsx", "next"]).arguments == ["roll", "plan.xlsx", "--out=next.xlsx"]
    with pytest.raises(ValueError, match="Age: 'old' is not a number"):
        command_request(BUTTONS["age and service"], ["plan.xlsx", "old", "1"])


def test_a_command_that_fails_or_is_declined_opens_nothing(excel, check, tmp_path):
    book = excel.app.open_workbook(Draft(paths=20, years=2, reforms=[]).save(tmp_path / "plan.xlsx"))
    check("years=none at all")
    assert "1 problem in the input" in excel.messages[-1] and excel.app.workbook is book
    excel.set("seed", 3)
    check(NO)
    assert "Save the workbook now?" in excel.messages[-1] and len(excel.app.workbooks()) == 2


def test_a_workbook_without_a_file_is_run_from_a_copy(excel, check, tmp_path):
    book = excel.app.open_workbook(Draft(paths=20, years=2, reforms=[]).save(tmp_path / "plan.xlsx"))
    book.path = "https://cloud.example/plans"
    excel.set("seed", 3)
    check("paths=30")
    assert "Wrote" in excel.messages[-1] and excel.app.workbook is not book
    stamp = {row[0]: row[1] for row in excel.app.sheet("Run stamp").rows()}
    assert (stamp["Seed"], stamp["Paths"]) == ("3", "30")
