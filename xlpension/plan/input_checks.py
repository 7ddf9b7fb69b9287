"""Faults that show only when several inputs are read together."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from xlpension.base.errors import Problems
from xlpension.framework.common_fields import MONEY_UNITS
from xlpension.inputs.assumptions import Inputs, Unreadable
from xlpension.inputs.cells import Grid
from xlpension.inputs.tables import read_table
from xlpension.plan.assumptions import BENEFIT_KEYS, BenefitRules, PlanAssumptions
from xlpension.plan.design import Design, design_of, listed_names
from xlpension.plan.members.given_cash_flows import assumptions_within
from xlpension.plan.members.reading import collecting
from xlpension.plan.names import NO_NAME
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.provisions.benefit_rules import reformed
from xlpension.plan.tables import MEMBER_TABLES, RATE_TABLES
from xlpension.plan.valuing.valuer import Valuer

_PAYROLL_RATIOS = (0.5, 2.0)


def _rule_faults(rules: BenefitRules, inputs: Inputs[PlanAssumptions]) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """The keys at odds, the cause and the remedy."""
    if rules.cola == "fixed" and rules.cola_rate is None:
        yield ("cola_rate", "cola"), "The COLA is fixed, but its rate is blank.", "Enter cola_rate."
    if rules.cola_floor is not None and rules.cola_cap is not None and rules.cola_floor > rules.cola_cap:
        yield ("cola_floor", "cola_cap"), "The floor on the COLA is above its cap.", "Lower the floor or raise the cap."
    if rules.cola_ladder_top <= rules.cola_ladder_bottom:
        cause = "The conditional COLA is granted in full at or below the funding ratio where it starts."
        yield ("cola_ladder_top", "cola_ladder_bottom"), cause, "Put cola_ladder_top above cola_ladder_bottom."
    if (until := rules.cola_service_before) and until > inputs.base.valuation_date:
        remedy = "Enter a past date. To end the COLA for future service, change it on the sheet Plans."
        yield ("cola_service_before",), "The date for the COLA is after the valuation date.", remedy
    if rules.retirement_age > inputs.base.last_retirement_age:
        cause = "The retirement age is above the age by which everyone has left service."
        yield ("retirement_age",), cause, "Lower it, or raise last_retirement_age."


def _check_rules(inputs: Inputs[PlanAssumptions], valuer: Valuer, values: PlanAssumptions, problems: Problems) -> None:
    design, table = design_of(inputs.base, values), inputs.table("tiers")
    for key in ("entrant_tier", "reform_tiers"):
        for name in listed_names(values[key]):
            if not valuer.tiers.names.find(name, values.where(key), problems) and name.casefold() == "all":
                problems.add(values.where(key), "No tier is called 'all'.", "Clear the cell, or enter 'none' on Plans.")
    for name in (NO_NAME, *valuer.tiers.by_name):
        tier, changes = valuer.tiers.by_name.get(name), design.changes_for(name)
        for keys, cause, remedy in _rule_faults(reformed(valuer.rules(design, name), changes), inputs):
            in_tier = [key for key in keys if tier and key in tier.rules and not changes.keys() & set(keys)]
            location = table.where(tier.row, in_tier[0]) if tier and in_tier else values.where(*keys)
            problems.add(location, cause, remedy)
    if valuer.given_flows:
        _check_given_flows(inputs, values, design, problems)
    valuer.require_rates(design)


def _check_given_flows(
    inputs: Inputs[PlanAssumptions], values: PlanAssumptions, design: Design, problems: Problems
) -> None:
    """The workbook says what the other system assumed, so neither a reform nor an override can change that."""
    saved, within = inputs.base.as_saved(), (*BENEFIT_KEYS, *assumptions_within(inputs))
    changed = [*dict(design.changes), *(key for key in within if values[key] != saved[key])]
    if fixed := [key for key in changed if key != "member_rate"]:
        cause = "Given cash flows cannot be valued again under other benefit rules or assumptions."
        problems.add(values.where(*fixed), cause, "Run the other cash flows in a workbook of their own.")


def _check_payroll(
    inputs: Inputs[PlanAssumptions], valuer: Valuer, values: PlanAssumptions, problems: Problems
) -> None:
    pay = valuer.members.frame["pay"].sum() + sum(given.actives.payroll[0] for given in valuer.given_flows)
    pay, wanted = pay / MONEY_UNITS[values.money_unit], values.contribution_payroll
    if wanted is not None and not _PAYROLL_RATIOS[0] * pay <= wanted <= _PAYROLL_RATIOS[1] * pay:
        cause = f"The payroll is {wanted:,.6g}, but the members' pay adds up to {pay:,.6g} in the money unit."
        problems.add(values.where("contribution_payroll"), cause, "Check the money unit, or clear the cell.")


def _with_faulty_tables_empty(inputs: Inputs[PlanAssumptions]) -> Inputs[PlanAssumptions]:
    """So that a fault in one sheet of members or rates does not hide those in the others."""
    separate = [spec for spec in (*MEMBER_TABLES, *RATE_TABLES) if spec.key not in ("mortality", "life_tables")]
    missing = {
        spec.key: read_table(spec, Grid(spec.sheet, []), []) for spec in separate if spec.key not in inputs.tables
    }
    return replace(inputs, tables={**inputs.tables, **missing}) if missing else inputs


def check_plan(inputs: Inputs[PlanAssumptions], problems: Problems) -> None:
    readable = _with_faulty_tables_empty(inputs)
    valuer = OwnPlan.of(readable).valuer
    if valuer.members.frame.empty and not valuer.given_flows and readable is inputs:
        remedy = "Fill in Active grid, Actives, Pensioners, Inactives, Census or Given cash flows."
        problems.add(inputs.table("actives").where(), "The plan has no members.", remedy)
    for plan in inputs.plans:
        with suppress(Unreadable), collecting(problems):
            _check_rules(readable, valuer, plan.values, problems)
        if readable is inputs:
            with suppress(Unreadable):
                _check_payroll(inputs, valuer, plan.values, problems)
