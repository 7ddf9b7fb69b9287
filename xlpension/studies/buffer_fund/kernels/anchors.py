"""Year 1 without shocks, after a lifetime of full indexation: the figures to which the papers calibrate."""

from dataclasses import dataclass

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.studies.buffer_fund.kernels.pillars import Pillars, balance_first_pillar
from xlpension.studies.buffer_fund.kernels.population import Cohorts, Population


@dataclass(frozen=True, eq=False)
class SteadyYear:
    pillars: Pillars
    people: Floats  # by age
    mean_wage: float
    levy_rate: float
    highest_levy_rate: float  # of any year

    @classmethod
    def of(cls, pillars: Pillars, population: Population, ageing_years: int) -> "SteadyYear":
        first_year = population.warm_up + 1
        steps = min(first_year + ageing_years + population.ages, len(population.alive))  # after which nothing changes
        entrants = (1 + population.birth_growth) ** np.arange(steps + population.warm_up, dtype=float)
        cohorts = Cohorts(entrants[:, None].copy(), population.alive)
        first = balance_first_pillar(pillars, cohorts, steps)
        mean_wage, levy_rate = first.mean_wage[first_year, 0], first.levy_rate[first_year, 0]
        return cls(pillars, cohorts.people(first_year)[:, 0], mean_wage, levy_rate, first.levy_rate.max())

    @property
    def working(self) -> int:
        return len(self.pillars.wages)

    @property
    def pensionable_pay(self) -> Floats:
        return np.maximum(self.pillars.wages - self.pillars.franchise * self.mean_wage, 0.0)

    @property
    def basic_pension(self) -> float:
        return self.pillars.basic_pension * self.mean_wage

    @property
    def funded_pension(self) -> Floats:
        """By skill."""
        final_wage = self.pillars.final_wage_rights[-1] * self.pillars.wages[-1]
        return self.pillars.accrual_rate * self.pensionable_pay.sum(axis=0) + final_wage

    @property
    def balancing_rate(self) -> float:
        """The fund's contribution rate that pays for this year's benefits."""
        benefits = self.people[self.working :].sum() * self.funded_pension.mean()
        return float(benefits and benefits / (self.people[: self.working] @ self.pensionable_pay.mean(axis=1)))

    def net_income(self, contribution_rate: float) -> Floats:
        """(ages, skills)."""
        wages, low = self.pillars.wages, self.pillars.levy_from * self.mean_wage
        levied = np.clip(wages, low, self.pillars.levy_up_to * self.mean_wage) - low
        pensions = np.tile(self.basic_pension + self.funded_pension, (self.people.size - self.working, 1))
        return np.vstack([wages - self.levy_rate * levied - contribution_rate * self.pensionable_pay, pensions])

    def anchors(self, wage_growth: float) -> dict[str, float]:
        """A replacement rate is the first pension over the last wage, averaged over skills."""
        last_wages = self.pillars.wages[-1] / (1 + wage_growth)
        return {
            "dependency_ratio": self.people[self.working :].sum() / self.people[: self.working].sum(),
            "first_pillar_rate": self.levy_rate,
            "first_pillar_replacement": float(np.mean(self.basic_pension / last_wages)),
            "second_pillar_replacement": float(np.mean(self.funded_pension / last_wages)),
            "balancing_rate": self.balancing_rate,
        }
