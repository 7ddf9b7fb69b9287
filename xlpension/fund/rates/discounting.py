"""The rates at which a fund values its liability: the market's, an average of the market's, or fixed ones."""

from collections.abc import Sequence
from typing import NamedTuple

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled, inlined

METHODS = ("flat", "market", "moving_average", "weighted_average", "average_curve")
FLAT, MARKET, MOVING_AVERAGE, WEIGHTED_AVERAGE, AVERAGE_CURVE = range(5)
LONGEST_WINDOW = 50


class DiscountRule(NamedTuple):
    method: int  # an index of METHODS
    window: int  # how many market curves enter, this year's included
    flat_rate: float
    weights: tuple[float, ...]  # of those curves, latest first; always LONGEST_WINDOW, so that kernels compile once

    @classmethod
    def of(cls, method: str, window: int, flat_rate: float, weights: Sequence[float] = ()) -> "DiscountRule":
        """Without `weights`, those of a weighted average fall in a straight line with age."""
        used = {
            "market": [1.0],
            "moving_average": [1 / window] * window,
            "weighted_average": weights or [2 * (window - age) / (window * (window + 1)) for age in range(window)],
        }.get(method, [])
        padded = (*map(float, used), *[0.0] * (LONGEST_WINDOW - len(used)))
        return cls(METHODS.index(method), len(used), float(flat_rate), padded)


@inlined
def curve_weight(rule: DiscountRule, years_ago: int) -> float:
    """The weight of an earlier year's market curve."""
    return rule.weights[years_ago] if years_ago < rule.window else 0.0


@compiled
def discount_rates(rule: DiscountRule, market: Floats, year: int, average: Floats, rates: Floats) -> None:
    """Set `rates` (maturities, paths) from the `market` zero rates (years, maturities, paths) up to `year`.

    `average` (maturities,) is the average curve. Years before the first count as the first.
    """
    for maturity in range(rates.shape[0]):
        fixed = rule.flat_rate if rule.method == FLAT else average[maturity] if rule.method == AVERAGE_CURVE else 0.0
        rate = rates[maturity]
        for path in range(rate.size):
            rate[path] = fixed
        for years_ago in range(rule.window):
            weight, earlier = curve_weight(rule, years_ago), market[max(year - years_ago, 0), maturity]
            for path in range(rate.size):
                rate[path] += weight * earlier[path]
