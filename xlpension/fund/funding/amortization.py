"""Open, closed and layered amortization of each path's unfunded liability."""

import math
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled

AMORTIZATION_METHODS = ("open", "closed", "layered", "none")
OPEN, CLOSED, LAYERED, NO_AMORTIZATION = range(4)


class Amortization(NamedTuple):
    """Payments fall in mid-year and rise by `growth`. With a `lag` of 1, a valuation sets next year's payment."""

    method: int
    years: int
    growth: float
    opening_balances: Floats  # (years + 1,) of today's layers together; no lines if there are none
    opening_payments: Floats
    lag: int = 0
    least_years: int = 1  # to which a closed period falls
    credits_surplus: bool = True  # the payment may be negative
    clears_in_surplus: bool = False


class Layers(NamedTuple):
    """A block of paths' amortization as it stands. Each array ends in paths."""

    balances: Floats  # a ring of layers, by the year that each was set up
    payment_shares: Floats  # (years + 1, paths) the first of n payments, over the balance that they pay off; 0 for none
    growth: Floats  # one plus the interest rate
    half_growth: Floats
    opening_kept: Floats  # 1 until a surplus has cleared today's layers
    carried: Floats  # the layers' total, rolled forward to the coming valuation
    next_payment: Floats


def opening_layers(policy: Amortization, rate: float, paths: int) -> Layers:
    ring = policy.years + policy.lag if policy.method == LAYERED else 0
    growth, half_growth, carried, next_payment = np.zeros((4, paths))
    shares = np.zeros((policy.years + 1, paths))
    layers = Layers(np.zeros((ring, paths)), shares, growth, half_growth, np.ones(paths), carried, next_payment)
    set_interest(policy, np.full(paths, float(rate)), layers)
    return layers


@compiled
def set_interest(policy: Amortization, rate: Floats, layers: Layers) -> None:
    shares, growth, half_growth = layers.payment_shares, layers.growth, layers.half_growth
    for path in range(rate.size):
        growth[path] = 1.0 + rate[path]
        half_growth[path] = shares[1, path] = math.sqrt(growth[path])
    for years in range(2, shares.shape[0]):  # a(n) = v ** 0.5 + (1 + g) * v * a(n - 1)
        share, shorter = shares[years], shares[years - 1]
        for path in range(rate.size):
            share[path] = growth[path] * shorter[path] / (half_growth[path] * shorter[path] + 1.0 + policy.growth)


@compiled
def amortize(year: int, policy: Amortization, unfunded: Floats, layers: Layers, payment: Floats) -> None:
    """Set this year's payment."""
    if policy.method == LAYERED:
        _add_layer(year, policy, unfunded, layers)
        _pay_layers(year, policy, layers, payment)
    else:
        share = layers.payment_shares[_period(year, policy)]
        for path in range(payment.size):
            payment[path] = unfunded[path] * share[path]
    if policy.lag and year:
        for path in range(payment.size):
            payment[path] = layers.next_payment[path]
    if not policy.credits_surplus:
        for path in range(payment.size):
            payment[path] = max(payment[path], 0.0)


@compiled
def set_next_payment(year: int, policy: Amortization, unfunded: Floats, paid: Floats, layers: Layers) -> None:
    """Under a lag, once this year's payment has been `paid`."""
    payment = layers.next_payment
    if policy.method != LAYERED:
        share = layers.payment_shares[_period(year + 1, policy)]
        for path in range(payment.size):
            closing = unfunded[path] * layers.growth[path] - paid[path] * layers.half_growth[path]
            payment[path] = closing * share[path]
        return
    opening = policy.opening_payments[year + 1] if year + 1 < policy.opening_payments.size else 0.0
    for path in range(payment.size):
        payment[path] = opening * layers.opening_kept[path]
    for set_up in range(max(year + 1 - layers.balances.shape[0], 0), year + 1):
        balance = layers.balances[set_up % layers.balances.shape[0]]
        share = layers.payment_shares[_payments_left(year + 1, set_up, policy)]
        for path in range(payment.size):
            payment[path] += balance[path] * share[path]


@compiled
def _period(year: int, policy: Amortization) -> int:
    if policy.method == CLOSED:
        return max(policy.years - year, min(policy.least_years, policy.years))
    return policy.years if policy.method == OPEN else 0


@compiled
def _payments_left(year: int, set_up: int, policy: Amortization) -> int:
    """0 if a layer pays nothing this year. Without opening layers, today's deficit is old and waits for no lag."""
    made = year - set_up - (policy.lag if set_up or policy.opening_balances.size else 0)
    return policy.years - made if 0 <= made < policy.years else 0


@compiled
def _add_layer(year: int, policy: Amortization, unfunded: Floats, layers: Layers) -> None:
    """The new layer is whatever the others do not explain, contributions that went unpaid included."""
    kept, carried, new = layers.opening_kept, layers.carried, layers.balances[year % layers.balances.shape[0]]
    if policy.clears_in_surplus:
        for slot in range(layers.balances.shape[0]):
            balance = layers.balances[slot]
            for path in range(unfunded.size):
                balance[path] = balance[path] if unfunded[path] > 0.0 else 0.0
        for path in range(unfunded.size):
            kept[path] = kept[path] if unfunded[path] > 0.0 else 0.0
            carried[path] = carried[path] if unfunded[path] > 0.0 else 0.0
    opening = policy.opening_balances[year] if policy.opening_balances.size else 0.0
    # A surplus that earns no credit is no layer either, or it would come back as a credit against the next deficit.
    least = 0.0 if policy.clears_in_surplus and not policy.credits_surplus else -math.inf
    for path in range(unfunded.size):
        new[path] = max(unfunded[path], least) - carried[path] - opening * kept[path]


@compiled
def _pay_layers(year: int, policy: Amortization, layers: Layers, payment: Floats) -> None:
    """Add up what the layers ask for this year, and roll each forward as if that were paid."""
    growth, half_growth, carried = layers.growth, layers.half_growth, layers.carried
    opening = policy.opening_payments[year] if policy.opening_payments.size else 0.0
    for path in range(payment.size):
        payment[path], carried[path] = opening * layers.opening_kept[path], 0.0
    for set_up in range(max(year + 1 - layers.balances.shape[0], 0), year + 1):
        balance = layers.balances[set_up % layers.balances.shape[0]]
        share = layers.payment_shares[_payments_left(year, set_up, policy)]
        for path in range(payment.size):
            due = balance[path] * share[path]
            payment[path] += due
            balance[path] = balance[path] * growth[path] - due * half_growth[path]
            carried[path] += balance[path]
