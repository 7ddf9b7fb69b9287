"""The inputs of a plan's contribution and amortization policy."""

import math
from collections.abc import Iterator

import numpy as np

from xlpension.actuarial.amortization import NEARLY_FUNDED, amortization_factor
from xlpension.alm.basis import FundedBasis
from xlpension.base.arrays import Floats
from xlpension.base.errors import InputWarning, Problems
from xlpension.fund.funding.amortization import AMORTIZATION_METHODS, Amortization
from xlpension.fund.funding.contributions import FundingPolicy
from xlpension.inputs.assumptions import Assumptions, Inputs
from xlpension.inputs.cells import plain
from xlpension.inputs.idle_settings import UsedOnlyBy, idle_warnings
from xlpension.inputs.reader import InputCheck, for_each_plan
from xlpension.inputs.schema import Field, Section, TableSpec, assumption, fields_of
from xlpension.valuation.flows import ExpectedFlows


# fmt: off
class _Contributions(FundedBasis):
    contribution_policy: str = assumption("Employer contributions", "choice", "actuarial",
        "'fixed' pays the rate below. 'actuarial' pays the required contribution: normal cost, expenses and "
        "amortization, less what members pay.", choices=("actuarial", "fixed"), per_plan=True)
    employer_rate: float | None = assumption("Fixed employer rate", "rate", None,
        "All that is paid beside the members' contributions.", "of payroll", 0, 2, optional=True, per_plan=True)
    employer_rate_floor: float = assumption("Lowest employer rate", "rate", 0.0, "For actuarial contributions.",
        "of payroll", 0, 2, per_plan=True)
    employer_rate_cap: float | None = assumption("Highest employer rate", "rate", None,
        "For actuarial contributions. Blank for no cap.", "of payroll", 0, 5, optional=True, per_plan=True)
    contribution_share_paid: float = assumption("Share that employers pay", "rate", 1.0,
        "Of the fixed rate, or of the required contribution after floor and cap.", "", 0, 2, per_plan=True)
    contribution_lag: int = assumption("Lag of the amortization rate", "integer", 0,
        "With 1, a valuation sets next year's rate, and a new layer earns a year's interest first.", "years", 0, 1,
        per_plan=True)
    first_year_employer_rate: float | None = assumption("Required rate already set", "rate", None,
        "For the coming year, by last year's valuation. Blank derives it from today's figures.", "of payroll", 0, 2,
        optional=True, per_plan=True)
    expense_rate: float = assumption("Expenses of administration", "rate", 0.0,
        "Paid by the fund, and part of the required contribution.", "of payroll", 0, 0.2, per_plan=True)
# fmt: on


CONTRIBUTION_SECTION = Section("Contributions", fields_of(_Contributions))


# fmt: off
class _Amortization(Assumptions):
    amortization: str = assumption("Amortization method", "choice", "layered",
        "'open' starts the period afresh every year and 'closed' counts it down. 'layered' gives each year's loss "
        "or gain a period of its own. Under a fixed rate this sets only the required rate that is shown beside "
        "it.", choices=AMORTIZATION_METHODS, per_plan=True)
    amortization_years: int = assumption("Amortization period", "integer", 20, "Payments fall in mid-year.", "years", 1,
        100, per_plan=True)
    amortization_growth: float | None = assumption("Growth of payments", "rate", None,
        "Blank for the payroll growth (level percent of pay); 0% for level amounts.", "a year", -0.1, 0.15,
        optional=True, per_plan=True)
    amortization_least_years: int = assumption("A closed period stops at", "integer", 1, "From there on it is open.",
        "years", 1, 100, per_plan=True)
    surplus_credit: bool = assumption("A surplus lowers contributions", "flag", True,
        "With 'no', amortization is never negative.", per_plan=True)
    surplus_clears_layers: bool = assumption("A surplus clears all layers", "flag", False,
        "With a credit, the surplus then becomes the only layer.", per_plan=True)
    amortization_payroll: float | None = assumption("Amortization payroll", "number", None,
        "Next year's, if what goes beyond the normal cost is charged on another payroll. The sheet Position today "
        "then shows the rate both ways; all others are on the members' payroll.", "money unit", 0.001, 1e15,
        optional=True)
# fmt: on


AMORTIZATION_SECTION = Section("Amortization", fields_of(_Amortization))


class ContributionAssumptions(_Contributions, _Amortization):
    """Contributions and amortization."""


