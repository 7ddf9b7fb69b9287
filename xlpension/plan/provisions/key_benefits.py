"""The benefits that the keys give, as rows like those of the sheet Benefits. A tier that has any formula needs them."""

from functools import cache
from typing import Any

from xlpension.base.errors import Location
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET
from xlpension.plan.assumptions import BenefitRules
from xlpension.plan.tables import ACCRUED, BENEFIT_CAUSES
from xlpension.valuation.formulas.benefit import Benefit
from xlpension.valuation.formulas.formula import QUANTITIES, Formula
from xlpension.valuation.formulas.parser import parse

# The keys that a formula may name, so that tiers, reforms and searches reach it.
KEYS = (
    *("accrual_rate", "retirement_age", "vesting_service", "member_rate", "survivor_share", "refunds"),
    *("disability_minimum", "duty_disability_minimum", "death_account_multiple", "death_pay_multiple"),
    *("death_pension_share", "death_pension_pay_share"),
)


def key_values(rules: BenefitRules) -> dict[str, float]:
    return {key: float(rules[key]) for key in KEYS}


@cache
def _formula(text: str) -> Formula:
    return parse(text, Location(ASSUMPTIONS_SHEET), (*QUANTITIES, *KEYS), {})


def _row(amount: str, condition: str = "", **terms: Any) -> Benefit:
    return Benefit(_formula(amount), _formula(condition) if condition else None, **terms)


def key_rows(rules: BenefitRules) -> dict[str, tuple[Benefit, ...]]:
    """By cause."""
    if rules.formula == "defined_contribution":
        return dict.fromkeys(BENEFIT_CAUSES, ())
    if rules.formula == "cash_balance":
        leaving = _row("IF(service >= vesting_service, balance, refunds * account)", form="lump_sum")
        return dict.fromkeys(BENEFIT_CAUSES, (_row("balance", form="lump_sum"),)) | {"termination": (leaving,)}
    kept, covered = " * early_factor", "early_factor > 0"
    if rules.death_pension_service is not None:
        kept, covered = "", f"service >= {rules.death_pension_service}"
    spouse = f"MAX(death_pension_share * accrued_pension{kept}, death_pension_pay_share * pay)"
    at_death = "MAX(death_account_multiple * account, death_pay_multiple * pay)"
    pension, cash = ("", "") if rules.death_pays_both else ("pension", "cash")
    return {
        ACCRUED: (_row("accrued_pension"),),
        "retirement": (_row("accrued_pension * early_factor"),),
        "termination": (
            _row("accrued_pension", "service >= vesting_service", option="pension"),
            _row("refunds * account", form="lump_sum", option="cash"),
        ),
        "disability": (_row("MAX(accrued_pension, disability_minimum * final_pay)"),),
        "duty_disability": (_row("MAX(accrued_pension, duty_disability_minimum * final_pay)"),),
        "death": (
            _row(spouse, covered, form="life", paid_to="spouse", option=pension),
            _row(at_death, form="lump_sum", paid_to="spouse", option=cash),
        ),
    }
