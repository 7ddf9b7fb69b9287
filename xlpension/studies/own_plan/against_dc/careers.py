"""New members' careers on the paths of a funded plan, beside their accounts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled
from xlpension.base.execution import Execution
from xlpension.fund.indexation import IndexationRule, granted_indexation
from xlpension.fund.projection import Fund, Projection
from xlpension.fund.rates.path_rates import mid_year_curves
from xlpension.measures.fund_or_account import AccountMix, Careers
from xlpension.scenarios.economy import Scenarios
from xlpension.valuation.lives import discount_factors


@dataclass(frozen=True, eq=False)
class Entrant:
    """A member who joins today and stays until retirement, under the valuation's assumptions."""

    age: int
    pay: Floats  # (years to retirement,)
    pension: Floats  # the pension at retirement, split by the year of the pay that it rests on
    accrues_in_layers: bool  # each year's part is fixed at once, and so shares in cuts
    indexed_in_service: bool  # and it follows the fund's indexation too
    indexation_class: int
    assumed_indexation: float
    payments: Floats  # expected in the middle of each year of retirement, for an unindexed pension of 1

    @property
    def years(self) -> int:
        return self.pay.size


class AccountTerms(NamedTuple):
    stock_class: int
    bond_class: int
    cost: float
    cover_rate: float
    counts_support: bool
    annuity_rate: float | None  # None for the paths' curves
    annuity_indexation: str
    reference: float | None


class _Block(NamedTuple):
    """What one entrant faces on one block of paths, whatever the funding ratio. Pensions are over final pay."""

    earned: Floats  # (years, paths) each year's part of the pension, if indexation is as assumed
    full_index: Floats  # (horizon + 1, paths) full indexation over the assumed
    payment_values: Floats  # (terms, paths) of the fully indexed annuity
    pension_per_rate: Floats  # (mixes, years, paths) what a contribution of that year's whole pay buys


class OwnFund:
    """Projects the fund from any initial funding ratio, on fixed paths. Only the assets are changed."""

    def __init__(
        self,
        fund: Fund,
        scenarios: Sequence[Scenarios],
        entrants: Sequence[Entrant],
        mixes: Sequence[AccountMix],
        terms: AccountTerms,
        execution: Execution,
    ) -> None:
        self._fund, self._scenarios, self.entrants = fund, scenarios, entrants
        self.mixes, self._terms, self._execution = mixes, terms, execution
        opening = fund.project(scenarios[0])
        self.funding_ratio = float(opening.accounts.funding_ratio[0, 0])
        self._liability = float(opening.owed.liability[0, 0])
        self._blocks = [self._prepare(entrant) for entrant in entrants]
        self._kept: dict[float, list[list[Careers]]] = {}
        self.largest_miss = 0.0  # between a funding ratio asked for and the one that the projection opened with

    def annuity_price(self, entrant: int) -> float:
        """The mean price of a fully indexed pension of 1."""
        return float(np.concatenate([block.payment_values.sum(axis=0) for block in self._blocks[entrant]]).mean())

    def careers(self, entrant: int, mix: int, funding_ratio: float) -> Careers:
        """One projection serves all entrants and mixes, so those that they share are kept."""
        careers = self._kept.get(funding_ratio) or self._project(funding_ratio)
        if funding_ratio in (round(funding_ratio, 2), self.funding_ratio):
            self._kept[funding_ratio] = careers
        return careers[entrant][mix]

    def _project(self, funding_ratio: float) -> list[list[Careers]]:
        work, step = partial(self._follow, self._at(funding_ratio)), "Comparing the fund with an account"
        openings, blocks = zip(*self._execution.map(work, range(len(self._scenarios)), step, 0.0), strict=True)
        self.largest_miss = float(np.max([self.largest_miss, abs(openings[0] - funding_ratio)]))
        careers = []
        for parts in zip(*blocks, strict=True):
            pension, matched, unit, *common = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
            careers.append([Careers(pension, *by_mix, *common) for by_mix in zip(matched, unit, strict=True)])
        return careers

    def _at(self, funding_ratio: float) -> Fund:
        """Deferred gains keep their proportion to the assets."""
        fund, assets = self._fund, self._fund.policy.assets
        if self.funding_ratio > 0:
            scale = funding_ratio / self.funding_ratio
            assets = assets._replace(
                market_value=assets.market_value * scale, deferred_gains=assets.deferred_gains * scale
            )
        else:
            assets = assets._replace(
                market_value=funding_ratio * self._liability, deferred_gains=assets.deferred_gains * 0
            )
        return replace(fund, policy=replace(fund.policy, assets=assets))

    def _follow(self, fund: Fund, number: int) -> tuple[float, list[tuple[Floats, ...]]]:
        projection, terms = fund.project(self._scenarios[number]), self._terms
        accounts, years = projection.accounts, max(entrant.years for entrant in self.entrants)
        paid = accounts.contributions[:years] + terms.counts_support * accounts.sponsor_support[:years]
        rates = np.maximum(paid / projection.owed.payroll[:years] - terms.cover_rate, 0.0)
        outcomes = [
            _outcomes(entrant, blocks[number], projection, rates[: entrant.years], terms)
            for entrant, blocks in zip(self.entrants, self._blocks, strict=True)
        ]
        return float(accounts.funding_ratio[0, 0]), outcomes

    def _prepare(self, entrant: Entrant) -> list[_Block]:
        indices = [_full_index(self._fund, entrant.indexation_class, block) for block in self._scenarios]
        # An insurer indexes at the rate that the scenarios lead it to expect.
        beyond_assumed = np.log(np.concatenate([index[-1] for index in indices])).mean() / self._fund.flows.years
        growth = (1 + entrant.assumed_indexation) * np.exp(beyond_assumed)
        payments = entrant.payments * growth ** np.arange(entrant.payments.size)
        blocks = []
        for scenarios, full_index in zip(self._scenarios, indices, strict=True):
            wages = np.ones((entrant.years, full_index.shape[1]))
            wages[1:] = np.cumprod(
                scenarios.wage_growth[: entrant.years - 1] / (1 + self._fund.flows.wage_growth), axis=0
            )
            wages /= entrant.pay[-1] * wages[-1]
            values = payments[:, None] * _discount_factors(scenarios, entrant.years, payments.size, self._terms)
            pay = entrant.pay[:, None] * wages / values.sum(axis=0)
            per_rate = [pay * _growth_to_retirement(scenarios, mix, entrant.years, self._terms) for mix in self.mixes]
            blocks.append(_Block(entrant.pension[:, None] * wages, full_index, values, np.array(per_rate)))
        return blocks