# fmt: off
LAYERS = TableSpec(
    "layers", "Layers",
    "Optional. Today's amortization layers; a gain is negative. What they leave of the unfunded liability becomes a "
    "new layer. A blank growth is that of new layers, and a blank payment is the one that pays the balance off.",
    (Field("layer", "Layer", "text", optional=True, aliases=("name", "description")),
     Field("balance", "Balance", "number", unit="money unit", minimum=-1e15, maximum=1e15),
     Field("years", "Years left", "integer", minimum=1, maximum=100, aliases=("remaining_years",)),
     Field("growth", "Growth of payments", "rate", minimum=-0.1, maximum=0.15, optional=True),
     Field("payment", "Next payment", "number", unit="money unit", minimum=-1e15, maximum=1e15, optional=True,
           aliases=("payment_next_year",))),
    required=False,
)
LAYER_PAYMENTS = TableSpec(
    "layer_payments", "Layer payments",
    "Optional. The whole schedule of a layer that follows one of its own. Year 1 is the coming year.",
    (Field("layer", "Layer", "text"),
     Field("year", "Year", "integer", minimum=1, maximum=100),
     Field("payment", "Payment", "number", unit="money unit", minimum=-1e15, maximum=1e15)),
    required=False,
)
# fmt: on

CONTRIBUTIONS_USED_ONLY_BY: UsedOnlyBy = {
    "employer_rate": ("contribution_policy", ("fixed",)),
    **dict.fromkeys(("employer_rate_floor", "employer_rate_cap"), ("contribution_policy", ("actuarial",))),
    **dict.fromkeys(
        ("amortization_years", "amortization_growth", "surplus_credit"), ("amortization", AMORTIZATION_METHODS[:3])
    ),
    "amortization_least_years": ("amortization", ("closed",)),
    "surplus_clears_layers": ("amortization", ("layered",)),
}
_REQUIRED_RATE_ONLY = {
    "contribution_lag",
    "first_year_employer_rate",
    *(field.key for field in AMORTIZATION_SECTION.fields if field.per_plan),
}
_NEAR = 0.02


def funding_policy(
    inputs: Inputs[ContributionAssumptions],
    values: ContributionAssumptions,
    flows: ExpectedFlows,
    rate: float | None = None,
) -> FundingPolicy:
    """Today's layers are paid off at `rate`, by default the discount rate."""

    def or_else(key: str, blank: float) -> float:
        return blank if values.get(key) is None else float(values[key])

    payroll = flows.payroll[0]
    return FundingPolicy(
        member_rate=or_else("member_rate", 0.0),
        amortization=_amortization(inputs, values, flows.years + 1, flows.discount_rate if rate is None else rate),
        fixed_rate=or_else("employer_rate", 0.0) if values.contribution_policy == "fixed" else math.nan,
        floor=float(values.employer_rate_floor),
        cap=or_else("employer_rate_cap", math.inf),
        share_paid=float(values.contribution_share_paid),
        expense_rate=float(values.expense_rate),
        first_year_rate=or_else("first_year_employer_rate", math.nan),
        amortization_payroll=float(or_else("amortization_payroll", payroll) / payroll) if payroll > 0 else 1.0,
    )


def _payment_growth(values: ContributionAssumptions) -> float:
    rates = (values[key] for key in ("amortization_growth", "payroll_growth", "wage_growth"))
    return float(next(rate for rate in rates if rate is not None))


def _amortization(
    inputs: Inputs[ContributionAssumptions], values: ContributionAssumptions, lines: int, rate: float
) -> Amortization:
    growth = _payment_growth(values)
    layered = values.amortization == "layered" and len(inputs.table(LAYERS.key))
    balances, payments = np.zeros((2, lines if layered else 0))
    for balance, schedule in _layer_schedules(inputs, rate, growth) if layered else ():
        years = min(schedule.size, lines)
        balances[:years] += _balances(balance, schedule, rate)[:years]
        payments[:years] += schedule[:years]
    return Amortization(
        AMORTIZATION_METHODS.index(values.amortization),
        values.amortization_years,
        growth,
        balances,
        payments,
        values.contribution_lag,
        values.amortization_least_years,
        values.surplus_credit,
        values.surplus_clears_layers,
    )


def _layer_schedules(
    inputs: Inputs[ContributionAssumptions], rate: float, usual_growth: float
) -> Iterator[tuple[float, Floats]]:
    """Each opening layer's balance, and its payments by year."""
    typed = list(inputs.table(LAYER_PAYMENTS.key).records())
    for layer in inputs.table(LAYERS.key).records():
        growth, first = usual_growth if layer["growth"] is None else layer["growth"], layer["payment"]
        if first is None:
            first = layer["balance"] / amortization_factor(rate, layer["years"], growth)
        schedule = first * (1 + growth) ** np.arange(layer["years"])
        if own := {row["year"]: row["payment"] for row in typed if plain(row["layer"]) == plain(layer["layer"])}:
            schedule = np.array([own.get(year + 1, 0.0) for year in range(layer["years"])])
        yield layer["balance"], schedule


def _balances(balance: float, payments: Floats, rate: float) -> Floats:
    """At the start of each year, and last after the final payment."""
    growth = (1 + rate) ** np.arange(payments.size + 1)
    return growth * (balance - np.append(0.0, np.cumsum(payments / growth[:-1])) / math.sqrt(1 + rate))


