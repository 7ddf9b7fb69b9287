"""Figures that are known from closed forms, or from a plain valuation of one member."""

from datetime import date

import numpy as np
import pytest

from tests.support.own_plans import OwnPlan, certain_until
from tests.support.plain_plan import experience
from tests.support.plain_plan.plan import Member, Plan
from tests.support.plain_plan.projection import Books
from xlpension.actuarial.curves import ZeroCurve
from xlpension.valuation.rules import COST_METHODS

ANNUITY = 12.953869  # from 65 at 5%, paid at mid-year, with death during age 85
ONE_MEMBER = {
    "actives": [{"age": 45, "service": 10, "count": 1, "average_pay": 50_000}],
    "pay_is_for": "next_year",
    "discount_rate": 0.05,
    "averaging_years": 1,
    **certain_until(85),
}


def liability(plan, **more):
    return plan.valuation(**more).total["accrued_liability"]


def test_one_member_under_each_cost_method():
    valuation = OwnPlan(**ONE_MEMBER).valuation()
    assert valuation.total["pvb"] == pytest.approx(256_827.80, abs=0.01)
    assert valuation.total["normal_cost_rate"] == pytest.approx(0.188682, abs=1e-6)
    liabilities = [valuation.under(method).total["accrued_liability"] for method in COST_METHODS]
    assert liabilities == pytest.approx([102_495.28, 85_609.27, 47_399.78], abs=0.01)


def test_career_average_with_an_offset():
    plan = OwnPlan(**ONE_MEMBER, formula="career_average", pay_offset=15_000, cost_method="unit_credit")
    assert liability(plan) == pytest.approx(26_999.43, abs=0.01)
    assert plan.valuation().total["normal_cost"] == pytest.approx(0.02 * 35_000 * ANNUITY / 1.05**19.5, rel=1e-6)


@pytest.mark.parametrize(
    ("rules", "row", "accrued"),
    [
        ({"pay_cap": 30_000}, {}, 0.02 * 10 * 30_000),
        ({"pay_offset": 20_000, "pay_cap": 60_000}, {"part_time": 0.5}, 0.02 * 10 * 20_000),
        ({"pay_cap": 30_000, "threshold_growth": 0.02}, {}, 600 * sum(1.02**-back for back in range(1, 11))),
        ({"pay_cap": 30_000, "revaluation": "wages"}, {}, 600 * sum(1.03**years for years in range(10))),
        ({"revaluation_rate": 0.01}, {"accrued_pension": 7000}, 7000 * 1.01**20),
    ],
)
def test_career_average_accrued_pension(rules, row, accrued):
    given = ONE_MEMBER | {"actives": [ONE_MEMBER["actives"][0] | row]}
    plan = OwnPlan(**given, formula="career_average", cost_method="unit_credit", **rules)
    assert liability(plan) == pytest.approx(accrued * ANNUITY / 1.05**20, rel=1e-6)


@pytest.mark.parametrize(
    ("given", "share_of_final_pay"),
    [
        ({"accrual_steps": [{"service": "25+", "rate": 0.025}]}, 0.75),
        ({"accrual_steps": [{"service": "25+", "rate": 0.025, "applies_to": "these_years"}]}, 0.625),
        ({"accrual_steps": [{"age": "Under 65", "rate": 0.01}, {"age": "65+", "rate": 0.022}]}, 0.66),
        ({"accrual_steps": [{"age": "55+", "rate": 0.03, "applies_to": "these_years"}]}, 20 * 0.02 + 10 * 0.03),
        (
            {
                "accrual_steps": [{"age": "50+", "rate": 0.03, "applies_to": "these_years"}],
                "termination": [{"age": "Under 55", "rate": 0.0}, {"age": "55+", "rate": 1.0}],
                **{"termination_timing": "start", "refunds": False},
            },
            (15 * 0.02 + 5 * 0.03) / 1.03**10,
        ),
        ({"pension_cap": 0.5}, 0.5),
        ({"leave_load": 0.05}, 0.63),
    ],
)
def test_final_average_formulas(given, share_of_final_pay):
    pvb = OwnPlan(**ONE_MEMBER, **given).valuation().total["pvb"]
    assert pvb == pytest.approx(share_of_final_pay * 50_000 * 1.03**19 * ANNUITY / 1.05**20, rel=1e-6)


LEAVES_AT_55 = {
    "termination": [{"age": "Under 55", "rate": 0.0}, {"age": "55+", "rate": 1.0}],
    **{"termination_timing": "start", "refunds": False},
}


