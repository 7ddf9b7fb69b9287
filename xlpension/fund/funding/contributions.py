"""What members and employers pay: a fixed rate, or an actuarially determined one."""

import math
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.compiled import compiled
from xlpension.fund.accounts import Accounts
from xlpension.fund.funding.amortization import (
    Amortization,
    Layers,
    amortize,
    opening_layers,
    set_interest,
    set_next_payment,
)
from xlpension.fund.obligations import Obligations
from xlpension.valuation.flows import ExpectedFlows


class FundingPolicy(NamedTuple):
    """Employers pay `share_paid` of the fixed rate or, if that is NaN, of the required one between floor and cap.

    The required contribution is normal cost plus expenses plus amortization, less what members pay.
    """

    member_rate: float  # unless the flows give the members' contributions
    amortization: Amortization
    fixed_rate: float = math.nan
    floor: float = 0.0
    cap: float = math.inf
    share_paid: float = 1.0
    expense_rate: float = 0.0  # of payroll
    first_year_rate: float = math.nan  # the required rate, if last year's valuation has already set it
    amortization_payroll: float = 1.0  # over the payroll; what goes beyond the normal cost is charged on it


class FundingAccounts(NamedTuple):
    """Each (years + 1, paths)."""

    member_contributions: Floats
    required: Floats  # of employers, before floor, cap and share paid
    expenses: Floats  # of administration
    investment_costs: Floats


class Funding(NamedTuple):
    """A policy at work on one block of paths."""

    policy: FundingPolicy
    opening_member_rate: float
    member_rates: Floats  # (years + 1,)
    member_amounts: Floats  # what members pay on top of that, where a cap on pay does not follow wages
    assumed_wage_growth: float
    interest: Floats  # (years + 1, paths); no lines at a fixed discount rate
    layers: Layers
    accounts: FundingAccounts
    work: Floats  # (2, paths)


def start_funding(policy: FundingPolicy, flows: ExpectedFlows, interest: Floats) -> Funding:
    lines, paths, paid = flows.years + 1, interest.shape[1], flows.cohorts.member_contributions
    rates, unlinked = np.full(lines, policy.member_rate), flows.cohorts.unlinked_contributions
    amounts = np.zeros(lines) if unlinked is None else unlinked.sum(axis=0)
    if paid is not None:
        rates = np.divide(paid.sum(axis=0) - amounts, flows.payroll, out=np.zeros(lines), where=flows.payroll > 0)
    opening_rate = float(rates[0] + (amounts[0] and amounts[0] / flows.payroll[0]))
    layers = opening_layers(policy.amortization, flows.discount_rate, paths)
    accounts = FundingAccounts(*np.empty((len(FundingAccounts._fields), lines, paths)))
    members = opening_rate, rates, amounts
    return Funding(policy, *members, float(flows.wage_growth), interest, layers, accounts, np.empty((2, paths)))


@compiled
def pay_share_of_deficit(year: int, share: float, owed: Obligations, accounts: Accounts) -> None:
    liability, actuarial_assets = owed.liability[year], accounts.actuarial_assets[year]
    amortization, contributions = accounts.amortization[year], accounts.contributions[year]
    normal_cost = owed.normal_cost[year]
    for path in range(liability.size):
        amortization[path] = share * max(liability[path] - actuarial_assets[path], 0.0)
        contributions[path] = normal_cost[path] + amortization[path]


@compiled
def fund_year(year: int, funding: Funding, wage_growth: Floats, owed: Obligations, accounts: Accounts) -> None:
    """Set the year's expenses and contributions."""
    policy, unfunded, payment = funding.policy, funding.work[0], funding.work[1]
    liability, actuarial_assets, payroll = owed.liability[year], accounts.actuarial_assets[year], owed.payroll[year]
    for path in range(unfunded.size):
        unfunded[path] = liability[path] - actuarial_assets[path]
    if funding.interest.shape[0]:
        set_interest(policy.amortization, funding.interest[year], funding.layers)
    amortize(year, policy.amortization, unfunded, funding.layers, payment)
    if policy.amortization.lag and year and payroll[0] > 0.0:  # set as a rate on expected pay, charged on actual pay
        growth, assumed = wage_growth[year - 1], 1.0 / (1.0 + funding.assumed_wage_growth)
        for path in range(payment.size):
            payment[path] *= growth[path] * assumed
    _require(year, funding, owed, payment)
    _contribute(year, funding, owed, accounts)


@compiled
def _require(year: int, funding: Funding, owed: Obligations, payment: Floats) -> None:
    policy, payroll, normal_cost = funding.policy, owed.payroll[year], owed.normal_cost[year]
    members, expenses = funding.accounts.member_contributions[year], funding.accounts.expenses[year]
    required, member_rate = funding.accounts.required[year], funding.member_rates[year]
    for path in range(payroll.size):
        members[path] = member_rate * payroll[path] + funding.member_amounts[year]
        expenses[path] = policy.expense_rate * payroll[path]
    for path in range(payroll.size):
        required[path] = normal_cost[path] + expenses[path] - members[path] + payment[path]
    if year == 0 and not math.isnan(policy.first_year_rate):
        for path in range(payroll.size):
            own_cost, asked = required[path] - payment[path], policy.first_year_rate * payroll[path]
            required[path] = asked + (policy.amortization_payroll - 1.0) * max(asked - own_cost, 0.0)


@compiled
def _contribute(year: int, funding: Funding, owed: Obligations, accounts: Accounts) -> None:
    policy, payroll, normal_cost = funding.policy, owed.payroll[year], owed.normal_cost[year]
    members, expenses = funding.accounts.member_contributions[year], funding.accounts.expenses[year]
    required, contributions = funding.accounts.required[year], accounts.contributions[year]
    fixed, extra = not math.isnan(policy.fixed_rate), policy.amortization_payroll - 1.0
    floor, cap = (policy.fixed_rate, policy.fixed_rate) if fixed else (policy.floor, policy.cap)
    capped = cap < math.inf
    for path in range(payroll.size):
        own_cost = normal_cost[path] + expenses[path] - members[path]
        least, most = floor * payroll[path], cap * payroll[path]
        least += extra * max(least - own_cost, 0.0)
        most += extra * max(most - own_cost, 0.0)
        asked = max(required[path], least)
        contributions[path] = members[path] + policy.share_paid * (min(asked, most) if capped else asked)


@compiled
def close_funding(
    year: int, funding: Funding, cost_rate: float, owed: Obligations, accounts: Accounts, outgo: Floats
) -> None:
    """Once the contributions stand: find what they amortize, and what the fund pays out."""
    contributions, amortization = accounts.contributions[year], accounts.amortization[year]
    expenses, costs = funding.accounts.expenses[year], funding.accounts.investment_costs[year]
    assets, normal_cost, benefits = accounts.assets[year], owed.normal_cost[year], owed.benefits[year]
    for path in range(outgo.size):
        amortization[path] = contributions[path] - normal_cost[path] - expenses[path]
    for path in range(outgo.size):
        costs[path] = cost_rate * max(assets[path], 0.0)
        outgo[path] = benefits[path] + expenses[path] + costs[path]
    if funding.policy.amortization.lag:
        set_next_payment(year, funding.policy.amortization, funding.work[0], amortization, funding.layers)
