"""The first sheet of a sample life: who it is, and the sums that lead to the liability."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from xlpension.plan.workings.live_cells import Live, between, reference, sum_product
from xlpension.report.exhibits import DECIMAL_2

NAME = "Sample life"
FIRST_FACT_ROW = 3
MEMBER_COLUMN = 1  # the lives follow


class Fact(NamedTuple):
    label: str
    value: Any
    number_format: str


@dataclass
class Line:
    label: str
    number_format: str
    cells: dict[int, Any] = field(default_factory=dict)  # by column


class SummaryPage:
    """A column for each life into which the member is split, and their weighted sum for the member."""

    def __init__(self, note: str, facts: Sequence[Fact], lives: Sequence[str], weights: Sequence[float]) -> None:
        self.note, self.facts, self.lives = note, facts, lives
        self.header_row = FIRST_FACT_ROW + len(facts) + 1
        self.lines: dict[str, Line] = {}
        self.columns = range(MEMBER_COLUMN + 1, MEMBER_COLUMN + 1 + len(lives))
        self.line("weight", "Weight", "0.00%", weights, weighted=False)

    def fact(self, label: str) -> Live:
        row = [fact.label for fact in self.facts].index(label)
        return reference(NAME, FIRST_FACT_ROW + row, MEMBER_COLUMN, self.facts[row].value, fixed=True)

    def row_of(self, key: str) -> int:
        return self.header_row + 1 + list(self.lines).index(key)

    def cell(self, key: str, column: int = MEMBER_COLUMN) -> Live:
        return reference(NAME, self.row_of(key), column, self.lines[key].cells[column])

    def line(self, key: str, label: str, number_format: str, cells: Sequence[Any], weighted: bool = True) -> list[Live]:
        """Adds a line with a cell for each life, and returns those."""
        self.lines[key] = Line(label, number_format, dict(zip(self.columns, cells, strict=True)))
        if weighted:
            self.lines[key].cells[MEMBER_COLUMN] = sum_product(self._across("weight"), self._across(key))
        return [self.cell(key, column) for column in self.columns]

    def amounts(self, key: str, label: str, cells: Sequence[Any]) -> list[Live]:
        return self.line(key, label, DECIMAL_2, cells)

    def heading(self, label: str) -> None:
        self.lines[label] = Line(label, "")

    def _across(self, key: str) -> Live:
        cells = [self.cell(key, column) for column in self.columns]
        return between(cells[0], cells[-1], [cell.value for cell in cells])