@pytest.mark.parametrize("leaving", [{}, LEAVES_AT_55], ids=["retires", "leaves"])
@pytest.mark.parametrize(("cap", "so_far", "next_year"), [(None, 0.25, 0.275), (0.26, 0.25, 0.26)])
def test_unit_credit_takes_the_accrual_rate_of_the_age_at_which_the_pension_starts(leaving, cap, so_far, next_year):
    steps = [{"age": "Under 60", "rate": 0.01}, {"age": "60-64", "rate": 0.02}, {"age": "65+", "rate": 0.025}]
    plan = OwnPlan(**ONE_MEMBER, **leaving, accrual_steps=steps, pension_cap=cap, cost_method="unit_credit")
    valuation, price = plan.valuation(), 50_000 * ANNUITY / 1.05**20
    assert valuation.total["accrued_liability"] == pytest.approx(so_far / 1.03 * price, rel=1e-6)
    assert valuation.total["normal_cost"] == pytest.approx((next_year - so_far / 1.03) * price * 1.05**0.5, rel=1e-6)
    assert valuation.accrued_cash_flows()["active"][20] == pytest.approx(so_far * 50_000 / 1.03)


def test_leavers_wait_for_the_age_at_which_they_are_assumed_to_draw():
    steps = [{"age": "Under 65", "rate": 0.01}, {"age": "65+", "rate": 0.025}]
    plan = OwnPlan(
        {"Later": {"retirement_age": 60, "reform_applies_to": "all_service"}},
        **ONE_MEMBER | LEAVES_AT_55,
        inactives=[{"age": 45, "count": 1, "total_pension": 1000}],
        **{"retirement_age": 58, "deferred_start_age": 65, "accrual_steps": steps},
    )
    pension = 0.5 * 50_000 * 1.03**9
    assert list(plan.valuation().by_status["pvb"]) == pytest.approx(np.array([pension, 1000]) * ANNUITY / 1.05**20)
    assert list(plan.valuation(1).yearly(22)["closed_benefits"][19:]) == pytest.approx([0, 1000, 1000, 1000 + pension])


FROZEN = ONE_MEMBER | {"formula": "career_average", "accrual_rate": 0.0, "averaging_years": 3}
WITH_PENSION = {"actives": [ONE_MEMBER["actives"][0] | {"accrued_pension": 7000}]}


def test_a_frozen_pension_is_wholly_accrued_under_projected_unit_credit():
    plan = OwnPlan(**FROZEN | WITH_PENSION, cost_method="projected_unit_credit", entrants="closed")
    assert liability(plan) == pytest.approx(7000 * ANNUITY / 1.05**20, rel=1e-6)
    assert plan.valuation().total["normal_cost"] == pytest.approx(0, abs=1e-3)
    (warning,) = plan.valued().warnings
    assert "accrues nothing, so all its pensions count as accrued" in warning


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (WITH_PENSION, "entry age normal leaves part of what it has earned to future normal costs"),
        ({"cost_method": "unit_credit"}, "1 active members of tier standard have no pension"),
        ({"cost_method": "unit_credit", "formula": "final_average"}, "1 active members of tier standard have no"),
    ],
)
def test_a_frozen_plan_that_is_not_valued_in_full_is_warned_of(given, words):
    assert [words in warning for warning in OwnPlan(**FROZEN | given).valued().warnings] == [True]


@pytest.mark.parametrize(
    ("given", "so_far", "next_year"),
    [
        ({"pension_cap": 0.4}, 0.2 * 1.03**19, 0.02 * 1.03**19),
        ({"pension_cap": 0.2}, 0.2 * 1.03**19, 0.0),
        (
            {"accrual_steps": [{"service": "10+", "rate": 0.01, "applies_to": "these_years"}]},
            0.2 * 1.03**19,
            0.01 * 1.03**19,
        ),
        ({"formula": "career_average", "revaluation": "wages"}, 0.2 * 1.03**19, 0.02 * 1.03**19),
        ({"formula": "career_average"} | WITH_PENSION, 7000 / 50_000, 0.02),
    ],
)
def test_projected_unit_credit_can_follow_the_formula(given, so_far, next_year):
    total = OwnPlan(**ONE_MEMBER | given, cost_method="puc", attribution="by_formula").valuation().total
    price = 50_000 * ANNUITY / 1.05**20
    assert total["accrued_liability"] == pytest.approx(so_far * price, rel=1e-6)
    assert total["normal_cost"] == pytest.approx(next_year * price * 1.05**0.5, rel=1e-6, abs=1e-3)


def indexed_annuity(cola, years=20, rate=0.05):
    return sum((1 + cola) ** year * (1 - (year == years) / 2) / (1 + rate) ** (year + 0.5) for year in range(years + 1))


def test_a_prorated_cola_is_close_to_that_share_of_the_rate():
    plan = OwnPlan(**ONE_MEMBER, cola="fixed", cola_rate=0.03, cola_service_before=date(2021, 1, 1))
    assert plan.valuation().total["pvb"] == pytest.approx(
        256_827.80 * indexed_annuity(0.03 * 6 / 30) / ANNUITY, rel=3e-4
    )