def _outcomes(
    entrant: Entrant, block: _Block, projection: Projection, rates: Floats, terms: AccountTerms
) -> tuple[Floats, ...]:
    """The fields of Careers, with a line for each mix in the account's two."""
    years, index = entrant.years, projection.indices.indexation[entrant.indexation_class]
    # A year's accrual is first indexed at the end of the next year, but shares in a cut at once.
    granted, in_full = index[years] / index[1 : years + 1], block.full_index[years] / block.full_index[1 : years + 1]
    after_cuts = projection.steering.kept[1 : years + 1] if projection.steering else np.ones_like(granted)
    granted *= after_cuts
    pension = full_pension = block.earned.sum(axis=0)
    if entrant.indexed_in_service:
        pension, full_pension = (block.earned * granted).sum(axis=0), (block.earned * in_full).sum(axis=0)
    elif entrant.accrues_in_layers:
        pension = (block.earned * np.cumprod(after_cuts[::-1], axis=0)[::-1]).sum(axis=0)

    if terms.annuity_indexation == "as_granted":
        kept = _kept_in_retirement(index[years:] / block.full_index[years:], block.payment_values)
    elif terms.annuity_indexation == "as_accrued":
        kept = pension / full_pension if entrant.indexed_in_service else granted.sum(axis=0) / in_full.sum(axis=0)
    else:
        kept = np.ones_like(pension)
    matched, unit = np.einsum("mtp,tp->mp", block.pension_per_rate, rates), block.pension_per_rate.sum(axis=1)
    reference = full_pension if terms.reference is None else np.full_like(pension, terms.reference)
    return pension, matched, unit, rates.mean(axis=0), kept, reference


def _kept_in_retirement(shortfall: Floats, values: Floats) -> Floats:
    """The value of the pension as granted over that fully indexed. Beyond the horizon indexation is full."""
    seen = min(len(shortfall), len(values))
    worth = (values[:seen] * shortfall[:seen]).sum(axis=0) + values[seen:].sum(axis=0) * shortfall[seen - 1]
    return worth / (values.sum(axis=0) * shortfall[0])


def _full_index(fund: Fund, indexation_class: int, scenarios: Scenarios) -> Floats:
    rule, steering = fund.policy.indexation[indexation_class], fund.policy.steering
    index = np.ones((len(scenarios.inflation) + 1, scenarios.inflation.shape[1]))
    if steering and rule.is_conditional:
        index[1:] = scenarios.wage_growth if steering.follows_wages else scenarios.inflation
    else:
        _grant_in_full(IndexationRule(*map(float, rule)), scenarios.inflation.ravel(), index[1:].reshape(-1))
    index[1:] /= 1 + fund.flows.indexation[indexation_class]
    return np.cumprod(index, axis=0, out=index)


@compiled
def _grant_in_full(rule: IndexationRule, inflation: Floats, granted: Floats) -> None:
    for place in range(inflation.size):
        granted[place] = 1.0 + granted_indexation(rule, inflation[place] - 1.0, rule.ladder_top)


def _discount_factors(scenarios: Scenarios, year: int, count: int, terms: AccountTerms) -> Floats:
    """(count, paths) from the start of `year` to the middle of that and later years."""
    if terms.annuity_rate is not None:
        factors = discount_factors(terms.annuity_rate, np.arange(count) + 0.5)
        return np.repeat(factors[:, None], scenarios.inflation.shape[1], axis=1)
    assert scenarios.curves
    curves = mid_year_curves(scenarios.curves, count)
    return np.exp(curves.constants[year][:, None] + np.einsum("tf,fp->tp", curves.loadings, curves.state[year]))


def _growth_to_retirement(scenarios: Scenarios, mix: AccountMix, years: int, terms: AccountTerms) -> Floats:
    """(years, paths) from the middle of each year. The account is rebalanced, and paid, when the fund is."""
    steps = 2 if scenarios.has_half_years else 1
    shares, returns = np.repeat(mix.stock_shares(years), steps)[:, None], scenarios.returns[:, : steps * years]
    growth = np.maximum(shares * returns[terms.stock_class] + (1 - shares) * returns[terms.bond_class], 0.0)
    halves = growth if scenarios.has_half_years else np.repeat(np.sqrt(growth), 2, axis=0)
    return np.cumprod(halves[::-1] * np.sqrt(1 - terms.cost), axis=0)[::-1][1::2]
