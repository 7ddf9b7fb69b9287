"""Today's members and all later entrants on one calendar. A cohort is named by its age today, negative if unborn."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats, Integers
from xlpension.valuation.benefits.careers import ratio
from xlpension.valuation.ledger import SAVINGS
from xlpension.valuation.pieces import Link, Pieces, reweighted
from xlpension.valuation.plan_valuation import Scaled, Valuation
from xlpension.valuation.rules import LAST_AGE, SPAN, Cola

Joining = Sequence[tuple[Scaled, Floats]]


class Benefits(NamedTuple):
    """Of the members of one status today, or of all entrants."""

    status: str
    in_full: dict[Link, Pieces]
    by_horizon: dict[Link, Pieces]  # what service until the horizon earns of them


@dataclass(frozen=True, eq=False)
class Generations:
    """Amounts run on beyond the horizon, for all who have joined by then."""

    years: int
    ages: Integers
    benefits: list[Benefits]
    yearly: dict[str, Floats]  # those of Scaled.yearly, as (years, cohorts)
    pensions_by_cola: dict[Cola, Floats]
    savings: Floats  # (years, cohorts): the part of the normal cost that goes to defined contribution accounts

    @property
    def first_fixed(self) -> list[tuple[str, Link, Pieces]]:
        """All expected payments once, without the switches."""
        listed = ((each.status, *item) for each in self.benefits for item in each.in_full.items())
        return [(status, link, pieces) for status, link, pieces in listed if not link.earlier]


def generations(valuation: Valuation, years: int) -> Generations:
    ages, length, entrants = np.arange(-years, LAST_AGE + 1), years + SPAN, list(valuation.entrants(years))
    yearly: dict[str, Floats] = defaultdict(lambda: np.zeros((length, ages.size)))
    by_cola: dict[Cola, Floats] = defaultdict(lambda: np.zeros(length))
    savings = np.zeros((length, ages.size))
    for part, joining in [*((part, np.ones(1)) for part in valuation.current), *entrants]:
        first = part.block.ledger.ages.start + years
        for name, amounts in part.yearly.items():
            for year in np.flatnonzero(joining) if amounts.any() else ():
                place = np.s_[year : year + SPAN, first - year : first - year + amounts.shape[1]]
                yearly[name][place] += joining[year] * amounts
                if part.block.status == SAVINGS:
                    savings[place] += joining[year] * amounts
        for cola, paid in part.pensions_by_cola.items():
            by_cola[cola][: joining.size + SPAN - 1] += np.convolve(joining, paid)
    benefits = []
    for part in valuation.current:
        padded = {link: own._replace(paid=np.pad(own.paid, ((0, 0), (0, years)))) for link, own in part.pieces.items()}
        benefits.append(_benefits(part.block.status, padded, part.block.earned, years))
    if entrants:
        benefits.append(_benefits("entrant", *_joined(entrants, years), years))
    return Generations(years, ages, benefits, yearly, by_cola, savings)


def _benefits(status: str, pieces: dict[Link, Pieces], earned: dict[int, Floats], years: int) -> Benefits:
    """A benefit is earned as the formula earns it, on the pay at exit: projected unit credit by formula."""
    share = np.zeros((years + LAST_AGE + 1, years + SPAN))  # by cohort and row
    for cohort, by_age in earned.items():
        if (age := cohort + years) < SPAN:
            share[age, years : years + SPAN - age] = ratio(by_age[age, age:], by_age.diagonal()[age:])

    def by_horizon(link: Link, cohort: Integers, row: Integers) -> Floats:
        if link.earned == "by formula":
            return np.where(row <= years, 1.0, share[cohort + years, row])
        if link.earned == "as paid":
            return np.where(row < years, 1.0, 0.0)
        evenly = max(years - link.earned_from, 0) / np.maximum(row - link.earned_from, 1)
        later = evenly if link.earned == "evenly" else link.earned == "already"
        return np.where(row <= years, 1.0, later)

    is_earning = status in ("active", "entrant", SAVINGS)
    return Benefits(status, pieces, reweighted(pieces, by_horizon) if is_earning else pieces)


def _joined(entrants: Joining, years: int) -> tuple[dict[Link, Pieces], dict[int, Floats]]:
    """By age, each year's entrants are copies of the valued ones. So a birth cohort is a sum over ages at entry."""
    youngest = min(part.block.ledger.ages.start for part, _ in entrants)
    cohorts = np.arange(youngest - years, max(part.block.ledger.ages.stop for part, _ in entrants))

    def summed(by_entry_age: Iterable[tuple[Floats, Integers, Floats]]) -> Floats:
        """Each has the numbers who join by year, ages at entry, and amounts with a first axis of those ages."""
        weights, tables = [], []
        for joining, entry_ages, amounts in by_entry_age:
            year = entry_ages - cohorts[:, None]
            weights.append(joining[np.clip(year, 0, years)] * ((year >= 0) & (year <= years)))
            tables.append(amounts)
        return np.tensordot(np.hstack(weights), np.concatenate(tables), 1)

    pieces = {}
    for link in dict.fromkeys(link for part, _ in entrants for link in part.pieces):
        valued = [(joining, part.pieces[link]) for part, joining in entrants if link in part.pieces]
        row_ages = np.unique(np.concatenate([own.cohort + own.row for _, own in valued]))
        paid = summed((joining, *_by_age(own, own.paid, row_ages)) for joining, own in valued)
        line, column = np.nonzero(paid.any(axis=2))
        sources = {}
        for source in dict.fromkeys(source for _, own in valued for source in own.sources):
            fed = [(joining, own) for joining, own in valued if source in own.sources]
            weights = summed((joining, *_by_age(own, own.sources[source], row_ages)) for joining, own in fed)
            sources[source] = _by_year(weights[line, column], cohorts[line], years)
        if line.size:
            by_year = _by_year(paid[line, column], cohorts[line], years)
            pieces[link] = Pieces(cohorts[line], row_ages[column] - cohorts[line], by_year, sources)
    noted = [(joining, part.block.earned) for part, joining in entrants if part.block.earned]
    earned = summed((joining, np.array([*own]), np.array([*own.values()])) for joining, own in noted) if noted else ()
    return pieces, dict(zip(cohorts.tolist(), earned, strict=False))


def _by_age(pieces: Pieces, by_year: Floats, row_ages: Integers) -> tuple[Integers, Floats]:
    """The ages at entry, and amounts (pieces, years) as (ages at entry, ages at which they are fixed, ages)."""
    entry_ages, line = np.unique(pieces.cohort, return_inverse=True)
    table, column = (
        np.zeros((entry_ages.size, row_ages.size, SPAN)),
        np.searchsorted(row_ages, pieces.cohort + pieces.row),
    )
    for number, age in enumerate(entry_ages):
        table[number, column[line == number], age:] = by_year[line == number, : SPAN - age]
    return entry_ages, table


def _by_year(by_age: Floats, cohort: Integers, years: int) -> Floats:
    by_year = np.zeros((cohort.size, years + SPAN))
    for age, first, count in zip(*np.unique(cohort, return_index=True, return_counts=True), strict=True):
        own = slice(first, first + count)
        by_year[own, max(-age, 0) : SPAN - age] = by_age[own, max(age, 0) :]
    return by_year
