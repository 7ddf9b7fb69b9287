"""Lifetime utility as certainty-equivalent consumption, and its comparison between plans on common paths."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.actuarial.utility import crra_consumption
from xlpension.base.arrays import Floats
from xlpension.studies.buffer_fund.columns import Columns
from xlpension.studies.buffer_fund.kernels.households import LifetimeUtility
from xlpension.studies.buffer_fund.model import Model

MEAN_CONSUMPTION, MEAN_UTILITY = "mean_consumption", "mean_utility"
_RESAMPLES = 100


class Equivalent(NamedTuple):
    """Constant consumption with the same utility. `influence` is each path's pull on its logarithm."""

    consumption: Floats
    influence: Floats

    @classmethod
    def of(cls, utility: Floats, years: Floats | float, risk_aversion: float) -> "Equivalent":
        """`utility` has paths as its last axis, and is spread over this many discounted `years`."""
        mean = utility.mean(axis=-1)
        consumption = crra_consumption(mean / years, risk_aversion)
        slope = consumption ** (risk_aversion - 1) / years
        return cls(consumption, (utility - mean[..., None]) * slope[..., None])

    def columns(self, prefix: str, before: "Equivalent | None") -> dict[str, Floats]:
        level, change = f"{prefix}consumption", f"{prefix}change"
        columns = {level: self.consumption, f"{level}_std_error": self.consumption * _std_error(self.influence)}
        if before is None:
            return columns | dict.fromkeys((change, f"{change}_std_error"), np.full_like(self.consumption, np.nan))
        ratio = self.consumption / before.consumption
        return columns | {
            change: ratio - 1,
            f"{change}_std_error": ratio * _std_error(self.influence - before.influence),
        }


@dataclass(frozen=True, eq=False)
class Welfare:
    """The groups are the skills, a household with their mean consumption, and their mean utility."""

    ages: Floats
    shares: Floats  # of the population in year 1, by age
    cohorts: Equivalent  # (ages, groups)
    alive: Equivalent  # (groups,)
    everyone: Equivalent  # with the unborn

    @classmethod
    def of(cls, model: Model, utility: LifetimeUtility) -> "Welfare":
        ages, preferences, shares = model.ages.size, model.preferences, utility.shares.mean(axis=1)
        discount = preferences.discount_factor ** np.arange(ages)
        years = np.array([model.population.survival_from(ages, age) @ discount[: ages - age] for age in range(ages)])
        # The papers spread social welfare over the remaining life of someone a year above the mean age.
        social_years = years[min(int(shares @ np.arange(1, ages + 1)), ages - 1)]
        by_cohort, unborn = (
            np.concatenate([part, part[..., :-1, :].mean(axis=-2, keepdims=True)], axis=-2)
            for part in (utility.alive, utility.unborn)
        )
        alive = np.einsum("ap,agp->gp", utility.shares, by_cohort)
        return cls(
            model.ages.astype(int),
            shares,
            Equivalent.of(by_cohort, years[:, None], preferences.risk_aversion),
            Equivalent.of(alive, social_years, preferences.risk_aversion),
            Equivalent.of(alive + unborn, social_years, preferences.risk_aversion),
        )

    @property
    def groups(self) -> list[str]:
        skills = range(1, self.alive.consumption.size - 1)
        return [*(f"skill{number}" for number in skills), MEAN_CONSUMPTION, MEAN_UTILITY]

    def social_table(self, before: "Welfare | None") -> Columns:
        alive = self.alive.columns("alive_", before.alive if before else None)
        everyone = self.everyone.columns("all_", before.everyone if before else None)
        support, error = self._support(before) if before else np.full((2, len(self.groups)), np.nan)
        return {"group": np.array(self.groups), **alive, **everyone, "support": support, "support_std_error": error}

    def cohort_table(self, before: "Welfare | None") -> Columns:
        columns = self.cohorts.columns("", before.cohorts if before else None)
        labels = {"group": np.repeat(self.groups, self.ages.size), "age": np.tile(self.ages, len(self.groups))}
        return labels | {key: column.T.ravel() for key, column in columns.items()}

    def _support(self, before: "Welfare") -> tuple[Floats, Floats]:
        """The share of those alive who gain, by group. Its error comes from resampling the paths."""
        gain = np.log(self.cohorts.consumption / before.cohorts.consumption)
        influence = self.cohorts.influence - before.cohorts.influence
        paths = influence.shape[-1]
        counts = np.random.default_rng(0).multinomial(paths, np.full(paths, 1 / paths), _RESAMPLES)
        resampled = gain[..., None] + np.einsum("agp,rp->agr", influence, counts / paths)
        gains = np.concatenate([gain[..., None], resampled], axis=-1)
        support = np.einsum("a,agr->gr", self.shares, gains > 1e-12)
        support[-1] = support[:-2].mean(axis=0)  # one vote for each person, as in the papers' formula
        return support[:, 0], support[:, 1:].std(axis=1, ddof=1)


def _std_error(influence: Floats) -> Floats:
    return influence.std(axis=-1, ddof=1) / np.sqrt(influence.shape[-1])
