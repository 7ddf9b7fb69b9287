"""How years, ages and cohorts index the arrays."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Integers
from xlpension.studies.paygo.schema import PaygoAssumptions

_YEARS_LOOKED_BACK = 2  # by the German formula


class Timeline(NamedTuple):
    """A row is a year of the projection. Cohort c has age a in row c - last_age + a, so cohort 0 is the oldest."""

    first_row: int  # of the starting population; any earlier rows are worked back from it
    start: int  # the row of year 0
    rows: int
    entry_age: int
    retirement_age: int
    last_age: int

    @classmethod
    def of(cls, values: PaygoAssumptions) -> "Timeline":
        start = max(values.presample_years, _YEARS_LOOKED_BACK)
        ages = values.entry_age, values.retirement_age, values.last_age
        return cls(start - values.presample_years, start, start + values.years, *ages)

    @property
    def years(self) -> int:
        return self.rows - self.start

    @property
    def cohorts(self) -> int:
        return self.rows + self.last_age

    @property
    def retired_ages(self) -> int:
        return self.last_age + 1 - self.retirement_age

    @property
    def whole_lives(self) -> slice:
        """The cohorts that are born in year 0 or later and die within the horizon."""
        return slice(self.start + self.last_age, self.rows)

    @property
    def whole_life_count(self) -> int:
        return self.years - self.last_age

    def rows_at(self, age: int) -> Integers:
        """The row in which each cohort has this age, which may lie outside the projection."""
        return np.arange(self.cohorts) - self.last_age + age

    def measured_rows_at(self, age: int) -> Integers:
        """The same, or the nearest row from year 0 to the horizon."""
        return np.clip(self.rows_at(age), self.start, self.rows - 1)
