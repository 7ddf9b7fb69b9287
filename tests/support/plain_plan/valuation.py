"""The value of a member's benefits in any year, and how each cost method spreads it."""

from functools import cached_property
from typing import NamedTuple

from tests.support.plain_plan import formulas
from tests.support.plain_plan.awards import Service, services
from tests.support.plain_plan.path import Known
from tests.support.plain_plan.payments import payments

_TRACE = 1e-13  # of a pension for each year beyond a cap, over which a refund is then spread


class Exit(NamedTuple):
    part: Service
    k: int
    awards: list  # expected amounts, and their forms
    gains: list  # those of the awards, and of what they replace, by which a reform moves past service


class Basis:
    """What a valuation knows, and its prices."""

    def __init__(self, plan, known, prices):
        self.plan, self.known, self.prices, self.year = plan, known, prices, prices.year

    def paid(self, awards):
        """In the coming year."""
        total = 0.0
        for amount, form in awards:
            if form.year <= self.year:
                total += amount * sum(payments(form, self.plan, self.known)[self.year - form.year :][:1])
        return total

    def value(self, awards, with_past=False):
        total = 0.0
        for amount, form in awards:
            gone = 0 if with_past else max(self.year - form.year, 0)
            total += amount * self.prices.value(payments(form, self.plan, self.known)[gone:], form.year + gone)
        return total


class Prospects:
    """One member's ways of leaving, each with its chance, as seen from today or from his entry."""

    def __init__(self, plan, member, known, from_entry=False):
        self._parts, self._start = services(plan, member, known), 0 if from_entry else member.service
        self.career = self._parts[-1].career
        _, self.active, self.working = self.career.chances(self._start)

    @cached_property
    def exits(self):
        found = []
        for part in self._parts:
            for (cause, k), chance in part.career.chances(self._start)[0].items():
                awards = [(chance * amount, form) for amount, form in part.awards(cause, k)]
                replaced = part.as_it_was.awards(cause, k) if part.as_it_was else None
                gains = [] if replaced is None else awards + [(-chance * amount, form) for amount, form in replaced]
                found.append(Exit(part, k, awards, gains))
        return found

    def pay(self, year):
        k = year - self.career.entry_year
        return self.working[k] * self.career.pay[k] if k in self.working else 0.0

    def contributions(self, year):
        k, career = year - self.career.entry_year, self.career
        return self.working[k] * career.contribution(k) if k in self.working else 0.0

    def savings(self, year):
        k = year - self.career.entry_year
        return self.working[k] * self.career.savings(k) if k in self.working else 0.0

    def value_of_pay(self, prices, first_year):
        """Past pay is projected back with the wage growth that is assumed now."""
        plan, years = self.career.plan, (self.career.entry_year + k for k in self.working)
        faster = (1 + plan.wage_growth) / (1 + plan.before.wage_growth)
        return sum(self.pay(y) * faster ** min(y, 0) * prices.of_year(y) for y in years if y >= first_year)


def entry_age_rate(from_entry, prices):
    """The level share of pay that buys a whole career's benefits, if all goes as assumed."""
    basis = Basis(from_entry.career.plan, Known(), prices)
    benefits = sum(basis.value(each.awards, with_past=True) for each in from_entry.exits)
    return benefits / from_entry.value_of_pay(prices, from_entry.career.entry_year)


def evenly(part, service, k):
    """The share of an exit at k that the first years of `service` have earned.

    After a reform, a part has as many of the years as it has of the pension.
    """

    def years(at):
        whole = part.career.pension(at, at)
        trace = _TRACE * part.years(at) * part.career.average_pay(at)
        by_pension = at * (part.pension(at, at) + trace) / whole if whole else part.years(at)
        return by_pension if part.career.career_average else max(by_pension, at * part.share(at))

    if part.career.frozen:
        return 1.0 if service >= part.now else service / min(k, part.now)
    return years(service) / years(k)


def by_formula(part, service, k):
    """What is left where the formula gives nothing, such as refunds, is earned by service."""
    if whole := part.pension(k, k):
        return part.pension(service, k) / whole
    return part.years(service) / part.years(k) if part.career.pension(k, k) else evenly(part, service, k)


def as_accrued(part, service, k):
    """Later rises in pay and wages are not yet earned. Revaluation by the COLA or at a fixed rate is."""
    career, share = part.career, by_formula(part, service, k)
    if career.rules.benefit_set in formulas.ACCRUED and not career.career_average:
        return part.pension(service, service) / part.pension(k, k) if part.pension(k, k) else share
    if not career.career_average:
        return share * career.final_pay(service) / career.final_pay(k) if career.pension(k, k) else share
    if part.rules.revaluation != "wages" or part.rules.formula == "cash_balance":
        return share
    return share * career.revalued[service] * (1 + part.rules.revaluation_rate) ** (k - service) / career.revalued[k]


def earned(attribution, leaving, year, value, gain):
    """Of an exit's `value`. A reform's `gain` on past service is earned evenly from its date on."""
    part, k, service = leaving.part, leaving.k, year - leaving.part.career.entry_year
    if service >= k or not (value or gain):
        return value
    return (value - gain) * attribution(part, service, k) + (
        service > part.now and gain * (service - part.now) / (k - part.now)
    )


def costs(prospects, basis, method, rate):
    """The value of benefits, the liability, and the normal cost at mid-year. Only entry age reads its `rate`."""
    value, liability, normal_cost = _pension_costs(prospects, basis, method, rate)
    later = (prospects.career.entry_year + k for k in prospects.working)
    saved = sum(prospects.savings(year) * basis.prices.of_year(year) for year in later if year >= basis.year)
    return value + saved, liability, normal_cost + prospects.savings(basis.year)


def _pension_costs(prospects, basis, method, rate):
    year, values = basis.year, [basis.value(each.awards) for each in prospects.exits]
    if method == "entry_age_normal":
        return sum(values), sum(values) - rate * prospects.value_of_pay(basis.prices, year), rate * prospects.pay(year)
    spread = as_accrued if method == "unit_credit" else by_formula if basis.plan.attribution == "by_formula" else evenly
    exits = [(each, value, basis.value(each.gains)) for each, value in zip(prospects.exits, values, strict=True)]
    now, next_year = (sum(earned(spread, each, at, *worth) for each, *worth in exits) for at in (year, year + 1))
    return sum(values), now, (next_year - now) / basis.prices.of_year(year)
