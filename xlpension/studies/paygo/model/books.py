"""A plan's books on a batch of paths: the residuals of its identities, and the paths on which it went wrong."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.studies.paygo.model.finances import Finances, TaxBase
from xlpension.studies.paygo.schema import PaygoAssumptions


class Audit(NamedTuple):
    fund_residual: float
    accounts_residual: float  # 0 without notional accounts
    labour: float  # summed over years and paths
    taxed_labour: float
    net_benefits: Floats  # by year, summed over the paths
    highest_tax_rate: float
    floor_paths: int  # on which the brake reached its floor
    absurd_paths: int  # with a negative pension, or a tax rate outside 0% to 100%


def audit(values: PaygoAssumptions, base: TaxBase, finances: Finances) -> Audit:
    start, accumulated, books = base.timeline.start, base.scenarios.accumulated, finances.notional
    rates, benefits, labour = finances.tax_rates[start:], finances.benefits[start:], base.totals.labour[start:]
    taxes = rates * base.payroll[start:]
    discounted_fund = finances.fund[[start - 1, -1]] / accumulated[[start - 1, -1]]
    unexplained = ((benefits - taxes) / accumulated[start:]).sum(axis=0) - (discounted_fund[0] - discounted_fund[1])
    turnover = ((np.abs(benefits) + np.abs(taxes)) / accumulated[start:]).sum(axis=0)
    accounts_residual, floor_paths = 0.0, 0
    if books is not None:
        expected = books.accounts[start - 1 : -1] * books.indexation[start:] + taxes - benefits
        accounts_residual = np.abs(expected / books.accounts[start:] - 1).max()
        floor_paths = int((books.brake[start:] == values.brake_floor).any(axis=0).sum())
    return Audit(
        np.abs(unexplained / turnover).max(),
        accounts_residual,
        labour.sum(),
        (rates * labour).sum(),
        (benefits - taxes).sum(axis=1),
        rates.max(),
        floor_paths,
        int(((benefits < 0) | (rates < 0) | (rates >= 1)).any(axis=0).sum()),
    )
