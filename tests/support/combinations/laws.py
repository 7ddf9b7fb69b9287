"""What must hold of any plan. Each law gives the gaps between figures that should be equal."""

import numpy as np

from tests.support.combinations.agreement import NUDGED, POOLED, REVALUATION, Gap
from tests.support.plain_plan.path import Known, Prices
from tests.support.plain_plan.projection import Books
from tests.support.plain_plan.valuation import Basis

_RESTATED = ("accrual_rate", "vesting_service", "retirement_age", "member_rate", "cola", "cola_service_before")
_FIGURES = {
    "valuation_by_plan": ("pvb", "accrued_liability", "accrued_benefits", "normal_cost", "payroll"),
    "stress": ("liability", "assets", "payroll", "normal_cost", "benefits", "employer_contribution", "pension_result"),
    "generational_value": ("value",),
}
NUDGE = 1e-7


def reforms(case):
    """The case's own, and one that names a rule on which all tiers agree with the value that it has."""
    base = case.plans()["Base"]
    varied = {key for rules in base.tiers.values() for key in rules}
    keys = [key for key in _RESTATED if key not in varied and getattr(base.rules, key) is not None]
    key = keys[case.seed % len(keys)]
    # For all service, naming the COLA is a real reform: it replaces the one that some pensioners have of their own.
    reach = "all_service" if case.seed % 3 == 1 and key != "cola" else "future_service"
    return {"Reform": case.reform, "Restated": {key: getattr(base.rules, key), "reform_applies_to": reach}}


def restating_changes_nothing(case, tables):
    yield from _differences("restating the base", (tables, "Restated"), (tables, "Base"))


def future_service_leaves_accrued_benefits(case, tables):
    if case.reform.get("reform_applies_to") in ("future_service", "new_entrants"):
        accrued = tables["valuation_by_plan"].set_index("plan")["accrued_benefits"]
        yield Gap("accrued benefits after the reform", accrued["Reform"], accrued["Base"], accrued["Base"])


def reforms_have_the_same_payroll(case, tables):
    if case.choices["entrants"] == "payroll" and "stress" in tables:
        rows = tables["stress"].query("stress == 'Wages'").pivot(index="year", columns="plan", values="payroll")
        for year, row in rows.iterrows():
            yield Gap(f"the reform's payroll in year {year}", row["Reform"], row["Base"], row["Base"])


def values_ignore_the_funding_basis(case, tables):
    """Under a fixed rate, and without a ladder or cash that earns the discount rate, no payment rests on the basis."""
    other_discounting = "flat" if case.choices["discounting"] == "market" else "market"
    other_method = "unit_credit" if case.choices["cost method"] == "entry age" else "entry_age_normal"
    bases = {
        "Rate": {"discount_rate": 0.04, "discounting": "flat", "smoothing": "gap"},
        "Method": {"cost_method": other_method, "discounting": other_discounting},
        "Inflation": {"inflation": 0.015},
    }
    fixed = {"contribution_policy": "fixed", "employer_rate": 0.15}
    no_cash = {"refunds": False, "death_account_multiple": 0, "death_pay_multiple": 0}
    no_ladder = {"cola": "inflation"} if case.choices["COLA"] == "conditional" else {}
    tables = case.workbook(bases, **fixed, **no_cash, **no_ladder).run().tables
    for name in bases:
        # The COLA on the paths is then another surprise, and is indexed as closely as surprises are.
        causes = (POOLED, *[REVALUATION] * (case.values.get("revaluation") == "cola")) * (name == "Inflation")
        for gap in _differences(f"another basis ({name})", (tables, name), (tables, "Base"), ["generational_value"]):
            yield gap._replace(approximations=causes)


def fixed_pensions_have_their_market_value(case, tables):
    """At any horizon. Only the youngest stay in service, so that the pensioners' cohorts hold nothing else."""
    fixed = {"cola": "fixed", "cola_rate": 0.02}
    plan = case.plans(**fixed)["Base"]
    basis, years = Basis(plan, Known(), Prices(0, curve=plan.curve)), (1, 4, 25)[case.seed % 3]
    table = case.workbook({}, **fixed, years=years, members=case.values["members"][:1]).run().tables
    values = table["generational_value"].query("stakeholder == 'participants'").set_index("age")["value"]
    for age, awards in Books(plan).former:
        yield Gap(f"the value of fixed pensions at {age}, over {years} years", values[age], *[basis.value(awards)] * 2)


def tiny_changes_move_little(case, tables):
    """Rates and amounts are nudged, those of 0 too. A reform's rate of 0 ends a provision, and stays."""
    rng, plan = np.random.default_rng(case.seed), case.plans()["Base"]
    given = {key: value for key, value in case.values.items() if isinstance(value, float) and value != 1}
    nudged = {key: value * (1 + NUDGE * rng.choice([-1, 1])) for key, value in given.items()}
    zeros = ("survivor_share", "credited_interest", "disability_minimum", "threshold_growth", "revaluation_rate")
    nudged |= {key: NUDGE / 10 for key in zeros if not getattr(plan.rules, key)}
    nudged |= {"wage_growth": plan.wage_growth + NUDGE / 10, "inflation": plan.inflation - NUDGE / 10}
    reform = {key: value * (1 + NUDGE) if isinstance(value, float) else value for key, value in case.reform.items()}
    moved = case.workbook({"Reform": reform}, **nudged).run().tables
    for name in ("Base", "Reform"):
        for gap in _differences(f"a tiny change ({name})", (moved, name), (tables, name)):
            yield gap._replace(approximations=(NUDGED,))


def _differences(law, first, second, names=_FIGURES):
    """The largest in each column, as a share of the column's largest figure."""
    for name in (name for name in names if name in first[0]):
        one, other = (tables[name][tables[name]["plan"] == plan] for tables, plan in (first, second))
        for column in _FIGURES[name]:
            these, those = one[column].to_numpy(), other[column].to_numpy()
            row = int(np.argmax(np.abs(these - those)))
            size = np.abs(other["payroll" if column in ("employer_contribution", "normal_cost") else column]).max()
            yield Gap(f"{law}, {name}, {column}, row {row}", these[row], those[row], size)


# Each reads the tables of the case with its `reforms`. Those that need paths also make a run of their own.
ON_ANY_TABLES = restating_changes_nothing, future_service_leaves_accrued_benefits, reforms_have_the_same_payroll
WITH_A_RUN = values_ignore_the_funding_basis, fixed_pensions_have_their_market_value, tiny_changes_move_little


def gaps(case, tables, laws=ON_ANY_TABLES):
    return [gap for law in laws for gap in law(case, tables)]
