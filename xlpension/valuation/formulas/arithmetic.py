"""Excel's operators and functions on arrays. What would be an error value in Excel is NaN here."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from xlpension.base.arrays import Floats

_SAME = 1e-14  # Excel compares 15 digits


class Amount(NamedTuple):
    """A value, and the part of it that moves with each source, such as pay. The rest is a sum of money.

    A part is the source times the derivative by it, so `MAX(2% * pay, 600)` rests wholly on pay or not at all.
    """

    value: Any
    parts: Mapping[str, Any] = {}

    @classmethod
    def of(cls, source: str, value: Floats) -> "Amount":
        return cls(value, {source: value})


def _derived(value: Any, *slopes: tuple[Amount, Callable[[], Any]]) -> Amount:
    parts: dict[str, Any] = {}
    for amount, slope in slopes:
        for source, part in amount.parts.items():
            parts[source] = parts.get(source, 0.0) + part * slope()
    return Amount(value, parts)


def _finite(value: Any) -> Any:
    return np.where(np.isinf(value), np.nan, value)


def _or_error(value: Any, *inputs: Amount) -> Any:
    for each in inputs:
        value = value + 0.0 * each.value
    return value


def where(chosen: Any, first: Amount, second: Amount) -> Amount:
    sources = dict.fromkeys((*first.parts, *second.parts))
    parts = {key: np.where(chosen, first.parts.get(key, 0.0), second.parts.get(key, 0.0)) for key in sources}
    return Amount(np.where(chosen, first.value, second.value), parts)


def plus(a: Amount, b: Amount) -> Amount:
    return _derived(a.value + b.value, (a, lambda: 1.0), (b, lambda: 1.0))


def minus(a: Amount, b: Amount) -> Amount:
    return _derived(a.value - b.value, (a, lambda: 1.0), (b, lambda: -1.0))


def times(a: Amount, b: Amount) -> Amount:
    return _derived(a.value * b.value, (a, lambda: b.value), (b, lambda: a.value))


def _over(a: Amount, b: Amount) -> Amount:
    value = _finite(np.divide(a.value, b.value))
    return _derived(value, (a, lambda: np.divide(1.0, b.value)), (b, lambda: -value / b.value))


def _power(a: Amount, b: Amount) -> Amount:
    value = _or_error(_finite(np.where((a.value == 0) & (b.value == 0), np.nan, np.power(a.value, b.value))), a, b)
    return _derived(value, (a, lambda: b.value * value / a.value), (b, lambda: value * np.log(a.value)))


def _greater(a: Amount, b: Amount) -> Amount:
    return where(b.value > a.value, b, a)._replace(value=np.maximum(a.value, b.value))


def lesser(a: Amount, b: Amount) -> Amount:
    return where(b.value < a.value, b, a)._replace(value=np.minimum(a.value, b.value))


def _if(test: Amount, then: Amount, otherwise: Amount | None = None) -> Amount:
    chosen = where(test.value != 0, then, otherwise or Amount(0.0))
    return chosen._replace(value=_or_error(chosen.value, test))


def _comparing(holds: Callable[[Any, float], Any]) -> Callable[[Amount, Amount], Amount]:
    def compare(a: Amount, b: Amount) -> Amount:
        gap = a.value - b.value
        return Amount(holds(gap * (np.abs(gap) > _SAME * np.abs(a.value)), 0.0) + 0.0 * gap)

    return compare


def _logical(join: Callable[[Any, Any], Any]) -> Callable[..., Amount]:
    return lambda *tests: Amount(_or_error(reduce(join, (test.value != 0 for test in tests)), *tests))


def _rounding(whole: Callable[[Any], Any]) -> Callable[[Amount, Amount], Amount]:
    def rounded(a: Amount, digits: Amount) -> Amount:
        scale = np.power(10.0, np.trunc(digits.value))
        return a._replace(value=np.sign(a.value) * whole(np.abs(a.value) * scale) / scale)

    return rounded


class Operation(NamedTuple):
    apply: Callable[..., Amount]
    fewest: int = 2  # arguments
    most: int = 2


NEGATE = "negate"
COMPARISONS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
OPERATORS = {
    "+": Operation(plus),
    "-": Operation(minus),
    "*": Operation(times),
    "/": Operation(_over),
    "^": Operation(_power),
    NEGATE: Operation(lambda a: minus(Amount(0.0), a), 1, 1),
    **{sign: Operation(_comparing(holds)) for sign, holds in COMPARISONS.items()},
}
FUNCTIONS = {
    "MAX": Operation(lambda *amounts: reduce(_greater, amounts), 1, 30),
    "MIN": Operation(lambda *amounts: reduce(lesser, amounts), 1, 30),
    "MEDIAN": Operation(lambda a, b, c: _greater(lesser(a, b), lesser(_greater(a, b), c)), 3, 3),
    "SUM": Operation(lambda *amounts: reduce(plus, amounts), 1, 30),
    "IF": Operation(_if, 2, 3),
    "AND": Operation(_logical(np.logical_and), 1, 30),
    "OR": Operation(_logical(np.logical_or), 1, 30),
    "NOT": Operation(lambda a: Amount(_or_error(a.value == 0, a)), 1, 1),
    "ABS": Operation(lambda a: _derived(np.abs(a.value), (a, lambda: np.sign(a.value))), 1, 1),
    "POWER": Operation(_power),
    "INT": Operation(lambda a: a._replace(value=np.floor(a.value + _SAME * np.abs(a.value))), 1, 1),
    "ROUND": Operation(_rounding(lambda size: np.floor(size * (1 + _SAME) + 0.5))),
    "ROUNDDOWN": Operation(_rounding(lambda size: np.floor(size * (1 + _SAME)))),
    "ROUNDUP": Operation(_rounding(lambda size: np.ceil(size * (1 - _SAME)))),
}


class OwnTable(NamedTuple):
    """A user's table. A value holds from its key up to the next, and the first also below its key."""

    keys: tuple[Floats, ...]  # rising, for each of up to two axes
    values: Floats

    def look_up(self, *arguments: Amount) -> Amount:
        places = (
            np.maximum(np.searchsorted(keys, each.value + _SAME * np.abs(each.value), "right") - 1, 0)
            for keys, each in zip(self.keys, arguments, strict=True)
        )
        return Amount(_or_error(self.values[tuple(places)], *arguments))
