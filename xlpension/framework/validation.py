"""The product beside published figures."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

REPRODUCED, NOT_REPRODUCED, NOT_TESTED = "reproduced", "not reproduced", "not tested"


class Comparison(NamedTuple):
    """One published figure. Without a status of its own, it is reproduced if it lies within the tolerance."""

    reference: str
    cell: str
    published: float
    computed: float
    tolerance: float = math.nan
    status: str = ""


def validation_table(comparisons: Iterable[Comparison]) -> pd.DataFrame:
    return pd.DataFrame([entry._replace(status=_status(entry)) for entry in comparisons])


def outside_tolerance(table: pd.DataFrame) -> pd.DataFrame:
    """The figures that the product claims to meet and does not."""
    return table[table["tolerance"].notna() & ~((table["computed"] - table["published"]).abs() <= table["tolerance"])]


def _status(entry: Comparison) -> str:
    if math.isnan(entry.tolerance):
        return entry.status or NOT_TESTED
    within = abs(entry.computed - entry.published) <= entry.tolerance
    return (entry.status or REPRODUCED) if within else NOT_REPRODUCED
