"""Searches asked for from Python or the command line, in place of a workbook's own sheets."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from xlpension.alm.study import FundedStudy
from xlpension.base.errors import Location, closest, refuse
from xlpension.base.execution import Execution
from xlpension.framework.runner import complete_findings, input_warnings, read_book
from xlpension.inputs.cells import Book, Grid
from xlpension.inputs.workbook_file import open_workbook
from xlpension.report.results import Results
from xlpension.search.cluster import connected
from xlpension.search.earlier_run import inputs_of_run
from xlpension.search.schema import SEARCH_TABLES
from xlpension.search.searching import comparison_findings, require_wanted_part, search, searchable

Rows = Sequence[Mapping[str, Any]]


def search_table(
    study: FundedStudy,
    part: str,
    path: str | os.PathLike[str],
    given: Mapping[str, Rows | None],
    overrides: Mapping[str, object],
    execution: Execution,
) -> pd.DataFrame:
    """One search alone. `given` has rows, by table key, that stand in for the workbook's."""
    book = open_workbook(path)
    sheets = {
        spec.sheet: _grid(spec.sheet, [column.key for column in spec.columns], rows)
        for spec in SEARCH_TABLES
        if (rows := given.get(spec.key)) is not None
    }
    # Other searches of the workbook may name measures that have been replaced.
    sheets |= {spec.sheet: Grid(spec.sheet, []) for spec in SEARCH_TABLES if spec.key not in (part, "measures")}

    def load(name: str) -> Grid:
        return sheets.get(name) or book.sheet(name) or Grid(name, [])

    overlaid = Book(book.name, [*sheets, *book.sheet_names], load, book.folder)
    inputs = read_book(searchable(study), overlaid, {**overrides, "search": part, "search_cases_as_plans": None})
    require_wanted_part(inputs)
    with connected(execution.cluster) if execution.cluster else nullcontext() as client:
        found = search(study, inputs, execution, client)
    found.tables[part].attrs["warnings"] = list(map(str, [*found.warnings, *input_warnings(study, inputs)]))
    return found.tables[part]


def _grid(name: str, keys: list[str], rows: Rows) -> Grid:
    def cell(value: Any) -> Any:
        return "; ".join(map(str, value)) if hasattr(value, "__len__") and not isinstance(value, str) else value

    if unknown := [key for row in rows for key in row if key not in keys]:
        raise refuse(
            Location(name), f"There is no column {unknown[0]!r}.", f"The closest is {closest(unknown[0], keys)!r}."
        )
    return Grid(name, [keys, *([cell(row.get(key)) for key in keys] for row in rows)], usual_decimal_mark=".")


def compare_files(
    study: FundedStudy, earlier: str | os.PathLike[str], later: str | os.PathLike[str], execution: Execution
) -> Results:
    first, second = inputs_of_run(searchable(study), Path(earlier)), inputs_of_run(searchable(study), Path(later))
    found = comparison_findings(study, first, second, Location(first.workbook), execution)
    return complete_findings(second, found, input_warnings(study, second))
