"""One path of the economy, what a valuation knows of it, and prices."""

from typing import NamedTuple

import numpy as np

PAST, FUTURE, SINGLE_RATE_MATURITY = 60, 200, 20


class Path(NamedTuple):
    """Rates by year. Curves follow today's forward rates."""

    returns: tuple[float, ...]
    inflation: tuple[float, ...]
    wage_growth: tuple[float, ...]


class Known(NamedTuple):
    """The years that have passed. Later ones are expected to go as the plan assumes."""

    inflation: tuple[float, ...] = ()
    wage_growth: tuple[float, ...] = ()
    funding_ratio: tuple[float, ...] = ()  # at the start of each
    returns: tuple[float, ...] = ()


def bond_price(curve, years):
    """Forward rates are constant between maturities, and the last one holds beyond them."""
    maturities, logs = [0, *(at for at, _ in curve)], [0, *(at * rate for at, rate in curve)]
    last_forward = (logs[-1] - logs[-2]) / (maturities[-1] - maturities[-2])
    return np.exp(-np.interp(years, maturities, logs) - last_forward * np.maximum(years - maturities[-1], 0))


class Prices:
    """In `year`, of 1 in the middle of any year. The past is discounted at the single rate."""

    def __init__(self, year, rate=None, curve=None):
        self.year, ahead = year, np.arange(-PAST, FUTURE) + 0.5 - year
        if curve:
            now = bond_price(curve, year)
            rate = (now / bond_price(curve, year + SINGLE_RATE_MATURITY)) ** (1 / SINGLE_RATE_MATURITY) - 1
        self.rate, self._prices = float(rate), (1 + rate) ** -ahead
        if curve:
            self._prices = np.where(ahead > 0, bond_price(curve, year + ahead) / now, self._prices)

    @classmethod
    def of_valuation(cls, plan, year):
        return cls(year, curve=plan.curve) if plan.discounting == "market" else cls(year, plan.discount_rate)

    def of_year(self, year):
        return float(self._prices[PAST + year])

    def value(self, payments, first_year):
        return float(payments @ self._prices[PAST + first_year : PAST + first_year + len(payments)])
