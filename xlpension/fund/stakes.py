"""What each party pays and receives on a risk-neutral path, discounted to today."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlpension.base.arrays import Floats, Integers
from xlpension.base.compiled import compiled
from xlpension.base.vector_math import SparseRows, sparse_product, sparse_rows, weighted_sum
from xlpension.fund.accounts import Accounts
from xlpension.fund.closing import LongRun, closing_prices, indices_beyond
from xlpension.fund.funding.contributions import own_contributions
from xlpension.fund.projection import Fund, Projection
from xlpension.scenarios.economy import Scenarios
from xlpension.valuation.flows import ExpectedFlows


@dataclass(frozen=True, eq=False)
class MemberStakes:
    """Each (cohorts, paths)."""

    rights: Floats  # the pensions received, and the rights at the horizon
    closing: Floats  # (paths,) those rights, of all cohorts
    payroll: Floats
    contribution_base: Floats  # the contributions if the flows give them, and else what the member rate is paid on
    cost_share: Floats | float = 0.0  # what members who share the cost pay beyond that


@dataclass(frozen=True, eq=False)
class SponsorStakes:
    payments: Floats  # (years, paths), negative
    residue: Floats  # (paths,) assets less rights at the horizon, and what the fund spent on itself
    excess_gains: Floats  # (paths,) investment income beyond the short rate; its mean is zero


class CohortLedger:
    """Splits a projection's pensions and payroll by birth cohort."""

    def __init__(self, flows: ExpectedFlows) -> None:
        self._flows, cohorts = flows, flows.cohorts
        self._cohort, self._row = cohorts.piece_cohort.astype(np.int64), cohorts.piece_row.astype(np.int64)
        self._payroll = sparse_rows(cohorts.payroll[:, :-1])
        self._within = self._by_class(cohorts.piece_paid[:, :-1])
        paid, unlinked = cohorts.member_contributions, cohorts.unlinked_contributions
        self._unlinked = sparse_rows(unlinked[:, :-1]) if unlinked is not None and unlinked.any() else None
        linked = paid if paid is None or unlinked is None else paid - unlinked
        self._contributions = self._payroll if linked is None else sparse_rows(linked[:, :-1])

    @cached_property
    def _beyond(self) -> tuple[SparseRows, int]:
        """What is left at the horizon, as payments or as one value, and the number of its columns."""
        cohorts = self._flows.cohorts
        if cohorts.piece_paid_later is None:
            return self._by_class(cohorts.piece_closing_value[:, None]), 1
        later = np.hstack([cohorts.piece_paid[:, -1:], cohorts.piece_paid_later])
        return self._by_class(later), later.shape[1]

    def _by_class(self, amounts: Floats) -> SparseRows:
        pieces = sparse_rows(amounts)
        classes = np.repeat(self._flows.pensions.indexation_class[self._row], np.diff(pieces.starts))
        return pieces._replace(columns=pieces.columns + amounts.shape[1] * classes)

    def _by_cohort(self, pieces: SparseRows, indexed: Floats, row_scale: Floats) -> Floats:
        paths = row_scale.shape[1]
        total = np.zeros((self._flows.cohorts.ages.size, paths))
        _add_pensions(pieces, self._cohort, self._row, indexed.reshape(-1, paths), row_scale, total, np.empty(paths))
        return total

    def pensions_paid(self, projection: Projection, discount: Floats) -> Floats:
        """(cohorts, paths) before the horizon, with a `discount` (years, paths) for the middle of each year."""
        indices, lives = projection.indices, projection.longevity
        indexed = indices.indexation[:, :-1] * (discount * lives.benefits[:-1] if lives else discount)
        return self._by_cohort(self._within, indexed, indices.row_scale)

    def _closing_rights(self, fund: Fund, projection: Projection, scenarios: Scenarios, outlook: LongRun) -> Floats:
        (pieces, terms), indices = self._beyond, projection.indices
        if (active := self._flows.cohorts.closing_active_liability) is not None:
            rights = np.empty((len(active), indices.wages.shape[1]))
            sparse_product(sparse_rows(active), indices.wages, rights)
            return rights + self._by_cohort(pieces, indices.indexation[:, -1].copy(), indices.row_scale)
        indices = indices_beyond(fund, projection, scenarios, outlook, terms)
        indexed = indices.indexation[:, self._flows.years :] * closing_prices(scenarios, outlook, terms)
        return self._by_cohort(pieces, indexed, indices.row_scale)

    def member_stakes(self, fund: Fund, projection: Projection, scenarios: Scenarios, outlook: LongRun) -> MemberStakes:
        discount, lives = scenarios.discount, projection.longevity
        closing = self._closing_rights(fund, projection, scenarios, outlook)
        closing *= discount[-1] * lives.liability[-1] if lives else discount[-1]
        rights, when_paid = closing + self.pensions_paid(projection, discount[1::2]), discount[1::2].copy()
        payroll, wages = np.empty_like(rights), projection.indices.wages[:-1] * when_paid
        sparse_product(self._payroll, wages, payroll)
        member_rate = fund.policy.contributions.member_rate
        shared = self._cost_shared(projection, member_rate, when_paid) if fund.shares_cost else 0.0
        if self._contributions is self._payroll and not projection.steering:
            return MemberStakes(rights, closing.sum(axis=0), payroll, payroll, shared)
        scale = projection.steering.contribution_scale[:-1] if projection.steering else 1.0
        base, unlinked = np.zeros((2, *payroll.shape))
        sparse_product(self._contributions, wages * scale, base)
        if self._unlinked:
            sparse_product(self._unlinked, when_paid * scale, unlinked)
        return MemberStakes(rights, closing.sum(axis=0), payroll, base + unlinked, shared)

    def _cost_shared(self, projection: Projection, member_rate: float, discount: Floats) -> Floats:
        """(cohorts, paths): what members pay beyond their own rates, which is one share of all their pay."""
        flows, wages = self._flows, projection.indices.wages[:-1]
        shared = np.empty((flows.cohorts.ages.size, wages.shape[1]))
        assert projection.funding
        rates, amounts = (each[:-1, None] for each in own_contributions(member_rate, flows))
        payroll, paid = flows.payroll[:-1, None], projection.funding.member_contributions[:-1]
        beyond = np.divide(paid - amounts, payroll, out=np.zeros_like(paid), where=payroll > 0) - rates * wages
        sparse_product(self._payroll, beyond * discount, shared)
        return shared


