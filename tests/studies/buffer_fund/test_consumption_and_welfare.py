"""The consumption rule and the welfare measures, beside closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpension.studies.buffer_fund.kernels.consumption import LifeCycle
from xlpension.studies.buffer_fund.kernels.households import LifetimeUtility
from xlpension.studies.buffer_fund.welfare import Welfare


@settings(max_examples=25)
@given(st.floats(0.5, 8), st.floats(1.02, 1.06), st.floats(1.0, 1.01))
def test_a_saver_without_risk_spreads_lifetime_wealth(risk_aversion, growth, real_wages):
    ages, patience, cash = 30, 0.99, 9.0
    problem = LifeCycle(
        np.ones((ages, 1)),
        np.full((ages, 1), growth),
        np.array([real_wages]),
        np.full(ages - 1, patience),
        risk_aversion,
    )
    prices = growth ** -np.arange(ages)
    consumption_growth = (patience * growth * real_wages) ** (1 / risk_aversion) / real_wages
    expected = (cash + prices[1:].sum()) / (prices @ consumption_growth ** np.arange(ages))
    if expected * consumption_growth ** (ages - 1) > 1.05:  # so the limit on borrowing never binds
        assert problem.solve().consumption(0, np.array([cash]))[0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("overrides", [{}, {"risk_aversion": 0.5}, {"risk_aversion": 10, "economy": "nl"}])
def test_euler_errors_are_small_and_consumption_rises_with_cash(model_of, overrides):
    problem = model_of(**overrides).life_cycle
    rule = problem.solve()
    errors = problem.euler_errors(rule)
    assert errors.mean() < 1e-4
    assert errors.max() < 1e-2
    cash = np.geomspace(0.01, 100, 200)[:, None] * np.ones(10)
    for age in (0, 39, 73):
        assert (np.diff(rule.consumption(age, cash), axis=0) > 0).all()
        assert (np.diff(cash - rule.consumption(age, cash), axis=0) >= 0).all()


def welfare_of(model, consumption):
    """Of households that each consume one amount for life; `consumption` is (ages, paths)."""
    years = [model.population.survival_from(75, age) @ 0.98 ** np.arange(75 - age) for age in range(75)]
    alive = np.repeat((-np.array(years)[:, None] / consumption)[:, None], 11, axis=1)
    return Welfare.of(model, LifetimeUtility(alive, np.zeros_like(alive[0]), np.full(consumption.shape, 1 / 75)))


def test_constant_consumption_is_its_own_equivalent_and_gainers_are_counted(model_of):
    model, before = model_of(), np.full((75, 20), 0.8)
    after = welfare_of(model, before * np.where(np.arange(75) < 30, 1.1, 0.9)[:, None])
    cohorts = after.cohort_table(welfare_of(model, before))
    np.testing.assert_allclose(cohorts["consumption"], np.where(cohorts["age"] < 55, 0.88, 0.72))
    np.testing.assert_allclose(cohorts["change"], np.where(cohorts["age"] < 55, 0.1, -0.1))
    np.testing.assert_allclose(after.social_table(welfare_of(model, before))["support"], 0.4)


def test_standard_errors_match_the_spread_between_runs(model_of):
    model, random, runs = model_of(), np.random.default_rng(1), []
    for _ in range(80):
        before = np.exp(random.normal(0, 0.2, 60)) * np.ones((75, 1))
        after = before * np.exp(random.normal(0, 0.02, 60) + np.linspace(-0.02, 0.02, 75)[:, None])
        runs.append(welfare_of(model, after).social_table(welfare_of(model, before)))
    for key in ("alive_consumption", "alive_change", "support"):
        spread = np.std([run[key][0] for run in runs], ddof=1)
        assert np.mean([run[f"{key}_std_error"][0] for run in runs]) == pytest.approx(spread, rel=0.25)
