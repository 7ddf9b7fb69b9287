"""What cannot be valued is refused with its cell, and what is likely a slip gets a warning."""

from datetime import date

import pytest

from tests.support.one_life import CERTAIN, active
from tests.support.own_plans import OwnPlan

CASH = {"formula": "cash_balance", "pay_credit": 0.1, "interest_credit": 0.04}
SAVINGS = {"formula": "defined_contribution", "employer_dc_rate": 0.05}
LATER = {"reform_date": date(2028, 1, 1)}
EARLY = {"eligibility": [{"min_age": 60, "reduction": 0.05}], "retirement": [{"rate": 0.2}]}


def draft(**given):
    return OwnPlan(**CERTAIN | {"actives": [active(50, 20)]} | given)


def row(amount="accrued_pension", cause="retirement", **more):
    return {"benefits": [{"cause": cause, "amount": amount, **more}]}


def reform(**changes):
    return {"reforms": {"Reform": changes}}


def table(*rows):
    return row("t(age)") | {
        "benefit_tables": [dict(zip(("table", "key", "value"), each, strict=True)) for each in rows]
    }


# fmt: off
FAULTS = [
    (row("2% * finl_pay"), "Benefits!B2", "the closest is 'final_pay'"),
    (row("pay / (age - 65)"), "Benefits!B2", "no number at age 65 with 35 years"),
    (row("accrued_pension - 99000"), "Benefits!B2", "with MAX"),
    (row(date(2025, 5, 9)), "Benefits!B2", "date"),
    (row(share=60), "Benefits!C2", "1 or less"),
    (row(start="age + 0.5"), "Benefits!C2", "whole"),
    (row(condition="age < 60"), "Benefits!C2", "No row pays those who retire at age 65"),
    (row(form="temporary"), "Benefits!A2", "needs its years"),
    (row(form="life", survivor="amount"), "Benefits!D2", "joint"),
    (row(cause="death", paid_to="child"), "Benefits!A2", "must end"),
    (row(cause="duty_death"), "Benefits!A2", "line of duty is blank"),
    (row(growth=0.02), "Benefits!C2", "no time to grow"),
    (row("account", "accrued"), "Benefits!B2", "no name 'account'"),
    (row(cause="accrued") | {"formula": "career_average"}, "Benefits!A2", "needs a final average"),
    (row() | CASH, "Benefits!B2", "has no accrued_pension"),
    (row("balance"), "Benefits!B2", "has no balance"),
    (row(set="New") | reform(benefit_set="Nw"), "Plans!B2", "the closest is 'New'"),
    (table(("t", 1, 1), ("t", 1, 2)), "Benefit tables!B3", "twice"),
    (table(("t", 1, 1), ("t", None, 2)), "Benefit tables!B3", "same columns"),
    (table(("age", 1, 1)), "Benefit tables!A2", "cannot be called"),
    ({"pay_rises": [{"year": 2026, "rise": 0.01}] * 2}, "Pay rises!A3", "two rises"),
    (reform(formula="cash_balance", pay_credit=0.1), "Plans!B2", "interest_credit is blank"),
    (reform(**CASH | {"pay_credit": 0.03}), "Plans!B3", "less than the member's"),
    (reform(**CASH, interest_credit_share=0.5), "Plans!B2", "assumed_interest_credit is blank"),
    (reform(formula="defined_contribution"), "Plans!B2", "employer_dc_rate"),
    (reform(reform_applies_to="all_service", **SAVINGS), "Plans!B2", "cannot be converted"),
    (reform(**LATER, accrual_rate=0.01, reform_applies_to="all_service"), "Plans!B2", "cannot start later"),
    (reform(reform_date=date(2050, 1, 1), accrual_rate=0.01), "Plans!B2", "after the horizon"),
    (reform(member_share_of_normal_cost=0.5, **SAVINGS), "Plans!B2", "defined contributions too"),
    (reform(cola_suspended_years=2, cola="inflation", cola_in_deferral=True), "Plans!B2", "in payment"),
    (reform(cola_bank=0, cola="conditional"), "Plans!B2", "cannot have a bank"),
]
WARNINGS = [
    (row("2% * final_pay * service"), "does not rest on accrued_pension"),
    (row() | EARLY, "not reduced"),
    (row(cause="termination", condition="service >= 5"), "get no refund"),
    (row(cause="termination") | {"refunds": False}, "whatever their service"),
    (row(set="New"), "reaches no tier"),
    (row(option="A"), "the only one"),
    (row("pay", "death") | {"death_pay_multiple": 2}, "death_pay_multiple has no effect"),
    (row("600 * service", "accrued") | reform(accrual_rate=0.01, member_rate=0), "accrual_rate has no effect"),
    (row() | reform(**CASH), "do not hold under its new rules"),
    (row() | {"benefit_tables": [{"table": "spare", "value": 1}]}, "no formula uses the table spare"),
    (row("600 * service", "accrued") | {"pension_cap": 0.3}, "pension_cap has no effect"),
    (row("600 * service", "accrued") | {"accrual_steps": [{"service": "0-9", "rate": 0.01},
                                                          {"service": "10+", "rate": 0.03}]}, "steps has no effect"),
    (row("accrued_pension * early_factor", "termination", start=60) | EARLY | reform(retirement_age=67),
     "in plan Reform this pays nothing from age 60"),
    (row("accrued_pension * early_factor", "disability"), "pays nothing"),
    (row("MAX(accrued_pension, 9000)") | reform(accrual_rate=0), "past and future service apart"),
    ({"pay_rises": [{"year": 2027, "rise": 0}]} | reform(wage_growth=0.04), "also moves the rises"),
    (reform(drop_years=3), "changes the DROP only for the part"),
    ({"drop_years": 3}, "no rates of entry"),
    ({"drop_entry": [{"rate": 0.2}]}, "no tier has a DROP"),
    ({"drop_entry": [{"rate": 0.2}], "drop_years": 3}, "nobody does"),
    ({"pay_credit": 0.1}, "pay_credit has no effect"),
    ({"cola": "inflation", "cola_bank": 0}, "cola_bank has no effect"),
    (LATER, "reform_date has no effect"),
    (reform(reform_date=date(2027, 7, 20), accrual_rate=0.01), "starts after 3"),
    (reform(**LATER, accrual_rate=0.01, amortization_years=10), "amortization_years from the valuation date"),
]
# fmt: on


@pytest.mark.parametrize(("given", "cell", "words"), FAULTS, ids=[words for *_, words in FAULTS])
def test_a_fault_names_its_cell(given, cell, words):
    problems = draft(**given).problems()
    assert words in problems.get(cell, ""), problems


@pytest.mark.parametrize(("given", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_a_doubt_gets_a_warning(given, words):
    warnings = draft(**given).valued().warnings
    assert any(words in warning for warning in warnings), warnings


@pytest.mark.parametrize("given", [row("MAX(accrued_pension, 600 * service)", "accrued"), CASH, SAVINGS])
def test_a_sound_plan_gets_none(given):
    assert draft(**given, averaging_years=3).valued().warnings == []


def test_a_fault_where_nobody_leaves_is_none():
    assert draft(**row("1000 / (age - 55)")).valuation().total["pvb"] > 0
