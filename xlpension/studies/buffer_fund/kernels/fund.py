"""The second pillar's fund, over one block of paths. It needs only means over skills."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled, inlined
from xlpension.base.vector_math import SparseRows, sparse_rows, weighted_sum
from xlpension.fund.rates.discounting import MARKET, DiscountRule, discount_rates
from xlpension.fund.steering.restoration import (
    STEERING_ROWS,
    Outlook,
    RestorationRule,
    indexation_factor,
    load_instruments,
    load_steering,
    opening_steering,
    steer,
    store_steering,
)
from xlpension.studies.buffer_fund.kernels.arithmetic import add_products, fill, whole_power
from xlpension.studies.buffer_fund.kernels.economy import INFLATION, WAGE, CurveModel, Markets
from xlpension.studies.buffer_fund.kernels.pillars import Pillars, mean_pay_above
from xlpension.studies.buffer_fund.kernels.population import Cohorts, Population

_PADDING = 5  # ages past the last, which let `_expect_payments` take ages and terms in whole groups


class Expectations(NamedTuple):
    """The growth factors with which next year is projected."""

    assets: float
    wages: float
    entrants: float


class Valuation(NamedTuple):
    """Rights by age to expected payments by term, and curves to rates by term."""

    working: int
    paid: Floats  # (cohorts, ages): the share of entrants who draw a pension; zero, too, for a few ages past the last
    interpolation: SparseRows
    average_curve: Floats
    discounting: DiscountRule


class Accounts(NamedTuple):
    """Each (steps, paths). Stocks are at the end of the year, and are zero during the warm-up."""

    contribution_rate: Floats
    indexation: Floats  # the growth of rights, over that of wages
    kept: Floats  # one less this year's cut
    uncut: Floats  # what all cuts so far have left
    contributions: Floats
    benefits: Floats
    assets: Floats
    liability: Floats
    market_liability: Floats


class _Work(NamedTuple):
    """Each (ages or terms, paths), except for the last two."""

    rights: Floats
    pay: Floats
    cohort_rights: Floats  # rights times the cohort's entrants
    payments: Floats
    discount: Floats
    curve: Floats
    next_year: Floats  # rows: liability of indexed rights, liability of new rights, benefits, pensionable pay


@dataclass(frozen=True, eq=False)
class FundHistory:
    accounts: Accounts
    steering: Floats  # (years + 1, STEERING_ROWS, paths): as decided at the end of each year, for the next


@dataclass(frozen=True, eq=False)
class BufferFund:
    pillars: Pillars
    opening_ratio: float
    opening_rate: float
    restoration: RestorationRule
    valuation: Valuation
    expectations: Expectations

    def project(self, markets: Markets, cohorts: Cohorts, mean_wage: Floats) -> FundHistory:
        (steps, points, paths), ages = markets.curve.shape, cohorts.alive.shape[1]
        accounts = Accounts(*np.zeros((len(Accounts._fields), steps, paths)))
        steering = np.empty((steps - ages + 1, STEERING_ROWS, paths))
        steering[0] = np.array(opening_steering(self.opening_rate))[:, None]
        work = _Work._make([*np.zeros((5, ages + _PADDING, paths)), np.empty((points, paths)), np.empty((4, paths))])
        policy = self.opening_ratio, self.restoration, self.expectations
        _project(self.pillars, *policy, self.valuation, markets, cohorts, mean_wage, work, accounts, steering)
        return FundHistory(accounts, steering)


def valuation(population: Population, working: int, years: int, curve: CurveModel, rule: DiscountRule) -> Valuation:
    ages = population.ages
    retired = np.arange(working, ages)
    paid = np.zeros((2 * ages + years, ages + 2 * _PADDING))
    cohorts = np.arange(len(paid))[:, None]
    paid[:, working:ages] = population.alive[np.maximum(cohorts - population.warm_up + retired, 0), retired]
    interpolation = sparse_rows(curve.weights(np.arange(ages, dtype=float)))
    return Valuation(working, paid, interpolation, curve.mean_rates, rule)


@compiled
def _project(
    pillars: Pillars,
    opening_ratio: float,
    rule: RestorationRule,
    expected: Expectations,
    valuation: Valuation,
    markets: Markets,
    cohorts: Cohorts,
    mean_wage: Floats,
    work: _Work,
    accounts: Accounts,
    steering: Floats,
) -> None:
    warm_up = cohorts.alive.shape[1] - 1
    for step in range(mean_wage.shape[0]):
        year = step - warm_up
        _apply_instruments(step, steering[max(year - 1, 0)], markets.rates[step], accounts)
        mean_pay_above(pillars.wages, pillars.franchise, mean_wage[step], work.pay)
        _accrue(step, pillars, cohorts, work, accounts)
        if year >= 0:
            _value(step, pillars.first_valued, valuation, markets.curve, cohorts, work, accounts)
            _invest(step, year, opening_ratio, markets, accounts)
        if year >= 1:
            _look_ahead(step, pillars, expected, valuation, cohorts, accounts.uncut[step], work)
            _decide(year, rule, expected, accounts.assets[step], accounts.liability[step], work.next_year, steering)


@compiled
def _apply_instruments(step: int, steering: Floats, rates: Floats, accounts: Accounts) -> None:
    for path in range(rates.shape[1]):
        chosen, inflation, wages = load_instruments(steering, path), rates[INFLATION, path], 1.0 + rates[WAGE, path]
        accounts.contribution_rate[step, path] = chosen.contribution_rate
        accounts.indexation[step, path] = indexation_factor(chosen, inflation, wages / (1.0 + inflation) - 1.0) / wages
        accounts.kept[step, path] = 1.0 - chosen.cut
        accounts.uncut[step, path] = (1.0 - chosen.cut) * (accounts.uncut[step - 1, path] if step else 1.0)


@compiled
def _accrue(step: int, pillars: Pillars, cohorts: Cohorts, work: _Work, accounts: Accounts) -> None:
    """Age, index and add to the rights, and settle the year's contributions and benefits."""
    ages, working = cohorts.alive.shape[1], pillars.wages.shape[0]
    indexation, kept, uncut = accounts.indexation[step], accounts.kept[step], accounts.uncut[step]
    contributions = accounts.contributions[step]
    for turn in range(ages):
        age = ages - 1 - turn if step else turn  # going up through the ages builds the opening rights
        rights, younger, pay = work.rights[age], work.rights[max(age - 1, 0)], work.pay[age]
        carried, final_wage = (1.0 if age >= pillars.first_indexed else 0.0), _final_wage_rights(pillars, age)
        for path in range(rights.size):
            accrued = carried * indexation[path] * younger[path] + pillars.accrual_rate * pay[path]
            rights[path] = kept[path] * accrued + uncut[path] * final_wage
        entrants, alive = cohorts.entrants[step + ages - 1 - age], cohorts.alive[step, age]
        if age < working:
            add_products(contributions, alive, entrants, pay)
        else:
            add_products(accounts.benefits[step], alive, entrants, rights)
    for path in range(contributions.size):
        contributions[path] *= accounts.contribution_rate[step, path]


