"""The inputs of ../shared/cases, each with the result that its note gives."""

import csv

import openpyxl
import pytest

from tests.support.outside import shared
from tests.support.printed import liability, said
from xlpension import InputError
from xlpension import functions as pen
from xlpension.catalog.running import read_book
from xlpension.cli import main
from xlpension.inputs.cells import Book, Grid
from xlpension.inputs.workbook_file import open_workbook
from xlpension.plan.own_plan import OwnPlan

MAN = {"pensioners_file": "man.csv"}
MINE = MAN | {"mortality_file": "use-mine.csv"}
ACTIVES = {"actives_file": "actives.csv"}
AG = MAN | {"mortality_file": "use-ag.csv"}
# The note's figure is at the curve's single rate; the whole curve, which is the default, gives 15.9924.
MARKET = MAN | {"risk_free": "curve", "discounting": "market", "discount_curve": "single_rate"}

# The key, the other settings, the liability in millions, and words of a warning.
VALUED = {
    "sexes-as-text.txt": ("life_tables", MINE, 10.1055, ""),
    "survival-rates.csv": ("life_tables", MINE, 10.1055, "not death rates"),
    "central-rates.csv": ("life_tables", MINE, 10.1052, "1 - exp(-m)"),
    "total-pay-lines.csv": ("active_grid", {}, 1.0935, "grid_pay"),
    "disability-in-percent.csv": ("disability", ACTIVES, 36.2513, "in percent"),
    "pensions-with-points.csv": ("pensioners", {}, 0.0366, "the average pension is 17.46"),
    "ag-two-editions.xlsx": ("ag_table", AG, 10.4187, ""),
    "scale-as-published.csv": ("life_tables", MAN | {"mortality_file": "use-scale.csv"}, 10.8110, ""),
    "sex-above-status.csv": ("life_tables", MAN | {"mortality_file": "use-retiree.csv"}, 10.1055, ""),
    "table-with-metadata.csv": ("life_tables", MINE, 10.1055, ""),
    "Mine.csv": ("life_tables", MINE, 10.2614, ""),
    "retirement-grid.csv": ("retirement", ACTIVES, 31.4257, ""),
    "years-of-service.csv": ("termination", ACTIVES, 33.5179, ""),
    "scale-other-headers.csv": ("pay_scale", ACTIVES, 37.8235, ""),
    "annual-pay.csv": ("census", {}, 0.4633, ""),
    "maturities-with-units.csv": ("curve", MARKET, 16.0194, ""),
    "dollars-as-text.xlsx": ("pensioners", {}, 363.1773, ""),
}


@pytest.fixture(scope="module")
def book():
    return open_workbook(shared("cases/plan.xlsx"))


def with_sheet(book, name, rows):
    names = dict.fromkeys([*book.sheet_names, name])
    return Book(
        book.name, list(names), lambda sheet: Grid(name, rows) if sheet == name else book.sheet(sheet), book.folder
    )


def millions(inputs):
    return pytest.approx(
        liability(inputs) / {"millions": 1, "thousands": 1e3}.get(inputs.base.money_unit, 1e6), abs=5e-5
    )


@pytest.mark.parametrize("name", VALUED)
def test_the_liability(book, name):
    key, others, expected, words = VALUED[name]
    inputs = read_book(book, {f"{key}_file": name} | others)
    assert millions(inputs) == expected
    assert words in said(inputs)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"census_file": "group-with-a-point.csv"}, "'Teachers' and 'Teachers.' are valued as two groups"),
        ({"active_grid_file": "one-impossible-member.csv"}, "1 of 23,151"),
        (
            MAN | {"death_rates_file": "small-country.csv", "longevity_risk": "yes", "death_rate_kind": "central"},
            "filled in",
        ),
    ],
)
def test_the_warning(book, settings, words):
    assert words in said(read_book(book, settings))


def test_pay_above_counts(book):
    frame = OwnPlan.of(read_book(book, {"active_grid_file": "pay-above-counts.csv"})).valuer.members.frame
    assert (round(frame["members"].sum()), round(frame["pay"].sum() / frame["members"].sum())) == (29_600, 52_713)


def test_other_headers_on_a_sheet(book):
    with shared("cases/scale-other-headers.csv").open() as file:
        assert millions(read_book(with_sheet(book, "Pay scale", list(csv.reader(file))), ACTIVES)) == 37.8235


def test_ag_typed_in_the_workbook_or_with_one_edition(book, tmp_path):
    rows = [list(row) for row in book.sheet("Assumptions").rows]
    next(row for row in rows if "ag_table_file" in row)[1] = "ag-two-editions.xlsx"
    assert millions(read_book(with_sheet(book, "Assumptions", rows), AG)) == 10.4187
    one = openpyxl.load_workbook(shared("cases/ag-two-editions.xlsx"))
    del one["qx mannen 2020"], one["qx vrouwen 2020"]
    one.save(tmp_path / "ag.xlsx")
    assert millions(read_book(book, AG | {"ag_table_file": str(tmp_path / "ag.xlsx")})) == 10.4187


def test_a_letter_gets_no_suggestion(book):
    with pytest.raises(InputError, match=r"Status cannot be 'T'\. Enter one of"):
        read_book(book, {"census_file": "status-letter.csv"})


def test_misprints_are_named():
    for table, age in ((895, 64), (646, 57)):
        with pytest.raises(ValueError, match=f"at age {age}, between"):
            pen.death_rate(table, age)


def test_the_published_scale_in_a_worksheet_function():
    with shared("cases/scale-as-published.csv").open(encoding="utf-8") as file:
        rows = [row + [None] * (13 - len(row)) for row in csv.reader(file)][1:]
    at_65 = next(row for row in rows if row[0] == "65")
    expected = pen.death_rate(3400, 65) * (1 - float(at_65[3])) * (1 - float(at_65[4]))
    assert pen.death_rate(pen.basis(3400, rows, 2010), 65, 2012) == pytest.approx(expected, rel=1e-12)


def test_check_gives_the_warnings_of_a_run(capsys):
    assert main(["check", str(shared("cases/plan.xlsx")), "--set", "census_file=pay-with-points.csv"]) == 0
    assert "average pay is 49" in capsys.readouterr().err


def test_a_line_break_in_a_name_is_reproduced(tmp_path, export, reproduce):
    settings = ["pensioners_file=line-break-in-name.csv", "paths=20", "years=5"]
    status, words = reproduce(export(shared("cases/plan.xlsx"), tmp_path / "export.xlsx", settings=settings))
    assert status == 0, words
