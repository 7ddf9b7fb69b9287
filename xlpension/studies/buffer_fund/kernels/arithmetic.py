"""Small loops over paths that the kernels of this study share."""

from xlpension.base.arrays import Floats
from xlpension.base.compiled import inlined

HIGHEST_POWER = 127


@inlined
def whole_power(base: float, exponent: int) -> float:
    """A power from 0 to HIGHEST_POWER by squaring, since the library's call stops a loop from vectorising."""
    result = 1.0
    for bit in range(7):
        result *= base if (exponent >> bit) & 1 else 1.0
        base *= base
    return result


@inlined
def fill(target: Floats, value: float) -> None:
    for path in range(target.size):
        target[path] = value


@inlined
def copy_rows(source: Floats, target: Floats, first_row: int) -> None:
    for row in range(source.shape[0]):
        given, copy = source[row], target[first_row + row]
        for path in range(given.size):
            copy[path] = given[path]


@inlined
def add_scaled(total: Floats, scale: float, amounts: Floats) -> None:
    for path in range(total.size):
        total[path] += scale * amounts[path]


@inlined
def add_products(total: Floats, scale: float, first: Floats, second: Floats) -> None:
    for path in range(total.size):
        total[path] += scale * first[path] * second[path]
