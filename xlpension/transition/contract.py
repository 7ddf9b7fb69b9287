"""The groups of a fund, and the terms of a new contract for them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.transition.kernel import Calendar, Rules

SOLIDARITY, FLEXIBLE = "solidarity", "flexible"
COLLECTIVE, INDIVIDUAL = "collective", "individual"
EQUAL, DECLINING = "equal", "declining"
LONGEST_SPREAD = 10


class Revision(NamedTuple):
    """A new mortality table, which is known at the end of a year."""

    year: int
    profile: Floats


@dataclass(frozen=True, eq=False)
class Groups:
    """Each is one status and age today, or one birth year of entrants."""

    profile: Floats  # (groups, years to the last death) expected payments without indexation, on any scale
    pay: Floats  # (groups, years to the horizon) above the offset
    join_year: Integers  # of reaching the retirement age, or 0
    is_member: Flags  # today, so that it may have an opening capital
    revision: Revision | None = None

    @property
    def years(self) -> int:
        return self.pay.shape[1]

    def profile_in(self, year: int) -> Floats:
        """From this year on, on the table that is then in force."""
        return (self.revision.profile if self.revision and year > self.revision.year else self.profile)[:, year:]

    @cached_property
    def calendar(self) -> Calendar:
        lines, count = self.years + 1, len(self.profile)
        profiles = [self.profile_in(year) for year in range(lines)]
        expected = np.array([own[:, :1].sum(axis=1) for own in profiles])
        ends = (expected > 0) & ~np.array([own[:, 1:].any(axis=1) for own in profiles])
        earns = np.vstack([self.pay.T > 0, np.zeros(count, bool)])
        begun = np.logical_or.accumulate(earns | (expected > 0), axis=0) | self.is_member
        earns_later = np.logical_or.accumulate(earns[::-1], axis=0)[::-1]
        closes = ends & ~np.vstack([earns_later[1:], np.zeros(count, bool)])
        live = begun & ~np.vstack([np.zeros(count, bool), np.logical_or.accumulate(closes, axis=0)[:-1]])
        order = np.argsort(self.join_year, kind="stable")
        year, place = np.nonzero(live[:, order])
        numbers = np.full((lines, count), -1, np.int64)
        numbers[year, order[place]] = np.arange(year.size)
        years = np.arange(lines)[:, None]
        return Calendar(
            starts=np.searchsorted(year, np.arange(lines + 1)).astype(np.int64),
            groups=order[place].astype(np.int64),
            retired=(live & (self.join_year < years)).sum(axis=1).astype(np.int64),
            pooled=(live & (self.join_year <= years)).sum(axis=1).astype(np.int64),
            join_year=self.join_year.astype(np.int64),
            first_year=live.argmax(axis=0).astype(np.int64),
            expected=expected,
            ends=ends,
            lines=numbers,
            revision_year=self.revision.year if self.revision else -1,
            unrevised_lines=year.size + np.arange(count, dtype=np.int64),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Contract:
    """Rates by group and year are (groups, years), or one number."""

    contract: str
    saved_rate: Floats | float
    unsaved_rate: float = 0.0
    exposure: Floats
    protection: Floats
    pool: str
    steps: str
    spread_years: int
    spread_limit: float
    margin: float
    reserve_share: float
    fill: float
    levy: float
    cap: float
    draw: float
    delivered: float
    cost_rate: float = 0.0  # of investing

    @property
    def granted_steps(self) -> Floats:
        """The share of an adjustment that has been granted by each year ahead, until it is all."""
        years = self.spread_years
        if self.steps == EQUAL or years == 1:
            return np.minimum(np.arange(1, max(years, 2) + 1) / years, 1.0)
        return np.append(1 - (1 - 1 / years) ** np.arange(1, max(years, LONGEST_SPREAD)), 1.0)

    def rules(self, groups: Groups) -> Rules:
        """In the flexible contract each group earns the return of its own portfolio."""
        flexible = self.contract == FLEXIBLE
        by_group = self.saved_rate * groups.pay, self.unsaved_rate * groups.pay, self.exposure, self.protection
        saved, unsaved, exposure, protection = (np.ascontiguousarray(each.T, float) for each in by_group)
        return Rules(
            *(saved, unsaved, exposure, protection, self.granted_steps, self.pool == COLLECTIVE, flexible),
            spread_limit=float(self.spread_limit),
            reserve_share=float(self.reserve_share),
            fill=0.0 if flexible else float(self.fill),
            levy=float(self.levy),
            cap=float(self.cap),
            draw=float(self.draw),
            delivered=1.0 if flexible else float(self.delivered),
            cost_rate=float(self.cost_rate),
        )
