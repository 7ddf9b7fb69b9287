"""What every system starts from, and what each gives: taxes, benefits and the fund, year by year."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.studies.paygo.model.population import Totals
from xlpension.studies.paygo.model.scenarios import Scenarios, growth_factors
from xlpension.studies.paygo.model.timeline import Timeline
from xlpension.studies.paygo.schema import PaygoAssumptions


class TaxBase:
    """The payroll and its buffer fund on some paths. Every array is (rows, paths)."""

    def __init__(self, values: PaygoAssumptions, scenarios: Scenarios, totals: Totals) -> None:
        self.timeline, self.scenarios, self.totals = Timeline.of(values), scenarios, totals
        self.tax_rate, self.fund_ratio = values.tax_rate, values.initial_fund
        self.payroll = scenarios.wages * totals.labour

    @cached_property
    def interest_factors(self) -> Floats:
        return growth_factors(self.scenarios.accumulated)

    @cached_property
    def release(self) -> Floats:
        """What a fund that is kept at a fixed share of payroll can pay out."""
        start, release = self.timeline.start, np.zeros_like(self.payroll)
        release[start:] = self.payroll[start - 1 : -1] * self.interest_factors[start:] - self.payroll[start:]
        return self.fund_ratio * release

    def average(self, rates: Floats) -> float:
        """Over all paths and the years from year 0, weighted by labour."""
        return float(np.average(rates[self.timeline.start :], weights=self.totals.labour[self.timeline.start :]))


class NotionalBooks(NamedTuple):
    accounts: Floats  # all accounts together, after the year's payments
    indexation: Floats  # the growth factor that they were given
    brake: Floats  # the part of that factor that is due to the brake
    balance_ratio: Floats


class Finances(NamedTuple):
    """One plan on some paths, as (rows, paths). Rows before year 0 are no part of the results."""

    tax_rates: Floats
    benefits: Floats
    fund: Floats  # after the year's payments
    notional: NotionalBooks | None = None
