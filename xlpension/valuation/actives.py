"""Values active members under the three cost methods.

Each method gives normal costs by year. The accrued liability is always the value of benefits less that of the
normal costs still to come, so it rolls forward whatever the method.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.valuation.awards import Awards
from xlpension.valuation.careers import Careers, Cells, Timing, following, from_here_on, ratio
from xlpension.valuation.exit_benefits import ExitBenefits, Shares
from xlpension.valuation.ledger import Block
from xlpension.valuation.lives import Lives, Prices
from xlpension.valuation.rules import CAUSES, Rates, Tier

# A trace of pension for each year, so that unit credit spreads refunds and lump sums by service where none accrues.
_TRACE_OF_PAY = 1e-10
_CELLS_AT_ONCE = 1000  # keeps the arrays in the processor's cache


class Terms(NamedTuple):
    """The rules for some of a member's service. A reform of future service has those of the past and of the future."""

    tier: Tier
    rates: Rates
    service: Literal["all", "past", "future"] = "all"
    # The rules as they were, where a reform of future service also moves what past service pays. That is so for a
    # prorated COLA and for refunds, which rest on the whole career. The difference is earned by future service.
    accrued_under: Tier | None = None


def add_actives(
    block: Block, cells: Cells, terms: Sequence[Terms], lives: Lives, timing: Timing, prices: Prices, choices: Prices
) -> None:
    """Members choose between a pension and cash by the prices `choices`."""
    for first in range(0, cells.age.size, _CELLS_AT_ONCE):
        some = Cells._make(column[first : first + _CELLS_AT_ONCE] for column in cells)
        last_age = max(int(some.age.max()), *(each.rates.last_age for each in terms))
        parts: list[_Part] = []
        for each in terms:
            careers = Careers(some, each.tier, each.rates, lives.active, timing, last_age)
            part = _Part(careers, each.service, parts[-1] if parts else None, lives, prices, choices)
            if each.accrued_under:
                careers = Careers(some, each.accrued_under, each.rates, lives.active, timing, last_age)
                accrued = _Part(careers, each.service, None, lives, prices, choices)
                parts += [accrued, accrued.earned_later(-1.0)]
                part = part.earned_later(1.0)
            parts.append(part)
        _add_parts(block, parts)


def _add_parts(block: Block, parts: Sequence["_Part"]) -> None:
    current = parts[-1]
    careers, members = current.careers, current.careers.cells.members[:, None]
    place = np.maximum(careers.year, 0) * block.members.size + careers.cohort - block.ledger.ages.start

    def add(total: Floats, amounts: Floats) -> None:
        total += np.bincount(place.ravel(), (members * amounts).ravel(), total.size).reshape(total.shape)

    np.add.at(block.members, careers.cells.age - block.ledger.ages.start, careers.cells.members)
    block.entered["pay"] += float(careers.cells.members @ careers.cells.pay)
    block.entered["pension"] += float(careers.cells.members @ np.nan_to_num(careers.cells.accrued_pension))
    block.opening_payroll += float((members * careers.today(careers.pay)).sum())
    pay, paid_in = current.from_today.working * careers.pay, current.from_today.working * careers.tier.member_rate
    add(block.actives, current.from_today.active)
    add(block.payroll, pay)
    add(block.member_contributions, paid_in * careers.capped_pay)
    if careers.tier.has_unlinked_thresholds:
        add(block.unlinked_contributions, paid_in * careers.unlinked_capped_pay)
    pay_at_entry = (current.from_entry.working * careers.pay_on_scale * current.at_mid_year).sum(axis=1)
    for totals, unlinked in ((block.normal_cost, False), (block.unlinked_cost, True)):
        for part in (part for part in parts if not unlinked or part.awards.has_unlinked):
            from_entry = sum(value.sum(axis=1) for value in part.values(part.from_entry.exits, unlinked).values())
            add(totals["entry_age_normal"], ratio(from_entry + 0 * pay_at_entry, pay_at_entry)[:, None] * pay)
            for credit, value in part.by_credit(part.values(part.from_today.exits, unlinked)):
                block.pvb += 0.0 if unlinked else float((members * value).sum())
                add(totals["projected_unit_credit"], part.normal_cost(value, credit.service))
                add(totals["unit_credit"], part.normal_cost(value, credit.pension))
    for part in parts:
        part.enter(block)


