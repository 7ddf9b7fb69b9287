"""The stationary membership on the life table, and the fund's amounts as shares of its wage bill."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlpension.actuarial.mortality import MortalityBasis, RateTable
from xlpension.base.arrays import Floats
from xlpension.base.errors import Problems, refuse
from xlpension.inputs.assumptions import Inputs
from xlpension.studies.db_vs_dc.schema import DEATH_RATES, StationaryAssumptions


class FundSize(NamedTuple):
    """Shares of the wage bill. Payments and new rights fall at the start of the year."""

    liabilities: float
    pension_payments: float
    new_rights: float


@dataclass(frozen=True, eq=False)
class Membership:
    """Survivors by age, for one entrant a year. All earn the same wage, and all pensions are fully indexed."""

    actives: Floats
    pensioners: Floats

    def annuity(self, rate: ArrayLike) -> Floats:
        """The price at retirement of 1 a year, paid in advance."""
        return np.polyval(self.pensioners[::-1], 1 / (1 + np.asarray(rate, float))) / self.pensioners[0]

    def size(self, accrual_rate: float, discount_rate: float) -> FundSize:
        career, living = self.actives.size, np.concatenate([self.actives, self.pensioners])
        service = np.arange(living.size)
        discount = (1 + discount_rate) ** -service.astype(float)
        paid = np.where(service >= career, living * discount, 0.0)
        unit_value = np.cumsum(paid[::-1])[::-1] / discount  # of a pension of 1 for everyone of that age
        amounts = unit_value @ np.minimum(service, career), career * self.pensioners.sum(), unit_value[:career].sum()
        return FundSize(*(float(accrual_rate * amount / self.actives.sum()) for amount in amounts))


def membership(inputs: Inputs[StationaryAssumptions], values: StationaryAssumptions) -> Membership:
    table, problems = inputs.table(DEATH_RATES.key), Problems()
    table.require_unique(["age"], problems)
    problems.raise_if_any()
    order = np.argsort(table["age"])
    given, rates = table.numbers("age")[order], table.numbers("rate")[order]
    entry, retirement = values.entry_age, values.retirement_age
    if given[0] > entry or given[-1] < retirement + 20:
        cause = f"The death rates cover ages {given[0]:.0f} to {given[-1]:.0f}."
        remedy = f"Give them from the entry age of {entry} to the last age, which is at least {retirement + 20}."
        raise refuse(table.where(key="age"), cause, remedy)
    ages = np.arange(entry, given[-1] + 1)
    basis = MortalityBasis(RateTable.by_age(table.spec.sheet, entry, np.exp(np.interp(ages, given, np.log(rates)))))
    living = basis.survival(entry, 0, ages.size - 1)
    if living[retirement - entry] < 0.01:
        cause = f"Hardly anyone lives to the retirement age of {retirement}."
        raise refuse(table.where(key="rate"), cause, "Enter the rates as percentages or decimals, not per thousand.")
    return Membership(living[: retirement - entry], living[retirement - entry :])


def fund_size(values: StationaryAssumptions, members: Membership) -> FundSize:
    rate = values.discount_rate
    if values.fund_amounts == "life_table":
        return members.size(values.accrual_rate, rate)
    liabilities, payments = (values[key] / values.wage_bill for key in ("liabilities", "pension_payments"))
    return FundSize(liabilities, payments, payments - liabilities * rate / (1 + rate))
