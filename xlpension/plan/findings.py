"""The tables, sheets and checks of a plan's valuation."""

from collections.abc import Iterator

import pandas as pd

from xlpension.framework.study import Check, Findings
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.sheets.breakdown import breakdown_sheets
from xlpension.plan.sheets.reconciliation import (
    profile_table,
    reconciliation_checks,
    reconciliation_sheet,
    reconciliation_table,
)
from xlpension.plan.sheets.valuation import cash_flows_sheet, valuation_sheet, valuation_tables
from xlpension.plan.workings.breakdown import breakdown_checks, breakdown_tables

_LIMIT = 1e-9


def valuation_findings(own: OwnPlan[PlanAssumptions]) -> Findings:
    """All that needs no scenarios."""
    inputs, valuer, base_name, base = own.inputs, own.valuer, own.plans[0].name, own.valuation()
    valuations = {plan.name: own.valuation(plan) for plan in own.plans}
    tables = valuation_tables(inputs, valuations, own.valuation(calibrated=False))
    tables |= {"reconciliation": reconciliation_table(valuer, base), "member_profile": profile_table(valuer)}
    checks = [*reconciliation_checks(tables["reconciliation"], base_name), *_valuation_checks(own)]
    tables |= breakdown_tables(own)
    checks += breakdown_checks(tables, base, base_name)
    if calibrated := own.calibration:
        tables["calibration"] = calibrated.comparison
        checks += _calibration_checks(calibrated.comparison, base_name) if calibrated.factors else ()
    sheets = [
        valued := valuation_sheet(inputs, tables, base),
        *breakdown_sheets(tables, f"Plan {base_name}, {base.method.replace('_', ' ')}. {valued.subtitle}"),
        cash_flows_sheet(inputs, tables),
        reconciliation_sheet(tables["reconciliation"], tables["member_profile"], valuer, own.base.currency),
    ]
    return Findings(tables, sheets, checks)


def _valuation_checks(own: OwnPlan[PlanAssumptions]) -> Iterator[Check]:
    for plan in own.plans:
        valuation = own.valuation(plan)
        liability, size = valuation.total["accrued_liability"], valuation.total["pvb"] or 1.0
        gap = (valuation.yearly(0)["closed_liability"][0] - liability) / size
        yield Check("Discounted cash flows give the liability that annuity factors give", plan.name, gap, _LIMIT)
        if isinstance(valuation.discount, float):
            flows = own.projection(plan.values).flows
            gap = (flows.active_liability[0].sum() + flows.pensions.value[:, 0].sum() - liability) / size
            yield Check("The projection starts from the valuation's liability", plan.name, gap, _LIMIT)


def _calibration_checks(comparison: pd.DataFrame, plan: str) -> list[Check]:
    gaps = (comparison["calibrated"] - comparison["official"]).abs() / comparison["official"].where(
        comparison["official"] > 0, 1.0
    )
    return [Check("Calibrated figures equal the official ones", plan, float(gaps.max()), _LIMIT)] if len(gaps) else []
