"""Who is hired, what entrants cost, and when members stop leaving."""

import numpy as np
import pytest

from tests.support.one_life import CERTAIN, active, payments, rows, valued, worth, yearly
from tests.support.own_plans import STANDARD_MORTALITY, VALUATION_DATE, OwnPlan

OPEN = CERTAIN | {"entrants": "payroll", "entrant_profile": [{"age": 25, "weight": 1, "average_pay": 50_000}]}
EARLY_RETIREMENT = {
    **{"actives": [active(40, 10)], "termination": [{"rate": 0.05}], "termination_timing": "end", "refunds": False},
    **{"eligibility": [{"min_age": 45, "reduction": 0.04}], **CERTAIN},
}


def test_those_who_retire_at_once_are_replaced_in_every_plan():
    staff = [active(30, 5, count=90), active(65, 30, count=10)]
    results = OwnPlan({"Later": {"retirement_age": 67}}, actives=staff, **OPEN).run()
    for plan in ("Base", "Later"):
        payroll = yearly(results, "mean_accounts", "payroll", plan)
        assert list(payroll[1:]) == pytest.approx(5e6 * 1.03 ** np.arange(1, 11))


def test_assumed_wage_growth_changes_no_payroll_on_the_paths():
    staff = [active(30, 5, count=50), active(60, 30, count=50)]
    results = OwnPlan({"Wages": {"wage_growth": 0.035}}, actives=staff, years=20, **OPEN).run()
    assert list(yearly(results, "mean_accounts", "payroll", "Wages")) == pytest.approx(5e6 * 1.03 ** np.arange(21))
    base, reform = (yearly(results, "mean_accounts", "liability", plan) for plan in ("Base", "Wages"))
    assert (reform > base).all()


@pytest.mark.parametrize("wages", [0.03, 0.045], ids=["as assumed", "higher wages"])
def test_a_flat_amount_stays_flat_for_entrants(wages):
    flat = {"accrual_rate": 0.1, "pay_cap": 6000, "member_rate": 0, "cost_method": "unit_credit"}
    given = OPEN | flat | {"entrants": "head_count", "expected_wage_growth": wages}
    results = OwnPlan(actives=[active(55, 30)], years=55, **given).run()
    assert yearly(results, "mean_accounts", "benefits")[55] == pytest.approx(40 * 600, rel=1e-3)
    costs = yearly(results, "stress", "normal_cost", stress="As assumed")
    assert costs[11] == pytest.approx(600 * worth(payments(25), 0.07) * 1.07**0.5, rel=1e-3)


def test_a_lump_sum_at_death_stays_fixed_for_entrants():
    """Within the error of interpolating between the years of entry that are valued."""
    given = OPEN | {"entrants": "head_count", "entrant_profile": [{"age": 55, "weight": 1, "average_pay": 50_000}]}
    plan = OwnPlan({"Sum": {"death_lump_sum": 5000}}, actives=[active(55, 0)], years=45, **given)
    results = plan.run(expected_wage_growth=0.04)
    base, reform = (yearly(results, "mean_accounts", "benefits", name) for name in ("Base", "Sum"))
    assert (reform - base)[36:].sum() == pytest.approx(5000, rel=0.035)


def test_a_later_entrant_costs_what_one_of_that_generation_does():
    """One post is filled anew after 41 years. Its second holder is the first in a valuation of that date."""
    given = OPEN | {"entrants": "head_count", "life_tables": [], "mortality": STANDARD_MORTALITY, "cola": "inflation"}
    given["entrant_profile"] = [{"age": 25, "weight": 1, "average_pay": 50_000, "sex": "male"}]
    given["actives"] = [active(25, 0, sex="male")]
    today = OwnPlan(years=42, **given).valued()
    later = OwnPlan(valuation_date=VALUATION_DATE.replace(year=2066), **given).valued()
    flows = rows(today, "expected_cash_flows").set_index("year").loc[41]
    assert valued(later)["normal_cost_rate"] > 1.05 * valued(today)["normal_cost_rate"]
    assert flows["normal_cost"] / flows["payroll"] == pytest.approx(valued(later)["normal_cost_rate"], rel=0.005)


def with_reduced_rate(rate, **more):
    retirement = [{"kind": "reduced", "age": "45+", "rate": rate}, {"kind": "unreduced", "rate": 1.0}]
    return OwnPlan(retirement=retirement, **EARLY_RETIREMENT, **more).valued()


@pytest.mark.parametrize("rate", [0, 1e-7])
@pytest.mark.parametrize(("stops", "exposed"), [("at_eligibility", 4), ("at_unreduced", 24), ("never", 24)])
def test_termination_stops_where_it_is_told_to_whatever_the_retirement_rate(stops, exposed, rate):
    staff = yearly(with_reduced_rate(rate, termination_stops=stops, years=25), "expected_cash_flows", "actives")
    assert staff[24] == pytest.approx(0.95**exposed, rel=1e-5)


def test_a_small_retirement_rate_that_ends_termination_is_warned_of():
    assert any("termination_stops" in warning for warning in with_reduced_rate(0.0001).warnings)
    assert not any("termination_stops" in warning for warning in with_reduced_rate(0.06).warnings)


def test_a_reduced_rate_of_zero_is_taken_as_meant():
    assert not any("Add rows of kind" in warning for warning in with_reduced_rate(0).warnings)


def test_a_rule_without_age_or_service_asks_for_the_vesting_service():
    def liability(rule):
        given = EARLY_RETIREMENT | {"eligibility": [rule | {"reduction": 0.03}], "retirement": [{"rate": 0.1}]}
        return valued(OwnPlan(**given | {"actives": [active(40, 2)]}).valued())["accrued_liability"]

    assert liability({}) == pytest.approx(liability({"min_service": 5}))


def test_a_group_that_is_wholly_split_needs_no_mortality_of_its_own():
    groups = [{"group": "Staff"}, *({"group": name, "part_of": "Staff", "share": 0.5} for name in "AB")]
    given = CERTAIN | {"mortality": [{"group": name, "table": "Certain"} for name in "AB"]}
    findings = OwnPlan(groups=groups, actives=[active(45, 20, group="Staff")], **given).valued()
    assert valued(findings)["pvb"] == pytest.approx(0.8 * 50_000 * 1.03**19 * worth(payments(45), 0.07))
