"""What only the Dutch export reads. Every input has a default, so other plans can leave them alone."""

from xlpension.actuarial import own_funds
from xlpension.alm.policy.ftk import OLDER_LAW, RECALLED
from xlpension.inputs.schema import Field, Section, TableSpec, assumption, fields_of
from xlpension.plan.assumptions import PlanAssumptions

BONDS, CASH, COMMODITIES = "bonds", "cash", "commodities"
CATEGORIES = (*own_funds.EQUITY_SHOCKS, COMMODITIES, BONDS, CASH)
NO_CREDIT_RISK = "government"
DEVELOPED, EMERGING = "developed", "emerging"


# fmt: off
class DutchAssumptions(PlanAssumptions):
    nl_price_inflation: float = assumption("Price inflation in the real funding ratio", "rate", 0.02,
        "The real ratio is the policy ratio over the one that full price indexation needs (Regeling Pensioenwet "
        f"7). {OLDER_LAW}", "", 0.001, 0.06)
    nl_insurance_risk: float = assumption("S6, insurance risk", "rate", 0.03,
        "Of the technical provisions. The regulation gives no figure; many funds report about 3%.", "", 0.0, 0.5)
    nl_liquidity_risk: float = assumption("S7, liquidity risk", "rate", 0.0, "Of the assets. The standard is 0%.", "",
        0.0, 0.5)
    nl_concentration_risk: float = assumption("S8, concentration risk", "rate", 0.0, "Of the assets. Likewise.", "",
        0.0, 0.5)
    nl_operational_risk: float = assumption("S9, operational risk", "rate", 0.0, "Of the assets. Likewise.", "", 0.0,
        0.5)
    nl_active_risk: float = assumption("S10, active management risk", "rate", 0.0,
        "Of the assets. The regulation gives no figure.", "", 0.0, 0.5)
    nl_recovery_years: int = assumption("Term of the recovery plan", "integer", 10,
        f"At most ten years (Pensioenwet 138). {OLDER_LAW}", "years", 1, 15)
    nl_recovery_return: float | None = assumption("Return in the recovery plan", "rate", None,
        "A year, after costs. Blank takes the most that Besluit FTK 23a allows for the strategic mix.", "", -0.05, 0.15,
        optional=True)
    nl_missed_since_2015: float = assumption("Price indexation missed since 2015", "rate", 0.0,
        "The rise of today's pensions that would make it up, cuts included. It lowers the pension result.", "", -0.5,
        2.0)
    nl_bad_weather_percentile: float = assumption("Bad-weather percentile", "rate", 0.05,
        f"Of the pension result (Regeling Pensioenwet 30b). {OLDER_LAW}", "", 0.001, 0.5)
    nl_result_weights: str = assumption("Weights of the birth years", "choice", "head_count",
        f"In the fund's pension result. The rule is by head count (Regeling Pensioenwet 30b). {OLDER_LAW}",
        choices=("head_count", "provisions"))
    nl_lowest_result: float | None = assumption("Lower limit of the expected pension result", "rate", None,
        "The fund's own, from the actual funding ratio (Besluit FTK 22).", "", 0.0, 2.0, optional=True)
    nl_lowest_result_at_required: float | None = assumption("The same, from the required funding ratio", "rate", None,
        "For a first feasibility test only.", "", 0.0, 2.0, optional=True)
    nl_largest_fall: float | None = assumption("Largest fall in bad weather", "rate", None,
        f"The fund's own limit, as a share of the expected result (Regeling Pensioenwet 30c). {OLDER_LAW}", "", 0.0,
        1.0, optional=True)
    nl_new_policy: str | None = assumption("New policy in the net profit", "text", None,
        "A name from the sheet Plans, which is compared with the base plan. Blank for the first.", optional=True)
    nl_conversion_years: int = assumption("Spreading period of the standard conversion", "integer", 10,
        "Ten years in Regeling Pensioenwet 21. The transition has conversion_years instead.", "years", 1, 100)
    nl_conversion_reserves: float = assumption("Held back from conversion", "rate", 0.0,
        "Of the assets: own funds, the solidarity reserve and compensation.", "", 0.0, 0.5)
# fmt: on


NL_SECTION = Section("Dutch export (export --for nl)", fields_of(DutchAssumptions))


MONTH_ENDS = TableSpec(
    "month_end_ratios",
    "Month-ends",
    "For the Dutch export: the last twelve month-end funding ratios, whose mean is the policy funding ratio.",
    (
        Field("month_end", "Month-end", "date"),
        Field("funding_ratio", "Funding ratio", "rate", minimum=0.2, maximum=5.0),
    ),
    required=False,
)
STRATEGIC_MIX = TableSpec(
    "strategic_mix",
    "Strategic mix",
    "For the Dutch export: the strategic portfolio, a row for each holding and currency. Listed property counts as "
    "developed equity, and euro government bonds rated AAA have the rating government.",
    (
        Field("holding", "Holding", "text"),
        Field("category", "Category", "choice", choices=CATEGORIES),
        Field("share", "Share", "rate", minimum=0.0, maximum=1.0),
        Field("duration", "Duration", "number", unit="years", minimum=0, maximum=100, optional=True),
        Field("rating", "Rating", "choice", choices=(NO_CREDIT_RISK, *own_funds.SPREAD_SHOCKS), optional=True),
        Field(
            "spread_duration",
            "Spread duration",
            "number",
            explanation=f"S5 sums value times this times the rating's shock. Blank is the duration. {RECALLED}",
            unit="years",
            minimum=0,
            maximum=100,
            optional=True,
        ),
        Field("currency", "Currency", "text", explanation="Blank is the euro.", optional=True),
        Field("market", "Currency market", "choice", choices=(DEVELOPED, EMERGING), optional=True),
        Field("hedged", "Currency hedged", "rate", minimum=0.0, maximum=1.0, optional=True),
    ),
    required=False,
)
RATE_SHOCKS = TableSpec(
    "rate_shocks",
    "Rate shocks",
    "For the Dutch export: what zero rates are multiplied by in S1. The last row holds beyond. Without rows, "
    f"Regeling Pensioenwet, annex 3, text of 2017. {OLDER_LAW}",
    (
        Field("maturity", "Maturity", "number", unit="years", minimum=0, maximum=200),
        Field("up", "Up", "number", minimum=1, maximum=10),
        Field("down", "Down", "number", minimum=0, maximum=1),
    ),
    required=False,
)
NL_TABLES = (MONTH_ENDS, STRATEGIC_MIX, RATE_SHOCKS)
LEGAL_RATE_SHOCKS = [
    (maturity, up, down)
    for maturity, (up, down) in enumerate(zip(own_funds.RATE_FACTORS_UP, own_funds.RATE_FACTORS_DOWN, strict=True), 1)
]
