"""Warnings about a model that is far from the official valuation, or is moved by its calibration."""

from collections.abc import Iterator

import pandas as pd

from xlpension.base.errors import InputWarning, Location
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.plan.design import design_of
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.valuing.calibration import LABELS, USUAL_FACTORS
from xlpension.valuation.plan_valuation import Valuation

_CLOSE_FACTORS = 0.005


def calibration_warnings(own: OwnPlan[PlanAssumptions]) -> Iterator[InputWarning]:
    if own.calibration:
        yield from _far_from_official(own.calibration.comparison, own.base.calibration != "none")
    yield from _calibrated_reforms(own.inputs, own.valuation())
    yield from _reforms_of_accrued_rights(own)


def _far_from_official(comparison: pd.DataFrame, is_calibrated: bool) -> Iterator[InputWarning]:
    low, high = USUAL_FACTORS
    for row in comparison.itertuples():
        named = LABELS[row.figure] + ("" if row.group == "all" else f" of {row.group}")
        if is_calibrated and not low <= row.factor <= high:
            yield (
                InputWarning(
                    Location(named),
                    f"the calibration factor is {row.factor:.3f}, outside {low} to {high}.",
                    "Look for a missing benefit or a wrong input.",
                )
            )
        elif abs(row.gap) > high - 1:
            yield InputWarning(
                Location(named),
                f"uncalibrated, the model is {row.gap:+.1%} from the official figure.",
                "Look for a missing benefit or a wrong input.",
            )


def _reforms_of_accrued_rights(own: OwnPlan[PlanAssumptions]) -> Iterator[InputWarning]:
    """A factor that was found for accrued rights alone scales all benefits once any rest on later pay."""
    for group, factors in own.valuation().factors.items():
        if factors.accrued_only and abs(factors.actives - factors.normal_cost) > _CLOSE_FACTORS:
            for plan in (plan for plan in own.plans[1:] if not own.valuation(plan).factors[group].accrued_only):
                yield InputWarning(
                    Location(f"Plan {plan.name}"),
                    "its pensions rest on later pay, so the calibration factor for accrued rights scales future ones "
                    "too. That moves today's liability, even if the reform is only for entrants.",
                    "To see the reform alone, set calibration to none.",
                )


def _calibrated_reforms(inputs: Inputs[PlanAssumptions], valuation: Valuation) -> Iterator[InputWarning]:
    """Under the unit credit methods such a reform should leave the liability alone, but two factors can move it."""
    gaps = [own.actives - own.normal_cost for own in valuation.factors.values() if not own.accrued_only]
    if (gap := max(map(abs, gaps), default=0.0)) > _CLOSE_FACTORS:
        for plan in inputs.plans[1:]:
            of_future_service = design_of(inputs.base, plan.values).applies_to.startswith("future_service")
            if of_future_service and plan.values.cost_method != "entry_age_normal":
                yield (
                    InputWarning(
                        Location(f"Plan {plan.name}"),
                        f"calibration scales active members' benefits and normal costs by factors that are {gap:.3f} "
                        "apart, so a reform of future service moves the accrued liability.",
                        "To see the reform alone, set calibration to none.",
                    )
                )
