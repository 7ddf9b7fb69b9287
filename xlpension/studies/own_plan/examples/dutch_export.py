"""The export's inputs in the shipped workbook dutch-fund. The fund is invented."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from xlpension.regimes.nl.assumptions import LEGAL_RATE_SHOCKS, MONTH_ENDS, RATE_SHOCKS, STRATEGIC_MIX

NL_EXAMPLE_VALUES = {
    "ftk_required_ratio": None,
    "ftk_critical_ratio": None,
    "nl_lowest_result": 0.85,
    "nl_lowest_result_at_required": 0.85,
    "nl_largest_fall": 0.45,
}
_RATIOS = (1.162, 1.170, 1.188, 1.204, 1.199, 1.226, 1.217, 1.191, 1.143, 1.152, 1.166, 1.174)
NL_EXAMPLE_TABLES: dict[str, Sequence[Sequence[Any]]] = {
    MONTH_ENDS.key: list(zip(pd.date_range("2023-04", periods=12, freq="ME").date, _RATIOS, strict=True)),
    STRATEGIC_MIX.key: [
        ("European equity", "developed equity", 0.10),
        ("American equity", "developed equity", 0.17, None, None, None, "USD", "developed", 0.5),
        ("Japanese equity", "developed equity", 0.03, None, None, None, "JPY", "developed", 0.5),
        ("Emerging markets", "emerging equity", 0.05, None, None, None, "Various", "emerging", 0.0),
        ("Private equity", "private equity", 0.05),
        ("Property funds", "unlisted property", 0.10),
        ("Government bonds", "bonds", 0.30, 10, "government"),
        ("Mortgages", "bonds", 0.08, 7, "AA"),
        ("Corporate bonds", "bonds", 0.10, 5, "BBB"),
        ("Cash", "cash", 0.02),
    ],
    RATE_SHOCKS.key: LEGAL_RATE_SHOCKS,
}
