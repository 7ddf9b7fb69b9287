"""How much a household consumes out of its cash, by endogenous grid points (Carroll, 2006). It cannot borrow."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled, inlined
from xlpension.base.vector_math import vector_exp, vector_log
from xlpension.studies.buffer_fund.kernels.arithmetic import HIGHEST_POWER, fill, whole_power
from xlpension.studies.buffer_fund.kernels.economy import BOND, INFLATION, WAGE

GRID_POINTS = 100
PIECES = 256
_MOST_SAVINGS, _MOST_CASH = 15.0, 20.0  # times a skill's highest income


class ConsumptionRule(NamedTuple):
    """Straight pieces, evenly spaced in the root of cash, so that none has to be searched for.

    They run on below the cash at which saving starts, which keeps the kink there exact.
    """

    pieces: Floats  # (ages, skills, PIECES, intercept and slope)
    scale: Floats  # by skill: the number of a piece is the root of this times cash

    def consumption(self, age: int, cash: Floats) -> Floats:
        """`cash` has skills as its last axis."""
        piece = np.minimum(np.sqrt(cash * self.scale), PIECES - 1).astype(int)
        line = self.pieces[age, np.arange(self.scale.size), piece]
        return np.minimum(cash, line[..., 0] + line[..., 1] * cash)


@dataclass(frozen=True, eq=False)
class LifeCycle:
    """A household's problem. Its expectations are means over a few equally likely years."""

    income: Floats  # (ages, skills)
    savings_growth: Floats  # (ages, nodes), over the growth of wages
    real_wage_growth: Floats  # (nodes,), as a factor
    patience: Floats  # by age: the discount factor times the chance of living another year
    risk_aversion: float

    @classmethod
    def of(
        cls, income: Floats, mix: Floats, means: Floats, loadings: Floats, patience: Floats, risk_aversion: float
    ) -> "LifeCycle":
        """The nodes are a monomial rule, which has the exact means, covariances and third moments of the shocks."""
        spread = math.sqrt(means.size) * loadings
        growth = 1 + means[:, None] + np.hstack([spread, -spread])
        savings_growth = mix @ growth[BOND:] / growth[WAGE]
        return cls(income, savings_growth, growth[WAGE] / growth[INFLATION], patience, float(risk_aversion))

    @property
    def _weights(self) -> Floats:
        """Of next year's marginal utility at each node, by age."""
        real = self.real_wage_growth ** (1 - self.risk_aversion) / self.real_wage_growth.size
        return self.patience[:, None] * self.savings_growth[:-1] * real

    def solve(self) -> ConsumptionRule:
        (ages, skills), highest = self.income.shape, self.income.max(axis=0)
        even = np.linspace(0, np.log1p(np.log1p(np.log1p(_MOST_SAVINGS))), GRID_POINTS)
        savings = np.outer(highest, np.expm1(np.expm1(np.expm1(even))))
        rule = ConsumptionRule(np.empty((ages, skills, PIECES, 2)), PIECES**2 / (_MOST_CASH * highest))
        rule.pieces[-1] = 0.0, 1.0  # the last age consumes everything
        work = np.empty((2, GRID_POINTS))
        _solve(self.income, self.savings_growth, self._weights, self.risk_aversion, savings, work, rule)
        return rule

    def euler_errors(self, rule: ConsumptionRule) -> Floats:
        """The relative errors in consumption at every age, off the grid, for cash up to ten years' income."""
        cash = np.geomspace(0.5, 10, 12)[:, None] * self.income.max(axis=0)
        errors = []
        for age, weights in enumerate(self._weights):
            chosen = rule.consumption(age, cash)
            next_cash = self.savings_growth[age, :, None, None] * (cash - chosen) + self.income[age + 1]
            marginal = weights[:, None, None] * rule.consumption(age + 1, next_cash) ** -self.risk_aversion
            errors.append(np.minimum(marginal.sum(axis=0) ** (-1 / self.risk_aversion), cash) / chosen - 1)
        return np.abs(errors)


@inlined
def piece_of(cash: float, scale: float) -> float:
    """Zero where cash is negative or not a number, so that it is always safe as an index."""
    root = math.sqrt(cash * scale)
    return min(root, PIECES - 1.0) if root > 0.0 else 0.0


@compiled
def inverse_power(amounts: Floats, exponent: float) -> None:
    """Raise amounts to minus the exponent, in place. Whole exponents are faster."""
    if exponent == 1.0:
        for at in range(amounts.size):
            amounts[at] = 1.0 / amounts[at]
    elif exponent == int(exponent) and 0 <= exponent <= HIGHEST_POWER:
        for at in range(amounts.size):
            amounts[at] = whole_power(1.0 / amounts[at], int(exponent))
    else:
        for at in range(amounts.size):
            amounts[at] = vector_exp(-exponent * vector_log(amounts[at]))


@compiled
def _solve(
    income: Floats,
    savings_growth: Floats,
    weights: Floats,
    risk_aversion: float,
    savings: Floats,
    work: Floats,
    rule: ConsumptionRule,
) -> None:
    chosen, later = work[0], work[1]
    for skill in range(income.shape[1]):
        saved, scale = savings[skill], rule.scale[skill]
        for age in range(income.shape[0] - 2, -1, -1):
            pieces = rule.pieces[age + 1, skill]
            fill(chosen, 0.0)
            for node in range(weights.shape[1]):
                for point in range(saved.size):
                    cash = saved[point] * savings_growth[age, node] + income[age + 1, skill]
                    piece = int(piece_of(cash, scale))
                    later[point] = min(cash, pieces[piece, 0] + pieces[piece, 1] * cash)
                inverse_power(later, risk_aversion)
                for point in range(saved.size):
                    chosen[point] += weights[age, node] * later[point]
            inverse_power(chosen, 1.0 / risk_aversion)
            _tabulate(saved, chosen, scale, rule.pieces[age, skill])


@compiled
def _tabulate(saved: Floats, chosen: Floats, scale: float, pieces: Floats) -> None:
    """The grid's cash is what is saved plus what is consumed. Its first and last lines are extended."""
    point, last_cash, last_consumption = 0, 0.0, 0.0
    for knot in range(PIECES + 1):
        cash = knot * knot / scale
        while point < saved.size - 2 and saved[point + 1] + chosen[point + 1] < cash:
            point += 1
        rise = chosen[point + 1] - chosen[point]
        slope = rise / (rise + saved[point + 1] - saved[point])
        consumption = chosen[point] + slope * (cash - saved[point] - chosen[point])
        if knot:
            slope = (consumption - last_consumption) / (cash - last_cash)
            pieces[knot - 1, 0], pieces[knot - 1, 1] = consumption - slope * cash, slope
        last_cash, last_consumption = cash, consumption
