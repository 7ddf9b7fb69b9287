"""The workbook blank-plan: no member, rate or benefit until the user enters one."""

from xlpension.base.errors import InputError, Problems
from xlpension.framework.study import WorkbookContent
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.schema import Step
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.plan.tables import MEMBER_TABLES
from xlpension.studies.own_plan.schema import SCHEMA
from xlpension.studies.own_plan.view import STEPS

TITLE = "Your own plan"

# No default would be true of the user's plan, so the workbook does not run until they are entered.
_TO_ENTER = (
    *("valuation_date", "discount_rate", "inflation", "wage_growth", "payroll_growth"),
    *("accrual_rate", "retirement_age", "vesting_service", "member_rate", "averaging_years"),
    *("male_share", "market_assets", "amortization_years"),
)
_OFF = {"refunds": False, "death_account_multiple": 0.0, "smoothing": "none"}
_SHOWN = (
    *("pension_cap", "cola_share", "credited_interest", "grid_pay", "smoothing_years"),
    *("inflation_volatility", "inflation_persistence", "wage_volatility"),
    *("active_grid", "actives", "pensioners", "inactives", "census", "mortality"),
    *("retirement", "termination", "pay_scale", "tiers", "eligibility", "asset_classes", "correlations"),
)
_FIRST = Step(
    "The orange cells must be filled in, and every other benefit is off until you enter it. Check gives you the list "
    "of what is still to do, at any time. Under a career average, enter 3 for the years of the final average, which "
    "are then ignored.",
    ("valuation_date",),
    "Orange cells",
)


def workbook() -> WorkbookContent:
    return WorkbookContent(SCHEMA, TITLE, dict.fromkeys(_TO_ENTER) | _OFF, shown=_SHOWN, steps=(_FIRST, *STEPS))


def check_still_empty(inputs: Inputs[PlanAssumptions], problems: Problems) -> None:
    """The checks of these sheets wait for the assumptions, but the list of what is to do must be whole at once."""
    try:
        problems.raise_if_any()
        return
    except InputError as error:
        named = {problem.location.sheet for problem in error.problems}

    def is_empty(key: str) -> bool:
        return key in inputs.tables and not len(inputs.tables[key])

    def add(key: str, cause: str, remedy: str) -> None:
        if (location := inputs.tables[key].where()).sheet not in named:
            problems.add(location, cause, remedy)

    no_members = all(is_empty(spec.key) for spec in MEMBER_TABLES)
    if no_members:
        add("actives", "The plan has no members.", f"Fill in one of {', '.join(s.sheet for s in MEMBER_TABLES)}.")
    has_lives = any(len(inputs.tables.get(spec.key, ())) for spec in MEMBER_TABLES if spec.key != "given_cash_flows")
    if is_empty("mortality") and (no_members or has_lives):
        remedy = "Enter a Society of Actuaries id or name under Table; one row is enough."
        add("mortality", "There is no mortality table.", remedy)
    if is_empty("asset_classes") and inputs.base.economy == "capital_market":
        remedy = "Enter each one's name, share, expected return and volatility; one row for the whole fund will do."
        add("asset_classes", "There are no asset classes.", remedy)
