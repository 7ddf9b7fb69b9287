"""Any figure of any result table, by the headers of its column and the labels of its row."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlpension.functions.arguments import Answer, Values, for_each, single, table_rows
from xlpension.functions.registry import worksheet_function
from xlpension.inputs.cells import cell_text, is_blank, plain

_TITLE, _BLANK = "title", "(blank)"
_CHART_DATA = "Chart data"
_SAME = {"median": "p50", "50%": "p50", "s.e.": "std_error", "±_s.e.": "std_error", "age_today": "age"}
_SAME |= {f"{level}%": f"p{level}" for level in (5, 25, 75, 95)}
_MOST_LISTED, _NEARBY = 12, 30

Row = Sequence[Any]


@dataclass
class _Table:
    title: str
    headers: list[str]  # each with the heading above it, if there is one
    names: list[set[str]]  # all that each column answers to
    rows: list[Row] = field(default_factory=list)

    def columns(self, name: Any) -> list[int]:
        return [at for at, names in enumerate(self.names) if column_name(name) in names]


@worksheet_function(
    table="The columns of a result sheet, such as Valuation!A:Z. It may hold several tables.",
    column='The header of the figure. Under a heading, write "Heading: header"; a standard error also answers to '
    '"header before it: s.e.".',
    criteria='A header, and then the value that the row has under it, such as "Plan", "Base", "Year", 10. "Title" '
    "and the first words of a table's title choose among a sheet's tables."
    ' "(blank)" is an empty cell.',
)
def lookup(table: Values, column: Values, *criteria: Values) -> Answer:
    """Looks up a figure in any result table by its headers, wherever a new run has moved it."""
    if len(criteria) % 2:
        raise ValueError("the criteria come in pairs of a header and a value, and none may be blank")
    if hasattr(table, "columns"):
        tables = [_table("", [], list(table.columns))]
        tables[0].rows = table.to_numpy().tolist()
    else:
        tables = list(_tables(table_rows(table)))
    if not tables:
        raise ValueError("table must include the headers of a result sheet")
    headers = [single("a header among the criteria", header) for header in criteria[::2]]

    def find(column: Any, *values: Any) -> Any:
        return _figure(tables, column, list(zip(headers, values, strict=True)))

    values = {f"value {number}": np.array(value, object) for number, value in enumerate(criteria[1::2], start=1)}
    return for_each(find, column=np.array(column, object), **values)


def _figure(tables: Sequence[_Table], column: Any, criteria: Sequence[tuple[Any, Any]]) -> Any:
    """Never the first of several that fit, since a new run may add a row or a table before it."""
    for name in (column, *(header for header, _ in criteria if column_name(header) != _TITLE)):
        if not (fitting := [table for table in tables if table.columns(name)]):
            known = _some([header for table in tables for header in table.headers if header])
            raise ValueError(f"there is no column {cell_text(name)!r} that fits; the columns are {known}")
        tables = fitting
    found = [(table, row) for table in tables for row in table.rows]
    for header, value in criteria:
        labels = [_label(table, row, header) for table, row in found]
        in_part = column_name(header) == _TITLE and not any(_is_same(title, value) for title in labels)
        fits = _starts_with if in_part else _is_same
        found = [pair for pair, label in zip(found, labels, strict=True) if fits(label, value)]
        if not found:
            raise ValueError(f"no row has {cell_text(header)} {cell_text(value)!r}; there are {_some(labels)}")
    if len(found) != 1:
        raise ValueError(f"{len(found)} rows fit; add a criterion{_what_differs(found)}")
    cell = _cell(*found[0], column)
    if is_blank(cell):
        return math.nan
    return cell if isinstance(cell, str | int | float | np.number) else str(cell)


def _label(table: _Table, row: Row, header: Any) -> Any:
    return table.title if column_name(header) == _TITLE else _cell(table, row, header)


def _cell(table: _Table, row: Row, name: Any) -> Any:
    columns = table.columns(name)
    if len(exact := [at for at in columns if column_name(table.headers[at]) == column_name(name)]) == 1:
        columns = exact
    if len(columns) > 1:
        raise ValueError(f"{cell_text(name)!r} could be {_some([table.headers[at] for at in columns])}")
    return row[columns[0]] if columns[0] < len(row) else None


def _starts_with(title: str, words: Any) -> bool:
    return not is_blank(words) and plain(title).startswith(plain(words))


def _is_same(cell: Any, value: Any) -> bool:
    """A plan called 0.0 reaches a formula as the number 0."""
    if _is_number(value) and isinstance(cell, str) and cell.replace(".", "", 1).isdecimal():
        return bool(float(cell) == value)
    return is_blank(cell) if plain(value) == _BLANK else plain(cell) == plain(value)


def _what_differs(found: Sequence[tuple[_Table, Row]]) -> str:
    if len(titles := dict.fromkeys(table.title for table, _ in found)) > 1:
        return f', such as "Title" with one of {_some(list(titles))}'
    for at, header in enumerate(found[0][0].headers if found else ()):
        if len(labels := dict.fromkeys(cell_text(row[at]) for _, row in found if at < len(row))) > 1:
            return f", such as {header!r} with one of {_some(list(labels))}"
    return ""


def _some(cells: Sequence[Any]) -> str:
    texts = list(dict.fromkeys(map(cell_text, cells)))
    return ", ".join(map(repr, texts[:_MOST_LISTED])) + " and more" * (len(texts) > _MOST_LISTED)


def column_name(text: Any) -> str:
    parts = (plain(part) for part in re.split(r"\s*:\s*", cell_text(text)))
    return ":".join(_SAME.get(part, part) for part in parts)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | np.number) and not isinstance(cell, bool)


def _tables(sheet: Sequence[Row]) -> Iterator[_Table]:
    """A line of one text is a title or a note, and the first line of several texts after it heads a table."""
    first = sheet[0] if sheet else ()
    width = next((at for at, cell in enumerate(first) if cell_text(cell).startswith(_CHART_DATA)), None)
    rows = [row[:width] for row in sheet]
    table: _Table | None = None
    captions: list[str] = []
    heading: Row = ()
    for number, row in enumerate(rows):
        filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
        if not filled:
            continue
        only_text = all(isinstance(row[at], str) for at in filled)
        if only_text and filled == [0]:
            captions.append(row[0])
        elif only_text and (captions or heading or table is None or _follows_figures(table, filled)):
            below = rows[number + 1] if number + 1 < len(rows) else ()
            if not heading and _is_heading_of(row, below):
                heading = row
                continue
            # A table's own title comes last, unless a note of whole sentences follows it.
            title = next((text for text in reversed(captions) if not text.rstrip().endswith(".")), "")
            table, captions, heading = _table(title, heading, row), [], ()
            yield table
        elif table is not None:
            table.rows.append(row)
            captions = []


def _follows_figures(table: _Table, filled: Sequence[int]) -> bool:
    """Whether a line of texts heads another table, with no title between the two."""
    last = next((row for row in reversed(table.rows[-_NEARBY:]) if any(map(_is_number, row))), ())
    return sum(_is_number(cell) and at in filled for at, cell in enumerate(last)) >= 2


def _is_heading_of(row: Row, below: Row) -> bool:
    texts = [at for at, cell in enumerate(below) if not is_blank(cell)]
    has_gap = any(at >= len(row) or is_blank(row[at]) for at in texts)
    return has_gap and all(isinstance(below[at], str) for at in texts)


def _table(title: str, heading: Row, header: Row) -> _Table:
    headers, names, group, before = [], [], "", ""
    for at, cell in enumerate(header):
        text = cell_text(cell)
        group = cell_text(heading[at]) if at < len(heading) and not is_blank(heading[at]) else group
        own = [text, f"{before}: {text}"] if column_name(text) == "std_error" else [text]
        names.append({column_name(name) for name in (*own, *(f"{group}: {name}" for name in own if group)) if text})
        shown = own[-1] if sum(column_name(other) == column_name(text) for other in header) > 1 else text
        headers.append(f"{group}: {shown}" if group and text else shown)
        before = text
    return _Table(title, headers, names)
