"""Utility, the search for a crossing, and the standard errors, apart from any fund."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlpension.actuarial.utility import Preference, certainty_equivalent
from xlpension.base.errors import CheckFailed
from xlpension.measures.crossing import find_crossing
from xlpension.measures.fund_or_account import AccountMix, Careers, FundOrAccount

OUTCOMES, REFERENCE = np.array([0.5, 1.0]), np.full(2, 0.7)


@pytest.mark.parametrize(
    ("family", "aversion", "score"),
    [
        ("CRRA", 1, 0.5**0.5),
        ("CRRA", 2, 2 / 3),
        ("LA", 2.25, 0.75 - 2.25 * 0.1),
        ("DD", 10, 0.75 - 10 * 0.02),
        *((family, 0, 0.75) for family in ("CRRA", "LA", "DD")),
    ],
)
def test_scores_by_hand(family, aversion, score):
    assert Preference(family, aversion).score(OUTCOMES, REFERENCE) == pytest.approx(score)


@given(st.lists(st.floats(1e-6, 50), min_size=1, max_size=30), st.floats(0, 100))
def test_the_crra_score_is_the_certainty_equivalent(outcomes, aversion):
    score = Preference("CRRA", aversion).score(np.array(outcomes), np.ones(len(outcomes)))
    assert score == pytest.approx(certainty_equivalent(outcomes, aversion), rel=1e-4)


def test_a_life_cycle_ends_at_its_final_share():
    assert list(AccountMix("", 0.8, 3, 0.2).stock_shares(5)) == pytest.approx([0.8, 0.8, 0.6, 0.4, 0.2])


@given(st.floats(0.21, 2.99), st.sampled_from([1, -1]), st.booleans(), st.booleans())
def test_a_crossing_is_found_anywhere_even_on_a_jump(root, sign, jumps, count_all):
    crossing = find_crossing(lambda f: sign * (f**3 - root**3 + jumps * math.copysign(0.1, f - root)), count_all)
    assert crossing.funding_ratio == pytest.approx(root, abs=1e-4) and crossing.bracket <= 1.001e-4
    assert crossing.status == ("DB preferred above" if sign > 0 else "DC preferred above")


@pytest.mark.parametrize(
    ("gap", "status"),
    [
        (lambda f: f, "DB preferred throughout"),
        (lambda f: f - 3.5, "DC preferred throughout"),
        (lambda f: 0.3, "funding ratio has no effect"),
        (lambda f: 1e-15 * math.sin(20 * f), "funding ratio has no effect"),
    ],
)
def test_no_crossing_gives_words_and_no_end_point(gap, status):
    crossing = find_crossing(gap)
    assert crossing.status == status and math.isnan(crossing.funding_ratio)


def test_of_several_crossings_the_highest_is_given():
    crossing = find_crossing(lambda f: (f - 0.55) * (f - 0.93) * (f - 1.37))
    assert (crossing.funding_ratio, crossing.count) == pytest.approx((1.37, 3), abs=1e-4)
    assert crossing.status.startswith("several crossings")


def test_a_gap_that_is_not_finite_is_an_error():
    with pytest.raises(CheckFailed, match="not finite"):
        find_crossing(lambda f: math.nan)


def toy_fund(seed, paths=500):
    """Contributions and indexation that are noisy enough for their means to matter to the error."""
    a, b, c = np.random.default_rng(seed).standard_normal((3, paths))
    unit, kept = 6 * np.exp(0.2 * a), np.exp(0.15 * b)

    def careers(ratio):
        rate = 0.12 / ratio * np.exp(0.4 * c)
        return Careers(0.7 * kept, unit * rate, unit, rate, kept, np.full(paths, 0.7))

    return FundOrAccount(careers)


@pytest.mark.parametrize("preference", [Preference("CRRA", 3), Preference("LA", 2.25), Preference("DD", 10)])
def test_standard_errors_are_the_spread_over_seeds(preference):
    funds = [toy_fund(seed) for seed in range(300)]
    for match in ("average", "exact"):
        found = [fund.indifference(preference, match) for fund in funds]
        spread = np.std([answer.crossing.funding_ratio for answer in found])
        assert np.mean([answer.std_error for answer in found]) == pytest.approx(spread, rel=0.15)
    rates, errors = np.array([fund.careers(1.0).equal_utility_contribution(preference) for fund in funds]).T
    assert errors.mean() == pytest.approx(rates.std(), rel=0.15)


@pytest.mark.parametrize("preference", [Preference("CRRA", 1), Preference("LA", 5), Preference("DD", 20)])
def test_at_the_average_match_root_equal_utility_costs_the_mean_contribution(preference):
    fund = toy_fund(1)
    careers = fund.careers(fund.indifference(preference, "average").crossing.funding_ratio)
    assert careers.equal_utility_contribution(preference).rate == pytest.approx(
        careers.contribution_rate.mean(), rel=2e-4
    )


def test_an_unreachable_utility_has_no_contribution():
    ones = np.ones(10)
    assert math.isnan(
        Careers(ones, ones, 0.1 * ones, ones, ones, ones).equal_utility_contribution(Preference("LA", 2)).rate
    )
