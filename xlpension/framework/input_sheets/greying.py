"""Conditional formats that turn grey the cells which the chosen options ignore.

A cell is grey only if every plan is known not to read it. A choice that is spelt in another way, or a sheet that has
been deleted, leaves it as it is. Other sheets are reached through names, which every version of Excel allows here.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_col_to_name, xl_range, xl_range_abs, xl_rowcol_to_cell

from xlpension.framework.input_sheets.outline import FIRST_PLAN_COLUMN, HEADER_ROW, VALUE_COLUMN, Outline
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.inputs.limits import MOST_PLANS
from xlpension.inputs.schema import TableSpec

IGNORED = {"font_color": "#8C8C8C", "bg_color": "#E7E7E7"}
NEEDED = {"bg_color": "#FFC98A"}
_LAST_ROW = 1_048_575

Cells = tuple[int, int, int, int]
NotChosen = Callable[[str, Sequence[str]], str]  # a formula, from a choice's key and the words that rule a cell out


class Greying:
    def __init__(self, workbook: Any, outline: Outline) -> None:
        self._workbook, self._outline, self._schema = workbook, outline, outline.schema
        self._ignored, self._needed = workbook.add_format(IGNORED), workbook.add_format(NEEDED)
        self._names: set[str] = set()

    def assumptions(self, worksheet: Any) -> None:
        """A value that must be entered is orange while it is blank."""
        rows, fields = self._outline.assumption_rows, self._schema.fields
        if needed := [(rows[key], VALUE_COLUMN) * 2 for key, field in fields.items() if not field.optional]:
            rule = {"type": "blanks", "format": self._needed, "stop_if_true": True}
            _apply(worksheet, sorted(needed), rule)
        self._grey(
            worksheet, ((self._unread(key, self._by_any), (rows[key], 0, rows[key], VALUE_COLUMN)) for key in fields)
        )

    def plans(self, worksheet: Any, columns: int) -> None:
        rows, first = self._outline.plan_rows, FIRST_PLAN_COLUMN

        def by_this_plan(choice: str, others: Sequence[str]) -> str:
            own = xl_rowcol_to_cell(rows[choice], first, row_abs=True) if choice in rows else ""
            return _all(self._is_one_of(choice, others, own), self._nowhere_varied(choice))

        keys = [key for key in rows if key in self._schema.fields]
        last = first + columns - 1
        self._grey(worksheet, ((self._unread(key, by_this_plan), (rows[key], first, rows[key], last)) for key in keys))

    def table(self, worksheet: Any, spec: TableSpec, last_row: int, columns: int) -> None:
        """The whole table if it is not read, and in a table that varies assumptions, those that a row does not read."""
        if not self._schema.sections:  # sheets to copy into another workbook must not refer to this one
            return
        key, top = spec.file_field.key, HEADER_ROW + 1
        unread = _any(f'{self._base(key)}<>""', self._unread(key, self._by_any))
        self._grey(worksheet, [(unread, (top, 0, last_row, columns - 1))])
        at = {column.key: position for position, column in enumerate(spec.columns)}

        def by_this_row(choice: str, others: Sequence[str]) -> str:
            own = f"${xl_col_to_name(at[choice])}{top + 1}" if choice in at else ""
            return _all(self._is_one_of(choice, others, own), self._by_no_reform(choice, others))

        varied = [key for key in at if any(choice in at for choice, _ in self._schema.choices_that_read(key))]
        self._grey(worksheet, ((self._unread(key, by_this_row), (top, at[key], last_row, at[key])) for key in varied))

    def _unread(self, key: str, not_chosen: NotChosen) -> str:
        """A formula, or nothing for a key that is always read."""
        tests = []
        for choice, kinds in self._schema.choices_that_read(key):
            field = self._schema.fields[choice]
            others = [field.show(kind) for kind in field.choices or (True, False) if kind not in kinds]
            tests.append(_any(not_chosen(choice, others) if others else "", self._unread(choice, not_chosen)))
        return _all(*tests) if all(tests) else ""

    def _by_any(self, choice: str, others: Sequence[str]) -> str:
        return _all(self._is_one_of(choice, others), self._by_no_reform(choice, others), self._nowhere_varied(choice))

    def _is_one_of(self, choice: str, words: Sequence[str], own_cell: str = "") -> str:
        value = f'IF({own_cell}="",{self._base(choice)},{own_cell})' if own_cell else self._base(choice)
        return _any(*(f'{value}="{word}"' for word in words))

    def _by_no_reform(self, choice: str, others: Sequence[str]) -> str:
        if (row := self._outline.plan_rows.get(choice)) is None:
            return ""
        cells = xl_range_abs(row, FIRST_PLAN_COLUMN, row, FIRST_PLAN_COLUMN + 2 * MOST_PLANS)
        name = self._name(f"reforms_{choice}", f"{PLANS_SHEET}!{cells}")
        return f"COUNTA({name})=" + "+".join(f'COUNTIF({name},"{word}")' for word in others)

    def _nowhere_varied(self, choice: str) -> str:
        names = []
        for spec, at in self._schema.columns_that_vary(choice):
            cells = f"{quote_sheetname(spec.sheet)}!{xl_range_abs(HEADER_ROW + 1, at, _LAST_ROW, at)}"
            names += [self._name(f"{spec.key}_{choice}", cells), self._base(spec.file_field.key)]
        return f"COUNTA({','.join(names)})=0" if names else ""

    def _base(self, key: str) -> str:
        cell = xl_rowcol_to_cell(self._outline.assumption_rows[key], VALUE_COLUMN, True, True)
        return self._name(f"base_{key}", f"{ASSUMPTIONS_SHEET}!{cell}")

    def _name(self, name: str, cells: str) -> str:
        if name not in self._names:
            self._names.add(name)
            self._workbook.define_name(name, f"={cells}")
        return name

    def _grey(self, worksheet: Any, rules: Iterable[tuple[str, Cells]]) -> None:
        alike = defaultdict(list)
        for formula, cells in rules:
            if formula:
                alike[formula].append(cells)
        for formula, ranges in alike.items():
            _apply(worksheet, sorted(ranges), {"type": "formula", "criteria": f"={formula}", "format": self._ignored})


def _apply(worksheet: Any, ranges: Sequence[Cells], rule: dict[str, Any]) -> None:
    worksheet.conditional_format(*ranges[0], rule | {"multi_range": " ".join(xl_range(*cells) for cells in ranges)})


def _joined(function: str, tests: Sequence[str]) -> str:
    given = [test for test in tests if test]
    return f"{function}({','.join(given)})" if len(given) > 1 else "".join(given)


def _all(*tests: str) -> str:
    return _joined("AND", tests)


def _any(*tests: str) -> str:
    return _joined("OR", tests)
