"""Each cohort's taxes and pensions on a batch of paths: their return, their present value and their utility."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled, compiled_sums, inlined
from xlpension.base.vector_math import vector_exp, vector_log
from xlpension.studies.paygo.model.preferences import AT_BIRTH, AT_YEAR_0, NEUTRAL
from xlpension.studies.paygo.model.timeline import Timeline

BY_SIZE, EQUALLY = 0, 1  # the ways of weighting cohorts and paths
AT_WORK = 0  # the first phase of life; the second is retirement
WEIGHTINGS = ("cohort_size", "equal")
Five = tuple[float, float, float, float, float]  # one for each preference
_MOST_ROUNDS = 200
_LAST_STEP = 1e-5  # Newton's method squares the error, so a step this small leaves about 1e-10


class Payments(NamedTuple):
    """What the flows per original member of a cohort are made from."""

    people: Floats  # (cohorts, ages, paths)
    sizes: Floats  # (cohorts, paths)
    earnings: Floats  # by age
    taxes: Floats  # (rows, paths): the tax rate times the wage level
    pensions: Floats  # (cohorts, retired ages, paths), or empty to value the working years alone


class Tastes(NamedTuple):
    at_work: Floats  # (rows, preferences, paths): marginal utility before scaling
    retired: Floats  # (cohorts, preferences, paths)
    aversions: Floats  # (phases, preferences)
    scales: Floats  # (cohorts, ages, dates, preferences)
    benchmark: Floats  # (weightings, cohorts, ages): the mean flow when benefits do all the adjusting
    curvature: Floats  # the same shape: 1 over twice the consumption that goes with that flow


class CohortValues(NamedTuple):
    by_cohort: Floats  # (preferences, weightings, phases, whole lives): utility at birth, summed over the paths
    by_year: Floats  # (preferences, phases, years): utility in year 0 of all who are alive, summed over the paths
    present_values: Floats  # (whole lives, paths)
    returns: Floats  # (whole lives, paths); NaN where there is none


def flow_sums(timeline: Timeline, payments: Payments) -> Floats:
    """(weightings, cohorts, ages): the weighted sums over the paths."""
    sums = np.zeros((len(WEIGHTINGS), *payments.people.shape[:2]))
    _sum_flows(timeline, payments, np.empty(payments.people.shape[1:]), sums)
    return sums


def value_cohorts(
    timeline: Timeline, payments: Payments, tastes: Tastes, same_taxes: CohortValues | None = None
) -> CohortValues:
    """`same_taxes` are the values of another plan with these taxes, whose working years need not be valued again."""
    found = _no_values(timeline, payments, tastes)
    if same_taxes is not None:
        found.by_cohort[:, :, AT_WORK] = same_taxes.by_cohort[:, :, AT_WORK]
        found.by_year[:, AT_WORK] = same_taxes.by_year[:, AT_WORK]
    youngest = timeline.entry_age if same_taxes is None else timeline.retirement_age
    _value(timeline, payments, tastes, youngest, np.empty(payments.people.shape[1:]), _scratch(payments), found)
    return found


def value_earnings(timeline: Timeline, payments: Payments, tastes: Tastes) -> CohortValues:
    """What a tax of 100% would take, given as `payments`. There is no charge for its swings, and no return."""
    found, plain = _no_values(timeline, payments, tastes), tastes._replace(aversions=np.zeros_like(tastes.aversions))
    careers = payments._replace(taxes=-payments.taxes, pensions=payments.pensions[:0])
    _value(timeline, careers, plain, timeline.entry_age, np.zeros(payments.people.shape[1:]), _scratch(payments), found)
    return found


def _no_values(timeline: Timeline, payments: Payments, tastes: Tastes) -> CohortValues:
    lives, paths, count = timeline.whole_life_count, payments.sizes.shape[1], tastes.aversions.shape[1]
    by_cohort, by_year = np.zeros((count, len(WEIGHTINGS), 2, lives)), np.zeros((count, 2, timeline.years))
    return CohortValues(by_cohort, by_year, np.zeros((lives, paths)), np.zeros((lives, paths)))


def _scratch(payments: Payments) -> Floats:
    return np.ones((6, payments.sizes.shape[1]))


@compiled
def _fill_flows(timeline: Timeline, payments: Payments, cohort: int, flows: Floats) -> tuple[int, int]:
    """Returns the range of ages that it filled: those with a payment from year 0 to the horizon."""
    born = cohort - timeline.last_age
    first = max(timeline.entry_age, timeline.start - born)
    end = min(timeline.last_age + 1 if len(payments.pensions) else timeline.retirement_age, timeline.rows - born)
    per_member = flows[0]  # a row that is free, because nobody works at age 0
    for path in range(per_member.size):
        per_member[path] = 1 / payments.sizes[cohort, path]
    for age in range(first, end):
        flow = flows[age]
        if age < timeline.retirement_age:
            alive, taxes = payments.people[cohort, age], payments.taxes[born + age]
            earnings = payments.earnings[age]
            for path in range(flow.size):
                flow[path] = -earnings * taxes[path] * alive[path] * per_member[path]
        else:
            paid = payments.pensions[cohort, age - timeline.retirement_age]
            for path in range(flow.size):
                flow[path] = paid[path] * per_member[path]
    return first, end


@compiled_sums
def _sum_flows(timeline: Timeline, payments: Payments, flows: Floats, sums: Floats) -> None:
    for cohort in range(timeline.start, len(payments.sizes)):
        first, end = _fill_flows(timeline, payments, cohort, flows)
        for age in range(first, end):
            by_size = equally = 0.0
            for path in range(flows.shape[1]):
                by_size += flows[age, path] * payments.sizes[cohort, path]
                equally += flows[age, path]
            sums[BY_SIZE, cohort, age], sums[EQUALLY, cohort, age] = by_size, equally


@compiled
def _value(
    timeline: Timeline,
    payments: Payments,
    tastes: Tastes,
    youngest: int,
    flows: Floats,
    scratch: Floats,
    found: CohortValues,
) -> None:
    for cohort in range(timeline.start, len(payments.sizes)):
        first, end = _fill_flows(timeline, payments, cohort, flows)
        life = cohort - timeline.last_age - timeline.start
        whole = life >= 0 and cohort < timeline.rows
        for phase in range(2):
            ages = (max(first, youngest), min(end, timeline.retirement_age))
            if phase != AT_WORK:
                ages = (max(first, timeline.retirement_age), end)
            by_size, equally = _add_utility(
                timeline, tastes, cohort, phase, ages, payments.sizes[cohort], flows, found.by_year
            )
            for preference in range(len(by_size) * whole):
                found.by_cohort[preference, BY_SIZE, phase, life] += by_size[preference]
                found.by_cohort[preference, EQUALLY, phase, life] += equally[preference]
        if whole:
            value = found.present_values[life]
            for age in range(first, end):
                discount = tastes.scales[cohort, age, AT_BIRTH, NEUTRAL]
                for path in range(value.size):
                    value[path] += discount * flows[age, path]
            if len(payments.pensions):
                _solve_returns(timeline, flows, scratch, found.returns[life])


@compiled_sums
def _add_utility(
    timeline: Timeline,
    tastes: Tastes,
    cohort: int,
    phase: int,
    ages: tuple[int, int],
    sizes: Floats,
    flows: Floats,
    by_year: Floats,
) -> tuple[Five, Five]:
    """Utility to second order: each flow, less a charge for the square of its distance from the benchmark.

    It is added to its year at its value in year 0, and returned for both weightings at its value at birth.
    """
    all_by_size = all_equally = (0.0, 0.0, 0.0, 0.0, 0.0)
    for age in range(ages[0], ages[1]):
        row, flow, aversions = cohort - timeline.last_age + age, flows[age], tastes.aversions[phase]
        marginal = tastes.at_work[row] if phase == AT_WORK else tastes.retired[cohort]
        size_mean, equal_mean = tastes.benchmark[BY_SIZE, cohort, age], tastes.benchmark[EQUALLY, cohort, age]
        size_curve, equal_curve = tastes.curvature[BY_SIZE, cohort, age], tastes.curvature[EQUALLY, cohort, age]
        by_size = equally = (0.0, 0.0, 0.0, 0.0, 0.0)
        for path in range(flow.size):
            charge = sizes[path] * size_curve * (flow[path] - size_mean) ** 2
            by_size = _added(by_size, marginal, path, aversions, sizes[path] * flow[path], charge)
            charge = equal_curve * (flow[path] - equal_mean) ** 2
            equally = _added(equally, marginal, path, aversions, flow[path], charge)
        at_birth, in_year_0 = tastes.scales[cohort, age, AT_BIRTH], tastes.scales[cohort, age, AT_YEAR_0]
        all_by_size, all_equally = _scaled(all_by_size, at_birth, by_size), _scaled(all_equally, at_birth, equally)
        for preference in range(len(by_size)):
            by_year[preference, phase, row - timeline.start] += in_year_0[preference] * by_size[preference]
    return all_by_size, all_equally


@inlined
def _scaled(sums: Five, scales: Floats, terms: Five) -> Five:
    return (
        sums[0] + scales[0] * terms[0],
        sums[1] + scales[1] * terms[1],
        sums[2] + scales[2] * terms[2],
        sums[3] + scales[3] * terms[3],
        sums[4] + scales[4] * terms[4],
    )


@compiled_sums
def _added(sums: Five, marginal: Floats, path: int, aversions: Floats, flow: float, charge: float) -> Five:
    """The preferences are written out, so that all their sums stay in registers during one pass over the paths."""
    return (
        sums[0] + flow,  # no risk aversion
        sums[1] + marginal[1, path] * (flow - aversions[1] * charge),
        sums[2] + marginal[2, path] * (flow - aversions[2] * charge),
        sums[3] + marginal[3, path] * (flow - aversions[3] * charge),
        sums[4] + marginal[4, path] * (flow - aversions[4] * charge),
    )


@compiled
def _solve_returns(timeline: Timeline, flows: Floats, scratch: Floats, returns: Floats) -> None:
    """Newton's method on the log of pensions over taxes, which is nearly linear in the log of the discount factor.

    The first row of `scratch` holds the discount factors, and carries them on as the next cohort's start.
    """
    discount, step = scratch[0], scratch[1]
    taxes, tax_slope, pensions, pension_slope = scratch[2], scratch[3], scratch[4], scratch[5]
    career = timeline.retirement_age - timeline.entry_age
    for _ in range(_MOST_ROUNDS):
        _evaluate(flows, timeline.entry_age, timeline.retirement_age, discount, taxes, tax_slope)
        _evaluate(flows, timeline.retirement_age, timeline.last_age + 1, discount, pensions, pension_slope)
        open_paths = 0
        for path in range(returns.size):
            ratio = -pensions[path] / taxes[path] * vector_exp(career * vector_log(discount[path]))
            duration = career + discount[path] * (pension_slope[path] / pensions[path] - tax_slope[path] / taxes[path])
            # 2(r - 1)/(r + 1) is the log of r near the root, and bounds the step far from it.
            step[path] = 2 * (ratio - 1) / (abs(ratio) + 1) / duration
            discount[path] *= vector_exp(-step[path])
            open_paths += abs(step[path]) >= _LAST_STEP
        if not open_paths:
            break
    for path in range(returns.size):
        if abs(step[path]) < _LAST_STEP:
            returns[path] = 1 / discount[path] - 1
        else:
            returns[path], discount[path] = np.nan, 1.0


@compiled
def _evaluate(flows: Floats, first: int, end: int, discount: Floats, value: Floats, slope: Floats) -> None:
    """The value at the first age of some ages' flows, and its derivative, by Horner's rule."""
    for path in range(value.size):
        value[path] = slope[path] = 0.0
    age = end - 1
    while age - 3 >= first:  # four ages a pass, because storing costs more than multiplying
        for path in range(value.size):
            total, derivative = value[path], slope[path]
            for back in range(4):
                derivative = derivative * discount[path] + total
                total = total * discount[path] + flows[age - back, path]
            value[path], slope[path] = total, derivative
        age -= 4
    for rest in range(age, first - 1, -1):
        for path in range(value.size):
            slope[path] = slope[path] * discount[path] + value[path]
            value[path] = value[path] * discount[path] + flows[rest, path]
