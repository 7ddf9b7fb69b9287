"""Any text gives a value or a clear error, and the value is the one that a spreadsheet gives."""

import csv
import math
import random
import subprocess

import numpy as np
import openpyxl
import pytest

from tests.support.outside import program
from xlpension.base.errors import InputError, Location
from xlpension.valuation.formulas.arithmetic import FUNCTIONS, Amount, OwnTable
from xlpension.valuation.formulas.parser import MOST_CHARACTERS, MOST_LEVELS, parse

CELL = Location("Benefits", "D4")
VALUES = {"age": 60.0, "service": 25.0, "pay": 51_234.5, "final_pay": 48_000.0}
TABLES = {
    "factor": OwnTable((np.array([55.0, 60.0]),), np.array([0.7, 0.9])),
    "rate": OwnTable((), np.array(0.02)),
}


def formula(text):
    return parse(text, CELL, VALUES, TABLES)


def evaluated(text, **changed):
    values = {name: np.full(2, number) for name, number in (VALUES | changed).items()}
    return formula(text).evaluate(lambda name: Amount(values[name], {name: values[name]} if "pay" in name else {}))


def value(text, **changed):
    return float(np.ravel(evaluated(text, **changed).value)[0])


def random_formula(rng, depth, smooth=False):
    if not depth or rng.random() < 0.15:
        return rng.choice([*VALUES, *VALUES, "0", "2", "0.35", "2.5%", "600", "1e2", ".5"])
    one, two, three = (random_formula(rng, depth - 1, smooth) for _ in range(3))
    test = f"({one}) {rng.choice(['<', '<=', '>', '>=', '=', '<>'])} ({two})"
    ways = [f"{one} {sign} {two}" for sign in "+-*/"] + [f"({one}) * {two}", f"-{one}", f"({one})%", f"ABS({one})"]
    ways += [f"{name}({one}, {two})" for name in ("MIN", "MAX", "SUM")] + [f"MEDIAN({one}, {two}, {three})"]
    ways += [f"IF(age > 59, {one}, {two})", f"-({one})^2"]
    if not smooth:
        ways += [f"IF({test}, {three}, {one})", f"IF(AND({test}, {three}), 1, 2)", f"IF(OR({test}, NOT({three})), 3)"]
        ways += [f"{name}({one}, {rng.choice([-1, 0, 2])})" for name in ("ROUND", "ROUNDUP", "ROUNDDOWN")]
        ways += [f"INT({one})", f"POWER(ABS({one}) + 1, 0.5)", f"2^3^0.5 * {one}"]
    return rng.choice(ways)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MAX(2% * final_pay * service, 600 * service)", 24_000),
        ("=max(Rate * FINAL_PAY; 1000,5) * service", 25_012.5),
        ("-2^2 + 2^3^2 + 2^-1 + 50%%", 4 + 64 + 0.5 + 0.005),
        ("IF(age>=62,600,500)", 500),
        ("10 - 4 - 3 + 12 / 6 / 2", 4),
        ("(age >= 60) * 5 + (service * 2% = 50%) + TRUE", 7),
        ("ROUND(2.5, 0) + ROUND(-2.5, 0) * 10 + ROUND(1.005, 2) + INT(-0.5)", 3 - 30 + 1.01 - 1),
        ("factor(age) + 10 * factor(59.9) + 100 * factor(20)", 0.9 + 7 + 70),
        ("IF(service > 0, 1, 1 / 0) + IF(age < 0, 5)", 1),
    ],
)
def test_values_by_hand(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("text", ["1 / 0", "MIN(1 / 0, 5)", "IF(0 / 0 > 1, 1, 2)", "(-8)^0.5", "0^0", "factor(1 / 0)"])
def test_an_error_value_is_never_lost(text):
    assert math.isnan(value(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2% * finalpay", "At character 6, after '2% *': there is no name 'finalpay' here; the closest is 'final_pay'"),
        ("MAXX(1, 2)", "no function 'MAXX'; the closest is 'MAX'"),
        ("VLOOKUP(age, factor, 2)", "its_name(age)"),
        ("MAX(1, 2", "At character 4, after 'MAX': this bracket is never closed"),
        ("2 service", "'service' stands where an operator"),
        ("age >= 55 AND service >= 10", "AND(age >= 55"),
        ("55 <= age < 62", "chained"),
        ("MIN(pay, 12,500)", "12,500 can be read in two ways"),
        ("MIN(pay,12,000)", "12,000 can be read in two ways"),
        ("MIN(pay; 12.500)", "12.500 can be read in two ways"),
        ("1,5% * pay", "decimals with a point"),
        ("IF(age)", "takes 2 to 3 arguments, and has 1"),
        ("factor(age, service)", "takes 1 argument, and has 2"),
        ("factor * 2", "lacks its arguments"),
        ("pay(1 + 2%)", "put * before"),
        ("$600", "currency signs"),
        ("B4 * 2", "cannot refer to cells"),
        ("1e999", "too large"),
        ("=", "the formula ends"),
        ("__import__('os')", "no function '__import__'"),
        ("(" * (MOST_LEVELS + 1) + "1" + ")" * (MOST_LEVELS + 1), "deep"),
        ("1+" * MOST_CHARACTERS + "1", "characters"),
    ],
    ids=lambda text: text[:25],
)
def test_a_mistake_names_the_cell_and_the_place(text, words):
    with pytest.raises(InputError) as caught:
        formula(text)
    assert str(caught.value).startswith("Benefits!D4: ") and words in str(caught.value)


def test_the_longest_and_the_deepest_formula_work():
    assert value("1+" * (MOST_CHARACTERS // 2 - 1) + "1") == MOST_CHARACTERS // 2
    assert value("-" * (MOST_CHARACTERS - 1) + "1") == -1
    assert value("ABS(" * MOST_LEVELS + "1" + ")" * MOST_LEVELS) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_text_gives_a_value_or_a_clear_error(seed):
    rng, outcomes = random.Random(seed), set()
    junk = [*"()(),,;.%^*/+-<>=&$!'\"[]{}#\\ \n\t\0é²٣½😀e9", *FUNCTIONS, *TABLES, "1e308", "TRUE", "lambda", "a.b"]
    for _ in range(500):
        text = random_formula(rng, 3)
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(junk) * rng.randrange(3) + text[at + rng.randrange(3) :]
        try:
            outcomes.add(np.asarray(evaluated(text).value).dtype.name)
        except InputError as error:
            (problem,) = error.problems
            assert problem.location == CELL and problem.cause.startswith("At character") and problem.remedy, text
            outcomes.add("refused")
    assert outcomes == {"float64", "refused"}


def test_what_rests_on_pay_is_the_derivative_by_it():
    rng, tried = random.Random(5), 0
    for _ in range(400):
        text = random_formula(rng, 3, smooth=True)
        up, down = (value(text, pay=VALUES["pay"] * (1 + step)) for step in (1e-6, -1e-6))
        if math.isfinite(up):
            part = float(np.ravel(evaluated(text).parts.get("pay", 0.0))[0])
            assert part == pytest.approx((up - down) / 2e-6, rel=1e-3, abs=1e-4 + 1e-8 * abs(up)), text
            tried += part != 0
    assert tried > 50


def test_a_formula_that_counts_as_proportional_to_pay_is_so():
    rng, found = random.Random(6), [0, 0]
    for text in (random_formula(rng, 2) for _ in range(1500)):
        for power in (power for power in (0, 1) if formula(text).grows_with_pay_as(power)):
            scaled = value(text, pay=VALUES["pay"] * 1024, final_pay=VALUES["final_pay"] * 1024)
            assert scaled == pytest.approx(value(text) * 1024**power, nan_ok=True), text
            found[power] += 1
    assert min(found) > 50


def test_random_formulas_give_what_libreoffice_gives(tmp_path):
    rng, book = random.Random(7), openpyxl.Workbook()
    texts = [random_formula(rng, 3) for _ in range(400)]
    for row, (name, number) in enumerate(VALUES.items(), start=1):
        book.active.cell(row, 2, number)
        book.defined_names[name] = openpyxl.workbook.defined_name.DefinedName(name, attr_text=f"Sheet!$B${row}")
    for row, text in enumerate(texts, start=1):
        book.active.cell(row, 1, f"={text}").number_format = "0.00000000000000E+00"
    book.save(tmp_path / "formulas.xlsx")
    office = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    subprocess.run([*office, "--convert-to", "csv", "formulas.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    shown = [row[0] for row in csv.reader((tmp_path / "formulas.csv").read_text().splitlines())]
    for text, theirs in zip(texts, shown, strict=True):
        expected = math.nan if theirs.startswith(("#", "Err")) else float(theirs)
        assert value(text) == pytest.approx(expected, rel=1e-9, abs=1e-9, nan_ok=True), text
