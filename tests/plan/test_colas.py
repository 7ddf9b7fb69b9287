"""Simple and delayed COLAs, against sums over each year's payment."""

import pytest

from tests.support.own_plans import CAREER_AVERAGE, VARIED, OwnPlan, certain_until
from tests.support.plain_plan import experience
from xlpension.plan import own_plan
from xlpension.studies.own_plan.against_dc.entrants import entrants

COLA = {"cola": "fixed", "cola_rate": 0.03, "discount_rate": 0.05}
ACTIVE = {
    "actives": [{"age": 45, "service": 10, "count": 1, "average_pay": 50_000}],
    **{"pay_is_for": "next_year", "averaging_years": 1, **COLA, **certain_until(85)},
}
# The rules, and the pension at each age for a pension of 1 from 65.
each_shape = pytest.mark.parametrize(
    ("rules", "index"),
    [
        ({"cola_compounds": False}, lambda age: 1 + 0.03 * max(age - 65, 0)),
        ({"cola_first_after": 5}, lambda age: 1.03 ** max(age - 69, 0)),
        ({"cola_first_age": 60}, lambda age: 1.03 ** max(age - 65, 0)),
        ({"cola_first_age": 72, "cola_compounds": False}, lambda age: 1 + 0.03 * max(age - 71, 0)),
    ],
    ids=["simple", "five years on", "an age that is past", "simple from 72"],
)


def payments(index, first=65):
    return [index(age) * (1 - (age == 85) / 2) for age in range(first, 86)]


def value(paid, wait=0):
    return sum(amount / 1.05 ** (wait + year + 0.5) for year, amount in enumerate(paid))


@each_shape
@pytest.mark.parametrize("formula", ["final_average", "career_average"])
def test_an_active_member(rules, index, formula):
    valuation = OwnPlan(**ACTIVE, **rules, formula=formula, revaluation="wages").valuation()
    paid = [0.6 * 50_000 * 1.03**19 * amount for amount in payments(index)]
    assert list(valuation.yearly(40)["closed_benefits"][20:]) == pytest.approx(paid)
    assert valuation.total["pvb"] == pytest.approx(value(paid, 20))


@each_shape
@pytest.mark.parametrize("age", [67, 75])
def test_a_pensioner_has_had_the_rises_since_the_start(rules, index, age):
    rows = [{"age": age, "count": 1, "total_pension": index(age), "start_age": 65}]
    findings = OwnPlan(pensioners=rows, retirement_age=60, **COLA, **rules, **certain_until(85)).valued()
    assert findings.tables["valuation_by_plan"]["pvb"][0] == pytest.approx(value(payments(index, age)))
    assert findings.warnings == []


@each_shape
def test_a_deferred_member_and_spouse(rules, index):
    def expected(years):
        member = experience.alive(55, "retired")[years]
        return member, 0.5 * (1 - member) * experience.alive(52, "retired")[years]

    paid = []
    for year in range(60):
        (member, spouse), (member_after, spouse_after) = expected(year), expected(year + 1)
        paid.append(index(55 + year) * ((year >= 10) * (member + member_after) + spouse + spouse_after) / 2)
    tables = [["Age", "Own"], *([age, experience.death_rate(age, "retired")] for age in range(20, 111))]
    plan = OwnPlan(
        inactives=[{"age": 55, "count": 1, "total_pension": 1, "sex": "male"}],
        **{"life_tables": tables, "mortality": [{"table": "Own"}], "survivor_share": 0.5, **COLA, **rules},
    )
    assert list(plan.valuation().yearly(59)["benefits"]) == pytest.approx(paid)
    assert plan.valuation().total["pvb"] == pytest.approx(value(paid))


@pytest.mark.parametrize(
    ("rules", "reform", "rise"),
    [({}, {"cola_compounds": False}, 0.03 * 1300), ({"cola_compounds": False}, {"cola_rate": 0.01}, 0.01 * 1000)],
)
def test_a_reform_leaves_past_rises_as_they_were(rules, reform, rise):
    rows = [{"age": 75, "count": 1, "total_pension": 1300}]
    reforms = {"Reform": reform | {"reform_applies_to": "all_service"}}
    plan = OwnPlan(reforms, pensioners=rows, **COLA, **rules, **certain_until(85))
    assert plan.valuation(1).total["pvb"] == pytest.approx(value(payments(lambda age: 1300 + rise * (age - 75), 75)))
    assert "1 pensioners have no start age" in plan.valued().warnings[0]


@pytest.mark.parametrize("given", [VARIED, CAREER_AVERAGE | {"cola": "inflation"}], ids=["final", "career"])
def test_a_whole_plan_with_a_simple_delayed_cola_balances_its_books(given):
    checks = OwnPlan(**given, cola_compounds=False, cola_first_age=67).run().tables["checks"]
    assert checks["residual"].abs().max() < 1e-7


@each_shape
def test_the_comparison_with_an_account_has_the_same_payments(rules, index):
    inputs = OwnPlan(**ACTIVE, **rules, dc_entry_ages="60").inputs()
    (entrant,) = entrants(own_plan.OwnPlan.of(inputs), inputs.base)
    paid = [amount * (1 + entrant.assumed_indexation) ** year for year, amount in enumerate(entrant.payments[:21])]
    assert paid == pytest.approx(payments(index))
