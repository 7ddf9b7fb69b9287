"""Curves in their publishers' layouts, with invented rates."""

from datetime import date

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from tests.support.printed import COUPLE, plan, said
from xlpension import InputError
from xlpension.alm.economy.var import quoted_curve
from xlpension.inputs.cells import Grid
from xlpension.inputs.tables import read_table
from xlpension.studies.own_plan.schema import SCHEMA

TREASURY = """Date,"1 Mo","1.5 Month","6 Mo","1 Yr","2 Yr","10 Yr","30 Yr"
01/02/2025,9,9,9,9,9,9,9
12/31/2024,4.40,,4.20,4.10,4.30,4.60,4.80
12/30/2024,8,8,8,8,8,8,8
"""
MARKET = {"pensioners": COUPLE, "risk_free": "curve", "discounting": "market"}


def inputs(folder, text, **given):
    return plan(folder, {"curve": text}, **MARKET, **given).inputs()


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Nominal rate\n3 Mo,0.02\n1 Yr,0.025\n10 Yr,0.03",
        "Tenor,Zero rate (%)\n3M,2\n12M,2.5\n10Y,3",
        "Looptijd;Rente\n3 maanden;2%\n1 jaar;2,5%\n10 jaar;3%",
        "Maturity,0.25,1,10\nZero rate,2%,2.5%,3%",
        "Day,3M,1Y,10Y\n2024-12-31,2,2.5,3\n2024-06-30,1,1,1",
    ],
)
def test_maturities_with_units(tmp_path, text):
    assert inputs(tmp_path, text).table("curve").rows() == [(0.25, 0.02, None), (1, 0.025, None), (10, 0.03, None)]


@pytest.mark.parametrize("compounding", ["annual", "semiannual", "continuous"])
def test_the_treasurys_bonds_of_the_valuation_date_are_worth_par(tmp_path, compounding):
    read = inputs(tmp_path, TREASURY, curve_compounding=compounding)
    curve = quoted_curve(read, "nominal")
    for years, coupon in ((0.5, 0.042), (1, 0.041), (2, 0.043), (10, 0.046), (30, 0.048)):
        times = np.arange(0.5, years + 0.1, 0.5)
        assert coupon / 2 * curve.discount(times).sum() + curve.discount(years) == pytest.approx(1, abs=1e-12)
    assert "curve.csv!B3: these are read as par yields" in said(read)


def test_a_curve_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="3 curves, from row 2 to row 4, and none is of the week"):
        inputs(tmp_path, TREASURY, valuation_date=date(2025, 6, 30))
    with pytest.raises(InputError, match="could be the Treasury's real curve"):
        inputs(tmp_path, "Date,5 YR,7 YR,10 YR\n12/31/2024,2,2.1,2.2")


def eiopa(shift):
    lines = [
        ("Coupon_freq", 1),
        ("LLP", 20),
        ("Convergence", 40),
        ("UFR", 3.3),
        ("alpha", 0.11),
        ("CRA", 10),
        ("VA", None),
    ]
    top = [[], [None, "Main menu", "Euro", "Sweden"], [None, None, "EUR_31_12_2024_SWP", "SE_31_12_2024_SWP"]]
    rates = [[None, year, 0.02 + shift, 0.03 + shift] for year in range(1, 151)]
    return [*top, *([None, name, value, value] for name, value in lines), *rates]


@pytest.mark.parametrize(("part", "rate"), [("", 0.02), ("#Sweden", 0.03), ("#RFR_spot_with_VA#Sweden", 0.032)])
def test_eiopas_workbook(tmp_path, part, rate):
    with xlsxwriter.Workbook(tmp_path / "rfr.xlsx") as book:
        for name, shift in (("RFR_spot_with_VA", 0.002), ("RFR_spot_no_VA", 0)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(eiopa(shift)):
                sheet.write_row(number, 0, row)
    read = plan(tmp_path, curve_file=f"rfr.xlsx{part}", **MARKET).inputs()
    assert quoted_curve(read, "nominal").discount(40) == pytest.approx((1 + rate) ** -40)
    assert ("that of the euro is read" in said(read)) == (not part)


JUNK = st.sampled_from(
    [None, "Date", "LLP", "3 Mo", "0y", "#N/A", True, -1, 0, 29, 0.5, date(2024, 12, 31), "Maturity"]
)


@given(st.booleans(), st.lists(st.tuples(st.integers(0, 11), st.integers(0, 7), JUNK), max_size=4))
def test_a_damaged_curve_gives_rates_or_messages(is_eiopa, damage):
    rows = eiopa(0)[:14] if is_eiopa else [line.replace('"', "").split(",") for line in TREASURY.splitlines()]
    rows = [[*row, *[None] * 8] for row in [*rows, *[[]] * 8]]
    for row, column, cell in damage:
        rows[row][column] = cell
    spec = next(spec for spec in SCHEMA.tables if spec.key == "curve")
    try:
        table = read_table(spec, Grid("C", rows), [], {"valuation_date": date(2025, 1, 1)})
    except InputError as error:
        assert all(problem.location.cell and problem.remedy for problem in error.problems)
    else:
        assert all(maturity > 0 for maturity in table["maturity"])
