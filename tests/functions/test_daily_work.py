"""Life tables, optional forms, lump sums, convexity and the single rate, against plain sums and closed forms."""

import numpy as np
import pytest

from xlpension import functions as pen
from xlpension.addin.dispatch import dispatch

MEN, WOMEN = pen.basis(3400, 3610, 2010, employee_table=3398), pen.basis(3399, 3609, 2010, employee_table=3397)
SHORT = [[60, 0.1], [61, 0.2], [62, 0.5], [63, 1.0]]
CURVE = [[1, 0.02], [5, 0.03], [30, 0.045]]


def living(basis, age, years):
    """Deaths are spread evenly over each year."""
    whole = pen.survival(basis, age, list(range(122 - age)), 2025)
    return np.interp(years, np.arange(whole.size), whole)


def test_a_life_table_worked_out_on_paper():
    header, *rows = pen.life_table(SHORT, rate=0.25, radix=1000)
    assert header == ["Age", "qx", "lx", "dx", "ex", "Annuity"]
    expected = [
        [60, 0.1, 1000, 100, 2.48, 1 + 0.9 * 0.8 + 0.72 * 0.64 + 0.36 * 0.512],
        [61, 0.2, 900, 180, 1.7, 1 + 0.8 * 0.8 + 0.4 * 0.64],
        [62, 0.5, 720, 360, 1.0, 1.4],
        [63, 1.0, 360, 360, 0.5, 1.0],
    ]
    assert np.array(rows) == pytest.approx(np.array(expected))


def test_a_generational_life_table_follows_one_cohort():
    ages, deaths, lives, _, expectations = np.array(dispatch("PEN_LIFE_TABLE", [MEN, 65.0, 2025.0])[2][1:]).T
    assert (ages[0], ages[-1], deaths[-1]) == (65, 120, 1)
    assert deaths[20] == pytest.approx(pen.death_rate(MEN, 85, 2045))
    assert expectations == pytest.approx(np.cumsum(lives[::-1])[::-1] / lives - 0.5)


@pytest.mark.parametrize("form", ["standard", "pop_up"])
def test_a_joint_and_survivor_pension_is_worth_the_life_pension(form):
    years = np.arange(12 * 70) / 12
    member, spouse, discount = living(MEN, 65, years), living(WOMEN, 61, years), 1.05**-years
    factor = pen.joint_survivor_factor(MEN, 65, WOMEN, 61, 0.75, 0.05, 2025, 12, form=form)
    alone = 1 if form == "pop_up" else factor
    paid = factor * member * spouse + alone * member * (1 - spouse) + 0.75 * factor * spouse * (1 - member)
    assert factor < 0.95 and paid @ discount == pytest.approx(member @ discount, rel=1e-12)


def test_a_certain_and_life_pension_is_worth_the_life_pension():
    years = np.arange(12 * 70) / 12
    member, discount = living(MEN, 70, years), 1.04**-years
    expected = [member @ discount / (np.where(years < certain, 1, member) @ discount) for certain in (0, 10, 15)]
    assert pen.certain_and_life_factor(MEN, 70, [0, 10, 15], 0.04, 2025, 12) == pytest.approx(expected, rel=1e-12)


def test_a_lump_sum_discounts_each_payment_at_the_rate_of_its_segment():
    years, ages = np.arange(12 * 100) / 12, [30, 45, 55, 60, 62, 65, 80]
    discount = (1 + np.select([years < 5, years < 20], [0.03, 0.05], 0.07)) ** -years
    expected = [1000 * (living(MEN, age, years) * (years >= 65 - age)) @ discount for age in ages]
    assert pen.lump_sum(MEN, ages, [0.03, 0.05, 0.07], 12_000, 2025, 65) == pytest.approx(expected, rel=1e-12)
    assert pen.lump_sum(MEN, 80, [[0.03], [0.05], [0.07]], 12_000, 2025) == pytest.approx(expected[-1])


def test_convexity_is_the_second_derivative():
    flows, step = [100, 0, 250, 80, 900], 1e-4
    assert pen.convexity([1], 0.05, [10]) == pytest.approx(110 / 1.05**2)
    assert pen.convexity([1, 1], 0, [2, 4], "macaulay") == pytest.approx(10)
    rates = np.array([0.02, 0.025, 0.03, 0.028, 0.04])
    down, today, up = ((flows / (1 + rates + shift) ** np.arange(1, 6)).sum() for shift in (-step, 0, step))
    curve = [[year, rate] for year, rate in enumerate(rates, start=1)]
    assert pen.convexity(flows, curve) == pytest.approx((down - 2 * today + up) / step**2 / today, rel=1e-6)


def test_the_single_rate_gives_the_value_on_the_curve():
    flows = np.linspace(100, 5, 40)
    rate = pen.single_rate(flows, CURVE, "start")
    assert (flows / (1 + rate) ** np.arange(40)).sum() == pytest.approx(pen.present_value(flows, CURVE, "start"), 1e-12)
    assert pen.single_rate([-7], CURVE, [5]) == pytest.approx(0.03, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("PEN_LIFE_TABLE", [MEN], "year is needed"),
        ("PEN_LIFE_TABLE", [3398.0], "stops at age 80"),
        ("PEN_LUMP_SUM", [3398.0, 40.0, [0.04, 0.05, 0.06]], "stops at age 80"),
        ("PEN_LUMP_SUM", [3400.0, 65.0, [0.04, 0.05]], "must have 3"),
        ("PEN_LUMP_SUM", [3400.0, 65.0, [4.0, 5.0, 6.0]], "enter 0.06"),
        ("PEN_SINGLE_RATE", [[100.0, -50.0], CURVE], "differ in sign"),
        ("PEN_SINGLE_RATE", [[100.0], CURVE, "start"], "every rate fits"),
        ("PEN_SINGLE_RATE", [[100.0], 0.03], "needs two columns"),
        ("PEN_CONVEXITY", [[100.0, -100.0], 0.0], "no convexity"),
        ("PEN_CERTAIN_AND_LIFE_FACTOR", [SHORT, 63.0, 0.0, 0.05, None, None, "immediate"], "nothing is paid"),
    ],
)
def test_what_has_no_one_answer_is_refused(name, arguments, words):
    assert words in dispatch(name, arguments)[1]
