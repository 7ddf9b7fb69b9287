"""Generational values are market values, whatever the horizon and the funding basis."""

import pytest

from tests.support.one_life import CERTAIN, active, former, members_value, payments, rows, valued, worth
from tests.support.own_plans import VARIED, OwnPlan
from xlpension.alm.economy.examples import US_TABLES

RISK_FREE = 0.042
RISING_CURVE = {"risk_free": "curve", "curve": [(1, 0.02), (10, 0.03), (60, 0.045)], "curve_compounding": "annual"}
FIXED_RATE = {"contribution_policy": "fixed", "employer_rate": 0.18}


def price(time):
    """On the rising curve, whose forward rates are constant between its maturities."""
    knots = [(0, 1.0), *((years, (1 + rate) ** -years) for years, rate in RISING_CURVE["curve"])]
    (start, first), (end, last) = next(pair for pair in zip(knots, knots[1:], strict=False) if time <= pair[1][0])
    return first * (last / first) ** ((time - start) / (end - start))


def on_the_curve(amounts):
    return sum(amount * price(year + 0.5) for year, amount in enumerate(amounts))


@pytest.mark.parametrize("years", [5, 30])
def test_a_fixed_pension_has_its_market_value_at_any_horizon(years):
    results = OwnPlan(inactives=[former(40)], years=years, **CERTAIN).run()
    assert members_value(results) == pytest.approx(10_000 * worth(payments(40), RISK_FREE))


def test_rights_at_the_horizon_are_valued_on_the_whole_curve():
    results = OwnPlan(inactives=[former(40)], **CERTAIN, **RISING_CURVE).run()
    assert members_value(results) == pytest.approx(10_000 * on_the_curve(payments(40)), rel=2e-4)


def test_an_indexed_pension_is_valued_at_the_markets_inflation_after_the_horizon_too():
    results = OwnPlan(pensioners=[former(65)], cola="inflation", expected_inflation=0.01, years=5, **CERTAIN).run()
    assert members_value(results) == pytest.approx(10_000 * worth(payments(65, lambda years: 1.01**years), RISK_FREE))


@pytest.mark.parametrize("cost_method", ["entry_age_normal", "projected_unit_credit", "unit_credit"])
def test_a_member_at_work_holds_the_service_so_far_on_final_pay(cost_method):
    results = OwnPlan(actives=[active(30, 5)], cost_method=cost_method, **CERTAIN).run()
    pension, paid_in = 0.02 * 15 * 50_000 * 1.03**34, [0.06 * 50_000 * 1.03**year for year in range(10)]
    expected = pension * worth(payments(30), RISK_FREE) - worth(paid_in, RISK_FREE)
    assert members_value(results) == pytest.approx(expected)


def test_a_funding_basis_that_changes_no_payment_moves_no_value():
    reforms = {
        "Rate": {"discount_rate": 0.06},
        "Method": {"cost_method": "projected_unit_credit"},
        "Inflation": {"inflation": 0.015},
        "Wages": {"wage_growth": 0.035},
        "Market": {"discounting": "market"},
    }
    no_cash = {"refunds": False, "death_pay_multiple": 0, "death_account_multiple": 0}
    results = OwnPlan(reforms, **VARIED | no_cash | FIXED_RATE | {"inactives": [former(50)]}).run()
    liability = valued(results)["accrued_liability"]
    moved = {name: rows(results, "stakeholder_value", name)["change"].abs().max() / liability for name in reforms}
    assert moved == pytest.approx(dict.fromkeys(reforms, 0), abs=1e-3)
    assert max(moved["Rate"], moved["Method"], moved["Market"]) < 1e-9


@pytest.mark.parametrize(
    ("rules", "share"),
    [
        ({"cost_method": "unit_credit"}, 15 / 40 / 1.03**25),
        ({"cost_method": "projected_unit_credit"}, 15 / 40),
        ({"cost_method": "projected_unit_credit", "formula": "career_average", "revaluation": "wages"}, 15 / 40),
    ],
    ids=["unit credit", "projected unit credit", "career average"],
)
def test_the_liability_is_valued_on_the_whole_curve(rules, share):
    results = OwnPlan(actives=[active(40, 15)], discounting="market", **rules, **CERTAIN, **RISING_CURVE).run()
    expected = share * 0.8 * 50_000 * 1.03**24 * on_the_curve(payments(40))
    assert rows(results, "mean_accounts")["liability"].iloc[0] == pytest.approx(expected, rel=2e-4)


def test_an_entry_age_liability_is_valued_on_the_whole_curve():
    """A member who joins today has none, and pays a level share of pay that is worth the pension."""
    results = OwnPlan(actives=[active(40, 0)], discounting="market", **CERTAIN, **RISING_CURVE).run()
    pension, pay = 0.5 * 50_000 * 1.03**24, [50_000 * 1.03**year for year in range(25)]
    first = rows(results, "stress", stress="As assumed").iloc[0]
    assert first["normal_cost"] / 50_000 == pytest.approx(
        pension * on_the_curve(payments(40)) / on_the_curve(pay), 2e-3
    )
    assert first["liability"] == pytest.approx(0, abs=200)


def test_with_a_stated_rate_of_choice_the_discount_rate_changes_no_refund():
    given = {"actives": [active(30, 5)], "termination": [{"rate": 0.05}], "choice_rate": 0.07, **FIXED_RATE}
    results = OwnPlan({"Rate": {"discount_rate": 0.04}}, **given, **CERTAIN).run()
    assert members_value(results, "Rate") == pytest.approx(members_value(results), rel=2e-3)


def test_an_indexed_pension_has_one_value_at_any_horizon_where_inflation_reverts_to_a_mean():
    plan = OwnPlan(inactives=[former(50)], cola="inflation", cola_floor=None, var=US_TABLES["var"], **CERTAIN)
    short, long = (members_value(plan.run(economy="var", paths=2000, years=years)) for years in (3, 40))
    assert short == pytest.approx(long, rel=0.05)
