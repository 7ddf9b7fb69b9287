"""Cohorts: births with shocks, and mortality that falls along a Lee-Carter trend.

Ages count from entry into work. Steps count years from the start of the warm-up, which lasts a lifetime less a year.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.scenarios.draws import PathBlock, normal_draws
from xlpension.studies.buffer_fund.kernels.economy import autoregress


class Cohorts(NamedTuple):
    """There are `alive[step, age] * entrants[step - age + last age]` people of an age."""

    entrants: Floats  # (cohorts, paths), the oldest first
    alive: Floats  # (steps, ages)

    def people(self, step: int) -> Floats:
        """(ages, paths)."""
        ages = self.alive.shape[1]
        return self.alive[step, :, None] * self.entrants[step : step + ages][::-1]


@dataclass(frozen=True, eq=False)
class Population:
    alive: Floats  # the share of a cohort's entrants, (steps, ages), until the last cohort has died
    birth_growth: float
    birth_persistence: float
    birth_volatility: float
    seed: int

    @property
    def ages(self) -> int:
        return self.alive.shape[1]

    @property
    def warm_up(self) -> int:
        return self.ages - 1

    def cohorts(self, block: PathBlock, steps: int) -> Cohorts:
        shocks = normal_draws(self.seed, "births", block, steps, 1)
        autoregress(np.array([[self.birth_persistence, self.birth_volatility]]), shocks)
        growth = 1 + self.birth_growth + np.vstack([np.zeros((self.warm_up, block.size)), shocks[:, 0]])
        return Cohorts(np.cumprod(growth, axis=0, dtype=np.float64), self.alive)

    def survival_from(self, step: int, age: int) -> Floats:
        """The chance that someone of this age is alive now, next year and so on."""
        alive = self.alive[step:, age:].diagonal()
        return alive / alive[0]


def shares_alive(log_death_rates: Floats, response: Floats, drift: float, ageing_years: int, steps: int) -> Floats:
    """`log_death_rates` are those of year 1. People die at the start of a year, but not of their first."""
    ages = log_death_rates.size
    years = np.arange(-2 * (ages - 1), steps + 1)  # from the entry of the oldest cohort of the warm-up
    index = drift * (np.minimum(years, ageing_years) - 1)
    alive = 1 - np.minimum(np.exp(log_death_rates + index[:, None] * response), 0.99)
    alive[:, 0] = 1.0
    for age in range(1, ages):
        alive[1:, age] *= alive[:-1, age - 1]
    return alive[ages - 1 :]
