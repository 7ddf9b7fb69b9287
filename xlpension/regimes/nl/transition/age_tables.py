"""Reads the sheets that give a design's rules by age."""

import numpy as np
import pandas as pd

from xlpension.base.arrays import Floats, Integers
from xlpension.base.errors import closest, refuse
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import plain
from xlpension.inputs.schema import TableSpec
from xlpension.regimes.nl.groups import STATUSES
from xlpension.regimes.nl.transition.assumptions import (
    ALLOCATION_RULES,
    COMPENSATION,
    DEPARTURES,
    NEUTRAL,
    TransitionAssumptions,
)
from xlpension.regimes.nl.transition.cohorts import Cohorts

USUAL_ALLOCATION = ((55, 1.0, 0.0), (65, 0.5, 1.0))  # age, exposure and protection


def _named_rows(inputs: Inputs, spec: TableSpec, values: TransitionAssumptions, key: str) -> pd.DataFrame:
    """The rows that a key names, or those of the first name, by rising age. The index is their place in the table."""
    table = inputs.table(spec.key)
    frame, name = pd.DataFrame(table.columns), values[key] or table["name"][0]
    rows = frame[[plain(each) == plain(name) for each in table["name"]]] if len(table) else frame
    if rows.empty:
        remedy = f"The closest is {closest(name, table['name'])!r}." if len(table) else "Add it there."
        raise refuse(values.where(key), f"The sheet {spec.sheet} has no rows called {name!r}.", remedy)
    return rows.sort_values("age" if "age" in rows else "from_age")


def allocation_rows(inputs: Inputs, values: TransitionAssumptions) -> pd.DataFrame:
    if values.allocation_rules or len(inputs.table(ALLOCATION_RULES.key)):
        return _named_rows(inputs, ALLOCATION_RULES, values, "allocation_rules")
    return pd.DataFrame(USUAL_ALLOCATION, columns=["age", "exposure", "protection"])


def by_age_and_year(rows: pd.DataFrame, column: str, cohorts: Cohorts) -> Floats:
    """(groups, years) of an allocation rule. All in the pool have the last row's."""
    year, rates = np.arange(cohorts.groups.years), rows[column].to_numpy(float)
    own = np.interp(cohorts.ages[:, None] + year, rows["age"].to_numpy(float), rates)
    return np.where(cohorts.groups.join_year[:, None] <= year, rates[-1], own)


def scale_rows(inputs: Inputs, values: TransitionAssumptions) -> pd.DataFrame | None:
    """None for the neutral scale, and without one."""
    if plain(values.compensation_scale or NEUTRAL) == NEUTRAL:
        return None
    return _named_rows(inputs, COMPENSATION, values, "compensation_scale")


def in_steps(rows: pd.DataFrame, column: str, ages: Integers, below: float = 0.0) -> Floats:
    amounts = np.append(below, np.nan_to_num(rows[column].to_numpy(float)))
    return amounts[np.searchsorted(rows["from_age"].to_numpy(int), ages, side="right")]


def departure_factors(inputs: Inputs, values: TransitionAssumptions, cohorts: Cohorts) -> Floats:
    factors = np.ones(cohorts.ages.size)
    if values.departures:
        rows = _named_rows(inputs, DEPARTURES, values, "departures")
        for status in STATUSES:
            own = cohorts.has(status)
            factors[own] = in_steps(rows[rows["status"] == status], "factor", cohorts.ages[own], 1.0)
    return factors
