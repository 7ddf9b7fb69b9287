"""Notional accounts with a brake. An account belongs to a whole cohort, so survivors inherit from the dead."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled
from xlpension.base.prefetch import prefetch
from xlpension.studies.paygo.model.country import Country
from xlpension.studies.paygo.model.finances import Finances, NotionalBooks, TaxBase
from xlpension.studies.paygo.model.population import Population
from xlpension.studies.paygo.model.scenarios import growth_factors
from xlpension.studies.paygo.model.timeline import Timeline
from xlpension.studies.paygo.schema import PaygoAssumptions


class _Rules(NamedTuple):
    symmetric: bool
    strength: float
    floor: float
    discount: float
    own_discounts: bool
    contributions: Floats  # by age, per head at a wage level of 1


class _Series(NamedTuple):
    """Each is (rows, paths), but `discounts`, which is (cohorts, paths)."""

    wages: Floats
    growth: Floats
    interest: Floats
    taxes: Floats
    counted_taxes: Floats  # the contribution asset per year of turnover
    contribution_age: Floats
    discounts: Floats


class _State(NamedTuple):
    accounts: Floats  # (cohorts, paths)
    divisors: Floats  # (retired ages, paths)
    pension_age: Floats  # the mean age at which pensions are drawn
    withheld: Floats  # the product of the asymmetric brake's factors since it was last released


def run_notional(
    values: PaygoAssumptions, country: Country, base: TaxBase, population: Population, pensions: Floats
) -> Finances:
    """Fills `pensions` (cohorts, retired ages, paths) with all that is paid to each cohort."""
    timeline, wages, paths = base.timeline, base.scenarios.wages, base.payroll.shape[1]
    rules = _Rules(
        values.brake == "symmetric",
        float(values.brake_strength),
        float(values.brake_floor),
        1 / (1 + values.annuity_rate),
        values.annuity_basis == "wage growth",
        base.tax_rate * country.earnings,
    )
    accounts = np.zeros((timeline.cohorts, paths))
    accounts[: timeline.last_age + 1] = np.outer(_opening_accounts(timeline, country, rules)[::-1], wages[0])
    state = _State(accounts, np.ones((timeline.retired_ages, paths)), np.zeros(paths), np.ones(paths))
    books, benefits = NotionalBooks(*np.zeros((4, *wages.shape))), np.zeros_like(wages)
    fund = base.fund_ratio * base.payroll
    series = _series(values, base, rules.discount)
    _project(
        timeline, rules, series, population.people, population.retired_survival, state, pensions, benefits, fund, books
    )
    return Finances(np.full_like(wages, base.tax_rate), benefits, fund, books)


def _series(values: PaygoAssumptions, base: TaxBase, discount: float) -> _Series:
    timeline, wages, taxes = base.timeline, base.scenarios.wages, base.tax_rate * base.payroll
    lags = range(values.contribution_average_years)
    averaged = np.mean([taxes[np.maximum(np.arange(timeline.rows) - lag, 0)] for lag in lags], axis=0)
    retiring = timeline.rows_at(timeline.retirement_age)
    own_discounts = 1 / growth_factors(wages)[np.clip(retiring, 0, timeline.rows - 1)]
    return _Series(
        wages,
        growth_factors(wages if values.account_index == "wages" else base.payroll),
        base.interest_factors,
        taxes,
        values.contribution_asset_scale * averaged,
        base.totals.labour_age / base.totals.labour,
        np.where(retiring[:, None] > 0, own_discounts, discount),
    )


def _opening_accounts(timeline: Timeline, country: Country, rules: _Rules) -> Floats:
    """By age at a wage level of 1, as if the system had always run.

    Only a stationary population tells how large its cohorts were in the past. In any other, everybody is given the
    account of a whole career in the country.
    """
    history = country.people if country.origin == "stationary" else country.survivors
    accounts = np.cumsum(rules.contributions * history)
    discounted = country.survivors * rules.discount ** np.arange(len(history))
    retired = slice(timeline.retirement_age, None)
    accounts[retired] *= np.cumprod(1 - discounted[retired] / np.cumsum(discounted[::-1])[::-1][retired])
    return accounts * country.opening_people(timeline.first_row)[0] / history


@compiled
def _project(
    timeline: Timeline,
    rules: _Rules,
    series: _Series,
    people: Floats,
    survival: Floats,
    state: _State,
    pensions: Floats,
    benefits: Floats,
    fund: Floats,
    books: NotionalBooks,
) -> None:
    paths = fund.shape[1]
    for row in range(1, timeline.rows):
        newborn, indexation, total = row + timeline.last_age, books.indexation[row], books.accounts[row]
        if row >= timeline.start:
            _apply_brake(rules, books.balance_ratio[row - 1], state.withheld, books.brake[row])
        for path in range(paths):
            indexation[path] = series.growth[row, path] * (books.brake[row, path] if row >= timeline.start else 1.0)
        for age in range(timeline.entry_age, timeline.retirement_age):
            account, alive, rate = state.accounts[newborn - age], people[newborn - age, age], rules.contributions[age]
            prefetch(people[newborn - age, age + 1])
            for path in range(paths):
                account[path] = account[path] * indexation[path] + rate * series.wages[row, path] * alive[path]
                total[path] += account[path]
        _renew_divisors(timeline.retirement_age, rules.discount, survival[row], state)
        youngest = newborn - timeline.retirement_age
        if rules.own_discounts:
            _use_own_discounts(series.discounts, youngest, survival[row], state.divisors)
        for year in range(len(state.divisors)):
            account, paid = state.accounts[youngest - year], pensions[youngest - year, year]
            prefetch(pensions[youngest - year, min(year + 1, len(state.divisors) - 1)])
            for path in range(paths):
                indexed = account[path] * indexation[path]
                paid[path] = indexed / state.divisors[year, path]
                account[path] = indexed - paid[path]
            for path in range(paths):
                benefits[row, path] += paid[path]
                total[path] += account[path]
        for path in range(paths):
            if row >= timeline.start:
                surplus = series.taxes[row, path] - benefits[row, path]
                fund[row, path] = fund[row - 1, path] * series.interest[row, path] + surplus
            turnover = state.pension_age[path] - series.contribution_age[row, path]
            books.balance_ratio[row, path] = (fund[row, path] + turnover * series.counted_taxes[row, path]) / total[
                path
            ]


@compiled
def _apply_brake(rules: _Rules, balance_ratio: Floats, withheld: Floats, brake: Floats) -> None:
    for path in range(brake.size):
        factor = max(1 + rules.strength * (balance_ratio[path] - 1), rules.floor)
        if rules.symmetric:
            brake[path] = factor
        elif withheld[path] * factor >= 1:  # the last step of catching up restores the index exactly
            brake[path], withheld[path] = 1 / withheld[path], 1.0
        else:
            brake[path] = factor
            withheld[path] *= factor


@compiled
def _renew_divisors(retirement_age: int, discount: float, survival: Floats, state: _State) -> None:
    """Annuities due at this year's mortality."""
    years, paths = survival.shape
    divisors, pension_age = state.divisors, state.pension_age
    for path in range(paths):
        pension_age[path] = retirement_age + years - 1
    for year in range(years - 2, -1, -1):
        divisor, older, age = divisors[year], divisors[year + 1], float(retirement_age + year)
        for path in range(paths):
            carried = discount * survival[year, path]
            divisor[path] = 1 + carried * older[path]
            pension_age[path] = age + carried * pension_age[path]
    for path in range(paths):
        pension_age[path] /= divisors[0, path]


@compiled
def _use_own_discounts(discounts: Floats, youngest: int, survival: Floats, divisors: Floats) -> None:
    years, paths = survival.shape
    for year in range(years):
        divisor, discount = divisors[year], discounts[youngest - year]
        for path in range(paths):
            divisor[path] = 1.0
        for later in range(years - 2, year - 1, -1):
            for path in range(paths):
                divisor[path] = 1 + discount[path] * survival[later, path] * divisor[path]
