"""A plan's assumptions to its economy, people, fund and households."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlpension.alm.policy.restoration import discount_rule, restoration_rule
from xlpension.base.arrays import Floats
from xlpension.fund.steering.restoration import RestorationRule
from xlpension.inputs.assumptions import Inputs
from xlpension.studies.buffer_fund.economy_inputs import economy
from xlpension.studies.buffer_fund.kernels.anchors import SteadyYear
from xlpension.studies.buffer_fund.kernels.consumption import LifeCycle
from xlpension.studies.buffer_fund.kernels.economy import Economy
from xlpension.studies.buffer_fund.kernels.fund import BufferFund, Expectations, valuation
from xlpension.studies.buffer_fund.kernels.households import Households, Preferences
from xlpension.studies.buffer_fund.kernels.pillars import Pillars
from xlpension.studies.buffer_fund.kernels.population import Population, shares_alive
from xlpension.studies.buffer_fund.schema import BufferAssumptions


@dataclass(frozen=True, eq=False)
class Model:
    inputs: Inputs[BufferAssumptions]
    values: BufferAssumptions

    @cached_property
    def ages(self) -> Floats:
        return self.inputs.table("ages").numbers("age")

    @property
    def all_years(self) -> int:
        """Until the last generation that counts has died, or the horizon if that is later."""
        return max(self.values.years, self.values.unborn_generations + self.ages.size)

    @property
    def simulated_years(self) -> int:
        return self.all_years if self.values.welfare else self.values.years

    @property
    def is_certain(self) -> bool:
        return not self.values.shock_size and not self.values.regime_shift

    @property
    def has_fund(self) -> bool:
        return bool(self.pillars.accrual_rate or self.pillars.final_wage_rights.any())

    @cached_property
    def population(self) -> Population:
        table, values = self.inputs.table("ages"), self.values
        response = table.numbers("response")
        log_death_rates = table.numbers("level") + response * values.mortality_index
        steps = self.all_years + 2 * self.ages.size
        alive = shares_alive(log_death_rates, response, values.mortality_drift, values.ageing_years, steps)
        volatility = values.birth_volatility * values.shock_size
        return Population(alive, values.birth_growth, values.birth_persistence, volatility, values.seed)

    @cached_property
    def economy(self) -> Economy:
        return economy(self.inputs, self.values, self.ages.size - 1, self.ages.size + self.all_years)

    @cached_property
    def pillars(self) -> Pillars:
        values, seniority = self.values, self.inputs.table("ages").numbers("seniority")
        working, given = int(values.retirement_age - self.ages[0]), np.isfinite(seniority)
        by_age = np.interp(self.ages[:working], self.ages[given], seniority[given])
        final = values.benefit_basis == "final_wage"
        return Pillars(
            wages=np.outer(by_age, self.inputs.table("skills").numbers("efficiency")),
            basic_pension=float(values.basic_pension),
            levy_from=float(values.levy_from),
            levy_up_to=float(values.levy_up_to),
            franchise=float(values.franchise),
            accrual_rate=0.0 if final else float(values.accrual_rate),
            final_wage_rights=final * values.final_wage_pension * np.arange(1, working + 1) / working,
            first_indexed=working if final else 1,
            first_valued=working if final and not values.value_workers_rights else 0,
        )

    @cached_property
    def steady_year(self) -> SteadyYear:
        return SteadyYear.of(self.pillars, self.population, self.values.ageing_years)

    @property
    def opening_rate(self) -> float:
        given = self.values.contribution_rate
        return self.steady_year.balancing_rate if given is None else float(given)

    @property
    def restoration(self) -> RestorationRule:
        inflation = self.values.inflation
        return restoration_rule(self.values, inflation, (1 + self.values.wage_growth) / (1 + inflation) - 1)

    def fund(self) -> BufferFund:
        values, working = self.values, len(self.pillars.wages)
        return BufferFund(
            self.pillars,
            float(values.initial_funding_ratio),
            self.opening_rate,
            self.restoration,
            valuation(self.population, working, self.simulated_years, self.economy.curve, discount_rule(values)),
            Expectations(1 + self.economy.mean_fund_return, 1.0 + values.wage_growth, 1.0 + values.birth_growth),
        )

    @property
    def household_mix(self) -> Floats:
        equity, housing = (self.inputs.table("ages").numbers(key) for key in ("equity", "housing"))
        return np.column_stack([1 - equity - housing, equity, housing])

    @cached_property
    def life_cycle(self) -> LifeCycle:
        """That of year 1's entrants, who expect the opening rates and full indexation. It serves all cohorts."""
        values, economy = self.values, self.economy
        income = self.steady_year.net_income(self.opening_rate) + values.expected_bequest
        survival = self.population.survival_from(self.ages.size, 0)
        patience = values.discount_factor * survival[1:] / survival[:-1]
        mix, risk_aversion = self.household_mix, values.risk_aversion
        return LifeCycle.of(income, mix, economy.means, economy.shock_loadings, patience, risk_aversion)

    @property
    def preferences(self) -> Preferences:
        rates = (float(self.values[key]) for key in ("risk_aversion", "discount_factor", "unborn_discount_rate"))
        return Preferences._make([*rates, self.values.unborn_generations])

    def households(self) -> Households:
        real = self.values.welfare_deflator == "prices"
        return Households(self.pillars, self.household_mix, self.life_cycle.solve(), self.preferences, real)
