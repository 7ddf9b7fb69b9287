"""How far the product lies from the plain model, and how far each of its approximations may take it."""

import math
from typing import NamedTuple

from tests.support.combinations.cases import STRESSES, stressed_path
from tests.support.plain_plan.payments import Cola
from tests.support.plain_plan.projection import Books, Projection
from tests.support.plain_plan.values import after_the_horizon, generational_values, neutral_path

NUDGED = "a change of 1e-7 in the inputs"
PRORATION = "a prorated COLA in eight steps"
ENTRANTS = "entrants between the years that are valued"
ENTRANTS_AT_CAP = "entrants, with a lagging cap or offset"
CURVE = "later years on a curve"
REVALUATION = "COLA surprises in a career average's revaluation"
POOLED = "COLA surprises after the horizon, in pooled rights"
CHOICE = "the choice of cash or pension does not follow the path"
LADDER = "surprises in revaluation, under a ladder, in values"
WAGES = "wage surprises"
WAGES_AT_CAP = "wage surprises, with a lagging cap or offset"
WAGES_IN_UNIT_CREDIT = "wage surprises in a unit credit normal cost"
BENDS = "wage surprises, where a formula bends"
# The largest error that each may cause. A figure that several reach is allowed the sum.
ALLOWED = {
    "none": 1e-8,
    NUDGED: 1e-5,
    ENTRANTS: 2e-4,
    POOLED: 5e-4,
    PRORATION: 1e-3,
    ENTRANTS_AT_CAP: 5e-3,
    CURVE: 3e-3,
    REVALUATION: 1.2e-2,
    WAGES: 1e-2,
    WAGES_AT_CAP: 1.3e-2,
    BENDS: 2e-2,
    CHOICE: 3e-2,
    LADDER: 5e-2,
    WAGES_IN_UNIT_CREDIT: 7e-2,
}
METHODS = ("entry_age_normal", "projected_unit_credit", "unit_credit")
_OWN_SIZE = ("payroll", "benefits", "liability")
_OVER_PAYROLL = ("normal_cost", "member_contributions", "employer_contribution")
_OVER_LIABILITY = ("assets", "actuarial_assets")


class Gap(NamedTuple):
    where: str
    product: float
    plain: float
    size: float  # what the error is a share of
    approximations: tuple[str, ...] = ()

    @property
    def error(self):
        return abs(self.product - self.plain) / self.size

    @property
    def cause(self):
        return max(("none", *self.approximations), key=ALLOWED.get)

    @property
    def is_allowed(self):
        return self.error <= sum(ALLOWED[name] for name in ("none", *self.approximations))

    def __str__(self):
        return f"{self.where}: {self.product:.10g}, not {self.plain:.10g} (error {self.error:.1e}; {self.cause})"


def valuation_gaps(books, name, tables):
    causes, today = tuple(_approximations_today(books.plan)), books.valuation()
    rows = {name: (tables["valuation_by_plan"].set_index("plan").loc[name], today)}
    if name == "Base":
        by_method = tables["valuation_by_method"].set_index("method")
        rows |= {method: (by_method.loc[method], books.valuation(method)) for method in METHODS}
    accrued = books.valuation("unit_credit")["liability"]
    yield Gap(f"{name}, accrued benefits", rows[name][0]["accrued_benefits"], accrued, accrued, causes)
    for label, (product, plain) in rows.items():
        for key in ("pvb", "liability", "payroll", "normal_cost"):
            size = plain["payroll" if key == "normal_cost" else key]
            figure = product["accrued_liability" if key == "liability" else key]
            yield Gap(f"{label}, {key} today", figure, plain[key], size, causes)


def path_gaps(books, name, stress, tables):
    path = stressed_path(books.plan, stress)
    fund, table = Projection(books, path), tables["stress"]
    causes = tuple(_approximations_on_path(fund, fund.history))
    rows = table[(table["plan"] == name) & (table["stress"] == stress)].to_dict("records")
    for year, (product, plain) in enumerate(zip(rows, fund.years, strict=True)):
        sizes = {key: plain[key] for key in _OWN_SIZE} | dict.fromkeys(_OVER_PAYROLL, plain["payroll"])
        where = f"{name}, {stress}, year {year}"
        for key, size in (sizes | dict.fromkeys(_OVER_LIABILITY, plain["liability"])).items():
            yield Gap(f"{where}, {key}", product[key], plain[key], size, _reaching(key, causes))
        results = product["pension_result"], fund.pension_result[year]
        yield Gap(f"{where}, pension result", *results, 1.0, _reaching("benefits", causes))


