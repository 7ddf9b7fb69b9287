"""Where a Dutch export departs from what the supervisor prescribes, or its inputs disagree."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date

import pandas as pd

from xlpension.actuarial.curves import ZeroCurve
from xlpension.base.errors import InputError
from xlpension.studies.funded.asset_inputs import asset_warnings, growth_share
from xlpension.studies.funded.contribution_inputs import contribution_warnings
from xlpension.studies.funded.economy_inputs import economy_warnings
from xlpension.studies.funded.ftk_inputs import FTK_KEYS
from xlpension.studies.funded.funded_plan import opening_rate
from xlpension.studies.funded.scenario_tests import martingale_warnings
from xlpension.studies.funded.steering_inputs import FTK, steering_warnings
from xlpension.studies.funded.var_inputs import quoted_curve
from xlpension.studies.own_plan import dutch_example
from xlpension.studies.supervisors.leftovers import example_warnings
from xlpension.studies.supervisors.nl.dutch_fund import DutchFund
from xlpension.studies.supervisors.nl.feasibility import TEST_YEARS
from xlpension.studies.supervisors.nl.fields import BONDS, CASH, MONTH_ENDS, STRATEGIC_MIX
from xlpension.studies.supervisors.nl.net_profit import NetProfit
from xlpension.studies.supervisors.nl.position import LEGAL_THRESHOLD, Position
from xlpension.studies.supervisors.nl.recovery import Recovery

_STATUTORY_PATHS, _LONGEST_RECOVERY, _HIGHEST_DISCOUNT_RATE = 10_000, 10, 0.052
_LEAST_GROWTH = {"prices": 0.02, "wages": 0.024}
_OWN_LIMITS = ("nl_lowest_result", "nl_lowest_result_at_required", "nl_largest_fall")
_DAYS_FROM_MONTH_END = 7  # the last working day, or the first of the next month, may stand for it
_SAME_PROVISIONS, _MOST_OFF_CURVE = 0.005, 0.02


def cautions(
    fund: DutchFund, position: Position, recovery: Recovery, net_profit: NetProfit | None, economy: pd.DataFrame
) -> Iterator[str]:
    yield from example_warnings(fund.inputs, dutch_example.workbook(), _OWN_LIMITS, [STRATEGIC_MIX.key])
    yield from _on_the_curve(fund, position)
    yield from _on_the_month_ends(fund, position)
    if not position.indexable.any():
        yield "All indexation is in the provisions, so none is left to grant and the real funding ratio means little."
    yield from _on_the_shortfalls(fund, position)
    yield from _on_the_law(fund, position, recovery)
    yield from _on_the_paths(fund)
    if net_profit is None:
        yield f"There is no net profit. {fund.model.why_no_values}"
    else:
        yield from martingale_warnings(net_profit.martingale_tests)
        if len(fund.groups_by_plan) == 1:
            yield "The sheet Plans has no second policy, so net profit is shown for the base plan alone."
    yield from fund.valued.warnings
    yield from fund.model.warnings
    yield from _on_the_funding_policy(fund, position)
    yield from economy_warnings(fund.inputs, economy)


def _on_the_funding_policy(fund: DutchFund, position: Position) -> Iterator[str]:
    inputs, provisions = fund.inputs, position.provisions
    yield from asset_warnings(inputs, provisions)
    yield from contribution_warnings(
        inputs,
        provisions,
        provisions - fund.base.opening_actuarial_assets,
        opening_rate(inputs.base, fund.model.source),
    )
    # The exhibits read the FTK's keys whatever the policy, so here they are never idle.
    yield from (text for text in steering_warnings(inputs) if not any(key in text for key in FTK_KEYS))
    off_curve = abs(fund.base.flows.active_liability[0].sum()) / provisions
    if fund.base.policy.discounting and off_curve > _MOST_OFF_CURVE:
        yield f"{off_curve:.0%} of the provisions stays at the fixed discount rate, and takes no part in S1."


def _on_the_curve(fund: DutchFund, position: Position) -> Iterator[str]:
    """The economy decides the curve of the provisions, and not only the paths."""
    base = fund.inputs.base
    if base["discounting"] == "flat" or not (used := fund.model.market_curve):
        return
    if base["economy"] == "capital_market" and base["risk_free"] == "flat":
        yield f"The provisions are valued at a flat {base['risk_free_rate']:.2%} (risk_free), and not on DNB's curve."
    elif base["economy"] == "var" and base["fit_to_market"] != "all":
        yield "The provisions are valued on the VAR's own curve (fit_to_market), and not on DNB's."
    elif base["economy"] in ("dnb", "file") and (entered := _entered_curve(fund)):
        flows, times = position.model.cash_flows, position.model.times
        gap = (flows @ entered.discount(times)) / (flows @ used.discount(times)) - 1
        if abs(gap) > _SAME_PROVISIONS:
            yield (
                "The provisions are valued on the starting curve of the scenario set. On the sheet Curve they would "
                f"be {abs(gap):.1%} {'higher' if gap > 0 else 'lower'}. Check that the set is of the valuation date."
            )


def _entered_curve(fund: DutchFund) -> ZeroCurve | None:
    try:
        return quoted_curve(fund.inputs, "nominal")
    except InputError:  # the figures do not rest on this sheet, so its faults stop nothing
        return None


def _on_the_month_ends(fund: DutchFund, position: Position) -> Iterator[str]:
    month_ends: list[tuple[date, float]] = sorted(fund.inputs.table(MONTH_ENDS.key).rows())  # type: ignore[arg-type]
    if not month_ends:
        yield "The sheet Month-ends is empty, so today's funding ratio stands in for the policy funding ratio."
    elif abs((_end_of_month(month_ends[-1][0]) - fund.inputs.base["valuation_date"]).days) > _DAYS_FROM_MONTH_END:
        yield f"The last of the month-ends is {month_ends[-1][0]}, which is not the valuation date."
    elif abs(month_ends[-1][1] - position.funding_ratio) > 0.02:
        yield (
            f"The last month-end has a funding ratio of {month_ends[-1][1]:.1%} and this valuation "
            f"{position.funding_ratio:.1%}. The policy funding ratio rests on the month-ends."
        )


def _end_of_month(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def _on_the_shortfalls(fund: DutchFund, position: Position) -> Iterator[str]:
    counted, is_below = fund.inputs.base["ftk_shortfalls_so_far"], position.policy_ratio < position.rules.minimum_ratio
    if is_below != bool(counted):
        yield (
            f"The policy funding ratio is {'below' if is_below else 'not below'} the minimum, but "
            f"ftk_shortfalls_so_far is {counted}. It counts the valuation date, and decides when a cut falls due."
        )


def _on_the_law(fund: DutchFund, position: Position, recovery: Recovery) -> Iterator[str]:
    base, rules = fund.inputs.base, position.rules
    departures = {
        "the provisions are not discounted on the plain market curve (discounting, discount_spread)": (
            base["discounting"] != "market" or base["discount_spread"]
        ),
        "the projections start from smoothed assets": fund.base.opening_actuarial_assets != position.assets,
        f"indexation starts below {LEGAL_THRESHOLD:.0%} (ftk_threshold)": rules.threshold < LEGAL_THRESHOLD,
        "future indexation is discounted at more than 5.2%": rules.discount_rate > _HIGHEST_DISCOUNT_RATE,
        "the expected yardstick is below the legal minimum (ftk_expected_yardstick)": (
            rules.expected_yardstick < _LEAST_GROWTH[base["indexation_yardstick"]]
        ),
        "inflation is below 2.0% or wage growth below 2.4%": (
            min(base["inflation"], base["nl_price_inflation"]) < _LEAST_GROWTH["prices"]
            or base["wage_growth"] < _LEAST_GROWTH["wages"]
        ),
        "the recovery plan lasts more than ten years": base["nl_recovery_years"] > _LONGEST_RECOVERY,
        "its return is above the legal maximum (nl_recovery_return)": recovery.exceeds_highest_return,
    }
    if found := [departure for departure, applies in departures.items() if applies]:
        yield f"These inputs depart from the FTK: {'; '.join(found)}."


def _on_the_paths(fund: DutchFund) -> Iterator[str]:
    base = fund.inputs.base
    if base["economy"] != "dnb":
        yield "The paths are not DNB's, so the feasibility test and net profit are not the statutory ones."
    elif fund.model.paths < _STATUTORY_PATHS:
        yield f"The statutory feasibility test has {_STATUTORY_PATHS:,} scenarios, and this one {fund.model.paths:,}."
    if base["years"] < TEST_YEARS:
        yield f"The statutory feasibility test runs for {TEST_YEARS} years, and this one for {base['years']}."
    if base["restoration"] != FTK:
        yield "The base plan does not follow the FTK's rules on the paths (restoration). Only the recovery path does."
    strategic = sum(holding.share for holding in fund.holdings if holding.category not in (BONDS, CASH))
    if abs((projected := growth_share(fund.inputs, base, fund.model.economy.asset_classes)) - strategic) > 0.05:
        yield f"The paths hold {projected:.0%} in growth assets, and the sheet Strategic mix {strategic:.0%}."
