"""What an award of 1 is expected to pay in the middle of each year, from the year of the award."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tests.support.plain_plan.experience import LIFE, SPOUSE_YOUNGER_BY, alive


class Cola(NamedTuple):
    kind: str = "none"
    rate: float = 0.0
    share: float = 1.0
    floor: float = 0.0
    cap: float = math.inf
    ladder: tuple[float, float] = (0.0, 1.0)
    compounds: bool = True
    first_after: int = 1
    first_age: int = 0
    part: float = 1.0  # of a prorated one
    suspended: int = 0
    bank: float | None = None

    @classmethod
    def of(cls, rules):
        return cls(
            *(rules.cola, rules.cola_rate, rules.cola_share, rules.cola_floor, rules.cola_cap or math.inf),
            (rules.cola_ladder_bottom, rules.cola_ladder_top),
            *(rules.cola_compounds, rules.cola_first_after, rules.cola_first_age or 0),
            *(1.0, rules.cola_suspended_years or 0, rules.cola_bank),
        )

    def granted(self, inflation, funding_ratio):
        if self.kind in ("none", "fixed"):
            return self.part * self.rate if self.kind == "fixed" else 0.0
        share, (bottom, top) = self.share, self.ladder
        if self.kind == "conditional" and inflation > 0:
            share *= min(max((funding_ratio - bottom) / (top - bottom), 0), 1)
        return self.part * min(max(share * inflation, self.floor), self.cap)

    def assumed(self, inflation):
        """A valuation counts on no conditional COLA."""
        return self.granted(inflation, 0.0)

    def so_far(self, known, since=0):
        return () if self.kind in ("none", "fixed") else _granted(self, known)[since:]

    def level_years(self, start_age):
        """The years of payment, after the first, that bring no rise."""
        return max(self.first_after, self.first_age - start_age) - 1


@lru_cache(1000)
def _granted(cola, known):
    if cola.bank is None or cola.kind != "inflation":
        return tuple(map(cola.granted, known.inflation, known.funding_ratio))
    granted, bank = [], cola.bank
    for inflation in known.inflation:
        due = cola.share * inflation + bank
        granted.append(cola.part * min(max(due, cola.floor), cola.cap))
        bank = max(due - cola.cap, 0.0)
    return tuple(granted)


class Pension(NamedTuple):
    year: int  # of the award
    age: int  # the member's, in that year
    start_age: int
    status: str  # "spouse" if it is the pension of a member who died in service
    cola: Cola
    indexed_in_deferral: bool = False
    survivor_share: float = 0.0
    covered_in_deferral: bool = True
    first_pension: float = 1.0  # over that at the award, if it started earlier
    growth: float = 0.0  # until the start, if it is not indexed
    own_share: float = 1.0  # 0 for a survivor's pension alone
    guaranteed: int = 0  # years
    term: int = LIFE
    withheld: int = 0  # the first years, which go to a DROP account


class DropAccount(NamedTuple):
    year: int
    pension: Pension
    years: int
    interest: float


class DeathBenefit(NamedTuple):
    """Paid at a member's death, once the pension has started."""

    year: int
    age: int
    start_age: int
    status: str


class Cash(NamedTuple):
    year: int


def payments(award, plan, known):
    if isinstance(award, Cash):
        return np.ones(1)
    if isinstance(award, DeathBenefit):
        return _deaths(award, plan.improvement)
    if isinstance(award, DropAccount):
        credited, pension = np.zeros(award.years + 1), award.pension
        if pension.cola.level_years(pension.start_age) or pension.cola.suspended:
            known = type(known)()  # the account gets a delayed COLA as it is assumed
        for year, paid in enumerate(payments(pension, plan, known)[: award.years]):
            credited[-1] += paid * (1 + award.interest) ** (award.years - year - 0.5)
        return credited
    granted = award.cola.so_far(known, max(award.year, 0))
    return _pension(award, plan.improvement, granted, award.cola.assumed(plan.inflation))


def pension_index(pension, granted, assumed):
    """The pension in each year over that at its award. A year's COLA raises next year's payment."""
    rises = np.full(LIFE - 1, assumed)
    rises[: len(granted)] = granted[: LIFE - 1]
    starts = pension.start_age - pension.age
    if pension.cola.suspended and pension.year + max(starts, 0) >= 0:
        rises[: max(pension.cola.suspended - pension.year, 0)] = 0.0
    waiting, in_payment = rises[: max(starts, 0)], rises[max(starts, 0) :]
    waiting = waiting if pension.indexed_in_deferral else np.full(waiting.size, pension.growth)
    in_payment[: max(starts + pension.cola.level_years(pension.start_age), 0) - max(starts, 0)] = 0.0
    before = np.cumprod([1.0, *(1 + waiting)])
    after = np.cumprod(1 + in_payment) if pension.cola.compounds else 1 + pension.first_pension * np.cumsum(in_payment)
    return np.concatenate([before, before[-1] * after])


@lru_cache(50_000)
def _pension(pension, improvement, granted, assumed):
    return _drawing(pension._replace(cola=None), improvement) * pension_index(pension, granted, assumed)


@lru_cache(50_000)
def _drawing(pension, improvement):
    """The expected share of the pension that is drawn in each year, by the member or his spouse."""
    spouse = alive(pension.age - SPOUSE_YOUNGER_BY, "survivor", pension.year, improvement)
    if pension.status in ("spouse", "child"):
        return (_mean(spouse) if pension.status == "spouse" else 1.0) * (np.arange(LIFE) < pension.term)
    member, wait = (
        alive(pension.age, pension.status, pension.year, improvement),
        max(pension.start_age - pension.age, 0),
    )
    died = 1 - member if pension.covered_in_deferral else np.maximum(member[wait] - member, 0)
    since = np.arange(LIFE) - wait
    own = np.where(since < pension.guaranteed, member[wait], _mean(member)) * (since >= pension.withheld)
    return pension.own_share * own * (since < pension.term) + pension.survivor_share * _mean(died * spouse)


@lru_cache(50_000)
def _deaths(award, improvement):
    dying = -np.diff(alive(award.age, award.status, award.year, improvement))
    return dying * (award.age + np.arange(LIFE) >= award.start_age)


def _mean(at_year_ends):
    return (at_year_ends[:-1] + at_year_ends[1:]) / 2