@compiled
def _final_wage_rights(pillars: Pillars, age: int) -> float:
    if age >= pillars.wages.shape[0]:
        return 0.0
    return pillars.final_wage_rights[age] * pillars.wages[age].sum() / pillars.wages.shape[1]


@inlined
def _four_chances(paid: Floats, cohort: int, age: int) -> tuple[float, float, float, float]:
    """Of a cohort and the three before it, in the same year."""
    return paid[cohort, age], paid[cohort - 1, age + 1], paid[cohort - 2, age + 2], paid[cohort - 3, age + 3]


@compiled
def _expect_payments(step: int, first_age: int, end_age: int, valuation: Valuation, work: _Work) -> None:
    """The payments by term on the cohorts' rights from `first_age` on, which must be zero from `end_age` on.

    Most of a run's time goes here, so each pass takes four ages and two terms.
    """
    rights, ages = work.cohort_rights, work.cohort_rights.shape[0] - _PADDING
    for term in range(0, ages, 2):
        sooner, later = work.payments[term], work.payments[term + 1]
        fill(sooner, 0.0)
        fill(later, 0.0)
        for age in range(max(first_age, valuation.working - term - 1), min(end_age, ages - term), 4):
            a, b, c, d = _four_chances(valuation.paid, step + ages - 1 - age, age + term)
            e, f, g, h = _four_chances(valuation.paid, step + ages - 1 - age, age + term + 1)
            for path in range(sooner.size):
                w, x, y, z = rights[age, path], rights[age + 1, path], rights[age + 2, path], rights[age + 3, path]
                sooner[path] = sooner[path] + a * w + b * x + c * y + d * z
                later[path] = later[path] + e * w + f * x + g * y + h * z


