"""Starting a plan of one's own, from the blank workbook or from an example."""

import re
from datetime import date

import openpyxl
import pytest

import xlpension
from tests.support.books import Draft
from xlpension import functions as pen
from xlpension.cli import main
from xlpension.plan.tables import rows_of
from xlpension.studies.own_plan.examples.still_in_use import example_row_warnings

# All that the user knows, by the words that the messages use.
ANSWERS = {
    "Valuation date": date(2025, 1, 1),
    "Discount rate": 0.06,
    "Assumed inflation": 0.02,
    "Assumed wage growth": 0.03,
    "Assumed payroll growth": 0.03,
    "Accrual rate": 0.02,
    "Retirement age": 65,
    "Vesting service": 5,
    "Member contribution": 0.07,
    "Final average: years": 1,
    "Share of men": 0.5,
    "Market value of assets": 8_000_000,
    "Amortization period": 15,
}
GRID = [["Age", "0-4", "5-9"], ["30-34", 20, 10], ["Average pay", 40_000, 45_000], ["45-49", 5, 15]]
GRID += [["Average pay", 50_000, 60_000]]


def fill(sheet, cells):
    headers = [cell.value for cell in sheet[3]]
    for header, value in cells.items():
        sheet.cell(4, headers.index(header) + 1, value)


def test_a_simple_plan_runs_after_following_start_and_the_to_do_list(tmp_path, capsys):
    path = str(tmp_path / "mine.xlsx")
    assert main(["new", "blank-plan", path]) == 0
    book = openpyxl.load_workbook(path)
    assert not any(any(row) for sheet in book.worksheets[3:] for row in sheet.iter_rows(min_row=4, values_only=True))
    assert main(["check", path]) == 2
    said = capsys.readouterr().err
    assert "To do:" in said
    items = re.findall(r"^ *\d+\. (.+?)!(\w+): (.+)", said, re.MULTILINE)
    cells = [(cell, text.partition(" is blank")[0]) for sheet, cell, text in items if sheet == "Assumptions"]
    assert len(cells) <= 25 and [sheet for sheet, _, _ in items[len(cells) :]] == [
        "Actives",
        "Mortality",
        "Asset classes",
    ]
    for cell, label in cells:
        assert not book["Assumptions"].row_dimensions[int(cell[1:])].hidden
        book["Assumptions"][cell] = ANSWERS[label]

    steps = {label.value: (label, text.value) for number, label, text in book["Start"] if isinstance(number.value, int)}

    def follow(step):
        return book[steps[step][0].hyperlink.location.rpartition("!")[0].strip("'")]

    for row, values in enumerate(GRID, start=4):
        for column, value in enumerate(values, start=1):
            follow("Active members").cell(row, column, value)
    fill(follow("Pensioners"), {"Age": 70, "Count": 30, "Average pension": 20_000})
    table, younger = re.findall(r"such as (\d+)", steps["Mortality"][1])
    fill(follow("Mortality"), {"Table": table, "Younger table": younger})
    fill(follow("Asset classes"), {"Asset class": "Fund", "Share": 1, "Expected return": 0.065, "Volatility": 0.1})
    book.save(path)

    results = xlpension.run(path, paths=10, years=5, threads=1)
    assert not [warning for warning in results.warnings if re.search("hidden|example|no effect", warning)]
    # Nothing but the pension is valued: no COLA, survivor's pension or sum at death.
    sheet = next(sheet for sheet in results.sheets if sheet.name == "Valuation")
    by_status = next(block.frame for block in sheet.blocks if "status" in getattr(block, "frame", ()))
    pensions = by_status[by_status["status"].str.contains("Retire|Pensioner")]["pvb"].item()
    assert pensions == pytest.approx(30 * 20_000 * pen.annuity(int(table), 70, 0.06, per_year=365), rel=1e-3)


OWN = rows_of(pensioners=[{"status": "retired", "age": "70", "count": 900, "average_pension": 20_000}])


def benefits_left(draft, **overrides):
    causes = [
        warning.cause for warning in example_row_warnings(draft.inputs(**overrides)) if "benefits" in warning.cause
    ]
    assert len(causes) <= 1
    return set(re.findall(r"(\w+) = ", "".join(causes)))


def test_one_warning_lists_the_benefits_that_are_still_the_examples():
    assert benefits_left(Draft("own-plan", [])) == set()
    draft = Draft("own-plan", [], OWN, accrual_rate=0.023, cola="none")
    left = benefits_left(draft, member_rate=0.08)
    assert {"survivor_share", "credited_interest", "death_pension_share", "retirement_age", "refunds"} <= left
    assert not left & {"accrual_rate", "cola", "cola_cap", "member_rate", "leave_load", "discount_rate"}

    draft.put("Assumptions", "A1", "Our plan")
    assert benefits_left(draft, member_rate=0.08) == left
    for key in ("survivor_share", "credited_interest", "disability_minimum"):
        draft.set(key, 0.01)
    assert benefits_left(draft, member_rate=0.08) == set()


def test_the_dutch_example_is_known_too():
    assert {"pay_offset", "survivor_share"} <= benefits_left(Draft("dutch-fund", [], OWN))
