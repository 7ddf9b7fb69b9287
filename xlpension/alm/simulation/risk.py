"""The thresholds that the user sets for the table `risk`, and that table."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from xlpension.alm.simulation.outlook import PlanOutlook, years_with_payroll
from xlpension.base.errors import InputWarning
from xlpension.framework.common_fields import Run
from xlpension.inputs.schema import Section, assumption, fields_of
from xlpension.measures.risk import RISKS, RiskLimits, mean_with_error

_Value = TypeVar("_Value")


# Each is blank by default, so that the hash of inputs without them stays what it was.
# fmt: off
class RiskAssumptions(Run):
    report_year: int
    risk_funding_floor: float | None = assumption("Floor for the funding ratio", "rate", None,
        "The table Risk gives the chance that the ratio is ever under it. Blank is 60%.", "", 0, 3, optional=True)
    risk_rate_ceiling: float | None = assumption("Ceiling for the employer rate", "rate", None,
        "For the chance that the rate is ever over it. Blank is 30%.", "of payroll", 0, 3, optional=True)
    risk_rate_rise: float | None = assumption("A sharp rise is one of over", "rate", None,
        "For the chance that the employer rate ever rises so much. Blank is 10 points.", "of payroll", 0, 1,
        optional=True)
    risk_rise_years: int | None = assumption("A sharp rise comes within", "integer", None, "Blank is 5 years.",
        "years", 1, 150, optional=True)
    risk_full_funding_year: int | None = assumption("Full funding by year", "integer", None,
        "For the chance of reaching 100% in this year or earlier. Blank is the year shown on the summary.",
        "years from today", 0, 150, optional=True)
    risk_years: int | None = assumption("Horizon for risks", "integer", None,
        "Of the other chances, and of the present value of employer contributions. Blank is that of the run.",
        "years", 1, 150, optional=True)
    risk_discount_rate: float | None = assumption("Discount rate for employer contributions", "rate", None,
        "One rate for all plans. Blank is the rate at which the base plan discounts today.", "a year", -0.02, 0.25,
        optional=True)
# fmt: on


RISK_SECTION = Section("Risk measures", fields_of(RiskAssumptions))


def _or(given: _Value | None, usual: _Value) -> _Value:
    return usual if given is None else given


def risk_limits(base: RiskAssumptions, discount_rate: float) -> RiskLimits:
    """`discount_rate` is the base plan's."""
    return RiskLimits(
        funding_floor=_or(base.risk_funding_floor, 0.6),
        rate_ceiling=_or(base.risk_rate_ceiling, 0.3),
        rate_rise=_or(base.risk_rate_rise, 0.1),
        rise_years=_or(base.risk_rise_years, 5),
        full_funding_year=min(_or(base.risk_full_funding_year, base.report_year), base.years),
        horizon=min(_or(base.risk_years, base.years), base.years),
        discount_rate=_or(base.risk_discount_rate, discount_rate),
    )


def risk_warnings(base: RiskAssumptions) -> Iterator[InputWarning]:
    for key, year in (("risk_full_funding_year", base.risk_full_funding_year), ("risk_years", base.risk_years)):
        if year is not None and year > base.years:
            cause = f"{key} is {year}, but the run ends in year {base.years}, so that year is used."
            yield InputWarning(base.where(key), cause, "Lower it, or lengthen the horizon.")


def risk_table(outlooks: Mapping[str, PlanOutlook], limits: RiskLimits) -> pd.DataFrame:
    """All plans have the same paths, so the error of a change in cost is that of the differences on each path."""
    base, rows = next(iter(outlooks.values())), []
    for name, outlook in outlooks.items():
        estimates = {key: risk.estimate(outlook.risks[key]) for key, risk in RISKS.items()}
        estimates["employer_pv_change"] = mean_with_error(outlook.risks["employer_pv"] - base.risks["employer_pv"])
        row: dict[str, object] = {"plan": name}
        for key, (value, error) in estimates.items():
            row |= {key: value, f"{key}_std_error": error}
        with_rate = years_with_payroll(outlook.mean_amounts["payroll"])[: limits.horizon + 1]
        rows.append(row | limits._asdict() | {"years_without_rate": int(np.sum(~with_rate))})
    return pd.DataFrame(rows)
