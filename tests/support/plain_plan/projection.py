"""The fund along one path. Every member is valued again in every year, on what is known by then."""

from collections import Counter
from functools import cached_property

from tests.support.plain_plan.awards import former_awards
from tests.support.plain_plan.funding import Contributions, Smoothing
from tests.support.plain_plan.path import Known, Prices
from tests.support.plain_plan.payments import Cola, Pension, payments, pension_index
from tests.support.plain_plan.valuation import Basis, Prospects, costs, entry_age_rate
from tests.support.plain_plan.workforce import workforce


class Books:
    """A plan's members, with their prospects kept for as long as no news changes them."""

    def __init__(self, plan):
        self.plan, self._prospects, self._rates = plan, {}, {}
        self.former = [
            (each.age, [(each.count * amount, form) for amount, form in former_awards(plan, each)])
            for each in plan.former
        ]

    def prospects(self, member, known, from_entry=False):
        plan, revaluations = self.plan, []
        for rules in (plan.old_rules(member.tier), plan.new_rules(member.tier)):
            if rules.formula == "career_average" and rules.revaluation == "cola":
                revaluations.append(_news(Cola.of(rules).so_far(known), Cola.of(rules).assumed(plan.inflation)))
            if rules.interest_credit_share:
                revaluations.append(known.returns)
        key = member._replace(count=1), from_entry, _news(known.wage_growth, plan.wage_growth), *revaluations
        if key not in self._prospects:
            self._prospects[key] = Prospects(plan, member, known, from_entry)
        return self._prospects[key]

    def costs(self, member, basis, method):
        key = member._replace(count=1), basis.year if self.plan.discounting == "market" else 0
        if method == "entry_age_normal" and key not in self._rates:
            self._rates[key] = entry_age_rate(self.prospects(member, Known(), from_entry=True), basis.prices)
        return costs(self.prospects(member, basis.known), basis, method, self._rates.get(key))

    def valuation(self, method=None, members=None, basis=None):
        """By default that of today's members, today."""
        basis = basis or Basis(self.plan, Known(), Prices.of_valuation(self.plan, 0))
        value = sum(basis.value(awards) for _, awards in self.former)
        total = Counter(pvb=value, liability=value)
        for member in self.plan.members if members is None else members:
            each = self.costs(member, basis, method or self.plan.cost_method)
            for name, amount in zip(("pvb", "liability", "normal_cost"), each, strict=True):
                total[name] += member.count * amount
            total["payroll"] += member.count * self.prospects(member, basis.known).pay(basis.year)
        return total

    def changes(self):
        """What a reform adds to today's liability: first by its benefits, and then by its assumptions."""
        if not (self.plan.base and self.plan.layer_sources):
            return {}
        plans = (
            self.plan.base,
            self.plan.base.reformed(reform_applies_to=self.plan.reform_applies_to, **self.plan.changes),
        )
        before, between, after = (books.valuation()["liability"] for books in (*map(Books, plans), self))
        return {"plan_change": between - before, "assumption_change": after - between}


def _news(rates, assumed):
    while rates and rates[-1] == assumed:
        rates = rates[:-1]
    return rates


def cohort(member):
    return member.age - (member.joins or 0)


class Projection:
    def __init__(self, books, path):
        self.books, self.plan, self.path = books, books.plan, path
        self.members, self.years, self.net_receipts, self.history = workforce(self.plan, path), [], [], []
        funding = Contributions(self.plan, path, books.changes)
        smoothing, assets = Smoothing(self.plan), self.plan.market_assets
        for year in range(self.plan.years + 1):
            ratios = tuple(earlier["funding_ratio"] for earlier in self.years)
            self.known = Known(path.inflation[:year], path.wage_growth[:year], ratios, path.returns[:year])
            basis = Basis(self.plan, self.known, Prices.of_valuation(self.plan, year))
            now = self._members_year(basis)
            now["assets"], now["actuarial_assets"] = assets, smoothing.value
            now["funding_ratio"] = smoothing.value / now["liability"]
            now["expenses"] = self.plan.expense_rate * now["payroll"]
            members, paid = funding.paid(year, basis.prices.rate, now)
            for age, pay in self._pay.items():  # a share of the cost is one rate on all pay
                self.net_receipts[year][age] -= (members - now["member_contributions"]) * pay / now["payroll"]
            now["member_contributions"] = members
            half = (1 + path.returns[year]) ** 0.5 if year < self.plan.years else 1.0
            flow = paid + now["member_contributions"] - now["benefits"] - now["expenses"]
            support = max(-(assets * half + flow), 0.0)
            now["employer_contribution"] = paid + support
            opening, assets = assets, (assets * half + flow + support) * half
            funding.close_year(basis.prices.rate, smoothing.value, flow + support)
            smoothing.close_year(opening, flow + support, assets)
            self.years.append(now)
            self.history.append(self.known)

    def choices_move(self, known):
        """Whether anyone chooses otherwise between cash and a pension than he would have, had he joined today."""

        def choices(member, known):
            return [[type(form) for _, form in each.awards] for each in self.books.prospects(member, known).exits]

        return any(
            choices(member, known)
            != choices(member._replace(joins=member.joins and min(member.joins, self.plan.reform_year)), Known())
            for member in self.members
        )

    def _members_year(self, basis):
        staff = [member for member in self.members if (member.joins or 0) <= basis.year]
        now, benefits, contributions = self.books.valuation(None, staff, basis), Counter(), Counter()
        self._pay = Counter()
        for age, awards in self.books.former:
            benefits[age] += basis.paid(awards)
        for member in staff:
            prospects = self.books.prospects(member, basis.known)
            benefits[cohort(member)] += member.count * sum(basis.paid(each.awards) for each in prospects.exits)
            benefits[cohort(member)] += member.count * prospects.savings(basis.year)
            contributions[cohort(member)] += member.count * prospects.contributions(basis.year)
            self._pay[cohort(member)] += member.count * prospects.pay(basis.year)
        now["benefits"], now["member_contributions"] = benefits.total(), contributions.total()
        benefits.subtract(contributions)
        self.net_receipts.append(benefits)
        return now

    @cached_property
    def pension_result(self):
        """What a pension that starts today still buys, with each COLA weighed by the pensions expected under it."""
        plan, weights = self.plan, [Counter() for _ in self.years]
        awards = [award for _, awards in self.books.former for award in awards]
        for member in self.members:
            exits = self.books.prospects(member, Known()).exits
            awards += [(member.count * amount, form) for each in exits for amount, form in each.awards]
        for amount, form in awards:
            if isinstance(form, Pension) and form.year <= plan.years:
                for weight, paid in zip(weights[form.year :], payments(form, plan, Known()), strict=False):
                    weight[form.cola] += amount * paid
        age, prices, results = plan.new_rules("").retirement_age, 1.0, []
        indices = {
            cola: pension_index(
                Pension(0, age, age, "retired", cola), cola.so_far(self.known), cola.assumed(plan.inflation)
            )
            for cola in set().union(*weights)
        }
        for year, weight in enumerate(weights):
            results.append(sum(paid * indices[cola][year] for cola, paid in weight.items()) / weight.total() / prices)
            prices *= 1 + self.path.inflation[min(year, plan.years - 1)]
        return results
