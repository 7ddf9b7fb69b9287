"""The restoration rule meets its own targets, and moves the instruments in the order chosen."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlpension.fund.rates.discounting import DiscountRule, discount_rates
from xlpension.fund.steering import restoration as r

RULE = r.RestorationRule(r.INDEXATION_FIRST, 1.05, 1.25, 1.6, 5.0, 15.0, 3.0, 0.0, 0.25, 0.02, 0.01)
OPENING = r.Steering(r.Instruments(0.17))


def outlook(ratio):
    return r.Outlook(100.0 * ratio, 100.0, 1.04, 25.0, 4.5, 99.0, 3.0)


def projected_ratio(rule, fund, chosen):
    growth = r.indexation_factor(chosen, rule.inflation, rule.real_wage_growth)
    kept = 1 - chosen.cut
    assets = fund.assets * fund.asset_growth + chosen.contribution_rate * fund.contribution_base
    return (assets - kept * growth * fund.benefits) / (kept * (growth * fund.indexed_liability + fund.new_liability))


@given(st.floats(0.3, 1.049), st.sampled_from([1, 2]), st.sampled_from([0.0, 0.01]))
def test_a_short_plan_reaches_its_line_and_cuts_only_as_a_last_resort(ratio, order, real_growth):
    rule = RULE._replace(order=order, real_wage_growth=real_growth)
    chosen = r.steer(rule, 1.0, OPENING, outlook(ratio)).instruments
    assert projected_ratio(rule, outlook(ratio), chosen) == pytest.approx(ratio + (1.05 - ratio) / 5)
    if chosen.cut:
        assert chosen[:3] == (0.25, 0.0, 0.0)


@given(st.floats(1.05, 1.249))
def test_a_long_plan_never_cuts_and_keeps_the_order(ratio):
    first = r.steer(RULE, 1.0, OPENING, outlook(ratio)).instruments
    second = r.steer(RULE._replace(order=r.CONTRIBUTIONS_FIRST), 1.0, OPENING, outlook(ratio)).instruments
    assert first.cut == second.cut == 0
    assert first.contribution_rate == 0.17 or first.price_share == first.wage_share == 0
    assert second.contribution_rate == 0.25 or second.wage_share == pytest.approx(1)


@given(st.floats(1.6, 3.0), st.floats(0.7, 1.0), st.floats(0.7, 1.0), st.sampled_from([1, 2]))
def test_a_surplus_makes_up_no_more_than_was_missed(ratio, prices, cuts, order):
    rule = RULE._replace(order=order, contribution_floor=0.05)
    chosen = r.steer(rule, 1.0, OPENING._replace(arrears=r.Arrears(prices, 1.0, cuts)), outlook(ratio)).instruments
    assert cuts * (1 - chosen.cut) <= 1 + 1e-12
    assert prices * (1 + 0.02 * chosen.price_share) <= 1.02 + 1e-12
    assert 0.05 <= chosen.contribution_rate <= 0.17
    assert chosen.extra_share == 0 or chosen.contribution_rate == 0.05


def test_a_fund_without_pay_or_inflation_is_cut_to_its_line():
    rule, fund = RULE._replace(inflation=0.0, real_wage_growth=0.0), outlook(0.8)._replace(contribution_base=0.0)
    assert projected_ratio(rule, fund, r.steer(rule, 1.0, OPENING, fund).instruments) == pytest.approx(0.85)


@pytest.mark.parametrize(("redraws", "targets"), [(False, [0.93, 0.96, 0.99]), (True, [0.93, 0.9, 0.95])])
def test_a_fund_behind_its_plan_catches_up_or_redraws_its_line(redraws, targets):
    steering = OPENING
    for year, (ratio, target) in enumerate(zip([0.9, 0.85, 0.9], targets, strict=True)):
        steering = r.steer(RULE._replace(redraws=redraws), float(year), steering, outlook(ratio))
        assert steering.course.target == pytest.approx(target)


def test_steering_survives_storage():
    state = np.zeros((r.STEERING_ROWS, 2))
    state[:, 0] = r.opening_steering(0.17)
    steered = r.steer(RULE, 1.0, r.load_steering(state, 0), outlook(0.9))
    r.store_steering(state, 1, steered)
    assert r.load_steering(state, 0) == OPENING
    assert r.load_steering(state, 1) == steered


@pytest.mark.parametrize(
    ("method", "expected"),
    [("flat", 4), ("market", 6), ("moving_average", 10 / 3), ("weighted_average", 25 / 6), ("average_curve", 5)],
)
def test_discounting_methods(method, expected):
    market, rates = np.array([9.0, 1.0, 3.0, 6.0]).reshape(4, 1, 1), np.empty((1, 1))
    discount_rates(DiscountRule.of(method, 3, 4.0), market, 3, np.array([5.0]), rates)
    assert rates[0, 0] == pytest.approx(expected)
