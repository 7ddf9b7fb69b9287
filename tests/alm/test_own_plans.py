"""The fund's levers on plans with real valuations behind them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.books import Draft
from tests.support.own_plans import STANDARD_MORTALITY, VARIED, OwnPlan, certain_until
from xlpension.actuarial.curves import ZeroCurve
from xlpension.alm.simulation.stress import steady_path
from xlpension.framework.study import Reform
from xlpension.fund.longevity import longevity_exposure
from xlpension.fund.projection import Fund
from xlpension.studies.own_plan.model import plan_valuation
from xlpension.studies.own_plan.study import funded_model


def assert_zero_sum(tables):
    values = tables["stakeholder_value"]
    assert_allclose(values.groupby("plan")["change"].sum(), 0, atol=1e-8 * values["value"].abs().max())


def test_a_dutch_fund_chooses_restoration_plans_and_discounting_by_reform():
    reforms = [Reform(order, "", {"restoration": order}) for order in ("indexation_first", "contributions_first")]
    reforms += [Reform(method, "", {"discounting": method}) for method in ("moving_average", "average_curve", "flat")]
    tables = Draft("dutch-fund", reforms, paths=60, years=25).run().tables
    assert_zero_sum(tables)
    today = tables["stress"].query("stress == 'As assumed' and year == 0").set_index("plan")
    assert_allclose(today["liability"], tables["valuation_by_plan"]["accrued_liability"], rtol=1e-9)
    assert today["market_funding_ratio"].std() < 1e-12 < today["funding_ratio"].std()
    assert tables["funding_ratio"].query("year == 10")["p50"].nunique() == 6


def test_a_final_pay_plan_at_a_moving_rate_is_close_to_its_full_valuation():
    inputs = Draft("own-plan", [], discounting="market", years=8).inputs()
    fund = funded_model(inputs).base
    for rate in (0.005, 0.0486, 0.11):
        owed = fund.project(steady_path(fund, 0.023, curve=ZeroCurve.from_rates([1], [rate]))).owed
        full = plan_valuation(inputs, discount=rate).yearly(0).iloc[0]
        assert owed.liability[0, 0] == pytest.approx(full["liability"], rel=5e-4)
        assert owed.normal_cost[0, 0] == pytest.approx(full["normal_cost"], rel=2e-3)


def test_the_funding_period_does_not_depend_on_the_horizon():
    reform = Reform("Fixed", "", {"contribution_policy": "fixed", "employer_rate": 0.15})
    draft = Draft("own-plan", [reform], paths=10, risk_free="none")
    short, long = (draft.run(years=years).tables["funding_period"]["unrounded"] for years in (3, 50))
    assert short[0] == pytest.approx(20) and 20 < short[1] < 50
    assert_allclose(short, long)


def test_longevity_is_close_to_a_full_revaluation_of_a_final_pay_plan():
    inputs = Draft("own-plan", [Reform("Lighter", "", {"mortality_factor": 0.9})], years=30).inputs()
    base, lighter = funded_model(inputs).funds.values()
    path = steady_path(base, inputs.base["inflation"])
    exposed = Fund(base.flows, base.policy, longevity_exposure(base.flows, np.ones(121)))
    before, full = base.project(path).owed, lighter.project(path).owed
    shocked = exposed.project(path._replace(mortality=np.full((31, 1), np.log(0.9)))).owed
    for key in ("liability", "benefits"):
        unshocked = getattr(before, key)[[0, 10, 30], 0]
        effects = [getattr(owed, key)[[0, 10, 30], 0] / unshocked - 1 for owed in (shocked, full)]
        assert_allclose(*effects, rtol=0.25, atol=1e-3)


FIXED = {"contribution_policy": "fixed", "employer_rate": 0.2}
RETIREES = {"mortality": STANDARD_MORTALITY, "pensioners": [{"age": 70, "count": 9, "average_pension": 10_000}]}


@pytest.mark.parametrize(
    ("given", "reforms", "words"),
    [
        (RETIREES | FIXED, {}, "employers pay nothing"),
        (RETIREES, {"Capped": {"employer_rate_cap": 0.3}}, "Plans!B2: the members have no payroll"),
        (RETIREES | {"expense_rate": 0.01}, {}, "expense_rate has no effect"),
        (VARIED | {"amortization_payroll": 3e9}, {}, "times the members' payroll"),
        (VARIED | {"amortization_payroll": 4e6, "entrants": "closed"}, {}, "it runs off too"),
        (VARIED | {"actuarial_assets": 9e9}, {}, "far from the market value"),
        (VARIED | {"layers": [{"balance": 1e6, "years": 25}]}, {"Fast": {"amortization_years": 10}}, "new layers only"),
        (VARIED | FIXED, {"Fast": {"amortization_years": 10}}, "Plans!B2: plan Fast pays a fixed rate"),
    ],
)
def test_a_funding_policy_that_cannot_work_as_it_reads_is_warned_of(given, reforms, words):
    assert any(words in warning for warning in OwnPlan(reforms, **given).run(years=2).warnings)


def test_limits_on_the_cola_that_steering_overrules_are_pointed_out():
    reforms = [Reform("Ladder", "", {"restoration": "none", "cola_cap": 0.01}), Reform("Cap", "", {"cola_cap": 0.01})]
    draft = Draft("dutch-fund", reforms, paths=20, years=5)
    (warning,) = (warning for warning in draft.run().warnings if "does not reach conditional" in warning)
    assert warning.startswith(f"{draft.inputs().plans[2].values.where('cola_cap')}: cola_cap")


def test_a_stress_path_is_after_investment_costs():
    reforms = [Reform("Dear", "", {"investment_cost_rate": 0.01})]
    stress = Draft("own-plan", reforms, paths=20, years=30).run().tables["stress"]
    assert_allclose(*(stress["funding_ratio"][stress["plan"] == plan] for plan in ("Base", "Dear")))


def test_a_plan_that_is_funded_but_for_rounding_has_no_funding_period():
    draft = Draft("own-plan", [], {"deferred_gains": [], "layers": []}, paths=20, years=5)
    liability = plan_valuation(draft.inputs()).total["accrued_liability"]
    results = draft.run(market_assets=liability * (1 - 1e-13), actuarial_assets=None)
    assert results.tables["funding_period"]["years"].item() == 0


@pytest.mark.parametrize("rate", [0.03, 0.04, 0.05, 0.06, 0.07])
def test_a_run_off_that_is_funded_exactly_is_not_depleted(rate):
    members = {**certain_until(80), "pensioners": [{"age": 70, "count": 100, "average_pension": 10_000}]}
    economy = {"asset_classes": [("All", 1, rate, 0)], "correlations": [], "discount_rate": rate}
    plan = OwnPlan(**members, **economy, market_assets=5e6, years=20, smoothing="none", amortization_years=5)
    assert plan.run().tables["depletion"]["probability"].item() == 0
    assert plan.run(contribution_share_paid=0.99, amortization_years=11).tables["depletion"]["probability"].item() == 1