def test_pensioners_and_deferred_members_with_their_own_colas():
    plan = OwnPlan(
        pensioners=[{"age": 65, "count": 2, "average_pension": 500, "cola": 0.02}],
        inactives=[{"age": 55, "count": 1, "total_pension": 1000}, {"status": "refund_due", "count": 3, "account": 70}],
        **{
            "cola": "inflation",
            "cola_share": 0.6,
            "cola_in_deferral": True,
            "discount_rate": 0.05,
            **certain_until(85),
        },
    )
    values = plan.valuation().by_status.set_index("status")["accrued_liability"]
    assert values["retired"] == pytest.approx(1000 * indexed_annuity(0.02))
    assert values["deferred"] == pytest.approx(1000 * (1.015 / 1.05) ** 10 * indexed_annuity(0.015))
    assert values["refund_due"] == pytest.approx(70)


def test_each_payment_is_discounted_on_the_curve():
    curve = ZeroCurve.from_rates([1, 10, 60], [0.01, 0.025, 0.04])
    paid = 0.2 * 50_000 / 1.03 * np.append(np.ones(20), 0.5)
    value = liability(OwnPlan(**ONE_MEMBER), discount=curve, method="unit_credit")
    assert value == pytest.approx(paid @ curve.discount(20.5 + np.arange(21)), rel=1e-7)
    assert liability(OwnPlan(**ONE_MEMBER), discount=ZeroCurve.from_rates([1], [0.05])) == pytest.approx(102_495.28)


def test_generational_mortality_from_a_table_by_age_and_year_or_from_a_scale():
    def rate(age, year):
        return min(0.01 * 1.1 ** (age - 65) * 0.98 ** (year - 2020), 1.0)

    ages, years = range(60, 111), range(2020, 2080)
    tables = [["Age", "Base", "Scale"], *([age, rate(age, 2020), 0.02] for age in ages)]
    tables += [["Table: By year"], ["Age", *years], *([age, *(rate(age, year) for year in years)] for age in ages)]
    alive = np.append(np.cumprod([1.0, *(1 - rate(70 + year, 2025 + year) for year in range(40))]), 0.0)
    expected = (alive[:-1] + alive[1:]) / 2 @ 1.07 ** -(np.arange(41) + 0.5)
    for row in ({"table": "By year"}, {"table": "Base", "improvement": "Scale", "base_year": 2020}):
        plan = OwnPlan(pensioners=[{"age": 70, "count": 1, "total_pension": 1}], life_tables=tables, mortality=[row])
        assert liability(plan) == pytest.approx(expected)


def test_tables_are_blended_by_their_weights():
    tables = [["Age", "Low", "High", "Mean"], *([age, 0.02, 0.12, 0.045] for age in range(60, 111))]
    given = {"pensioners": [{"age": 70, "count": 1, "total_pension": 1}], "life_tables": tables}
    blend = OwnPlan(**given, mortality=[{"table": "Low", "weight": 0.75}, {"table": "High", "weight": 0.25}])
    assert liability(blend) == pytest.approx(liability(OwnPlan(**given, mortality=[{"table": "Mean"}])))


PLAIN_PLAN = {
    **{"discount_rate": 0.06, "cola": "fixed", "cola_rate": 0.015, "credited_interest": 0.03, "member_rate": 0.08},
    **{"accrual_rate": 0.021, "pension_cap": 0.8, "survivor_share": 0.4, "death_lump_sum": 5000},
    **{"retirement_age": 63, "last_retirement_age": 68, "disability_service": 4, "disability_minimum": 0.3},
    **{"death_pay_multiple": 1.5, "death_pension_share": 0.5, "death_pension_service": 10, "pay_is_for": "next_year"},
}


@pytest.mark.parametrize("moments", ["middle middle middle middle", "end start middle middle", "start end end start"])
@pytest.mark.parametrize(("age", "service"), [(24, 0), (31, 3), (47, 20), (58, 26), (66, 2), (71, 30)])
def test_every_benefit_and_method_against_the_plain_model(age, service, moments):
    causes = ("retirement", "termination", "disability", "death")
    given = PLAIN_PLAN | {f"{cause}_timing": moment for cause, moment in zip(causes, moments.split(), strict=True)}
    plain = Books(Plan.of(**given, members=[Member(age, service, 1, 60_000)]))
    member = [{"age": age, "service": service, "count": 1, "average_pay": 60_000}]
    valuation = OwnPlan(**given, **experience.SHEETS, **experience.mortality_sheets(), actives=member).valuation()
    for method in ("entry_age_normal", "projected_unit_credit", "unit_credit"):
        total, expected = valuation.under(method).total, plain.valuation(method)
        assert total["pvb"] == pytest.approx(expected["pvb"], rel=1e-9)
        assert (total["accrued_liability"], total["normal_cost"]) == pytest.approx(
            (expected["liability"], expected["normal_cost"]), rel=1e-6, abs=1e-6
        )
