"""Carries a path on beyond the horizon, so that the rights earned by then can be closed at market value."""

from typing import NamedTuple

import numpy as np

from xlpension.actuarial.curves import ZeroCurve
from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled
from xlpension.fund.indexation import IndexationRule
from xlpension.fund.obligations import FlowTables, Indices, fix_new_pensions, flow_tables, grant_indexation
from xlpension.fund.path_rates import mid_year_curves, set_discount_factors
from xlpension.fund.projection import Fund, Projection
from xlpension.scenarios.economy import ExactPrices, PathCurves, Scenarios

_LAST_YEARS, _OUTCOMES = 5, 100


class LongRun(NamedTuple):
    """The market's yearly growth factors at the horizon, which are taken to last."""

    inflation: Floats  # equally likely outcomes, since a floor or a cap on the COLA is an option
    wages: float
    interest: float  # for an economy without curves


def long_run(scenarios: Scenarios, exact: ExactPrices) -> LongRun:
    """From the prices of the last year, or from these risk-neutral paths where the economy has no such price."""

    def forward(prices: Floats, growth: Floats) -> float:
        known = prices[-1] / prices[-2] * exact.nominal[-2] / exact.nominal[-1]
        weights = scenarios.discount[2::2][-_LAST_YEARS:]
        return float(known if np.isfinite(known) else np.average(growth[-_LAST_YEARS:], weights=weights))

    outcomes = np.quantile(scenarios.inflation[-_LAST_YEARS:], (np.arange(_OUTCOMES) + 0.5) / _OUTCOMES)
    outcomes *= forward(exact.price_index, scenarios.inflation) / outcomes.mean()
    nominal = exact.nominal[-2:] if np.isfinite(exact.nominal[-2:]).all() else scenarios.discount[-3::2].mean(axis=1)
    return LongRun(outcomes, forward(exact.wage_index, scenarios.wage_growth), float(nominal[0] / nominal[1]))


def closing_prices(scenarios: Scenarios, outlook: LongRun, terms: int) -> Floats:
    """(terms, paths): the value at the horizon of 1 in the middle of each later year."""
    factors, curves = np.empty((terms, scenarios.inflation.shape[1])), scenarios.curves
    if not curves:
        factors[:] = ZeroCurve.from_rates([1], [outlook.interest - 1]).discount(np.arange(terms) + 0.5)[:, None]
        return factors
    last = PathCurves(curves.constants[-1:], curves.loadings, curves.state[-1:], curves.average)
    set_discount_factors(mid_year_curves(last, terms), 0, terms, factors)
    return factors


def indices_beyond(fund: Fund, projection: Projection, outlook: LongRun, terms: int) -> Indices:
    """The projection's indices, continued to the last of `terms` years from the horizon."""
    flows, within = fund.flows, projection.indices
    later = ((1 + flows.wage_growth) / outlook.wages) ** -np.arange(1.0, terms)
    wages = np.vstack([within.wages, later[:, None] * within.wages[-1]])
    indexation = np.empty((len(within.indexation), *wages.shape))
    indexation[:, : flows.years + 1] = within.indexation
    ratio, indices = projection.accounts.funding_ratio[-1], Indices(wages, indexation, within.row_scale.copy())
    granted = np.array([1 + _expected(rule, outlook.inflation - 1, ratio) for rule in fund.granting_rules])
    _carry_on(flows.years, flow_tables(flows), granted, indices, np.empty(ratio.size))
    return indices


def _expected(rule: IndexationRule, inflation: Floats, funding_ratio: Floats) -> Floats:
    """A ladder stays at the step that the fund has reached."""
    share = np.full(funding_ratio.size if rule.is_conditional else 1, rule.inflation_share)
    if rule.is_conditional:
        step = (funding_ratio - rule.ladder_bottom) / (rule.ladder_top - rule.ladder_bottom)
        share *= np.clip(step, 0.0, rule.ladder_limit)
    rises = rule.fixed_rate + np.where(inflation < 0, rule.deflation_share, share[:, None]) * inflation
    return np.broadcast_to(np.clip(rises, rule.floor, rule.cap).mean(axis=1), funding_ratio.shape)


@compiled
def _carry_on(horizon: int, flows: FlowTables, granted: Floats, indices: Indices, work: Floats) -> None:
    for year in range(horizon, indices.wages.shape[0] - 1):
        for kind in range(granted.shape[0]):
            grant_indexation(year, kind, flows, granted[kind], indices)
        fix_new_pensions(year + 1, flows, indices, work)
