import numpy as np
import pytest
from scipy.optimize import brentq

from xlpension.fund.steering.ftk import FtkRules, adjust_pensions, find_indexation_room, opening_state

RULES = FtkRules(1.10, 0.02, 0.052, 0.2, 1.18, 1.042, 0.90, 10.0, 6.0, payment_lag=1.0)
FLOWS = np.full(40, 100.0)
PROVISIONS = float(FLOWS @ 1.02 ** -np.arange(1.0, 41))


def decisions(ratios, rules=RULES, inflation=0.02):
    """The factor of each year, where the funding ratio is the same at both ends of that year."""
    state, factor, factors = opening_state(rules, ratios[0], 1), np.empty(1), []
    for ratio in ratios:
        state.last_ratio[0] = ratio
        now = (np.array([x]) for x in (PROVISIONS, ratio, 1 + inflation))
        adjust_pensions(rules, FLOWS[:, None], *now, state, factor)
        factors.append(factor[0])
    return factors, state


def test_the_worked_example_of_indexation_room():
    (factor,), state = decisions([1.20])
    assert state.full_ratio[0] == pytest.approx(1.3161, abs=5e-5)
    assert factor == pytest.approx(1.01034, abs=5e-6)
    assert 1.20 / state.full_ratio[0] == pytest.approx(0.9118, abs=5e-5)


@pytest.mark.parametrize("expected", [0.001, 0.02, 0.06])
def test_the_room_is_what_a_root_finder_gives(expected):
    generator, times = np.random.default_rng(1), np.arange(99) + 0.5
    flows = generator.random((99, 50)) * np.exp(-(((times[:, None] - generator.uniform(0, 60, 50)) / 25) ** 2))
    provisions = 1.02**-times @ flows
    rules = RULES._replace(expected_yardstick=expected, payment_lag=0.5)
    state = opening_state(rules, 1.0, 50)
    state.policy_ratio[:] = 1.1 + generator.uniform(0, 10 * expected, 50)
    find_indexation_room(rules, flows, provisions, state)
    for path in range(50):

        def excess(rate, path=path):
            cost = flows[:, path] @ (((1 + rate) ** times - 1) / 1.052**times)
            return cost - (state.policy_ratio[path] - 1.1) * provisions[path]

        assert state.share[path] * expected == pytest.approx(min(brentq(excess, 0, 1), expected), abs=1e-6)


def test_nothing_is_granted_below_the_threshold_or_under_deflation():
    assert decisions([1.0999])[0] == [1.0]
    assert decisions([1.5], inflation=-0.01)[0] == [1.0]


def test_the_share_applies_to_realised_inflation():
    assert decisions([1.20], inflation=0.06)[0][0] == pytest.approx(1 + 3 * 0.01034, abs=2e-5)


def test_catch_up_takes_a_fifth_of_the_surplus_and_never_more_than_was_missed():
    (large,), state = decisions([1.5], RULES._replace(opening_backlog=0.3))
    assert large - 1.02 == pytest.approx(0.2 * (1.5 - state.full_ratio[0]))
    assert decisions([1.5, 1.5], RULES._replace(opening_backlog=0.01))[0] == pytest.approx([1.02 * 1.01, 1.02])
    assert decisions([1.5], RULES._replace(opening_backlog=0.3, required_ratio=1.5))[0] == pytest.approx([1.02])


def test_the_sixth_shortfall_in_a_row_restores_the_minimum_and_restarts_the_count():
    cut = 1 / 1.042
    assert decisions([1.0] * 12)[0] == pytest.approx([1, 1, 1, 1, 1, cut] * 2)
    assert decisions([1.0] * 5 + [1.05] + [1.0] * 5)[0] == [1.0] * 11
    assert decisions([1.0] * 2, RULES._replace(opening_shortfalls=4.0))[0] == pytest.approx([1, cut])


def test_below_the_critical_ratio_a_tenth_of_the_gap_is_cut_and_remembered():
    (factor,), state = decisions([0.81])
    assert factor == pytest.approx(0.99)
    assert state.backlog[0] == pytest.approx(1.02 / 0.99)
