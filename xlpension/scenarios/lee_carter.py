"""Mortality that moves with one index (Lee and Carter, 1992): ln(force of mortality) = level + response * index."""

from dataclasses import dataclass, replace

import numpy as np

from xlpension.actuarial.mortality import RateTable
from xlpension.base.arrays import Floats
from xlpension.scenarios.draws import PathBlock, normal_draws

FEWEST_YEARS = 10
_AGES_FOR_SLOPE = 15
_FEW_DEATHS_BELOW = 45
_MOST_ROUNDS = 500


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """The index is a random walk from 0 in year 0. Only its product with the response matters."""

    first_age: int
    log_forces: Floats  # by age, in year 0
    response: Floats
    drift: float
    volatility: float

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.response) - 1

    def for_ages(self, first_age: int, last_age: int) -> "LeeCarter":
        """An age beyond the model's takes the nearest age's figures; above it, mortality goes on rising as before."""
        ages = np.arange(first_age, last_age + 1)
        rows = np.clip(ages - self.first_age, 0, len(self.response) - 1)
        oldest = self.log_forces[-_AGES_FOR_SLOPE:]
        slope = max(np.polyfit(np.arange(len(oldest)), oldest, 1)[0], 0.0) if len(oldest) > 1 else 0.0
        log_forces = self.log_forces[rows] + slope * np.maximum(ages - self.last_age, 0)
        return replace(self, first_age=first_age, log_forces=log_forces, response=self.response[rows])

    def survival(self, index: float = 0.0) -> Floats:
        """The chance at each age of living one more year."""
        return np.exp(-np.exp(self.log_forces + self.response * index))

    def index_paths(self, seed: int, block: PathBlock, years: int) -> Floats:
        """The index in years 0 to `years`, as (years + 1, paths). It is independent of every other draw of the seed."""
        steps = self.drift + self.volatility * normal_draws(seed, "lee-carter", block, years, 1)[:, 0]
        return np.vstack([np.zeros(block.size), np.cumsum(steps, axis=0)])


@dataclass(frozen=True, eq=False)
class LeeCarterFit:
    """Year 0 of the model is the last year of the data, and its response sums to 1."""

    model: LeeCarter
    first_year: int
    index: Floats  # by year of the data
    explained: float  # the share of the variance over time of the log rates
    gaps: int  # rates that were missing, zero or certain death, and were filled in from the fit

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.index) - 1


def fit_lee_carter(history: RateTable, central: bool = False) -> LeeCarterFit:
    """Fit chances of dying within the year (q), or `central` death rates (m). NaN marks a missing rate.

    The level is that of the last year (Lee and Miller, 2001), so that paths start where the data end. The oldest ages
    are left out from where most of their rates are missing. ValueError says why a table cannot be fitted.
    """
    if history.first_year is None or history.rates.shape[1] < FEWEST_YEARS:
        raise ValueError(f"Lee-Carter needs death rates for at least {FEWEST_YEARS} calendar years")
    logs, borrowed = _usable_log_forces(history, central)
    gaps = np.isnan(logs)
    logs = np.where(gaps, np.nanmean(logs, axis=1, keepdims=True), logs)
    for _ in range(_MOST_ROUNDS):
        level = logs.mean(axis=1, keepdims=True)
        by_age, sizes, by_year = np.linalg.svd(logs - level, full_matrices=False)
        filled = np.where(gaps, level + sizes[0] * np.outer(by_age[:, 0], by_year[0]), logs)
        change, logs = np.abs(filled - logs).max(), filled
        if change < 1e-10:
            break
    if sizes[0] < 1e-9:
        raise ValueError("The death rates are the same in every year, so there is no movement to fit")
    total = by_age[:, 0].sum()
    if abs(total) < 0.2 * np.abs(by_age[:, 0]).sum():
        raise ValueError("The death rates have no common movement: they rise at some ages as they fall at others")
    index = sizes[0] * total * (by_year[0] - by_year[0, -1])
    steps = np.diff(index)
    model = LeeCarter(history.first_age, logs[:, -1], by_age[:, 0] / total, steps.mean(), steps.std(ddof=1))
    return LeeCarterFit(model, history.first_year, index, sizes[0] ** 2 / (sizes**2).sum(), int(gaps.sum()) + borrowed)


def _usable_log_forces(history: RateTable, central: bool) -> tuple[Floats, int]:
    """In a small country most years see no death at some young ages. Those take the rates of the ages beside them."""
    with np.errstate(all="ignore"):
        logs = np.log(history.rates if central else -np.log1p(-history.rates))
    usable = np.isfinite(logs)
    sparse = usable.mean(axis=1) < 0.5
    rows = np.arange(len(logs))
    young = sparse & (history.first_age + rows < _FEW_DEATHS_BELOW)
    borrowed = 0
    for year in range(logs.shape[1]) if young.any() else ():
        if (known := usable[:, year] & ~sparse).any():
            logs[young, year], usable[young, year] = np.interp(rows[young], rows[known], logs[known, year]), True
            borrowed += int(young.sum())
    sparse = usable.mean(axis=1) < 0.5
    ages = int(np.argmax(sparse)) if sparse.any() else len(logs)
    if ages < 2 or (sparse.any() and history.first_age + ages < 90 and not sparse[ages:].all()):
        age = history.first_age + int(np.argmax(sparse))
        raise ValueError(f"There are too few death rates above zero to fit at age {age}")
    if (thin := usable[:ages].mean(axis=0) < 0.5).any():
        raise ValueError(f"Most death rates of {(history.first_year or 0) + int(np.argmax(thin))} are zero or missing")
    return np.where(usable, logs, np.nan)[:ages], borrowed
