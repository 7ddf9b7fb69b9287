"""The kernels beside the papers' equations, written in money and by household, on one path with shocks."""

import numpy as np
import pytest

from xlpension.actuarial.utility import crra_utility
from xlpension.fund.steering.restoration import Instruments, Outlook, Steering, steer
from xlpension.scenarios.draws import PathBlock
from xlpension.studies.buffer_fund.kernels.pillars import balance_first_pillar

AGES, WARM_UP = 75, 74


class PlainEconomy:
    def __init__(self, model, markets, cohorts, rule):
        self.model, self.values, self.markets, self.cohorts, self.rule = model, model.values, markets, cohorts, rule
        self.working, self.final = len(model.pillars.wages), model.values["benefit_basis"] == "final_wage"
        self.retired = np.arange(AGES) >= self.working
        self.valued = self.retired | (not self.final or self.values["value_workers_rights"])
        self.steering, self.uncut, self.index = Steering(Instruments(model.opening_rate)), 1.0, 1.0
        self.savings, self.ratios, self.consumption = np.zeros((AGES, 10)), [], []

    def annuities(self, step, curve):
        discount = (1 + np.interp(range(AGES), self.model.economy.curve.maturities, curve)) ** -np.arange(AGES)
        survival = (self.model.population.survival_from(step, age) for age in range(AGES))
        return self.valued * [(s * self.retired[age:]) @ discount[: len(s)] for age, s in enumerate(survival)]

    def new_rights(self):
        if self.final:
            return 0.365 * self.uncut * self.wages * (np.arange(AGES)[:, None] + 1) / self.working
        return self.values["accrual_rate"] * self.pay

    def aged_rights(self):
        aged = np.vstack([np.zeros(10), self.rights[:-1]])
        return aged * self.retired[:, None] if self.final else aged

    def year(self, step):
        inflation, growth, *returns = self.markets.rates[step, :, 0]
        self.index *= 1 + growth
        self.people, chosen = self.cohorts.people(step)[:, 0], self.steering.instruments
        self.wages = self.index * np.vstack([self.model.pillars.wages, np.zeros((AGES - self.working, 10))])
        self.mean_wage = self.people @ self.wages.mean(axis=1) / self.people[~self.retired].sum()
        self.pay = np.maximum(self.wages - 0.33 * self.mean_wage, 0)
        if step:
            real = 1 + chosen.wage_share * ((1 + growth) / (1 + inflation) - 1)
            indexed = max(0.5, real * (1 + (chosen.price_share + chosen.extra_share) * inflation))
            self.rights = (1 - chosen.cut) * (indexed * self.aged_rights() + self.new_rights())
        else:
            self.rights = (np.maximum.accumulate if self.final else np.cumsum)(self.new_rights(), axis=0)
        self.uncut *= 1 - chosen.cut
        net_pension = self.rights * self.retired[:, None] - chosen.contribution_rate * self.pay
        self.households(step, np.array(returns), net_pension)
        if step >= WARM_UP:
            self.fund(step, self.people @ net_pension.mean(axis=1))

    def households(self, step, returns, net_pension):
        levied = np.clip(self.wages, 0.56 * self.mean_wage, 1.1 * self.mean_wage) - 0.56 * self.mean_wage
        basic = 0.17 * self.mean_wage * self.retired
        levy_rate = self.people @ basic / (self.people @ levied.mean(axis=1))
        wealth = np.vstack([np.zeros(10), (self.savings * (1 + self.model.household_mix @ returns)[:, None])[:-1]])
        dead = self.cohorts.people(max(step - 1, 0))[:-1, 0] - self.people[1:]
        bequest = dead @ wealth[1:].mean(axis=1) / self.people.sum()
        cash = wealth + bequest + self.wages - levy_rate * levied + basic[:, None] + net_pension
        consumed = self.index * np.array([self.rule.consumption(age, cash[age] / self.index) for age in range(AGES)])
        self.savings = cash - consumed
        self.consumption.append(consumed)

    def fund(self, step, outflow):
        curve = self.markets.curve[step - 2 : step + 1, :, 0].T @ [0.2, 0.3, 0.5]
        owed = self.people * self.rights.mean(axis=1)
        liability = owed @ self.annuities(step, curve)
        earned = 1 + self.markets.fund_return[step, 0]
        self.assets = 0.9 * liability if step == WARM_UP else self.assets * earned - outflow
        market_liability = owed @ self.annuities(step, self.markets.curve[step, :, 0])
        self.ratios.append((self.assets / liability, self.assets / market_liability))
        if step > WARM_UP:
            people = np.append(1.0047362 * self.people[0], self.cohorts.people(step + 1)[1:, 0])
            annuities, aged = people * self.annuities(step + 1, curve), self.aged_rights().mean(axis=1)
            flows = 1.03 * people @ self.pay.mean(axis=1), people * self.retired @ aged
            new = 1.03 * annuities @ self.new_rights().mean(axis=1)
            outlook = Outlook(self.assets, liability, 1.0423125, *flows, annuities @ aged, new)
            self.steering = steer(self.model.restoration, float(step - WARM_UP), self.steering, outlook)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"risk_aversion": 1, "restoration": "contributions_first", "retirement_age": 68, "welfare_deflator": "wages"},
        {"risk_aversion": 2.5, "benefit_basis": "final_wage"},
        {"risk_aversion": 4, "benefit_basis": "final_wage", "value_workers_rights": False},
    ],
)
def test_fund_and_households(model_of, overrides):
    discounting = {"discounting": "weighted_average", "discounting_weights": "50%; 30%; 20%"}
    model = model_of(unborn_generations=3, initial_funding_ratio=0.9, **discounting, **overrides)
    steps, block, households = 153, PathBlock(0, 5), model.households()
    markets, cohorts = model.economy.markets(block, steps), model.population.cohorts(block, steps + 1)
    first = balance_first_pillar(model.pillars, cohorts, steps)
    accounts = model.fund().project(markets, cohorts, first.mean_wage).accounts
    utility, _ = households.live(markets.rates, cohorts, first, accounts)
    plain = PlainEconomy(model, markets, cohorts, households.rule)
    for step in range(steps):
        plain.year(step)

    ratios = [accounts.assets[74:, 0] / owed[74:, 0] for owed in (accounts.liability, accounts.market_liability)]
    np.testing.assert_allclose(np.transpose(ratios), plain.ratios, rtol=1e-8)
    assert accounts.kept[:, 0].min() < 1

    prices, wages = np.cumprod(1 + markets.rates[:, :2, 0], axis=0).T
    prices = wages if model.values["welfare_deflator"] == "wages" else prices
    real = np.array(plain.consumption) / (wages[74] * prices / prices[74])[:, None, None]
    enjoyed = crra_utility(np.dstack([real, real.mean(axis=2)]), model.values["risk_aversion"])

    def lifetime(step, age):
        survival = model.population.survival_from(step, age)
        return enjoyed[step:, age:].diagonal() @ (0.98 ** np.arange(len(survival)) * survival)

    np.testing.assert_allclose(utility.alive[..., 0], [lifetime(75, age) for age in range(AGES)], rtol=1e-8)
    unborn = sum(cohorts.people(75 + s)[0, 0] * lifetime(75 + s, 0) / 1.04**s for s in (1, 2, 3))
    np.testing.assert_allclose(utility.unborn[:, 0], unborn / cohorts.people(75)[:, 0].sum(), rtol=1e-8)
