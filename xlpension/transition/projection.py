"""Projects a new contract over one block of paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlpension.base.arrays import Floats, Integers
from xlpension.base.vector_math import SparseRows, sparse_product, sparse_rows
from xlpension.fund.rates.path_rates import mid_year_curves, set_discount_factors
from xlpension.scenarios.economy import PathCurves
from xlpension.transition.contract import Contract, Groups
from xlpension.transition.kernel import WORK_LINES, Accounts, Annuities, History, Returns, Rules, Tallies, project_years


class Payments:
    """The groups' payments ahead of each year, for all designs with one margin and one period of spreading."""

    def __init__(self, groups: Groups, margin: float, near_years: int) -> None:
        calendar, self._years = groups.calendar, groups.years
        ahead = [
            (year, groups.profile_in(year)[calendar.groups[calendar.starts[year] : calendar.starts[year + 1]]])
            for year in range(groups.years + 1)
        ]
        if groups.revision:
            ahead.append((groups.revision.year + 1, groups.profile[:, groups.revision.year + 1 :]))
        self._far: list[tuple[int, SparseRows]] = []
        near = []
        for year, profile in ahead:
            profile = np.pad(profile, ((0, 0), (0, near_years)))
            profile /= (1 + margin) ** (year + np.arange(profile.shape[1], dtype=float))
            near.append(profile[:, :near_years].copy())
            profile[:, :near_years] = 0.0
            self._far.append((year, sparse_rows(profile)))
        self._near = np.vstack(near)

    def annuities(self, curves: PathCurves) -> Annuities:
        paths, near_years = curves.state.shape[2], self._near.shape[1]
        terms = [max(int(far.columns.max(initial=0)) + 1, near_years) for _, far in self._far]
        mid_years, prices = mid_year_curves(curves, max(terms)), np.empty((max(terms), paths))
        near_prices, values, line = (
            np.empty((self._years + 1, near_years, paths)),
            np.empty((len(self._near), paths)),
            0,
        )
        for (year, far), needed in zip(self._far, terms, strict=True):
            set_discount_factors(mid_years, year, needed, prices)
            near_prices[year], count = prices[:near_years], far.starts.size - 1
            sparse_product(far, prices, values[line : line + count])
            line += count
        return Annuities(self._near, near_prices, values)


def returns_on(curves: PathCurves, risky: Floats, wages: Floats, discount: Floats) -> Returns:
    """`discount` is by year, and has no lines on real-world paths."""
    risk_free = np.expm1(-curves.log_price(1)[:-1])
    return Returns._make(np.ascontiguousarray(each, float) for each in (risk_free, risky, wages, discount))


@dataclass(frozen=True, eq=False)
class PersonalFund:
    """A contract with its opening capitals."""

    groups: Groups
    contract: Contract
    capitals: Floats
    reserve: float
    measured_year: Integers | None = None  # in which each group's pension is recorded

    @cached_property
    def rules(self) -> Rules:
        return self.contract.rules(self.groups)

    @property
    def payment_basis(self) -> tuple[Groups, float, int]:
        """The arguments of its Payments."""
        return self.groups, self.contract.margin, self.rules.steps.size - 1


class ContractProjection:
    """A fund on one block of paths, from year 0 up to `year`."""

    def __init__(self, fund: PersonalFund, annuities: Annuities, returns: Returns) -> None:
        (years, paths), count, steps = returns.risky.shape, fund.capitals.size, fund.rules.steps.size
        self.fund, self.returns, self._annuities, self.year = fund, returns, annuities, 0
        capitals = np.repeat(np.append(fund.capitals, fund.reserve)[:, None], paths, axis=1)
        annuity, level, paid_level, benefits, top_ups = np.zeros((5, count, paths))
        self.accounts = Accounts(
            *(capitals, np.zeros_like(capitals), annuity, level, paid_level, benefits, top_ups),
            longer=np.zeros((count if fund.groups.revision else 0, paths)),
            plans=np.ones((2 if fund.rules.collective else count + 1, steps, paths)),
            level_steps=np.ones(steps),
            assets=capitals.sum(axis=0),
            work=np.zeros((WORK_LINES, paths)),
            rates=np.zeros((2, paths)),
        )
        self.history = History(*np.zeros((len(History._fields), years, paths)))
        measured_year = np.full(count, -1) if fund.measured_year is None else fund.measured_year
        self.tallies = Tallies(
            received=np.zeros((count, paths)),
            gains=np.zeros((count + 1, paths)),
            expenses=np.zeros(paths),
            unpaid=np.zeros(paths),
            measured_year=measured_year.astype(np.int64),
            measured=np.zeros((count, paths)),
        )

    def advance(self, stop: int | None = None) -> "ContractProjection":
        """To the start of the year `stop`, or to the horizon."""
        fund, stop = self.fund, self.fund.groups.years if stop is None else stop
        state = self.accounts, self.history, self.tallies
        project_years(self.year, stop, fund.groups.calendar, fund.rules, self._annuities, self.returns, *state)
        self.year = stop
        return self

    def net_profits(self, less_gains: bool = True) -> Floats:
        """(groups + 1, paths) on risk-neutral paths. The last line is the reserve at the horizon.

        Investment gains are worth nothing, so taking them off leaves the mean and removes most of the noise.
        """
        profits = self.accounts.capitals * self.returns.discount[self.year]
        profits[:-1] += self.tallies.received
        return profits - self.tallies.gains if less_gains else profits

    def largest_gap(self) -> float:
        """Between the accounts and the assets, over the most that the fund has held on that path."""
        history, opening = self.history, self.fund.capitals.sum() + self.fund.reserve
        size = np.maximum((history.capital + history.reserve + history.raised).max(axis=0), opening)
        return float((np.abs(history.gap) / size).max())
