"""Pasted rates by age, or by age and calendar year, in any of the layouts in which they are published."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import Problems, refuse
from xlpension.inputs.cells import Cell, Grid, cell_text, is_blank, plain
from xlpension.inputs.numbers import BadValue, decimal_mark_of
from xlpension.inputs.schema import Field
from xlpension.inputs.values import read_value

_AGES, _YEARS = range(151), range(1700, 2400)
_AGE_HEADERS = {"age", "ages", "x", "leeftijd"}
_YEAR_HEADERS = {"year", "years", "calendar_year", "jaar"}
_RATE_HEADERS = ("total", "qx", "q(x)", "mx", "rate", "death_rate")
_MISSING = {"", ".", "..", ":", "na", "n/a"}
_WHOLE = re.compile(r"(\d{1,4})(?:\.0*)?\s*\+?", re.ASCII)
_TITLE_ROWS = 2
_LAYOUTS = "Paste ages down and years across (or the reverse), or columns headed Age, Year and Rate."


class AgeYearTable(NamedTuple):
    first_age: int
    rates: Floats  # (ages, years)
    first_year: int | None  # None, with one column of rates, where the table runs by age alone


class _Place(NamedTuple):
    age: int
    year: int | None
    row: int
    column: int


def read_age_year_table(grid: Grid, rate: Field, header: str | None = None) -> AgeYearTable:
    """Read a table, or raise InputError with all its faults. Titles above it and notes below it are passed over.

    `rate` gives the name and range of the values; if it is optional, a missing one is NaN. `header` chooses from
    several columns of rates, such as Female, Male and Total.
    """
    grid = _split_lines(grid)
    places = list(_places(grid, header))
    if not places:
        raise refuse(grid.where(0, 0), "No rates by age were found.", _LAYOUTS)
    problems = Problems()
    ages = _unbroken(grid, {place.age: place for place in reversed(places)}, "age", problems)
    years = _unbroken(grid, {p.year: p for p in reversed(places) if p.year is not None}, "year", problems)
    mark = decimal_mark_of((grid.cell(place.row, place.column) for place in places), grid.usual_decimal_mark)
    rates = np.full((len(ages), len(years) or 1), np.nan)
    seen = np.zeros(rates.shape, bool)
    for age, year, row, column in places:
        at = age - ages.start, 0 if year is None else year - years.start
        if seen[at]:
            cause = f"Age {age}{f' in {year}' if year else ''} is there twice."
            problems.add(grid.where(row, column), cause, "Keep one rate for each, and one sex to a table.")
        seen[at] = True
        cell = grid.cell(row, column)
        try:
            if not (rate.optional and plain(cell) in _MISSING):
                rates[at] = read_value(rate, cell, mark)
        except BadValue as fault:
            problems.add(grid.where(row, column), fault.cause, fault.remedy)
    if not (problems or rate.optional or seen.all()):
        age, year = np.argwhere(~seen)[0]
        cause = f"There is no rate for age {ages[age]} in {years[year]}."
        problems.add(grid.where(places[0].row, places[0].column), cause, "Give every year the same ages.")
    problems.raise_if_any()
    return AgeYearTable(ages.start, rates, years.start if years else None)


def _split_lines(grid: Grid) -> Grid:
    """Text that is lined up with spaces, as the Human Mortality Database's is, lands in one column when pasted."""
    filled = [[cell for cell in row if not is_blank(cell)] for row in grid.rows]
    if any(len(cells) > 1 for cells in filled[_TITLE_ROWS:]):
        return grid
    rows = [_fields(cells[0]) if len(cells) == 1 else row for row, cells in zip(grid.rows, filled, strict=True)]
    return replace(grid, rows=rows)


def _fields(line: Cell) -> list[str]:
    """A line of prose, such as a title, stays whole."""
    fields = cell_text(line).split()
    is_table = bool(_WHOLE.fullmatch(fields[0])) or plain(fields[0]) in _AGE_HEADERS | _YEAR_HEADERS
    return fields if is_table else [cell_text(line)]


def _whole(cell: Cell, among: range) -> int | None:
    """An age or year, which may be an open group such as '110+'."""
    match = _WHOLE.fullmatch(cell_text(cell))
    return int(match[1]) if match and int(match[1]) in among else None


