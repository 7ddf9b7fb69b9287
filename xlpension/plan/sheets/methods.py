"""The own plan's methods and limits, in plain words."""

from xlpension.alm.policy.contributions import shares_cost
from xlpension.alm.sheets.methods import PERCENTILES, POLICY_LIMITS, PROJECTION, VALUES, VAR_LIMITS, VAR_SCENARIOS
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.assumptions import PlanAssumptions

_COST_METHODS = {
    "entry_age_normal": (
        "The liability is that of the individual entry age normal method, in which each member's normal cost is a "
        "level share of pay from entry to exit."
    ),
    "projected_unit_credit": (
        "The liability is that of the projected unit credit method, which spreads each benefit, with future pay "
        "rises, evenly over the service until it falls due."
    ),
    "unit_credit": (
        "The liability is that of the unit credit method: the value of the benefits earned on service and pay so far."
    ),
}
_BY_FORMULA = (
    "The liability is that of the projected unit credit method, which assigns each benefit, with future pay rises, "
    "to the years of service in which the formula earns it."
)
_MEMBERS = (
    "Members are valued in cells of one age, service, sex, group and tier. Bands are spread evenly over their ages "
    "and service, and a census is rounded to the nearest year. Each cell is followed through retirement, "
    "termination, disability and death. Pay, contributions and benefits fall at mid-year, which stands for monthly "
    "payment."
)
_GIVEN_FLOWS = (
    "Expected cash flows from another valuation system are discounted as they were given. To let them follow wages "
    "and the COLA on the paths, each is assigned by a rule of thumb to the years in which it was earned or awarded."
)
_CALIBRATED = (
    "The cash flows are scaled so that the model meets the official valuation. The sheet Valuation shows the "
    "uncalibrated figures and the factors, which are held fixed for every reform and sensitivity. Agreement with "
    "the official figures is therefore by construction."
)
_REFORMS = (
    "Unless it says otherwise, a reform of benefits reaches future service only. What was earned so far keeps the "
    "old rules and its old dates of payment, and its link to pay unless the reform ends that."
)
_FORMULAS = (
    "The sheet Benefits gives some benefits as formulas. All are earned as the accrued pension is. On the paths, what "
    "rests on pay follows wages and sums of money do not, as they are divided if the assumptions come true."
)
_SAVINGS = (
    "Defined contributions pass through the fund to members' own accounts. They count in the normal cost, in the "
    "contributions and in the benefits of the year in which they are paid, and leave no liability."
)
_SHARED_COST = (
    "Where members share the cost, their rate is set each year on each path, and employers are required to pay the "
    "rest. Accounts and refunds are credited with the member contribution of the benefit rules alone."
)
_TIMING = (
    "Amortization payments are stated at the {} of the year. The fund receives them in mid-year, with interest at the "
    "discount rate for the difference, and all contribution rates are on that basis."
)
_CLOSING = (
    "The rights at the horizon are those that the formula gives for service until then, on the pay at exit. They are "
    "valued on each path's market curve, so the discount rate and cost method move values only through what is paid."
)


def methods(inputs: Inputs[PlanAssumptions]) -> list[str]:
    base = inputs.base
    is_calibrated = len(inputs.table("official_results")) and base.calibration != "none"
    by_formula = (base.cost_method, base.attribution) == ("projected_unit_credit", "by_formula")
    optional = (
        (_MEMBERS, len(inputs.table("mortality"))),
        (_GIVEN_FLOWS, len(inputs.table("given_cash_flows"))),
        (_BY_FORMULA if by_formula else _COST_METHODS[base.cost_method], True),
        (_CALIBRATED, is_calibrated),
        (_REFORMS, len(inputs.plans) > 1),
        (_FORMULAS, len(inputs.table("benefits"))),
        (_SAVINGS, any(rate is not None for rate in inputs.chosen("employer_dc_rate"))),
        (_SHARED_COST, any(shares_cost(plan.values) for plan in inputs.plans)),
        (_TIMING.format(base.amortization_timing), base.amortization_timing != "middle"),
        (VAR_SCENARIOS, base.economy == "var"),
    )
    return [*(text for text, applies in optional if applies), PROJECTION, PERCENTILES, VALUES, _CLOSING]


def limits(inputs: Inputs[PlanAssumptions]) -> list[str]:
    base = inputs.base
    certain = "Retirements, exits and entrants" if base.longevity_risk else "Deaths, retirements, exits and entrants"
    return [
        "The valuation is for projections, and does not replace the plan's official one. On the Teacher Retirement "
        "System of Texas, entered from its published report, the uncalibrated liability is 3.7% below the official "
        "figure, mainly because the report does not give pensioners' forms of payment.",
        "Cash flows are indexed along each path rather than valued again. On that plan, with wages one point higher "
        "every year, benefits and liabilities stay within 0.3% of a full revaluation.",
        f"{certain} are the same on every path.",
        "A survivor's pension is a share of each pension, for a spouse of the other sex at a fixed age gap. Members "
        "who leave take the more valuable benefit, and nobody is rehired.",
        *([VAR_LIMITS] if base.economy == "var" else []),
        POLICY_LIMITS,
    ]
