"""What each generation gets and pays on a path without risk, at market prices."""

from collections import Counter
from dataclasses import replace

from tests.support.plain_plan.path import FUTURE, Known, Path, Prices, bond_price
from tests.support.plain_plan.projection import cohort
from tests.support.plain_plan.valuation import Basis, by_formula, earned

TAXPAYING_AGES = range(25, 65)


def neutral_path(plan, inflation, wage_growth):
    """Assets earn today's forward rates."""
    returns = tuple(bond_price(plan.curve, year) / bond_price(plan.curve, year + 1) - 1 for year in range(plan.years))
    return Path(returns, (inflation,) * plan.years, (wage_growth,) * plan.years)


def after_the_horizon(fund):
    """The last year's growth and the closing funding ratio hold for ever."""
    last = fund.known.inflation[-1], fund.known.wage_growth[-1], fund.years[-1]["funding_ratio"]
    held = (past + (rate,) * (FUTURE - len(past)) for past, rate in zip(fund.known[:3], last, strict=True))
    return Known(*held, neutral_path(replace(fund.plan, years=FUTURE), 0, 0).returns)


def generational_values(fund):
    """Participants' and taxpayers' values by age today, and the residue, from a projection on a neutral path."""
    curve, years = fund.plan.curve, fund.plan.years
    today, at_horizon = Prices(0, curve=curve), bond_price(curve, years)
    participants, taxpayers, residue = Counter(), Counter(), at_horizon * fund.years[-1]["assets"]
    for year in range(years):
        price, figures = today.of_year(year), fund.years[year]
        for age, amount in fund.net_receipts[year].items():
            participants[age] += price * amount
        for age in TAXPAYING_AGES:
            taxpayers[age - year] -= price * figures["employer_contribution"] / len(TAXPAYING_AGES)
        residue += price * figures["expenses"]
    for age, rights in _closing_rights(fund):
        participants[age] += at_horizon * rights
        residue -= at_horizon * rights
    return participants, taxpayers, residue


def _closing_rights(fund):
    plan = fund.plan
    basis = Basis(plan, after_the_horizon(fund), Prices(plan.years, curve=plan.curve))
    for age, awards in fund.books.former:
        yield age, basis.value(awards)
    for member in fund.members:
        for each in fund.books.prospects(member, basis.known).exits:
            worth = basis.value(each.awards), basis.value(each.gains)
            yield cohort(member), member.count * earned(by_formula, each, plan.years, *worth)
