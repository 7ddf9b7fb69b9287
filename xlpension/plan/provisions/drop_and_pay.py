"""The sheets DROP entry and Pay rises, which add to the rates of a group."""

from dataclasses import replace
from functools import cache

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import Problems
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.assumptions import PAY_LEADS, PlanAssumptions
from xlpension.plan.names import Groups, Tiers, sex_of, valuation_year
from xlpension.plan.rates.rate_grids import RateGrids, Scope
from xlpension.valuation.rules import SPAN, Rates

_YEARS_BACK = 80


class DropRates:
    def __init__(self, inputs: Inputs[PlanAssumptions], groups: Groups, tiers: Tiers) -> None:
        table, problems, self._groups = inputs.table("drop_entry"), Problems(), groups
        named = tiers.names.column(table, "tier", problems), groups.names.column(table, "group", problems)
        scopes = [Scope("", *parts) for parts in zip(*named, map(sex_of, table["sex"]), strict=True)]
        self.grids = RateGrids(table, table.numbers("rate"), scopes, inputs.base.interpolate_rates, problems)
        problems.raise_if_any()
        self.of = cache(self._read)

    def _read(self, group: str, tier: str, sex: str) -> Floats | None:
        """None if no row is for these members."""
        problems, lineage = Problems(), self._groups.lineage(group)
        if not self.grids.has_rows_for([""], tier, lineage, [sex]):
            return None
        rates = self.grids.complete(self.grids.given([""], tier, lineage, sex), problems, zero_when_younger=True)
        problems.raise_if_any()
        return rates


class PayRises:
    """General rises that are known for some calendar years, and stand in for wage growth there."""

    def __init__(self, inputs: Inputs[PlanAssumptions], groups: Groups) -> None:
        table, problems, first = inputs.table("pay_rises"), Problems(), valuation_year(inputs.base.valuation_date)
        self._lead, owners = PAY_LEADS[inputs.base.pay_is_for], groups.names.column(table, "group", problems)
        given: dict[str, dict[int, float]] = {}
        for row, (group, year, rise) in enumerate(zip(owners, table["year"], table["rise"], strict=True)):
            if not -_YEARS_BACK <= year - first < SPAN:
                problems.add(
                    table.where(row, "year"), f"The year {year} is far from {first}.", "Enter a calendar year."
                )
            if year - first in given.setdefault(group, {}):
                problems.add(table.where(row, "year"), f"The year {year} has two rises.", "Keep one row.")
            given[group][year - first] = rise
        problems.raise_if_any()
        self._rises = {
            name: {year: rise for owner in groups.lineage(name)[::-1] for year, rise in given.get(owner, {}).items()}
            for name in groups.by_name
        }
        self.last_year = max([0, *(year for rises in given.values() for year in rises)])

    def added_to(self, rates: Rates, group: str, wage_growth: float) -> Rates:
        return replace(
            rates, extra_rises=tuple((year, rise - wage_growth) for year, rise in self._rises[group].items())
        )

    def levels(self, group: str, wage_growth: float) -> Floats:
        """Of entrants' pay in years 0 to `last_year`, over what wage growth gives."""
        rises = [self._rises[group].get(year, wage_growth) for year in range(self.last_year + 1)]
        steps = (1 + np.array(rises)) / (1 + wage_growth)
        steps[0] **= self._lead
        return np.cumprod(steps)
