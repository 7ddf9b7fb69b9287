"""The figures that ASOP 4 and ASOP 51 ask of a funding valuation, from a projection on the assumptions."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from xlpension.actuarial.amortization import NEARLY_FUNDED
from xlpension.base.arrays import Floats
from xlpension.regimes.us.gasb import present_values

_ROUNDING = 1e-9


class FundingDates(NamedTuple):
    """Whole years from the valuation date, or None if it does not happen within the projection."""

    covers_interest: int | None
    fully_funded: int | None
    depleted: int | None


def ratio(numerator: float, denominator: float) -> float:
    """Blank where there is nothing to divide by, as with the payroll of a frozen plan."""
    return float(numerator / denominator) if denominator else np.nan


def interest_at_mid_year(balance: float | Floats, rate: float) -> float | Floats:
    """The mid-year payment that keeps a balance from growing."""
    return balance * rate / np.sqrt(1 + rate)


def funding_dates(path: pd.DataFrame, rate: float) -> FundingDates:
    unfunded = (path["liability"] - path["actuarial_assets"]).to_numpy()
    noise = _ROUNDING * path["liability"].to_numpy()
    beyond_cost = (path["contributions"] - path["normal_cost"] - path["expenses"]).to_numpy()
    funded = unfunded <= NEARLY_FUNDED * path["liability"].to_numpy()
    covered = funded | (beyond_cost > interest_at_mid_year(unfunded, rate) + noise)
    depleted = path["sponsor_support"].to_numpy() > _ROUNDING * path["liability"].iloc[0]
    # Once a closed plan has all but run off, there is nothing left to fund.
    running = path["liability"].to_numpy() > 1e-6 * path["liability"].iloc[0]
    return FundingDates(*(_first(happens & running) for happens in (covered, funded, depleted)))


def amortization_payments(unfunded: float, rate: float, pattern: Floats) -> Floats:
    """Mid-year payments in proportion to `pattern` that pay off a deficit. A surplus is not given back."""
    return max(unfunded, 0.0) * pattern / present_values(pattern, rate).sum()


def _first(happens: np.ndarray) -> int | None:
    return int(happens.argmax()) if happens.any() else None
