"""Tells a table's rows of values from its titles, totals and notes, and says what is passed over."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from xlpension.base.errors import InputWarning, refuse
from xlpension.inputs.cells import Cell, Grid, cell_text, is_blank, plain
from xlpension.inputs.layouts.words import Headers, unread_column
from xlpension.inputs.numbers import BadValue, decimal_mark_of, parse_number
from xlpension.inputs.schema import TableSpec

_TOTAL = re.compile(r"\s*(?:grand |sub ?|eind)?(?:totals?|totaal|sum)\b\s*:?\s*", re.IGNORECASE)
_FOOTNOTE = re.compile(r"\s*(?:(?:sources?|warnings?|bron|generated|exported|printed)\b|[*#] )", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(?:^|,)[$€£]?\d{1,3},\d{3}(?:\.\d+)?,")
# Fewer rows, or a smaller sum, could add up by chance.
_FEWEST_SUMMED, _SMALLEST_SUM = 3, 50


class TableRows:
    def __init__(
        self, spec: TableSpec, grid: Grid, header_row: int, positions: dict[str, int], warnings: list[InputWarning]
    ) -> None:
        self._spec, self._grid, self._header_row, self._warnings = spec, grid, header_row, warnings
        self._fields = {positions[field.key]: field for field in spec.columns if field.key in positions}

    def with_values(self, filled: Sequence[int]) -> list[int]:
        """Those of the filled rows that are to be read."""
        grid, header = self._grid, self._grid.rows[self._header_row]
        self._look_above([number for number in filled if number < self._header_row])
        first, last = min(self._fields, default=0), max(self._fields, default=0)
        numbers = []
        for number in filled:
            row = grid.rows[number]
            if number <= self._header_row or row == header or all(map(is_blank, row[first : last + 1])):
                continue
            if grid.usual_decimal_mark is not None and len(row) > len(header):
                self._refuse_split_number(number, len(header))
            footnote = isinstance(row[0], str) and _FOOTNOTE.match(row[0]) and all(map(is_blank, row[1:]))
            if footnote or _TOTAL.fullmatch(_first_text(row)):
                self._warnings.append(
                    InputWarning(
                        grid.where(number, 0),
                        f"this {'note' if footnote else 'row of totals'} is not read.",
                        "If it holds values, relabel it.",
                    )
                )
            else:
                numbers.append(number)
        self._note_other_columns(numbers)
        return numbers if self._spec.member_level else self._without_sums(numbers)

    def _look_above(self, numbers: Sequence[int]) -> None:
        """What stands above the header is taken for a title, so it must not be part of the table."""
        grid = self._grid
        headers = Headers(self._spec.columns)
        for number, following in zip(numbers, numbers[1:], strict=False):
            named = dict(headers.named_in(grid.rows[number]))
            if len(named) >= 2 and any(_figure(cell, ".") is not None for cell in grid.rows[following]):
                cause = f"Another table starts in row {self._header_row + 1}, with other columns."
                raise refuse(grid.where(number, 0), cause, "Put all rows under one header, with blanks where needed.")
        required = [at for at, field in self._fields.items() if not field.optional]
        for number in numbers:
            cells = {at: cell for at in self._fields if not is_blank(cell := grid.cell(number, at))}
            has_figure = any(_figure(cell, ".") is not None for cell in cells.values())
            if has_figure and len(cells) >= 2 and cells.keys() >= set(required):
                self._warnings.append(
                    InputWarning(
                        grid.where(number, 0),
                        "figures above the header are not read.",
                        "If they belong to the table, move them below it.",
                    )
                )
                return

    def _refuse_split_number(self, number: int, width: int) -> None:
        """In a comma-separated file, 45,000 without quotation marks is two cells, which may push out only a blank."""
        row = self._grid.rows[number]
        if not all(map(is_blank, row[width:])) or _SPLIT_NUMBER.search(",".join(map(cell_text, row))):
            remedy = "Put numbers that hold a comma in quotation marks, or save the file again from Excel."
            raise refuse(self._grid.where(number, width), "The row has more cells than the header.", remedy)

    def _note_other_columns(self, numbers: Sequence[int]) -> None:
        grid, rows = self._grid, [self._grid.rows[number] for number in numbers]
        for at in range(max(map(len, [grid.rows[self._header_row], *rows]))):
            header, location = cell_text(grid.cell(self._header_row, at)), grid.where(self._header_row, at)
            if at not in self._fields and (header or any(at < len(row) and not is_blank(row[at]) for row in rows)):
                self._warnings.append(unread_column(header, location))

    def _without_sums(self, numbers: list[int]) -> list[int]:
        """Without totals that have a longer label or none. Each adds up all rows so far, or those since the last."""
        grid = self._grid
        amounts = [at for at, f in self._fields.items() if f.kind == "number" and (f.maximum or math.inf) >= 1e6]
        mark = decimal_mark_of((grid.cell(n, at) for n in numbers for at in amounts), grid.usual_decimal_mark)
        kept: list[int] = []
        running = {at: [0.0] for at in amounts}  # the sum before each kept row, and after the last
        section = 0
        for number in numbers:
            figures = {at: _figure(grid.cell(number, at), mark) or 0.0 for at in amounts}
            starts = [
                start
                for start in (section, 0)
                for at, figure in figures.items()
                if len(kept) - start >= self._fewest_summed(number, figure)
                and math.isclose(figure, running[at][-1] - running[at][start], rel_tol=1e-9)
            ]
            if starts and self._lacks_a_label(number, kept[-1]):
                rows = f"rows {kept[starts[0]] + 1} to {kept[-1] + 1}"
                self._warnings.append(
                    InputWarning(
                        grid.where(number, 0),
                        f"this row adds up {rows}, so it is not read.",
                        "If it holds values of its own, label it.",
                    )
                )
                section = len(kept)
                continue
            kept.append(number)
            for at, figure in figures.items():
                running[at].append(running[at][-1] + figure)
        return kept

    def _fewest_summed(self, number: int, figure: float) -> float:
        if figure and _TOTAL.match(_first_text(self._grid.rows[number])):
            return 2
        return _FEWEST_SUMMED if abs(figure) >= _SMALLEST_SUM else math.inf

    def _lacks_a_label(self, number: int, before: int) -> bool:
        """Whether a row has 'Total' or 'all' or nothing, where the row before it has its age, year or name."""
        grid = self._grid
        return bool(_TOTAL.match(_first_text(grid.rows[number]))) or any(
            re.fullmatch(r"|(?:all|total)(?:_.*)?", plain(grid.cell(number, at)))
            and plain(grid.cell(before, at)) not in ("", "all")
            for at, field in self._fields.items()
            if field.kind not in ("number", "rate")
        )


def _first_text(row: Sequence[Cell]) -> str:
    first = next((cell for cell in row if not is_blank(cell)), None)
    return first if isinstance(first, str) else ""


def _figure(cell: Cell, decimal_mark: str | None) -> float | None:
    with suppress(BadValue):
        return parse_number(cell, decimal_mark) if isinstance(cell, str) else parse_number(cell_text(cell), ".")
    return None