def sponsor_stakes(projection: Projection, member_rate: float, discount: Floats, closing: Floats) -> SponsorStakes:
    """`closing` is today's value of the members' rights at the horizon."""
    owed, accounts, funding = projection.owed, projection.accounts, projection.funding
    payments, excess_gains = np.empty_like(owed.payroll[:-1]), np.zeros(discount.shape[1])
    members = (funding.member_contributions, 1.0) if funding else (owed.payroll, float(member_rate))
    _discount_accounts(accounts, *members, discount, payments, excess_gains)
    residue = discount[-1] * accounts.assets[-1] - closing
    if funding:
        residue += np.einsum("tp,tp->p", discount[1::2], (funding.expenses + funding.investment_costs)[:-1])
    return SponsorStakes(payments, residue, excess_gains)


@compiled
def _add_pensions(
    pieces: SparseRows, cohorts: Integers, rows: Integers, indexed: Floats, row_scale: Floats, out: Floats, work: Floats
) -> None:
    for piece in range(cohorts.size):
        weighted_sum(pieces, piece, indexed, work)
        total, scale = out[cohorts[piece]], row_scale[rows[piece]]
        for path in range(work.size):
            total[path] += scale[path] * work[path]


@compiled
def _discount_accounts(
    accounts: Accounts, member_base: Floats, member_rate: float, discount: Floats, payments: Floats, gains: Floats
) -> None:
    for year in range(payments.shape[0]):
        start, middle, end = discount[2 * year], discount[2 * year + 1], discount[2 * year + 2]
        contributions, support, base = accounts.contributions[year], accounts.sponsor_support[year], member_base[year]
        assets, closing, paid = accounts.assets[year], accounts.assets[year + 1], payments[year]
        first, second = accounts.first_half_income[year], accounts.second_half_income[year]
        for path in range(gains.size):
            paid[path] = middle[path] * (member_rate * base[path] - contributions[path] - support[path])
        for path in range(gains.size):
            gains[path] += middle[path] * (assets[path] + first[path]) - start[path] * assets[path]
        for path in range(gains.size):
            gains[path] += end[path] * closing[path] - middle[path] * (closing[path] - second[path])
