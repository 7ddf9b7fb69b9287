"""A tier's benefits as formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from xlpension.valuation.formulas.formula import Formula

FORMS = ("life", "joint", "certain", "temporary", "lump_sum")
PAYEES = ("member", "spouse", "child")
_LAST_YEAR = 120  # from now, that a formula is taken to name


class Benefit(NamedTuple):
    amount: Formula
    condition: Formula | None = None
    start: Formula | None = None  # the member's age; otherwise at once, or a leaver's first unreduced age
    form: str = "joint"
    years: Formula | None = None  # of a certain or temporary pension
    survivor: Formula | None = None  # of a joint pension; otherwise the tier's share of it
    paid_to: str = "member"
    share: Formula | None = None  # of those who leave, that get it
    option: str = ""  # of a cause's options, the most valuable is paid
    growth: float | None = None  # until the start, in place of the tier's rule
    has_cola: bool = True

    @property
    def is_for_life(self) -> bool:
        return self.form in ("life", "joint", "certain")

    def formulas(self) -> Iterator[tuple[Formula, bool]]:
        """Each with whether it gives money."""
        yield from ((each, True) for each in (self.amount, self.survivor) if each)
        yield from ((each, False) for each in (self.condition, self.start, self.years, self.share) if each)


@dataclass(frozen=True, eq=False)
class Formulas:
    by_cause: Mapping[str, tuple[Benefit, ...]]
    accrued: tuple[Benefit, ...]  # they add up to the accrued pension; without any it is that of the keys
    duty_shares: Mapping[str, float]  # of deaths and disabilities, that are in the line of duty
    keys: Mapping[str, float]  # the values of the keys that formulas may name
    first_year: int  # the calendar year of year 0

    def _all(self) -> Iterator[tuple[Formula, bool]]:
        rows = (row for listed in (self.accrued, *self.by_cause.values()) for row in listed)
        return (each for row in rows for each in row.formulas())

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(formula.names for formula, _ in self._all()))

    @cached_property
    def have_money(self) -> bool:
        """Whether any benefit may not be in proportion to pay."""
        return not all(formula.grows_with_pay_as(int(is_money)) for formula, is_money in self._all())

    @cached_property
    def years_named(self) -> int:
        """The years from now until the last calendar year that a formula names has passed."""
        ahead = [
            n - self.first_year for formula, _ in self._all() if "year" in formula.names for n in formula.numbers()
        ]
        return max((int(years) + 1 for years in ahead if 0 <= years <= _LAST_YEAR), default=0)
