"""The product beside Tables 1 to 3 of Auerbach and Lee (2009)."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from xlpension.base.arrays import Floats
from xlpension.base.execution import Execution
from xlpension.framework.runner import run_content
from xlpension.framework.validation import NOT_REPRODUCED, Comparison, validation_table
from xlpension.studies.paygo.example import workbook
from xlpension.studies.paygo.published_figures import BIASED, NOT_MET, SYSTEMS, TABLE_1, TABLE_2, TABLE_3, Row
from xlpension.studies.paygo.study import STUDY

SEEDS = (1, 2, 3, 4, 5)  # one run will not do, because utility has heavy tails
WITH_BIAS = "reproduced with a known bias"
_TABLES = {"auerbach-table1.csv": TABLE_1, "auerbach-table2.csv": TABLE_2, "auerbach-table3.csv": TABLE_3}
_UTILITY = {
    "risk_neutral": "0",
    "utility": "3",
    "utility_high": "5",
    "utility_last_wage": "3_retw",
    "utility_rising": "3_5",
}
_COHORT_NAMES = {key: f"eu_{name}" for key, name in _UTILITY.items()} | {"horizontal_equity": "he"}
_BASE = SYSTEMS.index("us_benefit")

Figures = Mapping[tuple[str, str], Floats]  # by reference and row, with an entry for each system


def validate(execution: Execution) -> pd.DataFrame:
    content = workbook()
    runs = [run_content(STUDY, content, execution.part(1 / len(SEEDS)), seed=seed).tables for seed in SEEDS]
    return compare([as_published(tables) for tables in runs])


def as_published(tables: Mapping[str, pd.DataFrame]) -> Figures:
    """One run's figures under the paper's names."""
    first, second, third = _TABLES
    figures = {}
    for (weighting, measure), rows in tables["cohort_measures"].groupby(["weighting", "measure"]):
        figures[first if weighting == "cohort_size" else second, _COHORT_NAMES.get(measure, measure)] = rows
    for (panel, measure), rows in tables["social_welfare"].groupby(["panel", "measure"]):
        figures[third, f"{panel}/sw_{_UTILITY[measure]}"] = rows
    return {key: rows.set_index("plan")["value"][list(SYSTEMS)].to_numpy() for key, rows in figures.items()}


def compare(runs: Sequence[Figures]) -> pd.DataFrame:
    return validation_table(
        comparison
        for reference, table in _TABLES.items()
        for name, row in table.items()
        for comparison in _compare_row(reference, name, row, np.array([run[reference, name] for run in runs]))
    )


def _compare_row(reference: str, name: str, row: Row, runs: Floats) -> Iterator[Comparison]:
    """A figure must also keep its distance from Benefit Adjust, which is the sharper test."""
    levels, gaps = np.median(runs, axis=0), np.median(runs - runs[:, [_BASE]], axis=0)
    gap_errors = np.abs(gaps - (np.array(row.published) - row.published[_BASE]))
    for n, system in enumerate(SYSTEMS):
        missed = row.marks[n] == NOT_MET or 0 < row.gap_tolerances[n] < gap_errors[n]
        status = NOT_REPRODUCED if missed else WITH_BIAS if row.marks[n] == BIASED else ""
        tolerance = row.tolerances[n] or math.nan
        yield Comparison(reference, f"{name}/{system}", row.published[n], levels[n], tolerance, status)
