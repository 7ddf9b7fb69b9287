from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support.outside import shared
from xlpension.actuarial.mortality import RateTable
from xlpension.alm.economy.mortality_history import us_history
from xlpension.scenarios.draws import PathBlock
from xlpension.scenarios.lee_carter import LeeCarter, fit_lee_carter

AGES = np.arange(50, 100)
MODEL = LeeCarter(50, -10 + 0.09 * AGES, (110 - AGES) / (110 - AGES).sum(), -1.0, 1.5)
INDEX = np.cumsum(np.random.default_rng(3).normal(-1, 1.5, 40))
INDEX -= INDEX[-1]
FORCES = np.exp(MODEL.log_forces[:, None] + np.outer(MODEL.response, INDEX))


def fit(rates, central=True):
    return fit_lee_carter(RateTable("test", 50, rates, 1980), central)


@pytest.mark.parametrize("central", [True, False])
def test_the_fit_finds_the_model_that_made_the_rates(central):
    found = fit(FORCES if central else 1 - np.exp(-FORCES), central)
    np.testing.assert_allclose(found.index, INDEX, atol=1e-9)
    np.testing.assert_allclose(found.model.response, MODEL.response)
    np.testing.assert_allclose(found.model.log_forces, MODEL.log_forces)
    assert found.model.drift == pytest.approx(-INDEX[0] / 39)
    assert found.model.volatility == pytest.approx(np.diff(INDEX).std(ddof=1))
    assert (found.last_year, found.gaps, found.explained) == (2019, 0, pytest.approx(1))


def test_zeros_and_gaps_are_filled_in_and_empty_old_ages_dropped():
    rates = FORCES.copy()
    rates[3, 5], rates[10, -1], rates[-2:, 5:] = 0, np.nan, np.nan
    found = fit(rates)
    assert (found.gaps, found.model.last_age) == (2, 97)
    np.testing.assert_allclose(found.model.for_ages(50, 99).log_forces, MODEL.log_forces)


@pytest.mark.parametrize(
    ("rates", "cause"),
    [
        (FORCES[:, :5], "at least 10"),
        (np.tile(FORCES[:, :1], 20), "same in every year"),
        (FORCES * (AGES != 60)[:, None], "age 60"),
        (FORCES * (np.arange(40) != 7), "1987"),
        (0.01 * np.exp(np.outer(AGES - 74.5, INDEX) / 1000), "no common movement"),
    ],
)
def test_rates_that_cannot_be_fitted_are_refused(rates, cause):
    with pytest.raises(ValueError, match=cause):
        fit(rates)


def test_the_index_is_a_random_walk_whose_paths_stay_when_more_are_drawn():
    paths = np.hstack([MODEL.index_paths(1, PathBlock(number, 256), 25) for number in range(16)])
    assert not paths[0].any()
    assert paths[25].mean() == pytest.approx(-25, abs=4 * 7.5 / 64)
    assert paths[25].std() == pytest.approx(7.5, rel=0.05)
    np.testing.assert_array_equal(MODEL.index_paths(1, PathBlock(0, 7), 10), paths[:11, :7])
    assert replace(MODEL, volatility=0).index_paths(1, PathBlock(0, 1), 3)[:, 0].tolist() == [0, -1, -2, -3]


def test_the_fit_to_the_united_states_agrees_with_a_separate_estimate():
    expected, found = pd.read_csv(shared("data/paygo/age_profiles.csv")), fit_lee_carter(us_history())
    np.testing.assert_allclose(found.model.log_forces, expected["lc_a"], atol=1e-5)
    np.testing.assert_allclose(found.model.response, expected["lc_b"], atol=1e-7)
    assert (found.model.drift, found.model.volatility) == pytest.approx((-1.248, 1.522), abs=5e-4)
