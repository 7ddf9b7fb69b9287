"""The bases that GASB 68 recognises over several years, and the deferred outflows and inflows that they leave."""

from collections.abc import Sequence
from typing import NamedTuple

SOURCES = EXPERIENCE, ASSUMPTIONS, INVESTMENT = "experience", "assumptions", "investment"
INVESTMENT_YEARS = 5
YEARS_SHOWN = 5


class Base(NamedTuple):
    """A loss is positive. It earns no interest, and its last year takes any fraction of the period."""

    source: str
    amount: float
    period: float
    recognised: int = 0  # years, before the one in hand

    def left(self, years_on: int = 0) -> float:
        """Unrecognised, after this many more years."""
        years = self.recognised + years_on
        return self.amount * max(1 - years / self.period, 0.0) if years else self.amount

    def part(self, years_on: int = 0) -> float:
        return self.left(years_on) - self.left(years_on + 1)


def deferred(bases: Sequence[Base], nets_assumptions: bool = False) -> dict[str, tuple[float, float]]:
    """Each source's outflow and inflow at the end of the year in hand."""
    sides = {}
    for source in SOURCES:
        left = [base.left(1) for base in bases if base.source == source]
        if source == INVESTMENT or (source == ASSUMPTIONS and nets_assumptions):
            left = [sum(left)]
        sides[source] = sum(max(each, 0.0) for each in left), sum(max(-each, 0.0) for each in left)
    return sides


def future_recognition(bases: Sequence[Base]) -> list[float]:
    """For each of the next five years, and last for all later ones."""
    years = [sum(base.part(ahead) for base in bases) for ahead in range(1, YEARS_SHOWN + 1)]
    return [*years, sum(base.left(YEARS_SHOWN + 1) for base in bases)]


def average_service_life(future_years: float, members: float) -> float:
    """`future_years` are those of all active members together, and `members` counts pensioners and all others too."""
    return future_years / members
