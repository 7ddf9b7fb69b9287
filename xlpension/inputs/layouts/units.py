"""Rates that are printed in percent or per thousand, without the sign in each cell."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from xlpension.base.errors import InputWarning, Location
from xlpension.inputs.cells import Cell, cell_text
from xlpension.inputs.numbers import BadValue, parse_number
from xlpension.inputs.schema import Field

_UNITS = (
    (100_000, r"\bper 100[,. ]?000\b"),
    (10_000, r"\bper 10[,. ]?000\b"),
    (1000, r"\bper (?:1[,. ]?000|thousand|mille)\b|‰|\b1,?000 ?[*x×]? ?q"),
    (
        100,
        r"(?<![\d\s])\s*%|^%|^per ?cent|"
        r"\(%|\b(?:in|as) (?:a )?(?:per ?cent|procent)|\(per ?cent|\bpercentages\b|\bper 100\b",
    ),
)


class Unit(NamedTuple):
    per: int
    location: Location

    def __str__(self) -> str:
        return "in percent" if self.per == 100 else f"per {self.per:,}"


def unit_in(labels: Iterable[tuple[str, Location]]) -> Unit | None:
    """That of the last label which names one."""
    for text, location in reversed(list(labels)):
        for per, pattern in _UNITS:
            if re.search(pattern, text, re.IGNORECASE):
                return Unit(per, location)
    return None


def bare_number(cell: Cell, decimal_mark: str | None) -> float | None:
    """None for what is no number, or has a percent sign of its own."""
    with suppress(BadValue):
        if isinstance(cell, str):
            return None if "%" in cell else parse_number(cell, decimal_mark)
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
    return None


def as_fractions(
    cells: Sequence[Cell], unit: Unit | None, field: Field, decimal_mark: str | None, warnings: list[InputWarning]
) -> Sequence[Cell]:
    """The cells with the unit applied. What is no number stays, for its reader to refuse."""
    numbers = [bare_number(cell, decimal_mark) for cell in cells] if unit else []
    largest = max((abs(number) for number in numbers if number), default=0)
    if unit is None or not largest:
        return cells
    if largest <= (field.maximum or 1):  # they could be fractions too
        # A spreadsheet holds 3% as 0.03, under any heading.
        is_kept = unit.per == 100 and not all(
            isinstance(cell, str) for cell, n in zip(cells, numbers, strict=True) if n
        )
        read, other = (largest, largest / unit.per) if is_kept else (largest / unit.per, largest)
        remedy = "type the rates with a % sign" if is_kept else "take the unit out of this cell"
        cause = f"this says that the rates are {unit}, and {largest:g} is read as {read * 100:.4g}%."
        warnings.append(InputWarning(unit.location, cause, f"If it means {other * 100:.4g}%, {remedy}."))
        if is_kept:
            return cells
    return [cell if n is None else float(f"{n / unit.per:.15g}") for cell, n in zip(cells, numbers, strict=True)]


def sign_on_top_only(cells: Sequence[Cell], decimal_mark: str | None) -> bool:
    """Reports often print the percent sign in a column's first row alone."""
    if len(cells) < 3 or not cell_text(cells[0]).endswith("%") or any("%" in cell_text(cell) for cell in cells[1:-1]):
        return False
    top = bare_number(cell_text(cells[0]).removesuffix("%"), decimal_mark or ".")
    below = next(filter(None, (bare_number(cell, decimal_mark) for cell in cells[1:])), None)
    return top is not None and below is not None and (not top or math.log10(abs(below / top)) > -1)
