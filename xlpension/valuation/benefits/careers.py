"""Follows cells of active members from entry to exit: their pay, what they accrue, and when they leave.

Arrays have a row for each cell and a column for each age. A member has whole service at each age, and the year
that starts there has its pay at mid-year.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.valuation.benefits.formula_values import FormulaValues
from xlpension.valuation.lives import Deferral, Life
from xlpension.valuation.rules import CAUSES, Rates, Tier


class Cells(NamedTuple):
    """Active members, by rising age. Amounts are averages."""

    age: Integers
    service: Integers
    members: Floats
    pay: Floats
    accrued_pension: Floats  # NaN where it follows from past pay
    part_time: Floats  # scales the offset and the cap on pay


class Timing(NamedTuple):
    """The part of the year after which each decrement falls: 0, 0.5 or 1."""

    retirement: float
    termination: float
    disability: float
    death: float
    pay_lead: float  # the part of a year's rise by which the census's pay lags that of the coming year


def previous(values: Floats) -> Floats:
    moved = np.zeros_like(values)
    moved[:, 1:] = values[:, :-1]
    return moved


def following(values: Floats) -> Floats:
    return np.concatenate([values[:, 1:], values[:, -1:]], axis=1)


def from_here_on(values: Floats) -> Floats:
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Zero where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


class Shares(NamedTuple):
    """The part of each benefit that is counted, where a reform splits past from future service."""

    of_pension: Floats | float = 1.0
    of_others: Floats | float = 1.0
    of_account: Floats | float = 1.0

    def of(self, amount: Floats, from_pension: Floats) -> Floats:
        return from_pension * self.of_pension + (amount - from_pension) * self.of_others


class Chances(NamedTuple):
    active: Floats  # at each age
    working: Floats  # through the year from each age
    exits: dict[str, Floats]  # at each age, by cause


@dataclass(frozen=True, eq=False)
class Careers:
    cells: Cells
    tier: Tier
    rates: Rates
    life: Life
    timing: Timing
    last_age: int  # of the columns
    before: "Careers | None" = None  # under the old rules, which hold until a reform that starts later

    @cached_property
    def ages(self) -> Integers:
        return np.arange((self.cells.age - self.cells.service).min(), self.last_age + 1)

    @cached_property
    def cohort(self) -> Integers:
        return self.cells.age[:, None]

    @cached_property
    def year(self) -> Integers:
        return self.ages - self.cohort

    @cached_property
    def joined(self) -> Flags:
        return self.year >= -self.cells.service[:, None]

    @cached_property
    def service(self) -> Integers:
        return np.maximum(self.year + self.cells.service[:, None], 0)

    def today(self, values: Floats) -> Floats:
        return np.take_along_axis(values, self.cohort - self.ages[0], axis=1)

    def until(self, values: Floats, year: int) -> Floats:
        """Held at this year's level from then on."""
        column = np.minimum(self.cohort + year, self.ages[-1]) - self.ages[0]
        return np.where(self.year <= year, values, np.take_along_axis(values, column, axis=1))

    def in_force(self, of: Callable[["Careers"], Any]) -> Any:
        """What the rules of each year give."""
        return np.where(self.year < self.tier.until_reform, of(self.before), of(self)) if self.before else of(self)

    def on(self, grid: np.ndarray) -> np.ndarray:
        return grid.ravel()[self._in_grid]

    @cached_property
    def _in_grid(self) -> Integers:
        return self.ages * self.rates.pay_rise.shape[1] + self.service

    def growth(self, rate: float) -> Floats:
        """An index that is 1 today."""
        return (1 + rate) ** self.ages.astype(float) / (1 + rate) ** self.cohort.astype(float)

    @cached_property
    def pay(self) -> Floats:
        """A reform's assumption about wages changes neither the past nor the coming year."""
        rise = 1 + self.on(self.rates.pay_rise)
        for year, extra in self.rates.extra_rises:
            rise += extra * (self.year == year - self.tier.elapsed)
        index = np.cumprod(rise, axis=1)
        coming = self.cells.pay[:, None] * self.today(rise) ** self.timing.pay_lead
        pay = self.joined * index * (coming / self.today(index))
        return (
            pay
            if self.rates.extra_wage_growth == 1
            else pay * self._past_and_future(0.0, self.rates.extra_wage_growth - 1)
        )

    @property
    def pay_on_scale(self) -> Floats:
        """With the assumed rises in the past too, as the entry age method takes it."""
        return self.pay * self.rates.extra_wage_growth ** np.minimum(self.year, 0)

    def _past_and_future(self, past_rate: float, rate: float, year: int = 0) -> Floats:
        """An index whose rate changes in this year. At the past rate it would be 1 today."""
        index = self.growth(rate)
        if past_rate == rate:
            return index
        return np.where(self.year <= year, self.growth(past_rate), index * ((1 + past_rate) / (1 + rate)) ** year)

    @cached_property
    def _threshold_index(self) -> Floats:
        tier = self.tier
        past, level = tier.past_threshold_growth, self.cells.part_time[:, None] / tier.wage_level
        index = self._past_and_future(past, tier.threshold_growth, tier.threshold_year - tier.elapsed)
        return level * (1 + past) ** tier.elapsed * index

    @cached_property
    def capped_pay(self) -> Floats:
        cap = self.tier.pay_cap
        return self.pay if np.isinf(cap) else np.minimum(self.pay, cap * self._threshold_index)

    @cached_property
    def pensionable_pay(self) -> Floats:
        offset = self.tier.pay_offset
        return np.maximum(self.capped_pay - offset * self._threshold_index, 0.0) if offset else self.capped_pay

    @cached_property
    def unlinked_capped_pay(self) -> Floats:
        """The part that a small surprise in wages leaves where it is."""
        return (1 - self.tier.threshold_wage_share) * self.capped_pay * (self.capped_pay < self.pay)

    @cached_property
    def unlinked_pensionable_pay(self) -> Floats:
        offset = (1 - self.tier.threshold_wage_share) * self.tier.pay_offset * self._threshold_index
        return (self.unlinked_capped_pay - offset) * (self.pensionable_pay > 0)

    def averaged(self, pay: Floats) -> Floats:
        """Over the last years, or in a career-average plan the last year's."""
        if self.tier.career_average:
            return previous(pay)
        years = self.tier.averaging_years
        earned = previous(np.cumsum(pay, axis=1))
        earned[:, years:] -= earned[:, :-years].copy()
        return earned * (1 + self.tier.leave_load) / np.clip(self.service, 1, years)

    @cached_property
    def average_pay(self) -> Floats:
        return self.averaged(self.pensionable_pay)

    def rated(self, grid: Floats, start_age: Integers) -> Floats:
        """One of the tier's grids of accrual, on leaving at each age with a pension that starts at `start_age`."""
        return grid[self.ages if self.tier.accrual_is_marginal else start_age, self.service]

    def pension(self, start_age: Integers) -> Floats:
        """The pension accrued at each age, before any reduction for early retirement."""
        if self.tier.career_average:
            return self._career_pension
        if self.tier.accrues_by_formula:
            return self.by_formula.accrued(start_age).value / self.tier.wage_level
        return self.rated(self.tier.pension_share, start_age) * self._unless_frozen(self.average_pay)

    def _unless_frozen(self, pay: Floats) -> Floats:
        return pay if self.tier.follows_later_pay else self.until(pay, self.tier.until_reform)

    def past_service_share(self, start_age: Integers, year: int) -> Floats:
        """The part of the tier's `uncapped_share`, on leaving at each age, that service until this year has earned."""
        if self.tier.accrual_is_marginal:
            return self.until(self.on(self.tier.uncapped_share), year)
        return self.rated(self.tier.accrual, start_age) * np.minimum(self.service, self.cells.service[:, None] + year)

    def deferral(self, start_age: Integers) -> Deferral:
        tier = self.tier
        terms = tier.cola_in_deferral, tier.survivor_cover_in_deferral
        return Deferral(self.cohort, self.ages, start_age, *terms, elapsed=tier.elapsed)

    @cached_property
    def revalued(self) -> Floats:
        """The index that a career-average pension follows during service."""
        tier = self.tier
        index = self._past_and_future(tier.past_revaluation, tier.revaluation)
        if tier.follows_later_pay:
            return index
        without_wages = (1 + tier.revaluation_without_wages) / (1 + tier.revaluation) - 1
        return index * self._past_and_future(0.0, without_wages, tier.until_reform)

    @cached_property
    def _career_pension(self) -> Floats:
        revalued = self.revalued
        earned = previous(np.cumsum(self.on(self.tier.accrual) * self.pensionable_pay / following(revalued), axis=1))
        given, so_far = self.cells.accrued_pension[:, None], self.today(earned)
        by_service = ratio(self.service.astype(float), self.cells.service[:, None].astype(float))
        past = given * np.where(so_far > 0, ratio(earned, so_far), by_service)
        return revalued * np.where(np.isnan(given), earned, np.where(self.year < 0, past, given + earned - so_far))

    @cached_property
    def account(self) -> Floats:
        """The member's contributions with interest."""
        tier, is_past = self.tier, self.year < self.tier.until_reform
        paid_in = self.member_rate * self.capped_pay
        half_year = np.sqrt(1 + np.where(is_past, tier.past_credited_interest, tier.credited_interest))
        return self.credited * previous(np.cumsum(paid_in / (self.credited * half_year), axis=1))

    @cached_property
    def member_rate(self) -> Floats:
        return np.where(self.year < self.tier.until_reform, self.tier.past_member_rate, self.tier.member_rate)

    @property
    def savings(self) -> Floats:
        """What goes into a defined contribution account."""
        return (self.tier.savings_rate + self.tier.only_saves * self.member_rate) * self.pay

    @cached_property
    def credited(self) -> Floats:
        tier = self.tier
        return self._past_and_future(tier.past_credited_interest, tier.credited_interest, tier.until_reform)

    @cached_property
    def retirement_factor(self) -> Floats:
        return self.in_force(lambda each: each.on(each.tier.retirement_factor)) * self.joined

    @cached_property
    def _own_rates(self) -> dict[str, Floats]:
        rates, factor = self.rates, self.retirement_factor
        unreduced = np.where(previous(factor) >= 1, self.on(rates.later_retirement), self.on(rates.first_retirement))
        retirement = np.where(factor >= 1, unreduced, (factor > 0) * self.on(rates.reduced_retirement))
        drop = (factor >= 1) * self.on(rates.drop) if self.tier.drop.years and rates.drop is not None else 0 * factor
        leaving = retirement + drop > 0
        stopped = {"with_retirement_rates": leaving, "at_eligibility": factor > 0, "at_unreduced": factor >= 1}
        disability, duty_disability = self.on(rates.disability), self.on(rates.duty_disability)
        if self.tier.formulas and (duty := self.tier.formulas.duty_shares.get("disability")):
            disability, duty_disability = (1 - duty) * disability, duty_disability + duty * disability
        return {
            "retirement": retirement,
            "termination": np.where(stopped.get(rates.termination_stops, False), 0.0, self.on(rates.termination)),
            "disability": disability,
            "duty_disability": duty_disability,
            "death": 1 - self.life.survival[self.cohort, self.ages],
            "drop": drop,
        }

    def yearly_rates(self) -> dict[str, Floats]:
        return {cause: self.in_force(partial(_own_rate, cause=cause)) for cause in CAUSES}

    @cached_property
    def _decrements(self) -> tuple[dict[str, Floats], dict[str, Floats], Floats]:
        """For a member active at an age: the chances of leaving at that age, at the next, and of staying."""
        rates, timing = self.yearly_rates(), self.timing
        when = timing._asdict() | {"duty_disability": timing.disability, "drop": timing.retirement}
        certain = (rates["retirement"] >= 1) | (self.ages >= self.in_force(lambda each: each.rates.last_age))
        all_enter = (rates["drop"] >= 1) & ~certain
        staying, early, late = np.where(certain | all_enter, 0.0, 1.0), {}, {}
        for moment in (0.0, 0.5, 1.0):
            due = {
                cause: following(rates[cause]) if moment == 1 else rates[cause]
                for cause in CAUSES
                if when[cause] == moment
            }
            total = sum(due.values(), np.zeros_like(staying))
            exposed = staying / np.maximum(total, 1)
            for cause, rate in due.items():
                # No benefit can fall due on the day of entry, before any normal cost has been paid.
                chosen = cause in ("retirement", "termination", "drop")
                at_end = moment if chosen else np.where(self.service == 0, 1, moment)
                early[cause], late[cause] = exposed * rate * (1 - at_end), exposed * rate * at_end
            staying = staying * (1 - np.minimum(total, 1))
        early["retirement"] += certain & (self.retirement_factor > 0)
        early["drop"] += all_enter
        early["termination"] += certain & (self.retirement_factor == 0)
        return early, late, staying

    def chances(self, counted: Flags) -> Chances:
        """For a member who is active at the first age that is `counted`."""
        early, late, staying = self._decrements
        active = np.ones_like(staying)
        active[:, 1:] = np.cumprod(np.where(counted, staying, 1.0), axis=1)[:, :-1]
        active *= counted
        exits = {cause: active * early[cause] + previous(active * late[cause]) for cause in CAUSES}
        for cause, lacks_cover in self._without_disability_cover.items():
            uncovered = exits[cause] * lacks_cover
            exits["termination"] += uncovered
            exits[cause] -= uncovered
        return Chances(active, active * np.maximum(1 - sum(early.values()), 0.0), exits)

    @cached_property
    def _without_disability_cover(self) -> dict[str, Flags]:
        """These members are ordinary leavers."""
        lacking = {cause: self.service < terms.service for cause, terms in self.tier.disability.items()}
        if formulas := self.tier.formulas:
            for cause in lacking:
                lacking[cause] |= ~self.by_formula.meets_any(formulas.by_cause[cause], cause)
        return lacking

    def _may_leave(self, cause: str | None) -> Flags:
        early, late, _ = self._decrements
        causes = (cause, *self.tier.disability) if cause == "termination" else (cause,) if cause else CAUSES
        chance = sum(early[each] + previous(late[each]) for each in causes)
        return np.greater(chance, 0) & (self.ages <= np.maximum(self.rates.last_age, self.cohort))

    @cached_property
    def by_formula(self) -> FormulaValues:
        assert self.tier.formulas
        places = self.ages, self.cohort, self.year, self.service
        amounts = previous(self.capped_pay), self.average_pay, self.account, self.retirement_factor
        of_keys = partial(self.rated, self.tier.pension_share), self.pension
        return FormulaValues(
            self.tier, self.tier.formulas, *places, *amounts, *of_keys, self._unless_frozen, self._may_leave
        )


def _own_rate(careers: Careers, cause: str) -> Floats:
    return careers._own_rates[cause]
