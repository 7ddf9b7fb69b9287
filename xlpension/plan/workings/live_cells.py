"""Cells with live formulas. Each operation builds the formula and its value together, so the two cannot part."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

FIRST_ROW = 4  # of a page's table, from 0: below its title, note, groups and headers
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


@dataclass(frozen=True)
class Live:
    text: str  # every reference names its sheet
    value: Any
    binding: int = _ATOM

    def _with(self, symbol: str, binding: int, apply: Callable[[Any, Any], Any], other: "Live | float") -> "Live":
        other = _live(other)
        left = self.text if self.binding >= binding else f"({self.text})"
        right = other.text if other.binding > binding else f"({other.text})"
        return Live(f"{left}{symbol}{right}", apply(self.value, other.value), binding)

    def __add__(self, other: "Live | float") -> "Live":
        return self._with("+", _SUM, operator.add, other)

    def __sub__(self, other: "Live | float") -> "Live":
        return self._with("-", _SUM, operator.sub, other)

    def __mul__(self, other: "Live | float") -> "Live":
        return self._with("*", _PRODUCT, operator.mul, other)

    def __truediv__(self, other: "Live | float") -> "Live":
        return self._with("/", _PRODUCT, operator.truediv, other)

    def __pow__(self, other: "Live | float") -> "Live":
        return self._with("^", _POWER, operator.pow, other)

    def __radd__(self, other: float) -> "Live":
        return _live(other) + self

    def __rsub__(self, other: float) -> "Live":
        return _live(other) - self

    def __rtruediv__(self, other: float) -> "Live":
        return _live(other) / self


def _live(value: Live | float) -> Live:
    return value if isinstance(value, Live) else Live(f"{value:.15g}", value, _ATOM if value >= 0 else _SUM)


def added(terms: Iterable[Live]) -> Live:
    first, *others = [*terms] or [_live(0.0)]
    return sum(others, first)


def total(cells: Live) -> Live:
    return Live(f"SUM({cells.text})", math.fsum(cells.value))


def product(cells: Live) -> Live:
    return Live(f"PRODUCT({cells.text})", math.prod(cells.value))


def sum_product(first: Live, second: Live) -> Live:
    pairs = zip(first.value, second.value, strict=True)
    return Live(f"SUMPRODUCT({first.text},{second.text})", math.fsum(one * other for one, other in pairs))


def quotient(top: Live, bottom: Live) -> Live:
    """Zero where there is nothing to divide by."""
    divided = top._with("/", _PRODUCT, lambda one, other: one / other if other else 0.0, bottom)
    return Live(f"IF({bottom.text}=0,0,{divided.text})", divided.value)


def value_of(content: Any) -> Any:
    return content.value if isinstance(content, Live) else content


def reference(sheet: str, row: int, column: int, content: Any, fixed: bool = False) -> Live:
    anchor = "$" * fixed
    return Live(f"'{sheet}'!{anchor}{xl_col_to_name(column)}{anchor}{row + 1}", value_of(content))


def between(first: Live, last: Live, values: Sequence[Any]) -> Live:
    """The range from one cell to another."""
    return Live(f"{first.text}:{last.text.rpartition('!')[2]}", list(values))


@dataclass(eq=False)
class LiveColumn:
    """Its cells go by the labels of the page's rows, and may be filled in any order."""

    page: "Page"
    place: int
    header: str
    number_format: str
    group: str
    cells: dict[int, Any] = field(default_factory=dict)

    def __setitem__(self, label: int, content: Any) -> None:
        self.cells[label] = content

    def __getitem__(self, label: int) -> Live:
        return reference(self.page.name, FIRST_ROW + label - self.page.rows.start, self.place, self.cells[label])

    def over(self, labels: range | None = None) -> Live:
        """A range of cells that are filled in, by default from the first to the last."""
        labels = labels or range(min(self.cells), max(self.cells) + 1)
        return between(self[labels[0]], self[labels[-1]], [value_of(self.cells[label]) for label in labels])


@dataclass(eq=False)
class Page:
    """A sheet with one table."""

    name: str
    title: str
    note: str
    rows: range
    frozen_columns: int = 1
    marked_row: int | None = None
    columns: list[LiveColumn] = field(default_factory=list)

    def column(self, header: str, number_format: str, group: str = "", cells: Iterable[Any] = ()) -> LiveColumn:
        """`cells` fill it from the top."""
        filled = dict(zip(self.rows, cells, strict=False))
        self.columns.append(LiveColumn(self, len(self.columns), header, number_format, group, filled))
        return self.columns[-1]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                f"{column.group}: {column.header}".removeprefix(": "): [
                    value_of(column.cells.get(label)) for label in self.rows
                ]
                for column in self.columns
            }
        )