@compiled
def _expect_pensions(step: int, first_age: int, valuation: Valuation, cohorts: Cohorts, work: _Work) -> None:
    """The payments on today's rights, of those who have reached an age."""
    ages = cohorts.alive.shape[1]
    for age in range(ages):
        total, entrants, rights = work.cohort_rights[age], cohorts.entrants[step + ages - 1 - age], work.rights[age]
        for path in range(total.size):
            total[path] = entrants[path] * rights[path]
    _expect_payments(step, first_age, ages, valuation, work)


@compiled
def _set_discount(interpolation: SparseRows, curve: Floats, discount: Floats) -> None:
    for term in range(discount.shape[0] - _PADDING):
        factors = discount[term]
        weighted_sum(interpolation, term, curve, factors)
        for path in range(factors.size):
            factors[path] = whole_power(1.0 / (1.0 + factors[path]), term)


@compiled
def _present_value(work: _Work, first_term: int, value: Floats) -> None:
    """As it will be in `first_term` years, if the curve stays as it is."""
    fill(value, 0.0)
    for term in range(first_term, work.payments.shape[0] - _PADDING):
        add_products(value, 1.0, work.payments[term], work.discount[term - first_term])


@compiled
def _value(
    step: int, first_age: int, valuation: Valuation, curve: Floats, cohorts: Cohorts, work: _Work, accounts: Accounts
) -> None:
    """As in the papers, the liability includes this year's benefits, which the assets have already paid."""
    _expect_pensions(step, first_age, valuation, cohorts, work)
    _set_discount(valuation.interpolation, curve[step], work.discount)
    _present_value(work, 0, accounts.market_liability[step])
    if valuation.discounting.method != MARKET:
        discount_rates(valuation.discounting, curve, step, valuation.average_curve, work.curve)
        _set_discount(valuation.interpolation, work.curve, work.discount)
    _present_value(work, 0, accounts.liability[step])


@compiled
def _invest(step: int, year: int, opening_ratio: float, markets: Markets, accounts: Accounts) -> None:
    assets = accounts.assets[step]
    for path in range(assets.size):
        growth = (1.0 + markets.fund_return[step, path]) / (1.0 + markets.rates[step, WAGE, path])
        net_flow = accounts.contributions[step, path] - accounts.benefits[step, path]
        earned = accounts.assets[step - 1, path] * growth + net_flow
        assets[path] = earned if year else opening_ratio * accounts.liability[step, path]


@compiled
def _look_ahead(
    step: int,
    pillars: Pillars,
    expected: Expectations,
    valuation: Valuation,
    cohorts: Cohorts,
    uncut: Floats,
    work: _Work,
) -> None:
    """Next year's amounts without shocks, in units of this year's wage index."""
    ages = cohorts.alive.shape[1]
    indexed_liability, new_liability = work.next_year[0], work.next_year[1]
    benefits, pay = work.next_year[2], work.next_year[3]
    if pillars.first_indexed - 1 != pillars.first_valued:  # otherwise the valuation has left these very payments
        _expect_pensions(step, pillars.first_indexed - 1, valuation, cohorts, work)
    _present_value(work, 1, indexed_liability)
    for path in range(pay.size):
        benefits[path], pay[path] = work.payments[1, path], 0.0
    for age in range(ages):
        entrants, new_rights = cohorts.entrants[step + ages - max(age, 1)], work.cohort_rights[age]
        growth = expected.wages * (1.0 if age else expected.entrants)
        valued, final_wage = (growth if age >= pillars.first_valued else 0.0), _final_wage_rights(pillars, age)
        add_products(pay, growth * cohorts.alive[step + 1, age], entrants, work.pay[age])
        for path in range(pay.size):
            rights = pillars.accrual_rate * work.pay[age, path] + uncut[path] * final_wage
            new_rights[path] = valued * entrants[path] * rights
    _expect_payments(step + 1, 0, pillars.wages.shape[0], valuation, work)
    _present_value(work, 0, new_liability)


@compiled
def _decide(
    year: int,
    rule: RestorationRule,
    expected: Expectations,
    assets: Floats,
    liability: Floats,
    next_year: Floats,
    steering: Floats,
) -> None:
    before, after = steering[year - 1], steering[year]
    for path in range(assets.size):
        indexed, new, benefits, pay = next_year[0, path], next_year[1, path], next_year[2, path], next_year[3, path]
        outlook = Outlook(assets[path], liability[path], expected.assets, pay, benefits, indexed, new, 0.0)
        store_steering(after, path, steer(rule, float(year), load_steering(before, path), outlook))
