"""The scenarios have the moments that their parameters imply."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from tests.support.outside import shared
from xlpension.scenarios.draws import PathBlock
from xlpension.studies.buffer_fund.kernels.economy import BOND

BLOCK = PathBlock(0, 256)


@pytest.mark.parametrize("name", ["us", "nl"])
def test_the_var_has_its_stationary_moments(model_of, name):
    printed = np.loadtxt(shared(f"data/buffer/var_{name}.csv"), delimiter=",", skiprows=1, usecols=range(1, 11))
    rates = model_of(economy=name).economy.markets(BLOCK, 400).rates[75:]
    samples, covariance = rates.transpose(1, 0, 2).reshape(5, -1), solve_discrete_lyapunov(*np.hsplit(printed, 2))
    spread = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((np.cov(samples) - covariance) / np.outer(spread, spread), 0, atol=0.05)
    np.testing.assert_allclose((samples.mean(axis=1) - [0.02, 0.03, 0.03, 0.05625, 0.04]) / spread, 0, atol=0.05)


def test_long_bonds_earn_their_change_in_price_around_the_mean_one_year_rate(model_of):
    economy = model_of("discounting", market_curve="bond", bond_share=1, equity_share=0, housing_share=0).economy
    markets = economy.markets(PathBlock(0, 3), 400)
    seven, ten = markets.curve[:, 4], markets.curve[:, 5]
    earned = (1 + ten[:-1]) ** 10 / (1 + (seven[1:] + 2 * ten[1:]) / 3) ** 9
    np.testing.assert_allclose(np.diff(markets.fund_return[1:], axis=0), np.diff(earned, axis=0), atol=1e-12)
    np.testing.assert_allclose(markets.fund_return.mean(axis=0), 0.03)
    np.testing.assert_array_equal(economy.markets(PathBlock(0, 3), 150).fund_return, markets.fund_return[:150])


def test_regimes_shift_all_rates_for_ten_years_from_year_1(model_of):
    plain, shifted = (model_of(regime_shift=size).economy.markets(BLOCK, 105) for size in (0, 0.01))
    shift = (shifted.rates - plain.rates)[75:, BOND]
    np.testing.assert_allclose((shifted.curve - plain.curve)[75:], np.stack([shift] * 8, axis=1), atol=1e-15)
    np.testing.assert_allclose(shift, 0.01 * np.sign(shift[::10]).repeat(10, axis=0))
    assert (np.sign(shift[0]) != np.sign(shift[10])).mean() == pytest.approx(0.5, abs=0.1)
