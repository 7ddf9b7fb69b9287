"""What each generation gets and pays on a path without risk, at market prices."""

from collections import Counter

from tests.support.plain_plan.path import FUTURE, Known, Path, Prices, bond_price
from tests.support.plain_plan.projection import Projection, cohort
from tests.support.plain_plan.valuation import Basis, by_formula, earned

TAXPAYING_AGES = range(25, 65)


def generational_values(books, inflation, wage_growth):
    """Participants' and taxpayers' values by age today, and the residue."""
    plan, years = books.plan, books.plan.years
    returns = tuple(bond_price(plan.curve, year) / bond_price(plan.curve, year + 1) - 1 for year in range(years))
    fund = Projection(books, Path(returns, (inflation,) * years, (wage_growth,) * years))
    today, at_horizon = Prices(0, curve=plan.curve), bond_price(plan.curve, years)
    participants, taxpayers, residue = Counter(), Counter(), at_horizon * fund.years[-1]["assets"]
    for year in range(years):
        for age, amount in fund.net_receipts[year].items():
            participants[age] += today.of_year(year) * amount
        for age in TAXPAYING_AGES:
            taxpayers[age - year] -= (
                today.of_year(year) * fund.years[year]["employer_contribution"] / len(TAXPAYING_AGES)
            )
        residue += today.of_year(year) * fund.years[year]["expenses"]
    for age, rights in _closing_rights(fund):
        participants[age] += at_horizon * rights
        residue -= at_horizon * rights
    return participants, taxpayers, residue


def _closing_rights(fund):
    """After the horizon, the last year's growth and the closing funding ratio hold for ever."""
    plan, known = fund.plan, fund.known
    last = known.inflation[-1], known.wage_growth[-1], fund.years[-1]["funding_ratio"]
    for_ever = Known(*(so_far + (rate,) * (FUTURE - plan.years) for so_far, rate in zip(known, last, strict=True)))
    basis = Basis(plan, for_ever, Prices(plan.years, curve=plan.curve))
    for age, awards in fund.books.former:
        yield age, basis.value(awards)
    for member in fund.members:
        for each in fund.books.prospects(member, for_ever).exits:
            worth = basis.value(each.awards), basis.value(each.gains)
            yield cohort(member), member.count * earned(by_formula, each, plan.years, *worth)
