"""The US state plan in vectorised NumPy: the baseline for speed, and the tests' plain reference.

It gives the engine's figures from the same draws. It shares the engine's reading of the inputs, member counts,
annuity factors and bond price coefficients, which take no time. It has its own scenarios, fund, percentiles and
values, written from the model's equations in money amounts. It covers reforms of funding, indexation and investment.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from xlpension.alm.economy.var import var_economy
from xlpension.base.arrays import Floats
from xlpension.inputs.assumptions import Assumptions, Inputs, Plan
from xlpension.scenarios.draws import normal_draws, path_blocks
from xlpension.scenarios.economy import ExactPrices
from xlpension.scenarios.var_model import NOMINAL, Dynamics, VarModel
from xlpension.studies.us_state_plan.model import state_plan

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def run(inputs: Inputs) -> dict[str, dict[str, Any]]:
    """Percentiles, depletion and values, by plan."""
    base, economy, tables = inputs.base, var_economy(inputs), yearly_tables(inputs)
    blocks = path_blocks(base["paths"])
    draws = np.concatenate([normal_draws(base["seed"], "var", b, 4 * base["years"], 4) for b in blocks], axis=2)
    shocks = np.linalg.cholesky(economy.model.covariance) @ draws
    results = {plan.name: {} for plan in inputs.plans}

    paths = scenarios(economy.model, economy.model.real_world, shocks, base["bond_years"])
    known = {}
    for plan, owed, fund in project_plans(inputs, tables, paths, discounted=False):
        rates = {"total": fund.contributions, "amortization": fund.amortization, "sponsor_support": fund.support}
        if id(owed) not in known:
            known[id(owed)] = owed, percentiles(owed.result), percentiles(owed.normal_cost / owed.payroll)
        depleted = (fund.support[:-1] > 0).any(axis=0)
        results[plan.name] |= {key: percentiles(flow / owed.payroll) for key, flow in rates.items()}
        results[plan.name] |= {
            "funding_ratio": percentiles(fund.actuarial / owed.liability),
            "pension_result": known[id(owed)][1],
            "normal_cost": known[id(owed)][2],
            "depletion": depleted.mean(),
            "depletion_years": np.sort((fund.support[:-1] > 0).argmax(axis=0)[depleted]),
        }

    paths = scenarios(economy.model, economy.model.risk_neutral, shocks, base["bond_years"])
    for name, (estimate, std_error) in values(inputs, tables, paths, economy.exact_prices()).items():
        results[name] |= {"value": estimate, "std_error": std_error}
    return results


def percentiles(samples: Floats) -> Floats:
    ordered = np.sort(samples, axis=1)  # several times faster than np.percentile
    position = LEVELS * (samples.shape[1] - 1)
    low = position.astype(int)
    between = ordered[:, low] + (position - low) * (ordered[:, low + 1] - ordered[:, low])
    return np.column_stack([between, samples.mean(axis=1)])


def scenarios(model: VarModel, dynamics: Dynamics, shocks: Floats, bond_years: int) -> SimpleNamespace:
    quarters, _, paths = shocks.shape
    states = np.empty((quarters + 1, 4, paths))
    states[0] = model.start[:, None]
    constants, loadings = model.claim_prices(NOMINAL, 4 * bond_years)
    terms = np.arange(4, 4 * bond_years + 1, 4)
    bonds = np.empty((quarters, paths))
    for quarter in range(quarters):
        states[quarter + 1] = dynamics.intercept[:, None] + dynamics.transition @ states[quarter] + shocks[quarter]
        bought = np.exp(-constants[terms, None] - loadings[terms] @ states[quarter])
        sold = np.exp(-constants[terms - 1, None] - loadings[terms - 1] @ states[quarter + 1])
        bonds[quarter] = (1 - bought[-1]) / bought.sum(axis=0) * sold.sum(axis=0) + sold[-1]

    def compounded(logs: Floats, steps: int) -> Floats:
        return np.exp(logs.reshape(-1, steps, paths).sum(axis=1))

    return SimpleNamespace(
        discount=np.vstack([np.ones(paths), np.cumprod(1 / compounded(states[:-1, 0], 2), axis=0)]),
        stocks=compounded(states[:-1, 0] + states[1:, 1], 2),
        bonds=bonds[::2] * bonds[1::2],
        prices=compounded(states[1:, 2], 4),
        wages=compounded(states[1:, 2] + states[1:, 3], 4),
    )


def yearly_tables(inputs: Inputs) -> SimpleNamespace:
    """What does not depend on the path, by year and by age from entry."""
    base, plan = inputs.base, state_plan(inputs)
    entry, retirement, years, average = (
        base["entry_age"],
        base["retirement_age"],
        base["years"],
        base["averaging_years"],
    )
    growth, ages, year = 1 + base["wage_growth"], np.arange(entry, base["last_age"] + 1), np.arange(years + 1)[:, None]
    cohort = ages - year - (entry - years)
    members, scale = plan.members.members[:, cohort, year], plan.members.pay_scale
    career = retirement - entry
    pay = members[:, :, :career] * scale[entry:retirement]
    cost_rate = plan.base.normal_cost_rate[:, cohort[:, :career]]
    annuities = (members * plan.base.annuity[:, cohort, ages]).sum(axis=0)

    future_pay = np.zeros((2, plan.members.ages_today.size, retirement + 1))
    for age in range(retirement - 1, entry - 1, -1):
        later = plan.members.survival[:, :, age] * future_pay[:, :, age + 1] * growth / (1 + base["discount_rate"])
        future_pay[:, :, age] = scale[age] + later
    active = np.zeros((years + 1, career, average))  # per unit of the wage 0, 1, ... years ago
    for age in range(entry, retirement):
        for earned_at in range(retirement - average, retirement):
            part = career * base["accrual_rate"] * scale[earned_at] * growth ** max(earned_at - age, 0) / average
            active[:, age - entry, max(age - earned_at, 0)] += part * annuities[:, age - entry]
    active[:, :, 0] -= (members[:, :, :career] * cost_rate * future_pay[:, cohort[:, :career], ages[:career]]).sum(0)

    return SimpleNamespace(
        career=career,
        cohorts=plan.members.ages_today.size,
        scale=scale[entry:retirement],
        people=members.sum(axis=0),
        pay=pay.sum(axis=0),
        normal_cost=(pay * cost_rate).sum(axis=(0, 2)),
        active=active,
        annuities=annuities[:, career:],
        final_pay=career * base["accrual_rate"] * scale[retirement - average : retirement] / average,
        earlier_wages=plan.entry_pay / growth ** np.arange(average - 1, -1, -1),
        pensions=plan.pensions[plan.members.ages_today >= retirement],
    )


class Obligations:
    """Wages, pensions and the liability, a year at a time. Plans with the same indexation share one."""

    def __init__(self, tables: SimpleNamespace, paths: SimpleNamespace, discounted: bool) -> None:
        years, count = paths.wages.shape
        self.tables, self.paths, self.discounted, self.lags = tables, paths, discounted, tables.earlier_wages.size
        past = np.repeat(tables.earlier_wages[:, None], count, axis=1)
        self.wages = np.vstack([past, past[-1] * np.cumprod(paths.wages, axis=0)])
        self.wage = self.wages[self.lags - 1 :]
        self.payroll, self.normal_cost = (
            tables.pay.sum(axis=1)[:, None] * self.wage,
            tables.normal_cost[:, None] * self.wage,
        )
        self.benefits, self.liability, self.result = np.ones((3, years + 1, count))
        # Pensions by cohort, youngest first; the window of those in payment moves down a row each year.
        self.pensions = np.zeros((years + tables.pensions.size, count))
        self.pensions[years:] = tables.pensions[:, None]
        self.rights = np.zeros((tables.cohorts, count)) if discounted else None
        self.mean_pension = np.zeros(tables.pensions.size)
        self.years = years

    def value(self, year: int) -> None:
        tables, start = self.tables, self.years - year
        window = slice(start, start + tables.pensions.size)
        pensions, recent = self.pensions[window], self.wages[year : year + self.lags][::-1]
        retired = tables.people[year, tables.career :]
        self.benefits[year] = retired @ pensions
        self.liability[year] = tables.active[year].sum(axis=0) @ recent + tables.annuities[year] @ pensions
        if self.discounted and year < self.years:
            self.rights[tables.career :][window] += retired[:, None] * (pensions * self.paths.discount[2 * year + 1])
            self.mean_pension += pensions @ (1 / self.wage[year]) / (self.years * pensions.shape[1])
        elif self.discounted:
            closing = np.vstack([tables.active[year] @ recent, tables.annuities[year][:, None] * pensions])
            self.rights[: len(closing)] += closing * self.paths.discount[-1]

    def index(self, year: int, values: Assumptions, funding_ratio: Floats) -> None:
        inflation, share, start = self.paths.prices[year] - 1, values["indexation_share"], self.years - year
        if values["indexation"] == "conditional":
            ladder = (funding_ratio - values["ladder_bottom"]) / (values["ladder_top"] - values["ladder_bottom"])
            share = share * np.clip(ladder, 0, values["ladder_limit"])
        granted = np.where(inflation < 0, inflation, share * inflation)
        if values["indexation"] == "fixed":
            granted = np.full_like(inflation, values["indexation_rate"])
        if values["indexation_floor"] is not None or values["indexation_cap"] is not None:
            granted = np.clip(granted, values["indexation_floor"], values["indexation_cap"])
        self.pensions[start : start + self.tables.pensions.size] *= 1 + granted
        self.pensions[start - 1] = self.tables.final_pay @ self.wages[year : year + self.lags]
        self.result[year + 1] = self.result[year] * (1 + granted) / self.paths.prices[year]


def project_plans(
    inputs: Inputs, tables: SimpleNamespace, paths: SimpleNamespace, discounted: bool
) -> Iterator[tuple[Plan, Obligations, SimpleNamespace]]:
    shared = {}
    for plan in inputs.plans:
        values = plan.values
        rule = tuple(value for key, value in values.items() if key.startswith("indexation"))
        owed = None if values["indexation"] == "conditional" else shared.get(rule)
        revalue = owed is None
        if revalue:
            owed = shared[rule] = Obligations(tables, paths, discounted)
        yield plan, owed, project(values, paths, owed, revalue)


def project(values: Assumptions, paths: SimpleNamespace, owed: Obligations, revalue: bool) -> SimpleNamespace:
    years, count = paths.wages.shape
    rate, smoothing = values["discount_rate"], values["smoothing_years"]
    growth = values["stock_share"] * paths.stocks + (1 - values["stock_share"]) * paths.bonds
    assets, actuarial, amortization, contributions, support, invested, gains = np.empty((7, years + 1, count))
    assets[0] = actuarial[0] = values["initial_assets"]
    for year in range(years + 1):
        if revalue:
            owed.value(year)
        deficit = np.maximum(owed.liability[year] - actuarial[year], 0)
        amortization[year] = deficit * (values["amortization_share"] / values["amortization_years"])
        contributions[year] = owed.normal_cost[year] + amortization[year]
        flow = contributions[year] - owed.benefits[year]
        balance = (assets[year] * growth[2 * year] if year < years else assets[year]) + flow
        support[year] = np.maximum(-balance, 0)
        if year < years:
            invested[year] = np.maximum(balance, 0)
            assets[year + 1] = invested[year] * growth[2 * year + 1]
            expected = assets[year] * rate + (flow + support[year]) * np.sqrt(1 + rate)
            gains[year] = assets[year + 1] - assets[year] - expected
            recognised = gains[max(year + 1 - smoothing, 0) : year + 1].sum(axis=0) / smoothing
            actuarial[year + 1] = actuarial[year] + expected + recognised
            if revalue:
                owed.index(year, values, actuarial[year] / owed.liability[year])
    flows = {"amortization": amortization, "contributions": contributions, "support": support}
    return SimpleNamespace(assets=assets, actuarial=actuarial, invested=invested, growth=growth, **flows)


def values(
    inputs: Inputs, tables: SimpleNamespace, paths: SimpleNamespace, exact: ExactPrices
) -> dict[str, tuple[Floats, Floats]]:
    """Estimates and errors for each cohort as participants, then as taxpayers, then for the five groups."""
    years, count = paths.wages.shape
    start, middle, end = paths.discount[:-1:2], paths.discount[1::2], paths.discount[2::2]

    def by_cohort(by_age: Floats) -> Floats:
        spread = np.zeros((tables.cohorts, years))
        for year in range(years):
            spread[years - year : years - year + by_age.shape[1], year] = by_age[year]
        return spread

    def young_and_old(amounts: Floats) -> Floats:
        return np.array([amounts[:years].sum(axis=0), amounts[years:].sum(axis=0)])

    estimates, base_outcomes, base_gains = {}, 0.0, 0.0
    for plan, owed, fund in project_plans(inputs, tables, paths, discounted=True):
        if not estimates:
            income = tables.people * np.concatenate([tables.scale, owed.mean_pension])
            shares = by_cohort(income / income.sum(axis=1, keepdims=True))
            payroll = by_cohort(tables.pay) @ (owed.wage[:-1] * middle)
            prices = by_cohort(tables.pay) @ exact.wage_index_mid_year[:-1] * owed.wage[0, 0]
            closing_wage = paths.discount[-1] * owed.wage[-1] / owed.wage[0] - exact.wage_index[-1]
            controls = [np.ones(count), *(young_and_old(payroll) / young_and_old(prices)[:, None] - 1), closing_wage]
        member_rate = plan.values["member_rate"]
        participants = owed.rights - member_rate * payroll
        taxpayers = shares @ (middle * (member_rate * owed.payroll - fund.contributions - fund.support)[:-1])
        residue = paths.discount[-1] * (fund.assets[-1] - owed.liability[-1])
        outcomes = np.vstack([participants, taxpayers, young_and_old(participants), young_and_old(taxpayers), residue])
        first_half = fund.assets[:-1] * (fund.growth[::2] * middle - start)
        gains = (first_half + fund.invested[:-1] * (fund.growth[1::2] * end - middle)).sum(axis=0)

        own_gains, own = gains - base_gains, outcomes - base_outcomes
        design = np.array([*controls, own_gains / own_gains.std()] if own_gains.any() else controls)
        inverse, products = np.linalg.inv(design @ design.T), own @ design.T
        fitted = products @ inverse
        unexplained = np.maximum(np.einsum("op,op->o", own, own) - (fitted * products).sum(axis=1), 0)
        if not estimates:
            base_outcomes, base_gains = outcomes, gains
        estimates[plan.name] = fitted[:, 0], np.sqrt(unexplained / (count - len(design)) * inverse[0, 0])
    return estimates
