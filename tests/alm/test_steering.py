"""Restoration plans and the FTK's rules on a career-average fund."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.alm.test_interest_rates import accrued, log_prices, value
from tests.support.simple_plan import DUTCH, changed, model_of, read, run
from xlpension.alm.simulation.stress import steady_path
from xlpension.framework.study import Reform
from xlpension.scenarios.draws import PathBlock

POLICIES = ("indexation_first", "contributions_first", "ftk")


def on_assumptions(inputs, ratio, returns=None, **values):
    """A fund that starts at this funding ratio, on a flat curve that never moves."""
    fund = model_of(changed(inputs, **values)).base
    liability = fund.flows.pensions.value[:, 0].sum()
    fund = model_of(changed(inputs, market_assets=ratio * liability, **values)).base
    return fund.project(steady_path(fund, 0.023, returns))


@pytest.mark.parametrize("yardstick", ["prices", "wages"])
@pytest.mark.parametrize("order", POLICIES[:2])
def test_a_short_plan_follows_its_line_when_nothing_surprises(dutch, order, yardstick):
    projection = on_assumptions(dutch, 0.7, restoration=order, indexation_yardstick=yardstick)
    assert_allclose(projection.accounts.funding_ratio[:6, 0], np.linspace(0.7, 1.05, 6), atol=1e-10)
    assert (projection.steering.kept[1:6] < 1).all()
    assert_allclose(projection.accounts.contributions[:5] / projection.owed.payroll[:5], 0.25)
    assert_allclose(projection.funding.member_contributions[:5] / projection.owed.payroll[:5], 0.02 * 0.25 / 0.17)


def test_the_order_of_instruments(dutch):
    first, second = (on_assumptions(dutch, 1.15, restoration=order, employer_rate=0.17) for order in POLICIES[:2])
    for projection in (first, second):
        assert projection.accounts.funding_ratio[1, 0] == pytest.approx(1.15 + 0.1 / 15)
    assert first.steering.contribution_scale[0, 0] == 1 < second.steering.contribution_scale[0, 0]
    assert 1 < first.steering.indexed[1, 0] < second.steering.indexed[1, 0]


@pytest.mark.parametrize("policy", POLICIES)
def test_full_indexation_is_the_same_as_under_the_ladder(dutch, policy):
    settings = {"surplus_above": 10.0, "ftk_catch_up_share": 0.0}
    steered, ladder = (on_assumptions(dutch, 2.0, restoration=rule, **settings) for rule in (policy, "none"))
    assert_allclose(steered.owed.pension_result, 1)
    assert_allclose(steered.owed, ladder.owed, rtol=1e-12)


def test_the_ftk_restores_the_minimum_after_six_shortfalls(dutch):
    projection = on_assumptions(dutch, 0.95, 0.025, restoration="ftk", ftk_critical_ratio=0.0, ftk_shortfalls_so_far=1)
    assert np.flatnonzero(projection.steering.kept[:8, 0] < 1).tolist() == [5]
    assert projection.accounts.funding_ratio[5, 0] == pytest.approx(1.042)
    assert projection.owed.pension_result[5, 0] == pytest.approx(projection.steering.kept[5, 0] / 1.023**5)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_liability_holds_every_cut_and_indexation(dutch, policy):
    model = model_of(changed(dutch, restoration=policy, market_assets=200.0))
    paths = model.economy.real_world(PathBlock(0, 4))
    projection = model.base.project(paths)
    assert projection.steering.kept.min() < 1 < projection.steering.indexed.max()
    assert_allclose(projection.indices.indexation[0], projection.steering.factor.cumprod(axis=0))
    for year in range(31):
        expected = value(accrued(model.base.flows, projection.indices, year, 3), log_prices(paths.curves, 3)[year])
        assert projection.owed.liability[year, 3] == pytest.approx(expected, rel=1e-11)


def test_values_sum_to_zero_with_cuts_and_moving_contributions():
    reforms = [Reform(policy, "", {"restoration": policy, "interest_hedge": 0.4}) for policy in POLICIES]
    reforms += [Reform("smooth", "", {"restoration": "ftk", "discounting": "moving_average", "closed": True})]
    inputs = read(DUTCH, reforms, market_assets=230.0, paths=300, expense_rate=0.003)
    tables = run(inputs).tables
    values, cuts = tables["stakeholder_value"], tables["pension_cuts"].query("year == 30").set_index("plan")
    assert_allclose(values.groupby("plan")["change"].sum(), 0, atol=1e-7)
    assert_allclose(values.groupby("plan")["value"].sum(), 230)
    assert cuts["probability_so_far"]["Base"] == 0 < cuts["probability_so_far"][list(POLICIES)].min()
    change = values.set_index(["group", "plan"])["change"]
    assert change["old_taxpayers", "contributions_first"] < change["old_taxpayers", "indexation_first"] < 0
    assert change["old_participants", "contributions_first"] > change["old_participants", "indexation_first"]
    assert all(table.equals(tables[name]) for name, table in run(inputs, threads=2).tables.items())


def test_a_fund_without_assets_keeps_finite_books(dutch):
    for policy in POLICIES:
        tables = run(changed(dutch, restoration=policy, market_assets=0.0, interest_hedge=1.0, closed=True)).tables
        assert np.isfinite(tables["mean_accounts"].select_dtypes("number")).all(axis=None)