def _check_rates(values: ContributionAssumptions, problems: Problems) -> None:
    if values.contribution_policy == "fixed" and values.employer_rate is None:
        location = values.where("employer_rate", "contribution_policy")
        problems.add(location, "Contributions are fixed, but the rate is blank.", "Enter employer_rate.")
    if values.employer_rate_cap is not None and values.employer_rate_floor > values.employer_rate_cap:
        location = values.where("employer_rate_floor", "employer_rate_cap")
        problems.add(location, "The lowest employer rate is above the highest.", "Lower the floor or raise the cap.")


def _check_periods(values: ContributionAssumptions, problems: Problems) -> None:
    if values.amortization == "closed" and values.amortization_least_years > values.amortization_years:
        location = values.where("amortization_least_years", "amortization_years")
        problems.add(location, "The closed period stops above its start.", "Lower amortization_least_years.")


def _check_schedules(inputs: Inputs[ContributionAssumptions], problems: Problems) -> None:
    layers, payments = inputs.table(LAYERS.key), inputs.table(LAYER_PAYMENTS.key)
    payments.require_unique(["layer", "year"], problems)
    names, scheduled = list(map(plain, layers["layer"])), list(map(plain, payments["layer"]))
    for name in dict.fromkeys(scheduled):
        location = payments.where(scheduled.index(name), "layer")
        if names.count(name) != 1:
            cause = f"{'Several layers have' if name in names else 'No layer has'} this name on the sheet Layers."
            problems.add(location, cause, "Give it to exactly one.")
            continue
        row = names.index(name)
        years = {year for year, other in zip(payments["year"], scheduled, strict=True) if other == name}
        if years != set(range(1, layers["years"][row] + 1)):
            cause = f"The schedule must have years 1 to {layers['years'][row]}, the layer's years left."
            problems.add(location, cause, "Give a payment for each of them, and no other.")
        if layers["payment"][row] is not None or layers["growth"][row] is not None:
            cause = "This layer has a schedule on the sheet Layer payments too."
            problems.add(layers.where(row, "payment"), cause, "Clear its growth and next payment, or the schedule.")


CONTRIBUTION_CHECKS: tuple[InputCheck, ...] = (
    for_each_plan(_check_rates),
    for_each_plan(_check_periods),
    _check_schedules,
)


def contribution_warnings(
    inputs: Inputs[ContributionAssumptions], liability: float, unfunded: float, rate: float
) -> Iterator[InputWarning]:
    """`liability`, `unfunded` and the `rate` of interest are the base plan's, today."""
    yield from idle_warnings(inputs, CONTRIBUTIONS_USED_ONLY_BY)
    for plan in inputs.plans:
        keys = [key for key in plan.changes if key in _REQUIRED_RATE_ONLY]
        if keys and plan.values.contribution_policy == "fixed":
            yield (
                InputWarning(
                    plan.values.where(keys[0]),
                    f"plan {plan.name} pays a fixed rate, so a change in {', '.join(keys)} moves only the required "
                    "rate that is shown beside it.",
                    "To change what is paid, set contribution_policy to 'actuarial'.",
                )
            )
    base, layers = inputs.base, inputs.table(LAYERS.key)
    if not len(layers):
        return
    if not any(plan.values.amortization == "layered" for plan in inputs.plans):
        yield InputWarning(
            inputs.base.where("amortization"),
            "The sheet Layers has no effect, because it needs amortization to be 'layered'.",
            "Enter that, or clear the sheet.",
        )
        return
    for plan in inputs.plans:
        if "amortization_years" in plan.changes and plan.values.amortization == "layered":
            yield (
                InputWarning(
                    plan.values.where("amortization_years"),
                    f"plan {plan.name} gives this period to new layers only, and those on the sheet Layers keep "
                    "theirs.",
                    "Set amortization to 'closed' to start afresh.",
                )
            )
    if abs(unfunded - sum(layers["balance"])) > _NEAR * abs(liability):
        yield (
            InputWarning(
                layers.where(key="balance"),
                f"The layers add up to {sum(layers['balance']):,.0f} and the unfunded liability is {unfunded:,.0f}. "
                "The difference is amortized as a new layer.",
                "Check that no layer is missing, and the money unit.",
            )
        )
    for row, (balance, schedule) in enumerate(_layer_schedules(inputs, rate, _payment_growth(base))):
        at_end = _balances(balance, schedule, rate)[-1]
        left = at_end / (1 + rate) ** schedule.size
        if abs(left) > 2.5 * _NEAR * abs(balance) or at_end > NEARLY_FUNDED * abs(liability):
            yield (
                InputWarning(
                    layers.where(row, "balance"),
                    f"this layer's payments are worth {balance - left:,.0f}, not its balance. What is left when it "
                    "ends becomes a new layer, which can lengthen the funding period.",
                    "Enter the payment with more digits, or clear it.",
                )
            )