def _reaching(figure, causes):
    """No valuation moves pay, and one moves benefits only through a ladder, which damps its error."""
    if figure in ("payroll", "member_contributions"):
        return tuple(cause for cause in causes if cause in (ENTRANTS, ENTRANTS_AT_CAP, WAGES_AT_CAP))
    return tuple(cause for cause in causes if figure != "benefits" or cause != WAGES_IN_UNIT_CREDIT)


def value_gaps(case, books, name, tables):
    """A cohort's error is a share of its value, or of 2% of today's assets if that is more."""
    plan, assets = books.plan, books.plan.market_assets
    fund = Projection(books, neutral_path(plan, case.neutral_inflation, case.neutral_wage_growth))
    participants, taxpayers, residue = generational_values(fund)
    causes = tuple(_approximations_on_path(fund, [*fund.history, after_the_horizon(fund)]))
    # The closing funding ratio sets a conditional COLA for ever, which multiplies any error in the liability.
    causes += (LADDER,) * any(each.cola == "conditional" and REVALUATION in causes for each in _all_rules(plan))
    causes += (POOLED,) * _has_cola_surprises(fund, _all_rules(plan))
    table = tables["generational_value"]
    for stakeholder, plain in (("participants", participants), ("taxpayers", taxpayers)):
        rows = table[(table["plan"] == name) & (table["stakeholder"] == stakeholder)]
        product = dict(zip(rows["age"], rows["value"], strict=True))
        for age in sorted(product.keys() | plain.keys()):
            size = max(abs(plain[age]), 0.02 * assets)
            yield Gap(f"{name}, value to {stakeholder} of {age}", product.get(age, 0.0), plain[age], size, causes)
    product = tables["stakeholder_value"].set_index(["plan", "group"])["value"][name, "residue"]
    yield Gap(f"{name}, value of the residue", product, residue, assets, causes)


def gaps(case, tables):
    """Today's figures alone, if the tables are those of a valuation without paths."""
    for name, plan in case.plans().items():
        books = Books(plan)
        yield from valuation_gaps(books, name, tables)
        if "stress" in tables:
            for stress in ("As assumed", *STRESSES):
                yield from path_gaps(books, name, stress, tables)
            yield from value_gaps(case, books, name, tables)


def _all_rules(plan):
    return [rules(tier) for tier in plan.tiers or [""] for rules in (plan.old_rules, plan.new_rules)]


def _approximations_today(plan):
    if any(rules.cola_service_before and rules.cola != "none" for rules in _all_rules(plan)):
        yield PRORATION


def _has_cola_surprises(fund, rules):
    colas = [Cola.of(each) for each in rules]
    return any(
        c.granted(rate, math.inf) != c.assumed(fund.plan.inflation) for c in colas for rate in fund.path.inflation
    )


def _approximations_on_path(fund, outlooks):
    plan, rules = fund.plan, _all_rules(fund.plan)
    yield from _approximations_today(plan)
    if any(map(fund.choices_move, outlooks)):
        yield CHOICE
    lagging = any(each.threshold_growth != plan.before.wage_growth for each in rules if each.pay_cap or each.pay_offset)
    hires = any(member.joins is not None for member in fund.members)
    has_money = any(each.benefit_set or each.cola_on_first for each in rules)
    if hires and (plan.improvement or any(each.death_lump_sum for each in rules)):
        yield ENTRANTS
    if hires and (lagging or has_money):
        yield ENTRANTS_AT_CAP
    if plan.discounting == "market":
        yield CURVE
    revalued = [each for each in rules if each.formula == "career_average" and each.revaluation == "cola"]
    if _has_cola_surprises(fund, revalued) or any(each.interest_credit_share for each in rules):
        yield REVALUATION
    if any(rate != plan.wage_growth for rate in fund.path.wage_growth):
        yield WAGES
        if has_money:
            yield BENDS
        if lagging:
            yield WAGES_AT_CAP
        on_later_pay = any(each.formula == "final_average" or each.revaluation == "wages" for each in rules)
        if plan.cost_method == "unit_credit" and on_later_pay:
            yield WAGES_IN_UNIT_CREDIT
