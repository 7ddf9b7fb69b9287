"""The standard method of converting Dutch pension rights to personal capitals (Wet toekomst pensioenen)."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats


class Conversion(NamedTuple):
    adjustment: float  # by which a benefit is changed once the spreading period is over
    capitals: Floats


def standard_conversion(benefit_values: Floats, assets: float, spread_years: int) -> Conversion:
    """Share out `assets` as if a surplus or deficit were passed on to benefits in equal yearly steps.

    `benefit_values` (members, years) holds the present value of each member's accrued benefits of year 0, 1, ...
    """
    phased = benefit_values @ np.minimum(np.arange(1, benefit_values.shape[1] + 1) / spread_years, 1.0)
    adjustment = float((assets - benefit_values.sum()) / phased.sum())
    return Conversion(adjustment, benefit_values.sum(axis=1) + adjustment * phased)
