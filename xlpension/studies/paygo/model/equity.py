"""Horizontal equity (Auerbach and Hassett, 2002): are cohorts with about the same earnings treated alike?"""

import numpy as np

from xlpension.actuarial.utility import crra_consumption, crra_utility
from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled_sums
from xlpension.base.vector_math import vector_exp

# A normal kernel between two cohorts is an integral of one narrower kernel around each. On this grid, in bandwidths,
# its sum is right to 1e-8, and costs the number of cohorts rather than its square.
_SPACING = 0.5
_REACH = 10


def local_equity(earnings: Floats, incomes: Floats, weights: Floats, aversion: float, bandwidth: float) -> Floats:
    """The equally distributed equivalent income of each cohort's peers on its path, over their mean income.

    `earnings` are (cohorts, paths), `incomes` (plans, cohorts, paths) and `weights` (weightings, cohorts, paths).
    The result is the weighted sum over cohorts and paths, by weighting and plan.
    """
    plans, cohorts = incomes.shape[:2]
    positions = np.log(earnings / earnings.min(axis=0)) / (bandwidth * _SPACING)
    if not np.isfinite(positions).all():
        return np.full((len(weights), plans), np.nan)
    terms = np.concatenate([np.ones_like(incomes[:1]), incomes, crra_utility(incomes, aversion)])
    found, kernel = np.zeros((len(weights), plans)), np.empty(cohorts)
    for position, own_terms, own_weights in zip(
        *(np.moveaxis(a, -1, 0).copy() for a in (positions, terms, weights)), strict=True
    ):
        columns = own_weights[:, None] * own_terms
        sums = np.zeros_like(columns)
        _smooth(position, int(position.max()) + _REACH, columns.reshape(-1, cohorts), kernel, sums.reshape(-1, cohorts))
        means = sums[:, 1:] / sums[:, :1]
        found += (own_weights[:, None] * crra_consumption(means[:, plans:], aversion) / means[:, :plans]).sum(axis=2)
    return found


@compiled_sums
def _smooth(positions: Floats, last_node: int, columns: Floats, kernel: Floats, smoothed: Floats) -> None:
    """At each node of the grid, gather the columns of the cohorts near it, and spread their sums back."""
    for node in range(-_REACH, last_node + 1):
        first, end = 0, positions.size
        while first < end and abs(positions[first] - node) > _REACH:
            first += 1
        while first < end and abs(positions[end - 1] - node) > _REACH:
            end -= 1
        near, weights = positions[first:end], kernel[first:end]
        for cohort in range(near.size):
            weights[cohort] = vector_exp(-((_SPACING * (near[cohort] - node)) ** 2))
        for column in range(len(columns)):
            source, target, total = columns[column, first:end], smoothed[column, first:end], 0.0
            for cohort in range(near.size):
                total += weights[cohort] * source[cohort]
            for cohort in range(near.size):
                target[cohort] += weights[cohort] * total