class _Credit(NamedTuple):
    """What has been earned by each age."""

    service: Floats  # as projected unit credit measures it
    pension: Floats  # as unit credit does
    formula: Floats  # on the pay at exit, as generational values do


class _Part:
    """The benefits of all service, or of past or future service alone."""

    def __init__(
        self, careers: Careers, service: str, past: "_Part | None", lives: Lives, prices: Prices, choices: Prices
    ) -> None:
        self.careers, self._service, self._past, self._prices = careers, service, past, prices
        self.at_mid_year, self.awards = prices.at_mid_year[careers.cohort, careers.ages], Awards(careers)
        self._worth: dict[bool, dict[str, Floats]] = {}
        self._is_difference = False
        self.from_entry, self.from_today = careers.chances(careers.joined), careers.chances(careers.year >= 0)
        # An accrual rate that is set by the age of retirement holds for the years before too, so each has its credit.
        self._credits = {age: self._credit(age) for age in np.unique(careers.tier.first_age_alike)}
        at_once = leavers = ExitBenefits(careers, lives, choices, self._shares(careers.ages))
        if len(self._credits) > 1 or (past and past.careers.tier.first_age_alike.any()):
            leavers = ExitBenefits(careers, lives, choices, self._shares(careers.on(careers.tier.deferred_age)))
        causes = [cause for cause in CAUSES if self.from_entry.exits[cause].any() or self.from_today.exits[cause].any()]
        self._streams = {
            cause: [s for s in (leavers if cause == "termination" else at_once).streams(cause) if np.any(s.amount)]
            for cause in causes
        }

    def earned_later(self, sign: float) -> "_Part":
        """These benefits, added or taken off, and earned evenly from today on."""
        part, years = copy(self), np.maximum(self.careers.year, 0.0)
        part._credits, part._worth = {0: _Credit(years, years, years)}, {}
        later = sign * (years > 0)  # on leaving today nothing differs
        part._streams = {cause: [s.times(later) for s in streams] for cause, streams in self._streams.items()}
        part._is_difference = True
        return part

    def _credit(self, start_age: Integers) -> _Credit:
        careers, tier, shares = self.careers, self.careers.tier, self._shares(start_age)
        years, accrued = careers.service.astype(float), careers.pension(start_age)
        if not tier.follows_later_pay:  # nothing is left to earn
            credit = careers.until_today(self._unrevalued(start_age))
            return _Credit(credit, credit, credit)
        by_formula = tier.attributed_by_formula or tier.is_frozen  # later service earns nothing of a frozen pension
        if tier.career_average:
            formula = self._unrevalued(start_age) * shares.of_pension
            # Revaluation counts as accrued, but for what comes from wages.
            of_wages = careers.revalued / careers.growth(tier.revaluation_without_wages)
            pension = formula if tier.accrues_in_layers else formula * of_wages
            return _Credit(formula if by_formula else years * shares.of_pension, pension, formula)
        # At a new cap only the other benefits are still earned.
        counted = np.maximum(shares.of_pension, shares.of_others)
        formula = (careers.rated(tier.pension_share, start_age) + _TRACE_OF_PAY * years) * counted
        return _Credit(formula if by_formula else years * counted, (accrued + self._trace) * counted, formula)

    @cached_property
    def _trace(self) -> Floats:
        return _TRACE_OF_PAY * (1 + self.careers.cells.pay[:, None]) * self.careers.service

    def _unrevalued(self, start_age: Integers) -> Floats:
        return self.careers.pension(start_age) / self.careers.revalued + self._trace

    def _shares(self, start_age: Integers) -> Shares:
        """Refunds and lump sums are split as the old pension is, so that the two parts make one whole."""
        careers, tier = self.careers, self.careers.tier
        if self._service == "all":
            return Shares()
        career = tier.career_average
        of_pension = self._share(self._unrevalued(start_age)) if career else self._final_average_share(start_age)
        if self._past:
            past = self._past._shares(self._past._same_exits(start_age))
            return Shares(of_pension, 1 - past.of_others, 1 - past.of_account)
        if tier.follows_later_pay and (tier.member_rate or not tier.past_member_rate):
            return Shares(of_pension, of_pension, of_pension)
        # Where contributions or the link to pay end, the account no longer grows in step with the pension.
        return Shares(of_pension, of_pension, self._share(careers.account / careers.credited))

    def _same_exits(self, start_age: Integers) -> Integers:
        """The ages at which these rules start the pensions that another part starts at `start_age`."""
        return self.careers.on(self.careers.tier.deferred_age) if np.ndim(start_age) == 2 else start_age

    def _exits_under(self, credit_age: int, cause: str) -> Flags | bool:
        careers, tier = self.careers, self.careers.tier
        if len(self._credits) == 1:
            return True
        start_age = careers.on(tier.deferred_age) if cause == "termination" else careers.ages
        return tier.first_age_alike[start_age] == credit_age

    def _share(self, earned: Floats) -> Floats:
        past = self.careers.until_today(earned)
        return ratio(past if self._service == "past" else earned - past, earned)

    def _final_average_share(self, start_age: Integers) -> Floats:
        """Past service has what the formula gives for it, and future service what that leaves under the cap."""
        careers, cap, past = self.careers, self.careers.tier.pension_cap, self._past
        old = past.careers if past and not past.careers.tier.career_average else careers
        whole = careers.rated(careers.tier.uncapped_share, start_age)
        earned = np.minimum(old.past_service_share(start_age), old.tier.pension_cap)
        if self._service == "future":
            earned = np.minimum(whole - careers.past_service_share(start_age), np.maximum(cap - earned, 0.0))
        trace = _TRACE_OF_PAY * careers.service.astype(float)
        return ratio(earned + trace * self._share(trace), np.minimum(whole, cap) + trace)

    def values(self, exits: dict[str, Floats], unlinked: bool) -> dict[str, Floats]:
        """Today's value of the benefits of those who leave at each age, by cause, or of their unlinked part."""
        if unlinked not in self._worth:
            self._worth[unlinked] = {cause: np.zeros(self.at_mid_year.shape) for cause in self._streams}
            for cause, total in self._worth[unlinked].items():
                for stream in self._streams[cause]:
                    counted = stream.times(self.awards.unlinked_share(stream)) if unlinked else stream
                    total += self._prices.value(counted, self.careers.cohort)
        return {cause: exits[cause] * worth for cause, worth in self._worth[unlinked].items()}

    def by_credit(self, values: dict[str, Floats]) -> Iterator[tuple[_Credit, Floats]]:
        for age, credit in self._credits.items():
            yield credit, np.sum([value * self._exits_under(age, cause) for cause, value in values.items()], axis=0)

    def normal_cost(self, value: Floats, credit: Floats) -> Floats:
        """Each benefit is paid for as the credit that the member has on leaving is earned."""
        earned = (following(credit) - credit) * (self.careers.year >= 0)
        return earned * following(from_here_on(ratio(value, credit))) / self.at_mid_year

    def enter(self, block: Block) -> None:
        careers, members = self.careers, self.careers.cells.members[:, None]
        so_far = {age: ratio(careers.today(credit.pension), credit.pension) for age, credit in self._credits.items()}
        for cause, streams in self._streams.items():
            earned_so_far = sum(share * self._exits_under(age, cause) for age, share in so_far.items())
            for stream in (each.times(self.from_today.exits[cause] * members) for each in streams):
                block.ledger.add_accrued(stream.times(earned_so_far), careers.cohort)
                self.awards.enter(block.ledger, stream, self._credits[0].pension)
        if not (careers.tier.accrues_in_layers or self._is_difference):
            for credit, leaving in self.by_credit(self.from_today.exits):
                self.awards.note_earned(block, credit.formula, leaving * members)
