"""The valuation of an own plan on any basis, for programs."""

from xlpension.inputs.assumptions import Inputs, Plan
from xlpension.inputs.memo import Memo
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.plan.own_plan import OwnPlan
from xlpension.valuation.lives import Discount
from xlpension.valuation.plan_valuation import Valuation


def plan_valuation(
    inputs: Inputs[PlanAssumptions],
    memo: Memo | None = None,
    plan: Plan[PlanAssumptions] | None = None,
    discount: Discount | None = None,
    method: str | None = None,
    calibrated: bool = True,
) -> Valuation:
    """The base plan or a reform, at any rate, curve or cost method. The inputs keep their own `memo`."""
    return OwnPlan.of(inputs).valuation(plan, discount, method, calibrated)
