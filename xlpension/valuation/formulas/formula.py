"""A formula that has been read, as a list of steps on a stack."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlpension.base.errors import Location
from xlpension.valuation.formulas.arithmetic import COMPARISONS, FUNCTIONS, NEGATE, OPERATORS, Amount, OwnTable

Known = Callable[[str], Amount]

# What a formula may name, besides the user's tables and the plan's keys.
ON_PAY = ("pay", "final_pay", "account", "accrued_pension", "balance", "amount")
QUANTITIES = ("age", "service", "projected_service", "start_age", "deferred_age", "early_factor", "year", *ON_PAY)

_OPERATIONS = OPERATORS | FUNCTIONS
_KEEP_THE_UNIT = ("+", "-", NEGATE, "MAX", "MIN", "MEDIAN", "SUM", "ABS")
_ZERO, _MIXED = 1000, -1000  # in place of a power of pay: zero has any, and a sum of pay and money has none


class Call(NamedTuple):
    """Takes its arguments off the stack."""

    operation: str | OwnTable
    arguments: int


Step = float | str | Call  # a number, a name or a call


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    where: Location
    steps: tuple[Step, ...]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(step for step in self.steps if isinstance(step, str))

    def numbers(self) -> Iterator[float]:
        """Those in its text, and the keys of its tables."""
        for step in self.steps:
            if isinstance(step, float):
                yield step
            elif isinstance(step, Call) and isinstance(step.operation, OwnTable):
                yield from (float(key) for keys in step.operation.keys for key in keys)

    def evaluate(self, known: Known) -> Amount:
        stack: list[Amount] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, Call):
                    own, first = step.operation, len(stack) - step.arguments
                    apply = _OPERATIONS[own].apply if isinstance(own, str) else own.look_up
                    stack[first:] = [apply(*stack[first:])]
                else:
                    stack.append(known(step) if isinstance(step, str) else Amount(np.float64(step)))
        return stack[0]

    def grows_with_pay_as(self, power: int) -> bool:
        """Whether it is sure to be in proportion to pay (1), or to be the same on any pay (0)."""
        stack: list[int] = []
        for step in self.steps:
            if isinstance(step, Call):
                first = len(stack) - step.arguments
                stack[first:] = [_power_of_pay(step.operation, stack[first:])]
            else:
                stack.append(_ZERO if step == 0 else int(step in ON_PAY))
        return stack[0] in (power, _ZERO)


def _common(powers: list[int]) -> int:
    distinct = set(powers) - {_ZERO}
    return _ZERO if not distinct else distinct.pop() if len(distinct) == 1 else _MIXED


def _power_of_pay(operation: str | OwnTable, powers: list[int]) -> int:
    name = operation if isinstance(operation, str) else ""
    if _MIXED in powers:
        return _MIXED
    if name in _KEEP_THE_UNIT:
        return _common(powers)
    if name in ("*", "/"):
        return _ZERO if _ZERO in powers else powers[0] + (powers[1] if name == "*" else -powers[1])
    if name == "IF":
        return _common(powers[1:])
    if name in COMPARISONS:
        return _MIXED if _common(powers) == _MIXED else 0
    return 0 if _common(powers) in (0, _ZERO) else _MIXED
