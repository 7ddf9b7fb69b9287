"""A plan's benefit rules and assumptions, as the valuation reads them.

A grid has a row for each age and a column for each year of service, both from 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xlpension.base.arrays import Floats, Integers
from xlpension.valuation.formulas.benefit import Formulas

LAST_AGE = 120
SPAN = 132  # ages, years of service and years ahead; a spouse may outlive the member's last age by ten years
YOUNGEST_ENTRY = 14
SEXES = ("male", "female")
COST_METHODS = ("entry_age_normal", "projected_unit_credit", "unit_credit")
TERMINATION_STOPS = ("with_retirement_rates", "at_eligibility", "at_unreduced", "never")
CAUSES = ("retirement", "termination", "disability", "duty_disability", "death", "drop")


class Cola(NamedTuple):
    """A cost-of-living adjustment. `rule` is what the fund grants on a path; without one it grants `assumed`."""

    assumed: float = 0.0
    rule: tuple[float, ...] | None = None
    simple: bool = False  # each rise is a share of the pension as it started
    first_after: int = 1  # years from the start of the pension
    first_age: int = 0
    suspended: int = 0  # years from the valuation date in which pensions in payment get no rise

    @property
    def is_plain(self) -> bool:
        """Whether it compounds from the start of the pension."""
        return not self.simple and self.first_after == 1 and not self.first_age and not self.suspended

    @property
    def followed(self) -> "Cola":
        """What a pension follows on a path while it gets this COLA. A fixed one brings no surprises."""
        return NO_COLA if self.rule is None else Cola(self.assumed, self.rule, self.simple)

    @property
    def compounding(self) -> "Cola":
        """The index of a pension that is not yet in payment."""
        return self.followed._replace(simple=False)

    def last_level_age(self, start_age: Integers) -> Integers:
        return np.maximum(start_age + self.first_after, self.first_age) - 1

    def share_raised(self, start_age: Integers, age: Integers) -> Floats:
        """The part of a pension in payment that rises are given on, if past ones were as assumed."""
        return 1 / (1 + self.simple * max(self.assumed, 0.0) * np.maximum(age - self.last_level_age(start_age), 0))


NO_COLA = Cola()


class Disability(NamedTuple):
    service: int
    pay_share: float  # the pension is at least this share of average pay


class DeathInService(NamedTuple):
    pay_multiple: float
    account_multiple: float
    pension_share: float
    pay_share: float
    pension_service: int | None  # None: only members who could have retired leave a pension
    pays_both: bool  # otherwise the more valuable of the lump sum and the pension


class Drop(NamedTuple):
    """A deferred retirement option: the pension first fills an account."""

    years: int = 0
    share: float = 1.0  # of the pension, that is credited
    interest: float = 0.0


class Proration(NamedTuple):
    """A COLA that only the service before some date earns."""

    colas: tuple[Cola, ...]  # in equal steps from none to the full one
    until: float  # years from the valuation date; infinite if all service earns it


@dataclass(frozen=True, eq=False)
class Tier:
    career_average: bool
    accrual: Floats  # grid of yearly accrual rates
    accrual_is_marginal: bool  # each year earns its own rate, rather than the one reached at retirement
    averaging_years: int
    leave_load: float
    pension_cap: float
    pay_offset: float
    pay_cap: float
    threshold_growth: float
    threshold_wage_share: float  # of a surprise in wages, that the offset and the cap follow
    past_threshold_growth: float
    revaluation: float
    past_revaluation: float
    revaluation_cola: Cola  # what accrued pensions follow on a path during service
    wage_index: Cola  # what benefits on the last pay follow until then
    revalued_with_wages: bool
    revaluation_without_wages: float
    vesting_service: int
    retirement_age: int
    deferred_from: int  # no leaver draws a pension before this age
    retirement_factor: Floats  # grid: 0 where nobody may retire, 1 where the pension is unreduced
    cola: Cola  # in full
    prorations: tuple[Proration, Proration] | None  # of service before and after the valuation date
    cola_in_deferral: bool
    survivor_share: float
    survivor_cover_in_deferral: bool
    death_lump_sum: float
    member_rate: float
    past_member_rate: float
    refunds: bool
    credited_interest: float
    past_credited_interest: float
    disability: Mapping[str, Disability]  # by cause
    death: DeathInService
    attributed_by_formula: bool = False  # projected unit credit follows the formula, rather than a straight line
    follows_later_pay: bool = True  # otherwise pay and wages after the reform no longer raise the pension
    formulas: Formulas | None = None  # if there are any, they give all the benefits
    cola_on_first: float = np.inf  # of a pension as it starts
    drop: Drop = Drop()
    savings_rate: float = 0.0  # of pay, that employers put in a defined contribution account
    only_saves: bool = False  # there is no pension, and members' contributions go to that account too
    reform_year: int = 0  # from the valuation date; the "past" member rate and interest hold until then
    threshold_year: int = 0  # likewise, for the growth of the offset and the cap
    elapsed: int = 0  # for a later entrant, the years from the valuation date to his today
    wage_level: float = 1.0  # and the wages of that day, since he is valued in those of year 0

    @property
    def until_reform(self) -> int:
        return max(self.reform_year - self.elapsed, 0)

    @property
    def accrues_by_formula(self) -> bool:
        return bool(self.formulas and self.formulas.accrued)

    @property
    def has_money(self) -> bool:
        """Whether formulas or the COLA's limit put sums of money in the benefits."""
        return bool(self.formulas and self.formulas.have_money) or bool(np.isfinite(self.cola_on_first))

    @property
    def saves(self) -> bool:
        return self.only_saves or bool(self.savings_rate)

    @property
    def accrues_in_layers(self) -> bool:
        """Whether each year's accrual is fixed at once, rather than when the member leaves."""
        return self.career_average and not self.revalued_with_wages

    @property
    def wage_years(self) -> int:
        """The years before it is fixed whose wages a benefit follows."""
        follows = self.follows_later_pay or self.reform_year > 0
        return follows * (1 if self.career_average else self.averaging_years)

    @property
    def has_unlinked_thresholds(self) -> bool:
        return self.threshold_wage_share != 1 and bool(self.pay_offset or np.isfinite(self.pay_cap))

    @property
    def is_frozen(self) -> bool:
        return not (self.accrual.any() or self.accrues_by_formula)

    @cached_property
    def uncapped_share(self) -> Floats:
        """Grid of the final-average pension over average pay, before the cap."""
        if not self.accrual_is_marginal:
            return self.accrual * np.arange(SPAN)
        share = np.zeros((SPAN, SPAN))
        for age in range(1, SPAN):  # a year of service earns the rate of the age at which it was served
            share[age, 1:] = share[age - 1, :-1] + self.accrual[age - 1, :-1]
        return share

    @cached_property
    def pension_share(self) -> Floats:
        """Grid of the final-average pension over average pay."""
        return np.minimum(self.uncapped_share, self.pension_cap)

    @cached_property
    def first_age_alike(self) -> Integers:
        """For each age of retirement, the first that gives the same pension for the same service and pay."""
        if self.career_average or self.accrual_is_marginal or self.accrues_by_formula:
            return np.zeros(SPAN, np.int64)
        differs = np.append(False, (self.accrual[1:] != self.accrual[:-1]).any(axis=1))
        return np.maximum.accumulate(differs * np.arange(SPAN))

    @cached_property
    def deferred_age(self) -> Integers:
        """Grid of the first age, from now on, at which frozen service earns an unreduced pension."""
        ages = np.arange(SPAN)[:, None]
        draws = (self.retirement_factor >= 1) & (ages >= self.deferred_from)
        first = np.minimum.accumulate(np.where(draws, ages, SPAN)[::-1])[::-1]
        return np.where(first < SPAN, first, np.maximum(ages, max(self.retirement_age, self.deferred_from)))


