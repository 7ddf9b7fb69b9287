"""The inputs of a plan that follows interest rates, or steers by its funding ratio."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from xlpension.alm.policy.contributions import ContributionAssumptions
from xlpension.alm.policy.ftk import FTK_KEYS, FTK_SECTION, FtkAssumptions, check_ftk, ftk_rules
from xlpension.alm.policy.restoration import (
    DISCOUNTING_FIELDS,
    RESTORATION_CHECKS,
    RESTORATION_FIELDS,
    USED_ONLY_BY,
    DiscountingAssumptions,
    RestorationAssumptions,
    discount_rule,
    restoration_rule,
    rising,
)
from xlpension.base.errors import InputWarning, Problems, refuse
from xlpension.fund.indexation import IndexationRule
from xlpension.fund.policy import SteeringPolicy
from xlpension.fund.rates.basis import Discounting
from xlpension.fund.rates.discounting import METHODS
from xlpension.fund.rates.rate_grid import RateGrid, rate_grid
from xlpension.fund.steering.restoration import ORDERS
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.idle_settings import UsedOnlyBy, idle_warnings
from xlpension.inputs.reader import InputCheck, for_each_plan
from xlpension.inputs.schema import Section, assumption, fields_of
from xlpension.valuation.flows import ExpectedFlows, once_per_flows

FTK = "ftk"


# fmt: off
class _MarketDiscounting(DiscountingAssumptions):
    discount_spread: float = assumption("Spread over the curve", "rate", 0.0, "Compounded onto every zero rate.",
        "a year", -0.03, 0.08, per_plan=True)
    discount_curve: str = assumption("Liabilities are valued on", "choice", "whole",
        "The 'whole' curve, or the 'single_rate' below.", choices=("whole", "single_rate"), per_plan=True)
    discount_maturity: int = assumption("Maturity of the single rate", "integer", 20,
        "Deficits are amortized at this one zero rate. Its floor and cap move the whole curve with it, except in "
        "a career-average plan under unit credit.", "years", 1, 100, per_plan=True)
    discount_floor: float = assumption("Lowest single rate", "rate", 0.0, "", "a year", -0.02, 0.2, per_plan=True)
    discount_cap: float = assumption("Highest single rate", "rate", 0.12, "", "a year", 0, 0.25, per_plan=True)
    interest_hedge: float = assumption("Interest hedge", "rate", 0.0,
        "The share of a career-average plan's accrued cash flows that swaps protect, on top of its bonds.", "", 0, 1.5,
        per_plan=True)
# fmt: on


_DISCOUNTING = Section("Discounting that follows the market", (*DISCOUNTING_FIELDS, *fields_of(_MarketDiscounting)))


# fmt: off
class _Steering(RestorationAssumptions):
    indexation_yardstick: str = assumption("Full indexation follows", "choice", "prices", "",
        choices=("prices", "wages"), per_plan=True)
# fmt: on


_STEERING = Section(
    "Steering a career-average fund",
    (
        replace(
            RESTORATION_FIELDS[0],
            choices=(*ORDERS, FTK),
            explanation="Replaces the ladder of conditional indexation, and may cut all rights. The two orders are "
            "restoration plans, which start from the fixed contribution rate; 'ftk' follows the Dutch FTK rules below.",
        ),
        *fields_of(_Steering),
        *(replace(field, unit=field.unit.replace("pensionable pay", "payroll")) for field in RESTORATION_FIELDS[1:]),
    ),
)


class SteeringAssumptions(_MarketDiscounting, _Steering, FtkAssumptions, ContributionAssumptions):
    """Discounting and steering, which start from the contributions."""


STEERING_SECTIONS = (_DISCOUNTING, _STEERING, FTK_SECTION)

STEERING_USED_ONLY_BY: UsedOnlyBy = {
    **USED_ONLY_BY,
    **dict.fromkeys(
        ("discount_spread", "discount_curve", "discount_maturity", "discount_floor", "discount_cap"),
        ("discounting", METHODS[1:]),
    ),
    "indexation_yardstick": ("restoration", (*ORDERS[1:], FTK)),
    **dict.fromkeys(FTK_KEYS, ("restoration", (FTK,))),
}
_CAREER_AVERAGE_ONLY = "needs a career-average plan under unit credit, on the whole curve"


@once_per_flows
def _grids(flows: ExpectedFlows) -> dict[tuple[float, float], RateGrid]:
    return {}


def _same_rows_at(flows: ExpectedFlows, flows_at: Callable[[float], ExpectedFlows], rate: float) -> ExpectedFlows:
    """The kernel scales the rows at every rate by those of `flows`, without looking."""
    revalued = flows_at(rate)
    for key in ("start_year", "indexation_class"):
        if not np.array_equal(getattr(revalued.pensions, key), getattr(flows.pensions, key)):
            raise ValueError(f"The valuation at {rate:.2%} has other rows of pensions than the plan's own")
    return revalued


def discounting_policy(
    values: SteeringAssumptions, flows: ExpectedFlows, flows_at: Callable[[float], ExpectedFlows] | None
) -> Discounting | None:
    if values.discounting == "flat":
        return None
    limits, grids = (float(values.discount_floor), float(values.discount_cap)), _grids(flows)
    if not flows.accrues_cash_flows and limits not in grids:
        if not flows_at:
            cause = "These members cannot be valued at another rate."
            raise refuse(values.where("discounting"), cause, "Set discounting to 'flat'.")
        grids[limits] = rate_grid(partial(_same_rows_at, flows, flows_at), *limits)
    rule, spread, maturity = discount_rule(values), values.discount_spread, values.discount_maturity
    return Discounting(rule, spread, maturity, *limits, grids.get(limits))


def interest_hedge(values: SteeringAssumptions, flows: ExpectedFlows) -> float:
    if values.interest_hedge and not flows.accrues_cash_flows:
        raise refuse(values.where("interest_hedge"), f"An interest hedge {_CAREER_AVERAGE_ONLY}.", "Enter 0%.")
    return float(values.interest_hedge)


def steering_policy(
    values: SteeringAssumptions, flows: ExpectedFlows, rules: tuple[IndexationRule, ...]
) -> SteeringPolicy | None:
    if values.restoration == "none":
        return None
    location, remedy = values.where("restoration"), "Change that, or set restoration to 'none'."
    assumed = [rate for rate, rule in zip(flows.indexation, rules, strict=True) if rule.is_conditional]
    if not flows.accrues_cash_flows:
        raise refuse(location, f"This policy {_CAREER_AVERAGE_ONLY}.", remedy)
    if not assumed or any(assumed):
        raise refuse(location, "This policy needs conditional indexation, of which the valuation assumes none.", remedy)
    follows_wages = values.indexation_yardstick == "wages"
    if values.restoration == FTK:
        ratios = (values[f"ftk_{name}_ratio"] or 0.0 for name in ("required", "critical"))  # blanks are found later
        return SteeringPolicy(ftk_rules(values, *ratios), follows_wages)
    real_growth = (1 + values.wage_growth) / (1 + values.inflation) - 1 if follows_wages else 0.0
    return SteeringPolicy(restoration_rule(values, values.inflation, real_growth), follows_wages)


def _check_restoration(values: SteeringAssumptions, problems: Problems) -> None:
    if values.restoration in ORDERS[1:] and not (values.contribution_policy == "fixed" and values.employer_rate):
        location = values.where("restoration", "contribution_policy", "employer_rate")
        cause = "A restoration plan starts from a fixed contribution rate, and then sets the rate itself."
        problems.add(location, cause, "Set contribution_policy to 'fixed', with an employer_rate above 0%.")


STEERING_CHECKS: tuple[InputCheck, ...] = (
    *RESTORATION_CHECKS,
    rising("discount_floor", "discount_cap"),
    for_each_plan(check_ftk),
    for_each_plan(_check_restoration),
)


def steering_warnings(inputs: Inputs[SteeringAssumptions]) -> Iterator[InputWarning]:
    return idle_warnings(inputs, STEERING_USED_ONLY_BY)
