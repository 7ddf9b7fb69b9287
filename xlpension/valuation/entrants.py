"""How many join in each year, and which valued entrants stand for them.

Later entrants live longer, and sums of money mean less to them. So one entrant is valued for every few years of entry,
in the wages of year 0, and the years in between are interpolated.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats


class Hiring(NamedTuple):
    mode: str  # "closed", "head_count" or "payroll"
    wage_growth: float
    payroll_growth: float
    head_count_growth: float
    payroll: float | None  # the target of year 0, in whole currency
    closes: int | None = None  # the first year without entrants, if a reform closes the plan later


class Spacing(NamedTuple):
    """Of the years of entry that are valued."""

    step: int
    singly: int = 0  # the first years, whose entrants differ by a date in the rules


def valued_years(spacing: Spacing, years: int) -> dict[int, Floats]:
    """The years of entry that are valued, each with its weight in years 0 to `years`."""
    first = min(spacing.singly, years + 1)
    later = _parabolas(spacing.step, years - first)
    weights = dict(enumerate(np.eye(first, years + 1)))
    return weights | {first + valued: np.pad(weight, (first, 0)) for valued, weight in later.items()}


def _parabolas(step: int, years: int) -> dict[int, Floats]:
    """One through each three years that are valued."""
    year = np.arange(years + 1)
    first = np.maximum(year - 1, 0) // (2 * step) * 2 * step
    x = (year - first) / step
    weights: dict[int, Floats] = {}
    for node, weight in enumerate(((x - 1) * (x - 2) / 2, x * (2 - x), x * (x - 1) / 2)):
        for start in np.unique(first).tolist():
            weights[start + node * step] = weights.get(start + node * step, 0.0) + weight * (first == start)
    return {valued: weights[valued] for valued in sorted(weights) if weights[valued].any()}


def until(amounts: Floats, years: int) -> Floats:
    return np.pad(amounts, (0, max(years + 1 - amounts.size, 0)))[: years + 1]


def fill(gap: Floats, weights: Mapping[int, Floats], per_entrant: Mapping[int, Floats]) -> Floats:
    """The entrants of each year who close what earlier entrants leave of the gap."""
    gap, joining = gap.copy(), np.zeros(gap.size)
    by_entry = sum(np.outer(weights[valued], until(amounts, gap.size - 1)) for valued, amounts in per_entrant.items())
    for year, amounts in enumerate(np.asarray(by_entry)):
        joining[year] = max(gap[year], 0.0) / amounts[0] if amounts[0] > 0 else 0.0
        gap[year:] -= joining[year] * amounts[: gap.size - year]
    return joining