def _places(grid: Grid, header: str | None) -> Iterator[_Place]:
    for top, cells in enumerate(grid.rows):
        names = [plain(cell) for cell in cells]
        age_column = next((column for column, name in enumerate(names) if name in _AGE_HEADERS), None)
        year_column = next((column for column, name in enumerate(names) if name in _YEAR_HEADERS), None)
        if years := _across(grid, top, _YEARS):
            down = _down(grid, top, min(years) - 1 if age_column is None else age_column, _AGES, "an age")
            return (_Place(age, year, row, column) for row, age in down.items() for column, year in years.items())
        if ages := _across(grid, top, _AGES):
            down = _down(grid, top, min(ages) - 1 if year_column is None else year_column, _YEARS, "a year")
            return (_Place(age, year, row, column) for row, year in down.items() for column, age in ages.items())
        if age_column is not None and _heads_ages(grid, top, age_column):
            rate_column = _rate_column(grid, top, header)
            # Of tables side by side, each has its own ages to the left of its rates.
            age_column = max((at for at in range(rate_column) if names[at] in _AGE_HEADERS), default=age_column)
            return _listed(grid, top, age_column, year_column, rate_column)
        filled = [column for column, name in enumerate(names) if name]
        if len(filled) >= 2 and _whole(cells[filled[0]], _AGES) is not None:  # ages and rates without a header
            if header or any(sum(not is_blank(cell) for cell in row) > 2 for row in grid.rows[top:]):
                cause = "No header Age stands right above these ages, so it is not clear which column to read."
                raise refuse(grid.where(top, filled[0]), cause, "Put one row of headers above the rates.")
            return _listed(grid, top - 1, filled[0], None, filled[1])
    return iter(())


def _heads_ages(grid: Grid, top: int, column: int) -> bool:
    """Whether ages follow, after any empty rows. A caption above a row of years is not the header itself."""
    below = next((row for row in range(top + 1, len(grid.rows)) if not all(map(is_blank, grid.rows[row]))), None)
    return (
        below is not None and _whole(grid.cell(below, column), _AGES) is not None and not _across(grid, below, _YEARS)
    )


def _across(grid: Grid, row: int, among: range) -> dict[int, int]:
    """The ages or years that head the columns, if this row is such a header."""
    found = {column: _whole(cell, among) for column, cell in enumerate(grid.rows[row]) if not is_blank(cell)}
    labels = {column: value for column, value in found.items() if value is not None}
    if len(set(labels.values())) < (2 if among is _YEARS else 5) or min(labels) == 0:
        return {}
    for column in found.keys() - labels.keys():
        if column > min(labels):
            cause = f"The header {cell_text(grid.cell(row, column))[:60]!r} is not a single age or year."
            raise refuse(grid.where(row, column), cause, "Type the one that it stands for, or remove the column.")
    return labels


def _down(grid: Grid, top: int, column: int, among: range, noun: str) -> dict[int, int]:
    """The age or year of each row below a header. A row with one filled cell that is neither is a note."""
    problems, found = Problems(), {}
    for row in range(top + 1, len(grid.rows)):
        if (value := _whole(grid.cell(row, column), among)) is not None:
            found[row] = value
        elif sum(not is_blank(cell) for cell in grid.rows[row]) > 1:
            cause = f"{cell_text(grid.cell(row, column))[:60]!r} is not {noun}."
            problems.add(grid.where(row, column), cause, "Give one row to each single age or year, without groups.")
    problems.raise_if_any()
    return found


def _listed(grid: Grid, top: int, age_column: int, year_column: int | None, rate_column: int) -> Iterator[_Place]:
    own = [at for at in (age_column, year_column, rate_column) if at is not None]
    beside = [row if any(not is_blank(grid.cell(n, at)) for at in own) else () for n, row in enumerate(grid.rows)]
    grid = replace(grid, rows=beside)  # without the rest of a longer table beside this one
    ages = _down(grid, top, age_column, _AGES, "an age")
    years = {} if year_column is None else _down(grid, top, year_column, _YEARS, "a year")
    rows = [row for row in ages if year_column is None or row in years]
    return (_Place(ages[row], years.get(row), row, rate_column) for row in rows)


def _rate_column(grid: Grid, top: int, header: str | None) -> int:
    others = _AGE_HEADERS | _YEAR_HEADERS | {""}
    names = [plain(cell) for cell in grid.rows[top]]
    columns = {name: column for column, name in enumerate(names) if name not in others}
    for name in [plain(header)] if header else [*columns] if len(columns) == 1 else _RATE_HEADERS:
        if name in columns and names.count(name) > 1:
            cause = f"The column {cell_text(grid.cell(top, columns[name]))!r} is there twice."
            raise refuse(grid.where(top, columns[name]), cause, "Give each column a name of its own.")
        if name in columns:
            return columns[name]
    cause = f"No column is headed {header!r}." if header else "It is not clear which column holds the rates."
    raise refuse(grid.where(top, 0), cause, f"Head that column {header or 'Rate'}.")


def _unbroken(grid: Grid, firsts: dict[int, _Place], noun: str, problems: Problems) -> range:
    for value, place in firsts.items():
        if value - 1 not in firsts and value > min(firsts):
            cause = f"The table has {noun} {value} but not {value - 1}."
            problems.add(grid.where(place.row, place.column), cause, f"Give rates for every single {noun}.")
    return range(min(firsts), max(firsts) + 1) if firsts else range(0)
