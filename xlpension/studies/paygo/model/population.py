"""The population by cohort and age on a batch of paths, and the totals that the systems depend on."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled, inlined
from xlpension.base.prefetch import prefetch
from xlpension.base.vector_math import small_exp, vector_exp
from xlpension.studies.paygo.model.country import Country
from xlpension.studies.paygo.model.scenarios import Scenarios
from xlpension.studies.paygo.model.timeline import Timeline
from xlpension.studies.paygo.schema import PaygoAssumptions

_LOW_FORCE = 0.35  # up to here the cheaper exponential is exact
_NOBODY = 1e-30  # the size of a cohort that has died out before year 0, which still has to divide


class Totals(NamedTuple):
    """Each is (rows, paths)."""

    labour: Floats  # people weighted by their earnings at a wage level of 1
    labour_age: Floats  # the same, times age
    working_age: Floats
    retired: Floats
    old: Floats
    younger: Floats  # those on whom the old depend
    scheduled: Floats  # retired people, each weighted by the wage level that sets a US pension

    @property
    def dependency_ratio(self) -> Floats:
        return self.old / self.younger

    def of_paths(self, paths: slice) -> "Totals":
        return Totals(*(np.ascontiguousarray(total[:, paths]) for total in self))


class Population(NamedTuple):
    people: Floats  # (cohorts, ages, paths); ages that a cohort has outside the projection hold nothing meaningful
    retired_survival: Floats  # (rows, retired ages, paths), to the next age; nothing for the last age
    pension_wages: Floats  # (cohorts, paths), the wage level that sets a US pension
    sizes: Floats  # (cohorts, paths), at birth, or in year 0 for those born earlier
    totals: Totals

    def room_for_pensions(self) -> Floats:
        """(cohorts, retired ages, paths), for a system to fill."""
        return np.empty((len(self.people), *self.retired_survival.shape[1:]))


class _Demography(NamedTuple):
    opening: Floats
    log_forces: Floats
    response: Floats
    births: Floats
    migrants: Floats


def _project_people(timeline: Timeline, country: Country, scenarios: Scenarios) -> tuple[Floats, Floats]:
    """The fields `people` and `retired_survival` of a Population."""
    model, ages, paths = country.mortality, timeline.last_age + 1, scenarios.wages.shape[1]
    opening = country.opening_people(timeline.first_row)
    demography = _Demography(opening, model.log_forces, model.response, country.births, country.migrants)
    people = np.empty((timeline.cohorts, ages, paths))
    survival = np.empty((timeline.rows, timeline.retired_ages, paths))
    _project(
        timeline, demography, scenarios, np.empty((ages, paths)), np.zeros((timeline.rows, paths)), people, survival
    )
    return people, survival


def project_population(
    values: PaygoAssumptions, country: Country, scenarios: Scenarios, totals: Totals | None = None
) -> Population:
    """`totals` spares adding them up again, where they are known from an earlier pass."""
    timeline, paths = Timeline.of(values), scenarios.wages.shape[1]
    people, survival = _project_people(timeline, country, scenarios)
    rows = timeline.rows_at(values.benefit_index_age)
    before = (1 + values.wage_growth) ** np.minimum(rows, 0)[:, None]
    pension_wages = scenarios.wages[np.clip(rows, 0, timeline.rows - 1)] * before
    if totals is None:
        sums = np.zeros((len(Totals._fields), timeline.rows, paths))
        _add_up(timeline, people, _total_weights(values, country), pension_wages, sums)
        totals = Totals(*sums)
    counted_at = np.clip(timeline.start - timeline.rows_at(0), 0, timeline.last_age)
    sizes = np.full((timeline.cohorts, paths), _NOBODY)
    alive = np.arange(timeline.start, timeline.cohorts)
    sizes[alive] += people[alive, counted_at[alive]]
    return Population(people, survival, pension_wages, sizes, totals)


def _total_weights(values: PaygoAssumptions, country: Country) -> Floats:
    ages = np.arange(values.last_age + 1)
    retired, old = ages >= values.retirement_age, ages >= values.dependency_old_age
    working, younger = (ages >= values.entry_age) & ~retired, (ages >= values.dependency_young_age) & ~old
    return np.array([country.earnings, country.earnings * ages, working, retired, old, younger], float)


@compiled
def _project(
    timeline: Timeline,
    demography: _Demography,
    scenarios: Scenarios,
    survival: Floats,
    mothers: Floats,
    people: Floats,
    retired_survival: Floats,
) -> None:
    """One cohort after another, which walks through memory in order. A cohort's mothers all come before it."""
    ages, paths = survival.shape
    for cohort in range(len(people)):
        born = cohort - timeline.last_age
        first, end = max(-born, 0), min(ages, timeline.rows - born)
        _fill_survival(demography, scenarios.mortality_index, born, first, end, survival)
        for age in range(first, end):
            row, alive, migrants = born + age, people[cohort, age], demography.migrants[age]
            if row <= timeline.first_row:
                for path in range(paths):
                    alive[path] = demography.opening[row, age]
            elif age == 0:
                for path in range(paths):
                    alive[path] = mothers[row, path] * scenarios.fertility[row, path] + migrants
            else:
                before = people[cohort, age - 1]
                for path in range(paths):
                    alive[path] = max(before[path] * survival[age, path] + migrants, 0.0)
            _add(mothers[row], demography.births[age], alive)
            if age > timeline.retirement_age:
                kept = retired_survival[row, age - 1 - timeline.retirement_age]
                prefetch(retired_survival[row, max(age - 2 - timeline.retirement_age, 0)])
                for path in range(paths):
                    kept[path] = survival[age, path]


@compiled
def _fill_survival(demography: _Demography, index: Floats, born: int, first: int, end: int, survival: Floats) -> None:
    """The chance of reaching each age from the one before, at the mortality of the year in which it is reached."""
    # Two loops, because one exponential waiting for the other leaves the processor idle.
    for age in range(max(first, 1), end):
        level, response = demography.log_forces[age - 1], demography.response[age - 1]
        for path in range(index.shape[1]):
            survival[age, path] = vector_exp(level + response * index[born + age, path])
    for age in range(max(first, 1), end):
        forces, high = survival[age], 0
        for path in range(forces.size):
            high += forces[path] > _LOW_FORCE
        if high:
            for path in range(forces.size):
                forces[path] = vector_exp(-forces[path])
        else:
            for path in range(forces.size):
                forces[path] = small_exp(-forces[path])


@compiled
def _add_up(timeline: Timeline, people: Floats, weights: Floats, pension_wages: Floats, totals: Floats) -> None:
    cohorts, ages, paths = people.shape
    for cohort in range(cohorts):
        born = cohort - timeline.last_age
        for age in range(max(-born, 0), min(ages, timeline.rows - born)):
            alive, scheduled = people[cohort, age], totals[-1, born + age]
            for total in range(len(weights)):
                _add(totals[total, born + age], weights[total, age], alive)
            if age >= timeline.retirement_age:
                for path in range(paths):
                    scheduled[path] += alive[path] * pension_wages[cohort, path]


@inlined
def _add(total: Floats, weight: float, people: Floats) -> None:
    if weight != 0.0:
        for path in range(total.size):
            total[path] += weight * people[path]
