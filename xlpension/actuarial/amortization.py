"""Paying off an unfunded liability."""

import math

import numpy as np

from xlpension.actuarial.curves import ZeroCurve
from xlpension.base.arrays import Floats

# Reports round their layers, and smoothing leaves crumbs for ever, so a funded ratio that shows as 100.0% is full.
NEARLY_FUNDED = 5e-4

PAYMENT_TIMING = {"start": 0.0, "middle": 0.5, "end": 1.0}


def amortization_factor(
    rate: float | ZeroCurve, years: int, growth: float = 0.0, timing: float = 0.5, per_year: int = 1
) -> float:
    """The balance that a first payment of 1 pays off.

    Payments rise by `growth` once a year and fall at `timing` (0 to 1) of each period.
    """
    periods = np.arange(years * per_year)
    times = (periods + timing) / per_year
    discount = rate.discount(times) if isinstance(rate, ZeroCurve) else (1.0 + rate) ** -times
    return float(((1 + growth) ** (periods // per_year) * discount).sum())


def funding_period(balance: float, rate: float, payments: Floats, timing: float = 0.5) -> float:
    """The years until yearly payments have cleared a balance, linear within the last; infinite if they never do."""
    if balance <= 0:
        return 0.0
    rounding = 1e-12 * balance
    for year, payment in enumerate(payments):
        closing = balance * (1 + rate) - payment * (1 + rate) ** (1 - timing)
        if closing <= 1e-12 * balance:
            # Rounding errors earn interest too, and after centuries they clear what is in truth a perpetuity.
            return year + min(balance / (balance - closing), 1.0) if payment > rounding else math.inf
        balance, rounding = closing, rounding * (1 + rate)
    return math.inf
