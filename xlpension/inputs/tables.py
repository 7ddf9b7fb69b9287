"""A grid to a table of typed columns, found by their headers."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import InputWarning, Location, Problems
from xlpension.inputs.cells import Cell, Grid, cell_text, is_blank, plain
from xlpension.inputs.dates import day_comes_first, left_as_text
from xlpension.inputs.numbers import BadValue, decimal_mark_of, is_dash
from xlpension.inputs.schema import Field, TableSpec
from xlpension.inputs.table_rows import TableRows
from xlpension.inputs.values import read_value

_HEADER_WITHIN_ROWS = 100


@dataclass(frozen=True, eq=False)
class InputTable:
    """A table as read. A free-form one has no columns, only its `grid`."""

    spec: TableSpec
    grid: Grid
    columns: dict[str, list[Any]]
    row_numbers: Sequence[int]
    positions: dict[str, int]
    header_row: int = 0

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, key: str) -> list[Any]:
        return self.columns[key]

    def numbers(self, key: str) -> Floats:
        """A column as an array, with NaN for a blank."""
        return np.array(self.columns[key], dtype=float)

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in zip(*self.columns.values(), strict=True))

    def where(self, row: int | None = None, key: str | None = None) -> Location:
        """The cell of a row and column. Without a row it is the header, and without a key the first column."""
        column = self.positions.get(key or "", min(self.positions.values(), default=0))
        return self.grid.where(self.header_row if row is None else self.row_numbers[row], column)

    def rows(self) -> list[Sequence[Any]]:
        """The values row by row, without the header."""
        if self.spec.columns:
            return list(zip(*self.columns.values(), strict=True))
        return list(self.grid.rows)

    def digest(self) -> str:
        """A hash of the values, whatever their layout and source."""
        digest = hashlib.sha256()
        for part in self.columns.values() or (self.grid.rows[row] for row in self.row_numbers):
            digest.update("\x1f".join(map(cell_text, part)).rstrip("\x1f").encode(errors="replace") + b"\x1e")
        return digest.hexdigest()

    def require_unique(self, keys: Sequence[str], problems: Problems) -> None:
        first_rows: dict[tuple[Any, ...], int] = {}
        for row, identity in enumerate(zip(*(self.columns[key] for key in keys), strict=True)):
            first = first_rows.setdefault(identity, row)
            if first != row:
                named = ", ".join(cell_text(part) for part in identity if part is not None)
                cause = f"The row for {named} repeats row {self.row_numbers[first] + 1}."
                problems.add(self.where(row, keys[0]), cause, "Keep one of the two.")


def find_header(grid: Grid, columns: Sequence[Field]) -> tuple[int, dict[str, int]]:
    """The row that names most of the columns, and the position of each column that it names."""
    keys = {plain(name): column.key for column in columns for name in (*column.aliases, column.label, column.key)}
    named = [
        [(keys[plain(cell)], position) for position, cell in enumerate(row) if plain(cell) in keys]
        for row in grid.rows[:_HEADER_WITHIN_ROWS]
    ] or [[]]
    header_row = max(range(len(named)), key=lambda row: len(dict(named[row])))
    problems = Problems()
    positions: dict[str, int] = {}
    for key, position in named[header_row]:
        if positions.setdefault(key, position) != position:
            cause = f"The column {cell_text(grid.cell(header_row, position))!r} is there twice."
            problems.add(grid.where(header_row, position), cause, "Rename or remove one of the two.")
    if missing := [column.label for column in columns if column.key not in positions and not column.optional]:
        problems.add(
            grid.where(header_row, 0),
            f"No column is headed {' or '.join(map(repr, missing))}.",
            f"Put these headers in one row above the values: {', '.join(column.label for column in columns)}.",
        )
    problems.raise_if_any()
    return header_row, positions


def read_table(spec: TableSpec, grid: Grid, warnings: list[InputWarning]) -> InputTable:
    """Read a table, or raise InputError with all its faults. What is passed over is added to `warnings`."""
    filled = [number for number, row in enumerate(grid.rows) if not all(map(is_blank, row))]
    if not spec.columns:
        # The two lines of guidance that a new workbook has above the pasted cells are no part of the table.
        guidance = {spec.sheet, spec.explanation}
        rows = [() if number < 2 and row and row[0] in guidance else row for number, row in enumerate(grid.rows)]
        pasted = Grid(grid.name, rows, grid.date1904, grid.usual_decimal_mark)
        return InputTable(spec, pasted, {}, [number for number in filled if rows[number]], {})
    if not filled:
        return InputTable(spec, grid, {column.key: [] for column in spec.columns}, [], {})
    header_row, positions = find_header(grid, spec.columns)
    numbers = TableRows(spec, grid, header_row, positions, warnings).with_values(filled)
    table = InputTable(spec, grid, _typed_columns(spec, grid, numbers, positions), numbers, positions, header_row)
    warnings += [*_labels_given_once(table), *_dashes_for_blanks(table)]
    return table


def _dashes_for_blanks(table: InputTable) -> Iterator[InputWarning]:
    """Where a blank is allowed it seldom means zero, and people type a dash for either."""
    firsts = {}
    for field in table.spec.columns:
        if field.optional and field.is_numeric and field.key in table.positions:
            zeros = (row for row, value in enumerate(table[field.key]) if value == 0)
            dashes = (
                row for row in zeros if is_dash(table.grid.cell(table.row_numbers[row], table.positions[field.key]))
            )
            if (row := next(dashes, None)) is not None:
                firsts[field.label] = table.where(row, field.key)
    if firsts:
        where = next(iter(firsts.values()))
        yield InputWarning(
            where, f"dashes under {', '.join(firsts)} are read as zero.", "Clear those that stand for a blank."
        )


def _labels_given_once(table: InputTable) -> Iterator[InputWarning]:
    """Pivot tables and merged cells name a group in its first row alone, and here a blank has a meaning of its own."""
    leading = takewhile(lambda field: field.optional, table.spec.columns)
    for field in (field for field in leading if field.kind in ("text", "choice")):
        labels = table[field.key]
        rows = [row for row, label in enumerate(labels) if label is not None]
        apart = all(two - one > 1 for one, two in pairwise([*rows, len(labels)]))
        if len(rows) > 1 and rows[0] == 0 and apart and len({labels[row] for row in rows}) == len(rows):
            yield (
                InputWarning(
                    table.where(1, field.key),
                    f"a blank {field.label} is not read as that of the row above.",
                    "If that is meant, fill in every row.",
                )
            )


def _typed_columns(spec: TableSpec, grid: Grid, numbers: list[int], positions: dict[str, int]) -> dict[str, list[Any]]:
    rows = [grid.rows[number] for number in numbers]
    cells = {key: [row[at] if at < len(row) else None for row in rows] for key, at in positions.items()}
    numeric = [field.key for field in spec.columns if field.is_numeric]
    mark = decimal_mark_of((cell for key in numeric for cell in set(cells.get(key, ()))), grid.usual_decimal_mark)
    dated = [field.key for field in spec.columns if field.kind == "date"]
    dates = {key: set(cells[key]) for key in dated if key in cells}
    day_first = day_comes_first(cell for column in dates.values() for cell in column)

    problems = Problems()
    grid.require_unmerged(set(numbers), set(positions.values()), problems)
    for key, column in dates.items():
        if text := left_as_text(column, grid.date1904):
            problems.add(
                grid.where(numbers[cells[key].index(text)], positions[key]),
                f"{text!r} is text, among dates that Excel seems to have read with day and month swapped.",
                "Name the original text file instead, or import it again with the right order of day and month. "
                "If the other dates are right, enter this one as a date.",
            )
    columns: dict[str, list[Any]] = {}
    for field in spec.columns:
        if field.key not in positions:
            columns[field.key] = [None] * len(numbers)
            continue

        @cache  # a census repeats most of its values; the type tells TRUE from 1
        def read(cell: Cell, _: str, field: Field = field) -> Any:
            return read_value(field, cell, mark, day_first, grid.date1904)

        columns[field.key] = values = []
        for number, cell in zip(numbers, cells[field.key], strict=True):
            try:
                values.append(read(cell, type(cell).__name__))
            except BadValue as fault:
                problems.add(grid.where(number, positions[field.key]), fault.cause, fault.remedy)
    problems.raise_if_any()
    return columns
