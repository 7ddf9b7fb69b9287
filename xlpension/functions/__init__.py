"""The worksheet functions: `annuity` here is PEN_ANNUITY in Excel.

Numbers give a number, and lists or ranges give an array of the same shape. A bad argument raises ValueError.
"""

from xlpension.functions.dutch import conversion, dnb_curve, required_own_funds, solidarity_accounts, transition_assets
from xlpension.functions.funding import (
    amortization,
    certainty_equivalent,
    funding_period,
    indexation_ladder,
    phased_assets,
    smoothed_assets,
)
from xlpension.functions.interest import duration, present_value, smith_wilson
from xlpension.functions.lives import annuity, early_retirement_factor, joint_annuity, life_expectancy, survival
from xlpension.functions.members import liability, normal_cost
from xlpension.functions.mortality import basis, death_rate, table_search
from xlpension.functions.results import min_funding_ratio, result, simulate

__all__ = [
    "basis",
    "table_search",
    "death_rate",
    "survival",
    "life_expectancy",
    "annuity",
    "joint_annuity",
    "early_retirement_factor",
    "normal_cost",
    "liability",
    "present_value",
    "duration",
    "smith_wilson",
    "amortization",
    "funding_period",
    "smoothed_assets",
    "phased_assets",
    "indexation_ladder",
    "certainty_equivalent",
    "dnb_curve",
    "required_own_funds",
    "transition_assets",
    "conversion",
    "solidarity_accounts",
    "min_funding_ratio",
    "simulate",
    "result",
]