@dataclass(frozen=True, eq=False)
class Rates:
    """Grids of yearly rates for one group, tier and sex."""

    pay_rise: Floats  # the base plan's
    extra_wage_growth: float  # the yearly factor by which a reform's wages outgrow those, after the coming year
    termination: Floats
    termination_stops: str  # one of TERMINATION_STOPS
    disability: Floats
    duty_disability: Floats
    reduced_retirement: Floats
    first_retirement: Floats  # in the first year in which the pension is unreduced
    later_retirement: Floats
    last_age: int  # everyone has left by then
    drop: Floats | None = None  # of entering a DROP, for those with an unreduced pension
    extra_rises: tuple[
        tuple[int, float], ...
    ] = ()  # years from the valuation date, with what their pay rise has on top

    def retiring_later(self, years: int) -> "Rates":
        moved = ("reduced_retirement", "first_retirement", "later_retirement")
        grids: dict[str, Any] = {name: later_by(getattr(self, name), years) for name in moved}
        grids["drop"] = None if self.drop is None else later_by(self.drop, years)
        return replace(self, last_age=min(self.last_age + max(years, 0), LAST_AGE), **grids)


def later_by(grid: Floats, years: int) -> Floats:
    """A grid in which everything happens at an age that is `years` higher."""
    return grid[np.clip(np.arange(SPAN) - years, 0, SPAN - 1)]
