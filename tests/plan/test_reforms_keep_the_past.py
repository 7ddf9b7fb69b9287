"""A reform leaves what has been earned as it is, and one that restates the base changes nothing."""

import pytest

from tests.support.one_life import CERTAIN, active, payments, valued, worth, yearly
from tests.support.own_plans import VALUATION_DATE, VARIED, OwnPlan

MEASURES = ["pvb", "normal_cost", "accrued_liability", "accrued_benefits"]
CAREER = {"formula": "career_average", "cost_method": "unit_credit", "cola_in_deferral": True, **CERTAIN}
PRORATED = {"actives": [active(45, 20)], "cola": "fixed", "cola_rate": 0.03, "cola_service_before": VALUATION_DATE}


def before_and_after(reform, **given):
    findings = OwnPlan({"Reform": reform}, **given).valued()
    return valued(findings), valued(findings, "Reform")


@pytest.mark.parametrize(
    "rules",
    [
        {"formula": "career_average", "cost_method": "projected_unit_credit"},
        {"cost_method": "unit_credit", "pension_cap": 0.6, "accrual_steps": [{"age": "62+", "rate": 0.03}]},
    ],
    ids=["career average spread evenly", "a cap and a rate by age of retirement"],
)
def test_restating_a_rule_for_future_service_changes_nothing(rules):
    base, reform = before_and_after({"vesting_service": 5}, **VARIED | rules)
    assert list(reform[MEASURES]) == pytest.approx(list(base[MEASURES]), rel=1e-7)


@pytest.mark.parametrize(
    ("cola", "reform"),
    [({"cola": "inflation"}, {"cola_cap": 0.01}), ({"cola": "inflation"}, {"inflation": 0.01})],
    ids=["COLA", "assumed inflation"],
)
def test_a_career_average_keeps_its_past_revaluation(cola, reform):
    reform = reform | {"reform_applies_to": "all_service"}
    _, after = before_and_after(reform, actives=[active(45, 20)], **cola, **CAREER)
    so_far = sum(0.02 * 50_000 / 1.03**ago * 1.025 ** (ago - 1) for ago in range(1, 21))
    expected = so_far * 1.01**20 * worth(payments(45, lambda years: 1.01**years), 0.07)
    assert after["accrued_liability"] == pytest.approx(expected)


def test_assumed_inflation_changes_no_pension_on_the_paths():
    plan = OwnPlan({"Reform": {"inflation": 0.015}}, actives=[active(60, 20)], cola="inflation", **CAREER)
    results = plan.run()
    base, reform = (list(yearly(results, "mean_accounts", "benefits", name)) for name in ("Base", "Reform"))
    assert reform == pytest.approx(base)


def pension_with_cola(rate):
    """The value of the whole pension of the member with a prorated COLA: 40 years at 2%."""
    return 0.8 * 50_000 * 1.03**19 * worth(payments(45, lambda years: (1 + rate) ** years), 0.07)


def test_ending_a_cola_that_future_service_does_not_earn_changes_nothing():
    base, reform = before_and_after({"cola": "none"}, **PRORATED, **CERTAIN)
    assert [base["pvb"], reform["pvb"]] == pytest.approx([pension_with_cola(0.015)] * 2)


def test_a_cola_for_future_service_completes_a_prorated_one():
    _, reform = before_and_after({"cola_service_before": "none"}, **PRORATED, **CERTAIN)
    assert reform["pvb"] == pytest.approx(pension_with_cola(0.03))


def test_a_new_member_rate_leaves_accrued_benefits_alone():
    given = {"actives": [active(30, 3)], "termination": [{"rate": 0.05}], **CERTAIN}
    base, reform = before_and_after({"member_rate": 0.1}, **given)
    assert reform["accrued_benefits"] == pytest.approx(base["accrued_benefits"])
    assert reform["pvb"] > base["pvb"]


@pytest.mark.parametrize(
    ("rules", "reform", "past_rise", "offset"),
    [
        ({"revaluation": "wages"}, {"wage_growth": 0.04}, 0.03, 0),
        ({"revaluation": "wages"}, {"revaluation": "fixed"}, 0.03, 0),
        ({"revaluation": "fixed", "revaluation_rate": 0.02}, {"revaluation_rate": 0}, 0.02, 0),
        ({"revaluation": "fixed", "pay_offset": 15_000, "threshold_growth": 0.03}, {"threshold_growth": 0}, 0, 15_000),
    ],
    ids=["wage growth", "kind of revaluation", "rate of revaluation", "growth of the offset"],
)
def test_a_career_that_ends_today_keeps_its_pension_under_any_new_growth(rules, reform, past_rise, offset):
    reform = reform | {"reform_applies_to": "all_service"}
    _, after = before_and_after(reform, actives=[active(65, 20)], **rules, **CAREER)
    pension = sum(0.02 * (50_000 - offset) / 1.03**ago * (1 + past_rise) ** (ago - 1) for ago in range(1, 21))
    assert after["benefits"] == pytest.approx(pension)


@pytest.mark.parametrize("reform", [{"credited_interest": 0}, {"wage_growth": 0.04}], ids=["interest", "wages"])
def test_an_account_keeps_its_past_pay_and_interest(reform):
    leaving = {"termination": [{"rate": 1.0}], "termination_timing": "start", "vesting_service": 30}
    reform = reform | {"reform_applies_to": "all_service"}
    _, after = before_and_after(reform, actives=[active(45, 20)], credited_interest=0.04, **leaving, **CERTAIN)
    assert after["pvb"] == pytest.approx(sum(3000 / 1.03**ago * 1.04 ** (ago - 0.5) for ago in range(1, 21)))
