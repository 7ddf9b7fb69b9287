"""On the paths a pension gets the COLA that the rules give it, when they give it."""

import pytest

from tests.support.one_life import CERTAIN, active, former, members_value, payments, worth, yearly
from tests.support.own_plans import OwnPlan

ALWAYS_GRANTED = {"cola": "conditional", "cola_ladder_bottom": 0, "cola_ladder_top": 0.01, "market_assets": 1e8}
each_surprise = pytest.mark.parametrize(
    ("cola", "rise"),
    [(ALWAYS_GRANTED, 0.025), ({"cola": "inflation", "expected_inflation": 0.01, "expected_wage_growth": 0.03}, 0.01)],
    ids=["conditional", "less inflation than assumed"],
)


def paid(results, plan="Base"):
    return list(yearly(results, "mean_accounts", "benefits", plan))


@each_surprise
def test_a_deferred_pension_gets_no_cola_before_it_starts(cola, rise):
    results = OwnPlan(inactives=[former(55)], years=30, **cola, **CERTAIN).run()
    assert paid(results) == pytest.approx([10_000 * each for each in payments(55, lambda years: (1 + rise) ** years)])


@each_surprise
def test_nor_does_that_of_a_member_who_leaves_later(cola, rise):
    leaving = {"termination": [{"rate": 1.0}], "termination_timing": "end", "refunds": False}
    results = OwnPlan(actives=[active(55, 9)], years=30, **leaving, **cola, **CERTAIN).run()
    assert paid(results) == pytest.approx([10_000 * each for each in payments(55, lambda years: (1 + rise) ** years)])


@each_surprise
def test_nor_does_a_career_average_with_a_fixed_revaluation(cola, rise):
    rules = {"formula": "career_average", "cost_method": "unit_credit", "revaluation": "fixed", "accrual_rate": 0}
    results = OwnPlan(actives=[active(55, 9, accrued_pension=10_000)], years=30, **rules, **cola, **CERTAIN).run()
    assert paid(results) == pytest.approx([10_000 * each for each in payments(55, lambda years: (1 + rise) ** years)])


def test_a_conditional_cola_in_deferral_is_worth_its_rises():
    reforms = {"Indexed": {"cola_in_deferral": True, "reform_applies_to": "all_service"}}
    results = OwnPlan(reforms, inactives=[former(55)], years=35, **ALWAYS_GRANTED, **CERTAIN).run()
    without = 10_000 * worth(payments(55, lambda years: 1.025**years), 0.042)
    assert members_value(results, "Indexed") - members_value(results) == pytest.approx(without * (1.025**10 - 1))


@pytest.mark.parametrize(
    ("rules", "index"),
    [
        ({"cola_compounds": False}, lambda years: 1 + 0.04 * years),
        ({"cola_first_after": 5}, lambda years: 1.04 ** max(years - 4, 0)),
        ({"cola_first_age": 72, "cola_compounds": False}, lambda years: 1 + 0.04 * max(years - 6, 0)),
    ],
    ids=["simple", "five years on", "simple from 72"],
)
@pytest.mark.parametrize(
    "member",
    [{"pensioners": [former(65, start_age=65)]}, {"inactives": [former(60)]}, {"actives": [active(64, 9)]}],
    ids=["retired", "deferred", "active"],
)
def test_a_simple_or_delayed_cola_stays_so_when_inflation_surprises(rules, index, member):
    age = next(iter(member.values()))[0]["age"]
    inflation = {"cola": "inflation", "expected_inflation": 0.04, "expected_wage_growth": 0.03}
    results = OwnPlan(**member, years=85 - age, **inflation, **rules, **CERTAIN).run()
    assert paid(results) == pytest.approx([10_000 * each for each in payments(age, index)])


def test_the_pension_result_of_a_simple_cola():
    reforms = {"Simple": {"cola_compounds": False, "reform_applies_to": "all_service"}}
    results = OwnPlan(reforms, pensioners=[former(55)], cola="fixed", cola_rate=0.03, years=30, **CERTAIN).run()
    assert yearly(results, "pension_result", "p50")[30] == pytest.approx(1.03**30 / 1.025**30)
    assert yearly(results, "pension_result", "p50", "Simple")[30] == pytest.approx(1.9 / 1.025**30)


def test_the_pension_result_follows_those_who_are_paid():
    members = {"pensioners": [former(70, 30_000, 1000, cola=0.03)], "actives": [active(40, 3, count=1000)]}
    result = yearly(OwnPlan(**members, years=30, **CERTAIN).run(), "pension_result", "p50")
    assert [result[10], result[30]] == pytest.approx([1.03**10 / 1.025**10, 1 / 1.025**30])


def test_the_pension_result_weighs_each_cola_by_its_pensions():
    results = OwnPlan(pensioners=[former(70, 30_000, cola=0.03), former(70, 10_000)], **CERTAIN).run()
    indexed, flat = 30_000 * 1.03**10, 10_000
    expected = (indexed * 1.03**10 + flat) / (indexed + flat) / 1.025**10
    assert yearly(results, "pension_result", "p50")[10] == pytest.approx(expected)


def test_unit_credit_counts_a_fixed_revaluation_on_top_of_wages():
    rules = {"formula": "career_average", "cost_method": "unit_credit", "revaluation": "wages"}
    plan = OwnPlan(actives=[active(45, 20, accrued_pension=10_000)], revaluation_rate=0.015, **rules, **CERTAIN)
    liability = plan.valued().tables["valuation_by_plan"]["accrued_liability"][0]
    assert liability == pytest.approx(10_000 * 1.015**20 * worth(payments(45), 0.07))


def test_a_spouses_pension_on_pay_gets_no_cola_before_the_death():
    deaths = {"life_tables": [["Age", "Own"], *([age, 1.0 if age == 85 else 0.01] for age in range(86))]}
    given = CERTAIN | deaths | {"mortality": [{"table": "Own"}], "actives": [active(40, 15)], "years": 20}
    given |= {"formula": "career_average", "cost_method": "unit_credit", "cola_in_deferral": True}
    given |= {"death_account_multiple": 0, "death_pension_pay_share": 0.3, "death_pension_service": 0}
    assumed = OwnPlan(cola="inflation", **given).run()
    assert paid(OwnPlan(**ALWAYS_GRANTED, **given).run()) == pytest.approx(paid(assumed), rel=1e-3)


def test_assumed_wages_move_no_value_of_a_career_average_revalued_by_wages():
    given = CERTAIN | {"formula": "career_average", "revaluation": "wages", "years": 20, "refunds": False}
    results = OwnPlan({"Basis": {"wage_growth": 0.04}}, actives=[active(30, 5)], **given).run()
    assert members_value(results, "Basis") == pytest.approx(members_value(results), rel=1e-3)
