"""Liabilities on each path's curve and at a moving rate, the interest hedge and longevity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.simple_plan import DUTCH, US, changed, model_of, read, run, simple_flows
from xlpension.actuarial.curves import ZeroCurve
from xlpension.alm.model import opening_curve
from xlpension.alm.simulation.stress import steady_path
from xlpension.fund.longevity import longevity_exposure
from xlpension.fund.projection import Fund
from xlpension.scenarios.draws import PathBlock

BLOCK = PathBlock(0, 3)
METHODS = {
    "market": lambda year, curves: curves[year],
    "moving_average": lambda year, curves: np.mean([curves[max(year - ago, 0)] for ago in range(3)], axis=0),
    "weighted_average": lambda year, curves: sum((3 - ago) / 6 * curves[max(year - ago, 0)] for ago in range(3)),
    "flat": lambda year, curves: -np.log(1.025) * np.arange(101),
}


def log_prices(curves, path):
    return curves.constants + curves.state[:, :, path] @ curves.loadings.T


def value(cash_flows, logs):
    return cash_flows @ ZeroCurve(np.arange(101.0), logs).discount(np.arange(cash_flows.size) + 0.5)


def accrued(flows, indices, year, path):
    """The payments from this year on, row by row."""
    paid = np.hstack([flows.pensions.paid, flows.pensions.paid_later])[: year + 1, year:]
    return indices.indexation[0, year, path] * indices.row_scale[: year + 1, path] @ paid


@pytest.mark.parametrize("method", METHODS)
def test_the_liability_is_the_accrued_cash_flows_on_the_curve(dutch, method):
    inputs = changed(dutch, discounting=method, discounting_years=3)
    model = model_of(inputs)
    paths, flows = model.economy.real_world(BLOCK), model.base.flows
    projection = model.base.project(paths)
    owed, curves = projection.owed, log_prices(paths.curves, 2)
    for year in (0, 1, 7, 30):
        cash_flows, own = accrued(flows, projection.indices, year, 2), METHODS[method](year, curves)
        assert owed.liability[year, 2] == pytest.approx(value(cash_flows, own), rel=1e-12)
        assert owed.common_liability[year, 2] == pytest.approx(value(cash_flows, curves[year]), rel=1e-12)
        bought = np.append(flows.pensions.paid[year + 1], flows.pensions.paid_later[year + 1])[year:]
        normal_cost = projection.indices.wages[year, 2] * value(bought, own) / value(np.ones(1), own)
        assert owed.normal_cost[year, 2] == pytest.approx(normal_cost, rel=1e-12)
    if today := opening_curve(inputs, inputs.base):
        assert owed.liability[0, 0] == pytest.approx(value(accrued(flows, projection.indices, 0, 0), today.log_prices))


def test_the_average_curve_and_a_spread(dutch):
    model = model_of(changed(dutch, discounting="average_curve", discount_spread=0.01))
    paths = model.economy.real_world(BLOCK)
    projection = model.base.project(paths)
    logs = paths.curves.average - np.log(1.01) * np.arange(101)
    expected = value(accrued(model.base.flows, projection.indices, 9, 1), logs)
    assert projection.owed.liability[9, 1] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("rate", [0.0, 0.013, 0.0486, 0.085, 0.12])
def test_a_moving_rate_gives_the_full_valuation_and_amortizes_at_it(us, rate):
    fund = model_of(changed(us, discounting="market")).base
    moved = fund.project(steady_path(fund, 0.023, curve=ZeroCurve.from_rates([1], [rate])))
    revalued = model_of(changed(us, discount_rate=rate, expected_return=0.07)).base
    full = revalued.project(steady_path(revalued, 0.023))
    assert_allclose(moved.owed.liability, full.owed.liability, rtol=2e-4)
    assert_allclose(moved.owed.normal_cost, full.owed.normal_cost, rtol=5e-4)
    assert_allclose(moved.accounts.contributions[0], full.accounts.contributions[0], rtol=5e-4)


def test_the_single_rate_stays_between_floor_and_cap(us):
    inputs = changed(us, discounting="market", discount_floor=0.05)
    fund = model_of(inputs).base
    liability = fund.project(steady_path(fund, 0.023, curve=ZeroCurve.from_rates([1], [0.02]))).owed.liability
    assert liability[0, 0] == pytest.approx(simple_flows(rate=0.05).pensions.value[:, 0].sum(), rel=1e-4)
    assert opening_curve(inputs, inputs.base, accrued_cash_flows=False).zero_rates([7]) == pytest.approx(0.05)


def test_a_full_hedge_keeps_the_surplus_when_rates_fall(dutch):
    surplus = {}
    for hedge in (0.0, 1.0):
        stress = run(changed(dutch, interest_hedge=hedge, conditional=False, closed=True, restoration="none")).tables[
            "stress"
        ]
        year_one = stress.query("year == 1").set_index("stress")
        change = (
            year_one.loc["Rates 1 point lower", ["assets", "liability"]]
            - year_one.loc["As assumed", ["assets", "liability"]]
        )
        surplus[hedge] = (change["assets"] - change["liability"]) / change["liability"]
    assert surplus[0.0] == pytest.approx(-1)
    assert surplus[1.0] == pytest.approx(0, abs=0.06)  # the year's own accrual is not yet hedged


def test_the_hedge_is_worth_nothing_on_risk_neutral_paths(dutch):
    models = [model_of(changed(dutch, interest_hedge=hedge, market_assets=3000.0)) for hedge in (0.0, 1.0)]
    gains = []
    for number in range(8):
        paths = models[0].economy.risk_neutral(PathBlock(number, 256))
        unhedged, hedged = (model.base.project(paths).accounts.assets[1] for model in models)
        gains += [*(paths.discount[2] * (hedged - unhedged))]
    assert np.std(gains) > 10
    assert abs(np.mean(gains)) < 3 * np.std(gains) / np.sqrt(len(gains))


@pytest.mark.parametrize("closed", [False, True])
def test_a_lasting_fall_in_mortality_is_close_to_a_full_revaluation(us, closed):
    flows, lighter = (simple_flows(60, 0.04, closed=closed, mortality=factor) for factor in (1.0, 0.9))
    policy = model_of(changed(us, years=60, discount_rate=0.04)).base.policy
    fund = Fund(flows, policy, longevity_exposure(flows, np.ones(121)))
    path = steady_path(fund, 0.023)
    before, full = fund.project(path).owed, Fund(lighter, policy).project(path).owed
    shocked = fund.project(path._replace(mortality=np.full((61, 1), np.log(0.9)))).owed
    assert shocked.liability[0] - before.liability[0] == pytest.approx(
        full.liability[0] - before.liability[0], rel=0.03
    )
    assert_allclose(shocked.liability[:50], full.liability[:50], rtol=0.005)
    assert_allclose(shocked.benefits[:50], full.benefits[:50], rtol=0.005)


def test_longevity_risk_widens_the_funding_ratio_and_keeps_the_books():
    calm = read(
        tables={"asset_classes": [("Cash", 1.0, 0.04, 0.0)], "correlations": []},
        inflation_volatility=0,
        wage_volatility=0,
    )
    certain, risky = (run(changed(calm, longevity_risk=flag)).tables for flag in (False, True))
    spreads = [tables["funding_ratio"].eval("p95 - p5")[10] for tables in (certain, risky)]
    assert spreads[0] < 1e-12 and 0.005 < spreads[1] < 0.05
    assert risky["stakeholder_value"]["value"].sum() == pytest.approx(90)


@pytest.mark.parametrize("example", [US, DUTCH], ids=["one rate", "whole curve"])
def test_todays_position_is_on_the_economys_own_average_curve(example):
    values = {"economy": "var", "discounting": "average_curve", "years": 5}
    tables = run(read(example, tables={"var": US[1]["var"]}, **values)).tables
    today = tables["stress"].query("year == 0")
    assert_allclose(today["liability"], tables["mean_accounts"]["liability"][0], rtol=1e-12)


def test_a_stress_adds_its_shift_to_the_zero_rates():
    tables = {"stresses": [("Down", 2, 3, *[None] * 4, -0.01)]}
    inputs = read(DUTCH, tables=tables, risk_free="flat", risk_free_rate=0.042, conditional=False, years=5)
    liability = run(inputs).tables["stress"].query("stress == 'Down'")["liability"]
    rates = 0.042, 0.042, 0.032, 0.032, 0.042, 0.042
    assert_allclose(liability, [simple_flows(5, rate).pensions.value[:, t].sum() for t, rate in enumerate(rates)])
