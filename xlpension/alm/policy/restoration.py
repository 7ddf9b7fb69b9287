"""The assumptions of restoration plans and discounting methods, for any fund that uses them."""

import re

from xlpension.base.errors import InputError, Problems, refuse
from xlpension.fund.rates.discounting import LONGEST_WINDOW, METHODS, DiscountRule
from xlpension.fund.steering.restoration import ORDERS, RestorationRule
from xlpension.inputs.assumptions import Assumptions, Inputs
from xlpension.inputs.idle_settings import UsedOnlyBy
from xlpension.inputs.numbers import BadValue, parse_number
from xlpension.inputs.reader import InputCheck, for_each_plan
from xlpension.inputs.schema import assumption, fields_of


# fmt: off
class RestorationAssumptions(Assumptions):
    restoration: str = assumption("Restoration policy", "choice", "none",
        "Which instrument moves first, in a deficit and in a surplus. Rights are cut last, and only under a short "
        "plan.", choices=ORDERS, per_plan=True)
    short_plan_below: float = assumption("Short plan below", "rate", 1.05,
        "The fund must be back at this ratio, along a straight line, within the short plan's term.", "funding ratio",
        0.1, 5, per_plan=True)
    long_plan_below: float = assumption("Long plan below", "rate", 1.25,
        "From here up to the surplus threshold, indexation is full and the contribution rate stays.", "funding ratio",
        0.1, 5, per_plan=True)
    surplus_above: float = assumption("Surplus from", "rate", 1.60,
        "What lies above it restores cuts, makes up missed indexation and lowers contributions.", "funding ratio", 0.1,
        10, per_plan=True)
    short_plan_years: int = assumption("Term of a short plan", "integer", 5, "", "years", 1, 50, per_plan=True)
    long_plan_years: int = assumption("Term of a long plan", "integer", 15, "", "years", 1, 50, per_plan=True)
    behind_plan: str = assumption("A fund behind its plan", "choice", "catch_up",
        "'catch_up' aims to be back on the plan's line next year. 'redraw' draws a new line over the years left.",
        choices=("catch_up", "redraw"), per_plan=True)
    surplus_years: int = assumption("Term for handing out a surplus", "integer", 3,
        "By extra indexation, once contributions are at their lowest.", "years", 1, 50, per_plan=True)
    restoration_rate_cap: float = assumption("Highest contribution rate", "rate", 0.25,
        "A restoration plan raises the rate no further.", "of pensionable pay", 0, 1, per_plan=True)
    restoration_rate_floor: float = assumption("Lowest contribution rate", "rate", 0.0,
        "A surplus lowers the rate no further.", "of pensionable pay", 0, 1, per_plan=True)
# fmt: on


RESTORATION_FIELDS = fields_of(RestorationAssumptions)


# fmt: off
class DiscountingAssumptions(Assumptions):
    discount_rate: float
    discounting: str = assumption("Discounting method", "choice", "flat",
        "'flat' uses the discount rate and 'market' each year's curve. 'moving_average' weights recent curves "
        "equally, and 'weighted_average' the latest most. 'average_curve' is the long-run mean curve.", choices=METHODS,
        per_plan=True)
    discounting_years: int = assumption("Curves in a moving average", "integer", 5, "This year's is one of them.",
        "years", 1, LONGEST_WINDOW, per_plan=True)
    discounting_weights: str | None = assumption("Weights of a weighted average", "text", None,
        "Latest curve first, such as 50%; 30%; 20%. Their number replaces the one above. Blank for weights that "
        "fall in a straight line.", optional=True, per_plan=True)
# fmt: on


DISCOUNTING_FIELDS = fields_of(DiscountingAssumptions)


USED_ONLY_BY: UsedOnlyBy = {
    **{field.key: ("restoration", ORDERS[1:]) for field in RESTORATION_FIELDS[1:]},
    "discounting_years": ("discounting", ("moving_average", "weighted_average")),
    "discounting_weights": ("discounting", ("weighted_average",)),
}


def restoration_rule(values: RestorationAssumptions, inflation: float, real_wage_growth: float) -> RestorationRule:
    """The rates are those that full indexation is expected to grant."""
    settings = [
        *(values.short_plan_below, values.long_plan_below, values.surplus_above),
        *(values.short_plan_years, values.long_plan_years, values.surplus_years),
        *(values.restoration_rate_floor, values.restoration_rate_cap, inflation, real_wage_growth),
    ]
    order, redraws = ORDERS.index(values.restoration), values.behind_plan == "redraw"
    return RestorationRule._make([order, *map(float, settings), redraws])


def discount_rule(values: DiscountingAssumptions) -> DiscountRule:
    flat_rate = values.discount_rate if values.discounting == "flat" else 0.0
    return DiscountRule.of(values.discounting, values.discounting_years, flat_rate, _curve_weights(values))


def _curve_weights(values: DiscountingAssumptions) -> list[float]:
    if values.discounting_weights is None:
        return []
    location = values.where("discounting_weights")
    remedy = f"Enter up to {LONGEST_WINDOW} weights that sum to 100%, such as 50%; 30%; 20%."
    try:
        weights = [parse_number(part) for part in re.split(r"\s*;\s*|,\s+", values.discounting_weights) if part]
    except BadValue as fault:
        raise refuse(location, f"Among the weights, {fault.cause}", remedy) from None
    if not 0 < len(weights) <= LONGEST_WINDOW or min(weights) < 0:
        raise refuse(location, "The weights are too few, too many or negative.", remedy)
    if abs(sum(weights) - 1) > 1e-6:
        raise refuse(location, f"The weights sum to {sum(weights) * 100:.6g}%.", remedy)
    return weights


def _check_weights(values: DiscountingAssumptions, problems: Problems) -> None:
    try:
        _curve_weights(values)
    except InputError as error:
        problems.include(error)


def rising(lower: str, upper: str, may_be_equal: bool = False) -> InputCheck:
    """A check that, in every plan, one assumption is below another."""

    def check(inputs: Inputs, problems: Problems) -> None:
        def compare(values: Assumptions, problems: Problems) -> None:
            if values[lower] > values[upper] or (values[lower] == values[upper] and not may_be_equal):
                fields = inputs.schema.fields
                low, high = (f"{key} ({fields[key].show(values[key])})" for key in (lower, upper))
                # Of two cells at odds, the one that has left its default is the likelier fault.
                suspects = sorted((lower, upper), key=lambda key: values[key] == fields[key].default)
                cause = f"{low} is {'above' if may_be_equal else 'not below'} {high}."
                problems.add(values.where(*suspects), cause, f"Lower {lower} or raise {upper}.")

        for_each_plan(compare)(inputs, problems)

    return check


RESTORATION_CHECKS = (
    rising("short_plan_below", "long_plan_below", may_be_equal=True),
    rising("long_plan_below", "surplus_above"),
    rising("restoration_rate_floor", "restoration_rate_cap", may_be_equal=True),
    for_each_plan(_check_weights),
)
