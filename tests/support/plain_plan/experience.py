"""Rates of death, pay and leaving, and the ways to retire. `SHEETS` and `mortality_sheets` say the same in tables."""

from functools import cache

import numpy as np

LAST_AGE, BASE_YEAR, SPOUSE_YOUNGER_BY = 110, 1970, 3
LIFE = 100  # the years for which an award is followed
_DEATHS = {"active": 0.6, "retired": 1.0, "disabled": 2.5, "survivor": 0.8}


def death_rate(age, status, year=0, improvement=0.0):
    if age >= LAST_AGE:
        return 1.0
    return min(_DEATHS[status] * 0.0004 * 1.1 ** (age - 30), 0.9) * (1 - improvement) ** (2025 + year - BASE_YEAR)


@cache
def alive(age, status, year=0, improvement=0.0):
    """The chances of being alive 0, 1, ... years later, for someone of this age in this year."""
    return np.cumprod([1.0, *(1 - death_rate(age + n, status, year + n, improvement) for n in range(LIFE))])


def merit(service):
    return 0.04 if service < 5 else 0.01


def termination(age, service):
    return 0.12 if service < 3 else 0.05 if age < 40 else 0.02


def disability(age):
    return 0.001 if age < 50 else 0.004


def early_factor(age, service, normal_age, vesting):
    """Unreduced at the normal age or under the rule of 90; from 55 with ten years at 5% less a year."""
    if service >= vesting and (age >= normal_age or age + service >= 90):
        return 1.0
    return 1 - 0.05 * max(normal_age - age, 0) if age >= 55 and service >= 10 else 0.0


def retirement(age, factor, factor_last_year):
    if factor < 1:
        return 0.04 if factor and age >= 57 else 0.0
    return 0.2 if factor_last_year == 1 else 0.35


DROP_RATE = 0.25  # a year, for those with an unreduced pension in a tier that has a DROP

SHEETS = {
    "eligibility": [{"min_points": 90}, {"min_age": 55, "min_service": 10, "reduction": 0.05}],
    "retirement": [
        {"kind": "reduced", "age": "57+", "rate": 0.04},
        {"kind": "unreduced", "rate": 0.35},
        {"kind": "later_unreduced", "rate": 0.2},
    ],
    "termination": [{"service": "0-2", "rate": 0.12}, {"age": "<40", "rate": 0.05}, {"age": "40+", "rate": 0.02}],
    "disability": [{"age": "Under 50", "rate": 0.001}, {"age": "50+", "rate": 0.004}],
    "pay_scale": [{"service": "0-4", "merit": 0.04}, {"service": "5+", "merit": 0.01}],
    "male_share": 1,
}


def mortality_sheets(improvement=0.0):
    rows = (
        [age, *(death_rate(age, status) for status in _DEATHS), improvement * (age < LAST_AGE)]
        for age in range(10, LAST_AGE + 1)
    )
    scale = {"improvement": "Scale", "base_year": BASE_YEAR} if improvement else {}
    return {
        "life_tables": [["Age", *_DEATHS, "Scale"], *rows],
        "mortality": [{"status": status, "table": status, **scale} for status in _DEATHS],
    }
