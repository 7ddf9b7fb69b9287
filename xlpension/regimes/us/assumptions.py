"""The assumptions that only the export for US supervisors reads."""

from xlpension.framework.common_fields import Money, Run
from xlpension.inputs.schema import Section, assumption, fields_of


# fmt: off
class UsAssumptions(Run, Money):
    """The export refuses a blank market rate before it reads any of these."""

    discount_rate: float
    member_rate: float
    report_year: int
    municipal_bond_rate: float = assumption("Municipal bond rate", "rate", None,
        "The index rate of 20-year tax-exempt general obligation bonds rated AA or higher, at the valuation date. "
        "GASB 67 discounts at it the benefits that assets do not cover.", "a year", 0, 0.2, optional=True)
    low_default_risk_rate: float = assumption("Low-default-risk rate", "rate", None,
        "A Treasury or high-grade bond yield at the valuation date that fits the benefits' timing (ASOP 4, 3.11).",
        "a year", 0, 0.2, optional=True)
    depletion_year_benefits: str = assumption("Benefits in the year of depletion", "choice", "unfunded",
        "'unfunded' discounts all of that year's benefits at the municipal bond rate; 'split' only the part "
        "beyond the opening net position. The rule is recalled, not verified in GASB 67.",
        choices=("unfunded", "split"))
    reasonable_amortization_years: int = assumption("Reasonable contribution: period", "integer", 20,
        "Pays off the unfunded liability. ASOP 4 sets no number of years: this is the actuary's judgement.", "years", 1,
        50)
    reasonable_amortization_method: str = assumption("Reasonable contribution: payments", "choice", "level percent",
        "'level percent' follows the projected payroll.", choices=("level percent", "level dollar"))
    stress_return_gap: float = assumption("Stress: lower and higher returns", "rate", 0.03,
        "Every year's return is this far below, or above, the discount rate.", "a year", 0.001, 0.1)
    stress_asset_fall: float = assumption("Stress: fall in assets", "rate", 0.2,
        "The first year's loss, in place of the assumed return.", "of assets", 0.01, 0.9)
    stress_share_paid: float = assumption("Stress: employers pay only", "rate", 0.8,
        "Of what they pay under the funding policy, in every year. In the US state plan, of the amortization alone.",
        "", 0, 0.99)
    stress_mortality: float = assumption("Stress: death rates", "rate", 0.9,
        "The plan is valued again with death rates at this share of the assumed ones.", "of assumed", 0.3, 0.99)
# fmt: on


US_SECTION = Section("Export for US supervisors (GASB 67, ASOP 4 and 51)", fields_of(UsAssumptions))


# Market rates have no default. These are for the shipped example workbooks.
US_EXAMPLE_RATES = {"municipal_bond_rate": 0.039, "low_default_risk_rate": 0.049}
