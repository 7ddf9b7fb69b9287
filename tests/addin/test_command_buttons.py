"""The buttons that run a command of the command line as a job, and open the file that it writes."""

import openpyxl
import pytest

from tests.support.books import Draft
from tests.support.open_xml import faults
from xlpension.addin.command_buttons import BUTTONS, command_request
from xlpension.addin.ribbon import GROUPS

NO = 7  # vbNo


@pytest.fixture
def book(excel, tmp_path):
    return excel.app.open_workbook(Draft("own-plan", reforms=[]).save(tmp_path / "Zoë's plan & co.xlsx"))


def press(excel, label, *answers):
    """Returns the file that was opened."""
    excel.app.interpreter.answers += answers
    excel.press(label)
    excel.wait()
    return excel.opened.pop() if excel.opened else None


def test_every_button_has_its_command():
    buttons = [button for group in GROUPS.values() for button in group if button.macro == "PenOnCommand"]
    assert {tag for button in buttons for tag, _ in button.choices or [(button.tag, "")]} == set(BUTTONS)


def test_answers_become_arguments(home):
    arguments = command_request(BUTTONS["age and service"], ["plan.xlsx", "45", "12,5"]).arguments
    assert arguments[:4] == ["sample-life", "plan.xlsx", "--age=45", "--service=12.5"]
    assert command_request(BUTTONS["roll"], ["plan.xlsx", "next"]).arguments == ["roll", "plan.xlsx", "--out=next.xlsx"]
    with pytest.raises(ValueError, match="Age: 'old' is not a number"):
        command_request(BUTTONS["age and service"], ["plan.xlsx", "old", "1"])


def test_roll_forward_and_explain_the_year(excel, book, tmp_path):
    assert press(excel, "Roll forward") is None and not excel.messages  # the dialog was cancelled
    excel.chosen_file = str(tmp_path / "next year")
    rolled = press(excel, "Roll forward")
    assert rolled == tmp_path / "next year.xlsx" and excel.app.workbook.name == rolled.name
    assert "2026-06-30: an estimate" in excel.messages[-1] or "messages.txt" in excel.messages[-1]

    assert press(excel, "Roll forward") is None and "already exists" in excel.messages[-1]
    excel.chosen_file = str(tmp_path / book.name)
    gains = press(excel, "Gains and losses")
    assert gains.name == "Gains and losses.xlsx" and faults(rolled) == faults(gains) == []


def test_a_sample_life_needs_a_saved_file_or_a_copy(excel, book):
    excel.set("discount_rate", 0.0612)
    assert press(excel, "Of a member", NO) is None and "Save the workbook now?" in excel.messages[-1]
    book.path = "https://cloud.example/plans"
    assert press(excel, "Of a member", "-nobody") is None and "1 problem in the input" in excel.messages[-1]
    life = press(excel, "Of an age and service", "45", "12")
    assert 0.0612 in {cell for sheet in openpyxl.load_workbook(life) for row in sheet.values for cell in row}
    assert faults(life) == []
