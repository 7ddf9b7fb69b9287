"""Adds a year to the history that the schedules of GASB 67 and 68 rest on."""

from dataclasses import asdict, replace
from typing import Any

from xlpension.base.errors import InputWarning
from xlpension.next_year.actuals import ActualYear
from xlpension.next_year.bridge import Bridge, Valued
from xlpension.next_year.official import Rows
from xlpension.next_year.restating import PlanInputs
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.years import flow_interest
from xlpension.regimes.us.history.changes import liability_interest
from xlpension.regimes.us.history.deferrals import average_service_life
from xlpension.regimes.us.history.inputs import GASB_BASES, GASB_YEARS
from xlpension.regimes.us.history.record import MOST_YEARS, read_history
from xlpension.regimes.us.own_plan import ENTRY_AGE_NORMAL, single_rate


def rolled_history(
    year: ActualYear, bridge: Bridge, later: PlanInputs, warnings: list[InputWarning]
) -> dict[str, Rows]:
    """The sheets GASB years and GASB bases. Last year's closing figures and bases are now fixed."""
    opening, rate = year.opening, single_rate(year.opening.inputs)
    history = read_history(opening.inputs, _liability(opening.plan, rate))
    warnings += (replace(each, cause=f"In {opening.inputs.workbook}: {each.cause}") for each in history.warnings)
    years = [each.typed | asdict(each.changes) for each in history.years[1 - MOST_YEARS :]]
    bases = [
        {"year_end": history.arose(base), "source": base.source, "amount": base.amount, "period": base.period}
        for base in history.bases
        if abs(base.left(1)) > 1e-9 * opening.today["liability"]
    ]
    return {GASB_YEARS.key: [*years, _new_year(year, bridge, later, rate)], GASB_BASES.key: bases}


def _liability(plan: Valued, rate: float) -> float:
    return plan.valuation(discount=rate, method=ENTRY_AGE_NORMAL).total["accrued_liability"]


def _new_year(year: ActualYear, bridge: Bridge, later: PlanInputs, rate: float) -> dict[str, Any]:
    opening, figures, closing_rate = year.opening, year.figures, single_rate(later)
    interest, liability = flow_interest(later.base, rate), _liability(opening.plan, rate)
    cost = interest.restated(opening.plan.valuation(discount=rate, method=ENTRY_AGE_NORMAL).yearly(0)["normal_cost"][0])
    as_before, new_rules, new_assumptions = map(_liability, bridge.plans, (rate, rate, closing_rate))
    row = {
        "tpl_begin": liability,
        "service_cost": cost,
        "interest": liability_interest(interest, liability, cost, figures["benefits"]),
        "plan_change": new_rules - as_before + figures["plan_change"],  # it earns no interest here
        "assumption_change": new_assumptions - new_rules,
        "tpl_end": _liability(OwnPlan.of(later), closing_rate),
        "fnp_begin": opening.values.market_assets,
        "employer": figures["employer_contributions"],
        "members": figures["member_contributions"],
        "income": figures["investment_income"],
        "other": figures["other_changes"],
        **{key: figures[key] for key in ("benefits", "service_purchases", "expenses", "payroll")},
        "rate": rate,
        "expected_return": opening.values.discount_rate,
        "determined": max(opening.today["required"], 0.0),
    }
    numbers = {key: float(value) for key, value in row.items()}
    words = {"year_end": later.base.valuation_date, "assumed": ", ".join(year.as_assumed) or None}
    return {**words, **numbers, "service_life": service_life(opening.plan)}


def service_life(plan: Valued) -> float | None:
    """None for cash flows that were given without their members."""
    valuer, (design, discount, *_) = plan.valuer, plan.basis(plan.plans[0])
    if valuer.given_flows:
        return None
    years = sum(
        parts[-1].careers.cells.members @ parts[-1].from_today.working.sum(axis=1)
        for cells in valuer.active_cells(design)
        for parts in valuer.parts(design, discount, *cells)
    )
    return average_service_life(float(years), float(valuer.members.frame["members"].sum()))
