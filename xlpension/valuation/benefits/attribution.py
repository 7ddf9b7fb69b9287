"""Which service earns which part of a benefit."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.valuation.benefits.careers import Careers, Shares, ratio

Service = Literal["all", "past", "future"]

# A trace of pension for each year, so that unit credit spreads refunds and lump sums by service where none accrues.
_TRACE_OF_PAY = 1e-10


class Credit(NamedTuple):
    """What has been earned by each age."""

    service: Floats  # as projected unit credit measures it
    pension: Floats  # as unit credit does
    formula: Floats  # on the pay at exit, as generational values do


class Attribution:
    """Of all service, or of past or future service alone. That of the future is what the `past` leaves.

    The past ends in the `year` of the reform.
    """

    def __init__(self, careers: Careers, service: Service, past: "Attribution | None" = None, year: int = 0) -> None:
        self.careers, self._service, self._past, self._year = careers, service, past, year

    @cached_property
    def credits(self) -> dict[int, Credit]:
        """An accrual rate that is set by the age of retirement holds for the years before too, so each has its own."""
        return {age: self._credit(age) for age in np.unique(self.careers.tier.first_age_alike)}

    @cached_property
    def _on_leaving(self) -> tuple[Shares, Shares]:
        careers, at_once = self.careers, self.shares(self.careers.ages)
        by_age = any(each and each.careers.tier.first_age_alike.any() for each in (self, self._past))
        return at_once, self.shares(careers.on(careers.tier.deferred_age)) if by_age else at_once

    def shares_on(self, cause: str) -> Shares:
        return self._on_leaving[cause == "termination"]

    def _credit(self, start_age: Integers) -> Credit:
        careers, credit = self.careers, self._credit_on_later_pay(start_age)
        if careers.tier.follows_later_pay:
            return credit
        return Credit._make(
            careers.until(each, careers.tier.until_reform) for each in credit
        )  # nothing is left to earn

    def _credit_on_later_pay(self, start_age: Integers) -> Credit:
        careers, tier, shares = self.careers, self.careers.tier, self.shares(start_age)
        years = careers.service.astype(float)
        by_formula = tier.attributed_by_formula or tier.is_frozen  # later service earns nothing of a frozen pension
        if tier.career_average:
            formula = self._unrevalued(start_age) * shares.of_pension
            # Revaluation counts as accrued, but for what comes from wages.
            of_wages = careers.revalued / careers.growth(tier.revaluation_without_wages)
            pension = formula if tier.accrues_in_layers else formula * of_wages
            spread = by_formula or not (tier.follows_later_pay or tier.until_reform)
            return Credit(formula if spread else years * shares.of_pension, pension, formula)
        # At a new cap only the other benefits are still earned.
        counted = np.maximum(shares.of_pension, shares.of_others)
        if tier.accrues_by_formula:
            accrued, on_later_pay, later_pay = careers.by_formula.from_retirement_age()
            of_pay = ratio(on_later_pay, later_pay)
        else:
            accrued, of_pay = careers.pension(start_age), careers.rated(tier.pension_share, start_age)
        formula = (of_pay + _TRACE_OF_PAY * years) * counted
        return Credit(formula if by_formula else years * counted, (accrued + self._trace) * counted, formula)

    @cached_property
    def _trace(self) -> Floats:
        return _TRACE_OF_PAY * (1 + self.careers.cells.pay[:, None]) * self.careers.service

    def _unrevalued(self, start_age: Integers) -> Floats:
        return self.careers.pension(start_age) / self.careers.revalued + self._trace

    def shares(self, start_age: Integers) -> Shares:
        """Refunds and lump sums are split as the old pension is, so that the two parts make one whole."""
        careers, tier = self.careers, self.careers.tier
        if self._service == "all":
            return Shares()
        career = tier.career_average
        of_pension = self._share(self._unrevalued(start_age)) if career else self._final_average_share(start_age)
        if self._past:
            past = self._past.shares(self._past._same_exits(start_age))
            if self._past.careers.tier.member_rate != tier.member_rate:  # contributions go to the new plan alone
                return Shares(of_pension, 1 - past.of_others, self._share(careers.account / careers.credited))
            return Shares(of_pension, 1 - past.of_others, 1 - past.of_account)
        if tier.follows_later_pay and (tier.member_rate or not tier.past_member_rate):
            return Shares(of_pension, of_pension, of_pension)
        # Where contributions or the link to pay end, the account no longer grows in step with the pension.
        return Shares(of_pension, of_pension, self._share(careers.account / careers.credited))

    def _same_exits(self, start_age: Integers) -> Integers:
        """The ages at which these rules start the pensions that another part starts at `start_age`."""
        return self.careers.on(self.careers.tier.deferred_age) if np.ndim(start_age) == 2 else start_age

    def exits_under(self, credit_age: int, cause: str) -> Flags | bool:
        careers, tier = self.careers, self.careers.tier
        if len(self.credits) == 1:
            return True
        start_age = careers.on(tier.deferred_age) if cause == "termination" else careers.ages
        return tier.first_age_alike[start_age] == credit_age

    def _share(self, earned: Floats) -> Floats:
        past = self.careers.until(earned, self._year)
        return ratio(past if self._service == "past" else earned - past, earned)

    def _final_average_share(self, start_age: Integers) -> Floats:
        """Past service has what the formula gives for it, and future service what that leaves under the cap."""
        careers, cap, past = self.careers, self.careers.tier.pension_cap, self._past
        if careers.tier.accrues_by_formula:
            served = careers.until(careers.service.astype(float), self._year)
            by_keys = np.minimum(careers.past_service_share(careers.ages, self._year), cap)
            whole, earned = careers.pension(careers.ages), careers.by_formula.earned(served, by_keys)
            own = (earned if self._service == "past" else whole - earned) + self._trace * self._share(self._trace)
            return ratio(own, whole + self._trace)
        old = past.careers if past and not past.careers.tier.career_average else careers
        whole = careers.rated(careers.tier.uncapped_share, start_age)
        earned = np.minimum(old.past_service_share(start_age, self._year), old.tier.pension_cap)
        if self._service == "future":
            earned = np.minimum(
                whole - careers.past_service_share(start_age, self._year), np.maximum(cap - earned, 0.0)
            )
        trace = _TRACE_OF_PAY * careers.service.astype(float)
        return ratio(earned + trace * self._share(trace), np.minimum(whole, cap) + trace)


class FromReform(Attribution):
    """Evenly over the service after the reform. In a frozen plan, projected unit credit leaves nothing to it."""

    def __init__(self, careers: Careers, is_frozen: bool) -> None:
        super().__init__(careers, "future")
        years = np.maximum(careers.year - careers.tier.until_reform, 0.0)
        self.credits = {0: Credit(np.ones_like(years) if is_frozen else years, years, years)}
