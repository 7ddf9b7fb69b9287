"""The risk-neutral run: what a plan and its reforms are worth to each cohort and stakeholder group."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from xlpension.base.arrays import Floats, Integers
from xlpension.base.compiled import compiled
from xlpension.base.execution import Execution
from xlpension.base.vector_math import SparseRows, dot, sparse_product, sparse_rows
from xlpension.fund.closing import LongRun, long_run
from xlpension.fund.projection import Fund, Projection
from xlpension.fund.stakes import CohortLedger, MemberStakes, sponsor_stakes
from xlpension.measures.control_variates import Moments, moments
from xlpension.scenarios.economy import ExactPrices, Scenarios

GROUPS = ("young_participants", "old_participants", "young_taxpayers", "old_taxpayers", "residue")
STAKEHOLDERS = ("participants", "taxpayers")

# Gives the share (cohorts, years) of each year's sponsor payments that each cohort bears. It is passed the base
# plan's mean of each pension row over the wage index (rows, years + 1), relative to what the valuation assumes,
# in the years in which the row pays.
TaxShares = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class PlanValue:
    """By outcome: each cohort as participants, each cohort as taxpayers, and then GROUPS.

    The estimate and its error are those of the value for the base plan, and of the change in value for a reform.
    """

    estimate: Floats
    std_error: Floats
    largest_imbalance: float  # on any path, between all stakes and assets plus gains, relative to their size


class StakeValuer:
    """Values all plans on one block of risk-neutral paths. All must have the same cohorts."""

    def __init__(self, funds: Sequence[Fund], young_below: int, tax_shares: Floats, outlook: LongRun) -> None:
        self._funds, self._outlook = funds, outlook
        self._young = int(np.searchsorted(funds[0].flows.cohorts.ages, young_below))
        self._ledgers = {flows: CohortLedger(flows) for flows in {fund.flows for fund in funds}}
        self._tax_shares: SparseRows = sparse_rows(tax_shares)

    def stakes(
        self, fund: Fund, projection: Projection, members: MemberStakes, discount: Floats
    ) -> tuple[Floats, Floats]:
        """The outcomes (outcomes, paths) in the order of PlanValue, and the discounted excess investment gains."""
        cohorts, member_rate = len(members.rights), fund.policy.contributions.member_rate
        sponsor = sponsor_stakes(projection, member_rate, discount, members.closing)
        outcomes = np.empty((2 * cohorts + len(GROUPS), discount.shape[1]))
        participants, taxpayers = outcomes[:cohorts], outcomes[cohorts : 2 * cohorts]
        in_money = fund.flows.cohorts.member_contributions is not None
        np.multiply(members.contribution_base, -1.0 if in_money else -member_rate, out=participants)
        participants += members.rights
        participants -= members.cost_share
        sparse_product(self._tax_shares, sponsor.payments, taxpayers)
        outcomes[2 * cohorts :] = [*self._young_and_old(participants), *self._young_and_old(taxpayers), sponsor.residue]
        return outcomes, sponsor.excess_gains

    def member_stakes(self, fund: Fund, projection: Projection, scenarios: Scenarios) -> MemberStakes:
        return self._ledgers[fund.flows].member_stakes(fund, projection, scenarios, self._outlook)

    def _young_and_old(self, by_cohort: Floats) -> tuple[Floats, Floats]:
        return by_cohort[: self._young].sum(axis=0), by_cohort[self._young :].sum(axis=0)

    def block_moments(self, scenarios: Scenarios, exact: ExactPrices) -> list[tuple[Moments, float]]:
        base, discount = self._funds[0], scenarios.discount
        base_projection = base.project(scenarios)
        base_members = self.member_stakes(base, base_projection, scenarios)
        base_outcomes, base_gains = self.stakes(base, base_projection, base_members, discount)
        wage_controls = self._wage_controls(base_members, scenarios, exact)
        size = abs(base_projection.owed.liability[0, 0]) + base_projection.owed.payroll[0, 0]

        imbalance = _imbalance(base, base_outcomes, base_gains)
        # The gains are worth nothing. Taking them off the residue keeps the sum where they cannot serve as a control.
        base_outcomes[-1] -= base_gains
        found = [(moments(base_outcomes, np.vstack([wage_controls, base_gains / size])), imbalance)]
        for fund in self._funds[1:]:
            if fund.owes_the_same_as(base):
                projection, members = fund.project(scenarios, base_projection.owed), base_members
            else:
                projection = fund.project(scenarios)
                members = self.member_stakes(fund, projection, scenarios)
            outcomes, gains = self.stakes(fund, projection, members, discount)
            imbalance = _imbalance(fund, outcomes, gains)
            outcomes[-1] -= gains
            outcomes -= base_outcomes
            found.append((moments(outcomes, np.vstack([wage_controls, (gains - base_gains) / size])), imbalance))
        return found

    def _wage_controls(self, members: MemberStakes, scenarios: Scenarios, exact: ExactPrices) -> Floats:
        """Discounted payroll of the young and of the old, and the closing wage index, each over its price less 1."""
        flows = self._funds[0].flows
        assumed = (1 + flows.wage_growth) ** np.arange(flows.years)
        payroll_prices = (flows.cohorts.payroll[:, :-1] * (exact.wage_index_mid_year[:-1] / assumed)).sum(axis=1)
        closing_wages = scenarios.discount[-1] * scenarios.wage_growth.prod(axis=0)
        simulated = np.array([*self._young_and_old(members.payroll), closing_wages])
        prices = np.array([*self._young_and_old(payroll_prices), exact.wage_index[-1]])[:, None]
        return np.divide(simulated - prices, prices, out=np.zeros_like(simulated), where=prices > 0)


def _imbalance(fund: Fund, outcomes: Floats, gains: Floats) -> float:
    groups = outcomes[-len(GROUPS) :]
    size = np.abs(groups).sum(axis=0) + np.abs(gains) + np.finfo(float).tiny
    return float(np.max(np.abs(groups.sum(axis=0) - fund.policy.assets.market_value - gains) / size))


def mean_pension_levels(fund: Fund, scenarios: Sequence[Scenarios], execution: Execution) -> Floats:
    """What TaxShares is passed."""
    classes, paid = fund.flows.pensions.indexation_class, np.ascontiguousarray(fund.flows.pensions.paid)

    def block_sum(block: Scenarios) -> Floats:
        indices = fund.project(block).indices
        sums = np.zeros_like(paid)
        _sum_levels(paid, classes, indices.row_scale, indices.indexation / indices.wages, sums)
        return sums

    paths = sum(block.inflation.shape[1] for block in scenarios)
    return np.sum(execution.map(block_sum, scenarios, "Sharing out the tax burden", 0.15), axis=0) / paths


@compiled
def _sum_levels(paid: Floats, classes: Integers, row_scale: Floats, over_wages: Floats, sums: Floats) -> None:
    for year in range(paid.shape[1]):
        for row in range(paid.shape[0]):
            if paid[row, year]:
                sums[row, year] = dot(row_scale[row], over_wages[classes[row], year])


def simulate_values(
    funds: Mapping[str, Fund],
    scenarios: Sequence[Scenarios],
    exact: ExactPrices,
    young_below: int,
    tax_shares: TaxShares | Floats,
    execution: Execution,
) -> dict[str, PlanValue]:
    listed = list(funds.values())
    shares = tax_shares(mean_pension_levels(listed[0], scenarios, execution)) if callable(tax_shares) else tax_shares
    valuer = StakeValuer(listed, young_below, shares, long_run(scenarios[0], exact))
    blocks = execution.map(lambda block: valuer.block_moments(block, exact), scenarios, "Valuing the plans", 0.85)
    values = {}
    for name, parts in zip(funds, zip(*blocks, strict=True), strict=True):
        block_moments, imbalances = zip(*parts, strict=True)
        estimate, std_error = reduce(operator.add, block_moments).estimate()
        values[name] = PlanValue(estimate, std_error, float(np.max(imbalances)))
    return values


def value_tables(values: Mapping[str, PlanValue], ages: Sequence[int]) -> dict[str, pd.DataFrame]:
    """A reform's value is the base's plus its change, so that the columns agree exactly."""
    base = next(iter(values.values()))
    changes = np.array([value.estimate * (value is not base) for value in values.values()]) + 0.0
    size = np.abs(base.estimate)
    columns = {
        "value": base.estimate + changes,
        "change": changes,
        "std_error": np.array([value.std_error for value in values.values()]),
        "relative_change": np.divide(changes, size, out=np.full_like(changes, np.nan), where=size > 1e-9 * size.max()),
    }

    def table(outcomes: slice, labels: Mapping[str, Sequence[object]]) -> pd.DataFrame:
        plans = np.repeat(list(values), len(changes[0, outcomes]))
        repeated = {key: list(label) * len(values) for key, label in labels.items()}
        return pd.DataFrame({"plan": plans, **repeated, **{key: c[:, outcomes].ravel() for key, c in columns.items()}})

    cohorts: dict[str, Sequence[object]] = {
        "stakeholder": [name for name in STAKEHOLDERS for _ in ages],
        "age": [*ages, *ages],
    }
    return {
        "stakeholder_value": table(slice(2 * len(ages), None), {"group": GROUPS}),
        "generational_value": table(slice(2 * len(ages)), cohorts),
    }
