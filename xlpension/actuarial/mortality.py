"""Death rates by age and calendar year."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlpension.base.arrays import Floats, Integers

_FIRST_SMOOTH_AGE, _ROUGH, _SPIKE, _NEAR_CERTAIN = 13, 1.8, 2.4, 0.8


@dataclass(frozen=True, eq=False)
class RateTable:
    """Rates by age, or by age and calendar year. The first and last year's rates hold beyond them."""

    name: str
    first_age: int
    rates: Floats  # (ages, years); one column where the year does not matter
    first_year: int | None = None

    @classmethod
    def by_age(cls, name: str, first_age: int, rates: ArrayLike) -> "RateTable":
        return cls(name, first_age, np.asarray(rates, float).reshape(-1, 1))

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.rates) - 1

    def at(self, ages: ArrayLike, years: ArrayLike = 0) -> Floats:
        """Ages beyond the table get its nearest age's rate."""
        rows = np.clip(np.asarray(ages) - self.first_age, 0, len(self.rates) - 1)
        return self.rates[rows, np.clip(np.asarray(years) - (self.first_year or 0), 0, self.rates.shape[1] - 1)]

    def ultimate(self) -> "RateTable":
        """The last year's rates, for all years."""
        return replace(self, rates=self.rates[:, -1:], first_year=None)

    def with_younger(self, younger: "RateTable", switch_age: int | None = None) -> "RateTable":
        """`younger` below `switch_age`, which is this table's first age unless given."""
        switch_age = self.first_age if switch_age is None else switch_age
        if not self.first_age <= switch_age <= self.last_age:
            raise ValueError(f"{self.name} covers ages {self.first_age} to {self.last_age}, not {switch_age}")
        if younger.last_age < switch_age - 1:
            raise ValueError(f"{younger.name} ends at age {younger.last_age}, before the switch at {switch_age}")
        ages = np.arange(min(younger.first_age, switch_age), self.last_age + 1)[:, None]
        first_year, years = _years_of(self, younger)
        rates = np.where(ages < switch_age, younger.at(ages, years), self.at(ages, years))
        return RateTable(f"{younger.name}, from age {switch_age} {self.name}", int(ages[0, 0]), rates, first_year)


def misprinted_ages(table: RateTable) -> list[int]:
    """Adult ages whose death rate is far from both its neighbours', in a table by age that is otherwise smooth."""
    if table.rates.shape[1] > 1 or len(table.rates) < 10:
        return []
    before, rates, after = (table.rates[start : len(table.rates) - 2 + start, 0] for start in range(3))
    ages, low, high = table.first_age + 1 + np.arange(rates.size), np.minimum(before, after), np.maximum(before, after)
    judged = (low > 0) & (high < 1) & (rates < 1) & (ages >= _FIRST_SMOOTH_AGE)
    rough, spikes = (judged & ((rates > high * factor) | (rates < low / factor)) for factor in (_ROUGH, _SPIKE))
    return ages[spikes].tolist() if rough.sum() <= 2 else []


def spike_at(table: RateTable, age: int) -> str:
    before, rate, after = table.at([age - 1, age, age + 1]).tolist()
    return f"{table.name} has {rate:g} at age {age}, between {before:g} and {after:g}, which looks like a misprint"


def why_not_death_rates(table: RateTable) -> str | None:
    """What shows that a table holds something else, such as chances of survival."""
    rates = table.rates[:, -1]
    ages = table.first_age + np.arange(rates.size)
    if table.first_age < 90 and rates.size > 2 and _NEAR_CERTAIN <= rates[0] <= 1 and rates[-1] < rates[0]:
        return f"start at {rates[0]:g} at age {table.first_age} and then fall, as chances of survival do"
    adult = (ages >= 30) & (rates > 0) & (rates < 1)
    rates, ages = rates[adult], ages[adult]
    if rates.size >= 15 and np.median(rates[-5:]) < np.median(rates[:5]) / 1.5:
        return f"fall with age, from {rates[0]:g} at {ages[0]} to {rates[-1]:g} at {ages[-1]}"
    return None


def _years_of(*tables: RateTable) -> tuple[int | None, Integers]:
    spans = [(t.first_year, t.first_year + t.rates.shape[1]) for t in tables if t.first_year is not None]
    if not spans:
        return None, np.zeros(1, np.int64)
    first = min(start for start, _ in spans)
    return first, np.arange(first, max(end for _, end in spans))


@dataclass(frozen=True, eq=False)
class MortalityBasis:
    """A table, adjusted and improved. Everyone dies at its last age, whatever rate the table gives there.

    With an `age_shift` of 2, a life of 60 has the table's rate, and the scale's improvement, of age 62.
    """

    table: RateTable
    improvement: RateTable | None = None
    base_year: int | None = None  # of the table; improvement starts in the year after
    multiplier: float = 1.0
    age_shift: int = 0
    floor: float = 0.0

    def __post_init__(self) -> None:
        if self.improvement is not None and self.base_year is None:
            raise ValueError("An improvement scale needs the base year of the table")

    @property
    def first_age(self) -> int:
        return max(self.table.first_age - self.age_shift, 0)

    @property
    def last_age(self) -> int:
        return self.table.last_age - self.age_shift

    @property
    def is_generational(self) -> bool:
        return self.improvement is not None or self.table.first_year is not None

    def death_rates(self, ages: ArrayLike, years: ArrayLike = 0) -> Floats:
        """The chance of dying within a year, for whole ages and calendar years that broadcast together."""
        ages, years = np.broadcast_arrays(np.asarray(ages, np.int64), np.asarray(years, np.int64))
        if ages.size and ages.min() < self.first_age:
            raise ValueError(f"{self.table.name} starts at age {self.first_age}, so it has no rate for {ages.min()}")
        rates = self.multiplier * self.table.at(ages + self.age_shift, years)
        if self.improvement is not None and self.base_year is not None and ages.size:
            rates = rates * _improvement_factors(self.improvement, self.base_year, ages + self.age_shift, years)
        return np.where(ages >= self.last_age, 1.0, np.clip(rates, self.floor, 1.0))

    def survival(self, ages: ArrayLike, year: ArrayLike, years_ahead: int) -> Floats:
        """The chance that lives of `ages` in `year` survive 0 to `years_ahead` years, along a new last axis."""
        ahead = np.arange(years_ahead)
        living = 1 - self.death_rates(np.asarray(ages)[..., None] + ahead, np.asarray(year)[..., None] + ahead)
        return np.concatenate([np.ones((*living.shape[:-1], 1)), np.cumprod(living, axis=-1)], axis=-1)


def _improvement_factors(scale: RateTable, base_year: int, ages: Integers, years: Integers) -> Floats:
    """The product of 1 less the improvement over the years after the base year; undone for earlier years."""
    first, last = min(int(years.min()), base_year), max(int(years.max()), base_year)
    scale_ages = np.arange(scale.first_age, scale.last_age + 1)[:, None]
    cumulative = np.cumprod(1 - scale.at(scale_ages, np.arange(first, last + 1)), axis=1)
    rows = np.clip(ages - scale.first_age, 0, len(cumulative) - 1)
    return cumulative[rows, years - first] / cumulative[rows, base_year - first]
