"""The pattern in which an amortization layer is paid off."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats

SOURCES = ("experience", "investment", "assumption_change", "plan_change")
EXPERIENCE, INVESTMENT, ASSUMPTION_CHANGE, PLAN_CHANGE = range(4)


class Schedule(NamedTuple):
    """After `deferral` years come `years` payments that rise by `growth`.

    A ramp up of 5 pays 1/5, 2/5, 3/5 and 4/5 of the first four. A ramp down mirrors that in the last four.
    """

    years: int
    growth: float
    deferral: int = 0
    ramp_up: int = 1
    ramp_down: int = 1
    payments_made: int = 0  # before these, which says how far up the ramp the layer is

    def pattern(self) -> Floats:
        """Each year's payment, relative to the others."""
        number = np.arange(self.years)
        ramp = np.minimum((self.payments_made + number + 1) / self.ramp_up, (self.years - number) / self.ramp_down)
        return np.append(np.zeros(self.deferral), np.minimum(ramp, 1.0) * (1 + self.growth) ** number)

    def payments(self, balance: float, rate: float, timing: float) -> Floats:
        """Those that pay off a balance, if each falls after the part `timing` of its year."""
        pattern = self.pattern()
        return pattern * balance / (pattern @ (1 + rate) ** -(np.arange(pattern.size) + timing))

    def a_year_on(self) -> "Schedule":
        if self.deferral:
            return self._replace(deferral=self.deferral - 1)
        return self._replace(years=self.years - 1, payments_made=self.payments_made + 1)
