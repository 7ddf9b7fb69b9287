"""Follows cells of active members from entry to exit: their pay, what they accrue, and when they leave.

Arrays have a row for each cell and a column for each age. A member has whole service at each age, and the year
that starts there has its pay at mid-year.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.valuation.lives import Life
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

    def until_today(self, values: Floats) -> Floats:
        """Held at today's level from now on."""
        return np.where(self.year <= 0, values, self.today(values))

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

    def _past_and_future(self, past_rate: float, rate: float) -> Floats:
        """An index that is 1 today."""
        index = self.growth(rate)
        return index if past_rate == rate else np.where(self.year <= 0, self.growth(past_rate), index)

    @cached_property
    def _threshold_index(self) -> Floats:
        tier = self.tier
        return self.cells.part_time[:, None] * self._past_and_future(tier.past_threshold_growth, tier.threshold_growth)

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
        pay = self.average_pay if self.tier.follows_later_pay else self.until_today(self.average_pay)
        return self.rated(self.tier.pension_share, start_age) * pay

    def past_service_share(self, start_age: Integers) -> Floats:
        """The part of the tier's `uncapped_share`, on leaving at each age, that service until today has earned."""
        if self.tier.accrual_is_marginal:
            return self.until_today(self.on(self.tier.uncapped_share))
        return self.rated(self.tier.accrual, start_age) * np.minimum(self.service, self.cells.service[:, None])

    @cached_property
    def revalued(self) -> Floats:
        """The index that a career-average pension follows during service."""
        tier = self.tier
        rate = tier.revaluation if tier.follows_later_pay else tier.revaluation_without_wages
        return self._past_and_future(tier.past_revaluation, rate)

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
        tier, is_past = self.tier, self.year < 0
        paid_in = np.where(is_past, tier.past_member_rate, tier.member_rate) * self.capped_pay
        half_year = np.sqrt(1 + np.where(is_past, tier.past_credited_interest, tier.credited_interest))
        return self.credited * previous(np.cumsum(paid_in / (self.credited * half_year), axis=1))

    @cached_property
    def credited(self) -> Floats:
        return self._past_and_future(self.tier.past_credited_interest, self.tier.credited_interest)

    @cached_property
    def retirement_factor(self) -> Floats:
        return self.on(self.tier.retirement_factor) * self.joined

    def yearly_rates(self) -> dict[str, Floats]:
        rates, factor = self.rates, self.retirement_factor
        unreduced = np.where(previous(factor) >= 1, self.on(rates.later_retirement), self.on(rates.first_retirement))
        retirement = np.where(factor >= 1, unreduced, (factor > 0) * self.on(rates.reduced_retirement))
        stopped = {"with_retirement_rates": retirement > 0, "at_eligibility": factor > 0, "at_unreduced": factor >= 1}
        return {
            "retirement": retirement,
            "termination": np.where(stopped.get(rates.termination_stops, False), 0.0, self.on(rates.termination)),
            "disability": self.on(rates.disability),
            "duty_disability": self.on(rates.duty_disability),
            "death": 1 - self.life.survival[self.cohort, self.ages],
        }

    @cached_property
    def _decrements(self) -> tuple[dict[str, Floats], dict[str, Floats], Floats]:
        """For a member active at an age: the chances of leaving at that age, at the next, and of staying."""
        rates, when = self.yearly_rates(), self.timing._asdict() | {"duty_disability": self.timing.disability}
        certain = (rates["retirement"] >= 1) | (self.ages >= self.rates.last_age)
        staying, early, late = np.where(certain, 0.0, 1.0), {}, {}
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
                at_end = moment if cause in ("retirement", "termination") else np.where(self.service == 0, 1, moment)
                early[cause], late[cause] = exposed * rate * (1 - at_end), exposed * rate * at_end
            staying = staying * (1 - np.minimum(total, 1))
        early["retirement"] += certain & (self.retirement_factor > 0)
        early["termination"] += certain & (self.retirement_factor == 0)
        return early, late, staying

    def chances(self, counted: Flags) -> Chances:
        """For a member who is active at the first age that is `counted`."""
        early, late, staying = self._decrements
        active = np.ones_like(staying)
        active[:, 1:] = np.cumprod(np.where(counted, staying, 1.0), axis=1)[:, :-1]
        active *= counted
        exits = {cause: active * early[cause] + previous(active * late[cause]) for cause in CAUSES}
        for cause, terms in self.tier.disability.items():
            uncovered = exits[cause] * (self.service < terms.service)
            exits["termination"] += uncovered
            exits[cause] -= uncovered
        return Chances(active, active * np.maximum(1 - sum(early.values()), 0.0), exits)
