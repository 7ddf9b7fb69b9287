"""What formulas know of a career, and their values on it. Arrays are as in `careers`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.base.errors import InputError, refuse
from xlpension.valuation.formulas.arithmetic import Amount, plus
from xlpension.valuation.formulas.benefit import Benefit, Formulas
from xlpension.valuation.formulas.formula import Formula, Known
from xlpension.valuation.rules import LAST_AGE, Tier

_ROUNDING, _LARGEST = 1e-9, 1e30


def knowing(known: Known, **given: Amount) -> Known:
    return lambda name: given[name] if name in given else known(name)


@dataclass(frozen=True, eq=False)
class FormulaValues:
    """Formulas see true money, also for a later entrant, whose career is in the wages of year 0."""

    tier: Tier
    formulas: Formulas
    ages: Integers
    cohort: Integers
    year: Integers
    service: Integers
    last_pay: Floats
    average_pay: Floats
    account: Floats
    retirement_factor: Floats
    share_by_keys: Callable[[Integers], Floats]  # of average pay, for a pension that starts at these ages
    pension: Callable[[Integers], Floats]
    unless_frozen: Callable[[Floats], Floats]
    may_leave: Callable[[str | None], Flags]  # by this cause, or by any

    def _known(self, start_age: Integers, frozen: bool = True) -> Known:
        """A hard freeze holds the pay, unless it is not `frozen` for this benefit."""
        tier, level, formulas = self.tier, self.tier.wage_level, self.formulas

        def pay(source: str, amounts: Floats) -> Amount:
            return Amount.of(source, level * (self.unless_frozen(amounts) if frozen else amounts))

        def accrued() -> Amount:
            if tier.accrues_by_formula:
                return self.accrued(start_age)
            return Amount.of("accrued_pension" if tier.career_average else "final_pay", level * self.pension(start_age))

        figures: dict[str, Callable[[], Any]] = {
            "age": lambda: self.ages,
            "service": lambda: self.service,
            "projected_service": lambda: self.service + np.maximum(tier.retirement_age - self.ages, 0),
            "start_age": lambda: start_age,
            "deferred_age": lambda: tier.deferred_age[self.ages, self.service],
            "early_factor": lambda: (
                self.retirement_factor if start_age is self.ages else tier.retirement_factor[start_age, self.service]
            ),
            "year": lambda: formulas.first_year + tier.elapsed + self.year,
        }
        amounts: dict[str, Callable[[], Amount]] = {
            "pay": lambda: pay("pay", self.last_pay),
            "final_pay": lambda: pay("final_pay", self.average_pay),
            "account": lambda: Amount.of("account", level * self.account),
            "accrued_pension": accrued,
            "balance": accrued,
        }

        @cache
        def known(name: str) -> Amount:
            if name in amounts:
                return amounts[name]()
            return Amount(np.asarray(figures[name]() if name in figures else formulas.keys[name], float))

        return known

    def accrued(self, start_age: Integers, of_pay: Floats | None = None, **held: Amount) -> Amount:
        """By the formulas for the accrued pension. They know the keys' as `accrued_pension`: this share `of_pay`."""
        known = knowing(self._known(start_age), **held)
        of_pay = self.share_by_keys(start_age) if of_pay is None else of_pay
        known = knowing(known, accrued_pension=Amount.of("final_pay", of_pay * known("final_pay").value))
        served = (known("service").value > 0) & (self.service > 0)
        rows = self.formulas.accrued
        return reduce(
            plus, (self.figure(row.amount, known, self._meets(row, known, served, None), None) for row in rows)
        )

    def earned(self, service: Floats, share_by_keys: Floats) -> Floats:
        """The pension, on leaving at each age, that the formulas give for this part of the service."""
        return self.accrued(self.ages, share_by_keys, service=Amount(service)).value / self.tier.wage_level

    def from_retirement_age(self) -> tuple[Floats, Floats, Floats]:
        """The pension for service so far: on pay so far, and on the pay at that age. And that pay."""
        age = np.minimum(np.maximum(self.tier.retirement_age, self.cohort + 1), self.ages[-1])
        known = self._known(age)

        def then(*names: str) -> dict[str, Amount]:
            figures = (np.broadcast_to(known(name).value, self.year.shape) for name in names)
            held = (np.take_along_axis(each, age - self.ages[0], axis=1) for each in figures)
            return dict(zip(names, map(Amount, held), strict=True))

        held = then("age", "year", "pay", "final_pay")
        amounts = self.accrued(age, None, **then("age", "year")), self.accrued(age, None, **held), held["final_pay"]
        so_far, at_that_age, pay = (each.value / self.tier.wage_level for each in amounts)
        return so_far, at_that_age, pay

    def terms_of(self, row: Benefit, cause: str) -> tuple[Integers, Known, Flags]:
        """The age at which a benefit starts, what its formulas see, and where its condition holds."""
        frozen, start, served = cause in ("retirement", "termination", "drop"), self.ages, self.service > 0
        if row.start:
            known = self._known(self.ages, frozen)
            start = np.maximum(self.whole(row.start, known, served, cause, highest=LAST_AGE), self.ages)
        elif cause == "termination" and row.form != "lump_sum":
            start = self.tier.deferred_age[self.ages, self.service]
        known = self._known(start, frozen)
        return start, known, self._meets(row, known, served, cause)

    def _meets(self, row: Benefit, known: Known, served: Flags, cause: str | None) -> Flags:
        return self.figure(row.condition, known, served, cause, -np.inf).value != 0 if row.condition else served

    def meets_any(self, rows: Sequence[Benefit], cause: str) -> Flags:
        if not all(row.condition for row in rows):
            return np.ones(self.year.shape, bool)
        return reduce(np.logical_or, (self.terms_of(row, cause)[2] for row in rows), self.service == 0)

    def require_a_benefit(self, rows: Sequence[Benefit], cause: str) -> None:
        unpaid = ~self.meets_any(rows, cause) & (self.retirement_factor > 0)
        if unpaid.any() and (unpaid := unpaid & self.may_leave(cause)).any():
            remedy = "Say who may retire on the sheet Eligibility. If they get nothing, add a row with the amount 0."
            raise self._fault(rows[-1].condition or rows[-1].amount, unpaid, "No row pays those who retire", remedy)

    def money(self, formula: Formula, known: Known, needed: Flags, cause: str) -> Amount:
        """In the wages of year 0."""
        value, parts = self.figure(formula, known, needed, cause)
        if (level := self.tier.wage_level) == 1:
            return Amount(value, parts)
        return Amount(value / level, {source: part / level for source, part in parts.items()})

    def whole(
        self, formula: Formula, known: Known, needed: Flags, cause: str, lowest: float = 0.0, highest: float = _LARGEST
    ) -> Integers:
        value = np.clip(self.figure(formula, known, needed, cause, lowest, highest).value, -LAST_AGE, LAST_AGE)
        broken = np.abs(value - value.round()) > _ROUNDING
        if broken.any() and (broken := broken & self.may_leave(cause)).any():
            remedy = "Ages and years are whole: use ROUND(..., 0)."
            raise self._fault(formula, broken, f"The formula gives {value[broken][0]:.6g}", remedy)
        return value.round().astype(np.int64)

    def figure(
        self,
        formula: Formula,
        known: Known,
        needed: Flags,
        cause: str | None,
        lowest: float = 0.0,
        highest: float = _LARGEST,
    ) -> Amount:
        """0 where it is not needed. A value that does not fit is refused, if anyone may leave with it."""
        value, parts = formula.evaluate(known)
        fits = (value >= max(lowest, -_LARGEST) - _ROUNDING) & (value <= highest + _ROUNDING)
        if (faulty := needed & ~fits).any() and (faulty := faulty & self.may_leave(cause)).any():
            found = np.broadcast_to(value, faulty.shape)[faulty][0]
            if not abs(found) < _LARGEST:
                remedy = "Look for a division by zero, and guard it with IF."
                raise self._fault(formula, faulty, "The formula gives no number", remedy)
            remedy = (
                f"Keep it at {lowest:g} or more with MAX." if found < lowest else f"Keep it at {highest:g} or less."
            )
            raise self._fault(formula, faulty, f"The formula gives {found:,.6g}", remedy)
        kept = needed & fits
        parts = {source: np.where(kept & np.isfinite(part), part, 0.0) for source, part in parts.items()}
        return Amount(np.where(kept, np.maximum(value, lowest), 0.0), parts)

    def _fault(self, formula: Formula, faulty: Flags, cause: str, remedy: str) -> InputError:
        cell, column = np.argwhere(faulty)[0]
        who = f"at age {self.ages[column]} with {self.service[cell, column]} years of service"
        return refuse(formula.where, f"{cause} {who}.", remedy)
