"""The inputs that join one valuation to the next: a year's actual figures, and what marks an estimate."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

from xlpension.actuarial.unfunded_change import FlowInterest
from xlpension.base.errors import InputWarning, Problems
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.schema import Field, Section, TableSpec, assumption, fields_of
from xlpension.plan.assumptions import PlanAssumptions

_LEEWAY_DAYS = 1  # 31 December and 1 January name one date, and so do 28 and 29 February


# fmt: off
class YearAssumptions(PlanAssumptions):
    flow_interest: str = assumption("Interest on a year's flows", "choice", "compound",
        "In roll, gains and the GASB schedules. 'compound' is what the projection does; most reports use 'simple'.",
        choices=("compound", "simple"))
    normal_cost_weight: float = assumption("The normal cost earns interest for", "number", 0.5,
        "1 if it is stated at the start of the year, and 0 at the end. It is restated at equal value.", "of the year",
        0, 1)
    contribution_weight: float = assumption("Contributions earn interest for", "number", 0.5,
        "In the analysis of gains and losses. The sheet Actual years can give the amount instead.", "of the year", 0, 1)
    plan_change_weight: float = assumption("A typed plan change earns interest for", "number", 0.0,
        "For the column Plan change of the sheet Actual years.", "of the year", 0, 1)
    estimated_years: int = assumption("Years rolled without new members", "integer", 0,
        "Set by roll. Above 0 the workbook is an estimate. Enter 0 once it has the members of its own date.", "years",
        0, 100)
# fmt: on


YEAR_SECTION = Section("From one year to the next", fields_of(YearAssumptions))
YEAR_END = Field("year_end", "Year ended", "date", explanation="The valuation date at the end of the year.")


def money_column(key: str, label: str, explanation: str = "", signed: bool = False, *aliases: str) -> Field:
    least = -1e15 if signed else 0
    return Field(key, label, "number", None, explanation, "money unit", least, 1e15, optional=True, aliases=aliases)


def rate_column(key: str, label: str, explanation: str, least: float, most: float, *aliases: str) -> Field:
    return Field(key, label, "rate", None, explanation, minimum=least, maximum=most, optional=True, aliases=aliases)


# fmt: off
ACTUAL_YEARS = TableSpec(
    "actual_years", "Actual years",
    "Optional. What happened in a year, in the money unit; a blank is as assumed. Roll reads the row of the year "
    "that starts on the valuation date, and gains the row of the year that ends on it. Give one of investment income, "
    "return and closing assets.",
    (YEAR_END,
     money_column("employer_contributions", "Employer contributions", "And those of anyone else but members."),
     money_column("member_contributions", "Member contributions"),
     money_column("contributions", "All contributions", "In place of the employers' part."),
     money_column("benefits", "Benefits", "With refunds."),
     money_column("expenses", "Expenses", "Of administration."),
     money_column("other_changes", "Other changes", "In the assets. Blank for none.", True, "other"),
     money_column("service_purchases", "Service purchases", "They add to the assets, and under GASB to the liability."),
     money_column("investment_income", "Investment income", "Net of its costs.", True, "income"),
     rate_column("actual_return", "Return", "On market value, net of costs.", -0.9, 1),
     money_column("closing_assets", "Closing assets", "At market value.", False, "market_assets"),
     money_column("payroll", "Payroll"),
     rate_column("cola_granted", "COLA granted", "To pensions in payment.", -0.25, 0.25),
     money_column("contribution_interest", "Interest on contributions",
                  "To the year's end, if they were paid on other dates.", True),
     money_column("plan_change", "Plan change",
                  "The cost of one that no benefit rule shows, such as a one-off rise in pensions.", True)),
    required=False,
)
PROJECTED_YEARS = TableSpec(
    "projected_years", "Projected years",
    "Written by roll, in an estimate: the projection of the last members that were valued, which the next roll "
    "follows. It is passed over once the workbook's own figures differ from its first row.",
    (Field("start", "Year from", "date"),
     *(Field(key, label, "number", unit="money unit", minimum=-1e15, maximum=1e15) for key, label in (
         ("liability", "Liability"), ("active_liability", "Of active members"), ("payroll", "Payroll"),
         ("normal_cost", "Normal cost"), ("benefits", "Benefits")))),
    required=False,
)
# fmt: on
YEAR_TABLES = (ACTUAL_YEARS, PROJECTED_YEARS)
INCOME_KEYS = ("investment_income", "actual_return", "closing_assets")
OFFICIAL_LIABILITIES = ("actives", "deferred", "pensioners", "death_benefits")


def years_later(day: date, years: int = 1) -> date:
    return day.replace(year=day.year + years, day=28 if (day.month, day.day) == (2, 29) and years % 4 else day.day)


def same_date(one: date, other: date) -> bool:
    return abs((one - other).days) <= _LEEWAY_DAYS


def whole_years(earlier: date, later: date) -> int | None:
    """None if the dates are not whole years apart."""
    years = round((later - earlier).days / 365.25)
    return years if same_date(years_later(earlier, years), later) else None


def flow_interest(values: YearAssumptions, rate: float) -> FlowInterest:
    weights = values.normal_cost_weight, values.contribution_weight, values.plan_change_weight
    return FlowInterest(rate, values.flow_interest == "compound", *weights)


def require_anniversaries(inputs: Inputs[YearAssumptions], key: str, problems: Problems, latest: int = 0) -> None:
    """Each year of a table ends on an anniversary of the valuation date, at most `latest` years after it."""
    table, today = inputs.table(key), inputs.base.valuation_date
    for row, day in enumerate(table[YEAR_END.key]):
        if (years := whole_years(today, day)) is None or years > latest:
            cause = f"No year up to {years_later(today, latest)} ends on this date: the valuation date is {today}."
            problems.add(table.where(row, YEAR_END.key), cause, "Enter an anniversary of the valuation date.")


def check_years(inputs: Inputs[YearAssumptions], problems: Problems) -> None:
    inputs.table(ACTUAL_YEARS.key).require_unique([YEAR_END.key], problems)
    require_anniversaries(inputs, ACTUAL_YEARS.key, problems, latest=100)


def has_estimated_results(inputs: Inputs[Any]) -> bool:
    """Whether the sheet Official results still holds the liabilities that a roll estimated."""
    official, projected = inputs.table("official_results"), inputs.table(PROJECTED_YEARS.key)
    total = sum(value or 0.0 for key in OFFICIAL_LIABILITIES for value in official[key])
    return bool(len(projected)) and math.isclose(total, projected["liability"][0], rel_tol=1e-8)


def estimate_warnings(inputs: Inputs[YearAssumptions]) -> Iterator[InputWarning]:
    base = inputs.base
    if years := base.estimated_years:
        yield InputWarning(
            base.where("estimated_years"),
            f"This is an estimate: the members are those of {years_later(base.valuation_date, -years)}, and the "
            "liabilities were rolled forward without gains or losses. Calibration to them hides any change that you "
            "make to members or rules here.",
            "With new members, enter 0 and replace or clear the sheet Official results.",
        )
    elif has_estimated_results(inputs) and base.calibration != "none":
        yield InputWarning(
            inputs.table("official_results").where(0, "actives"),
            "These liabilities are still those that roll estimated, so calibration hides what the new members change.",
            "Replace or clear them, or roll last year's workbook again with --this.",
        )
