"""Writes next year's workbook, and finds what of the user's it cannot hold."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl

from xlpension.base.errors import InputWarning, Location
from xlpension.framework.study import Reform, WorkbookContent
from xlpension.framework.workbook_writer import write_input_sheets
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.inputs.cells import Book, cell_text, is_blank, plain
from xlpension.inputs.table_file import find_file
from xlpension.inputs.tables import InputTable
from xlpension.next_year.restating import PlanInputs
from xlpension.next_year.sheets import ROLL_SHEET
from xlpension.plan.years import ACTUAL_YEARS
from xlpension.report.exhibits import Sheet
from xlpension.report.results import render_workbook
from xlpension.report.styles import Styles
from xlpension.search.schema import SEARCH_SECTION, SEARCH_TABLES

_GUIDES = ("Start", ROLL_SHEET)  # sheets that are written anew
_MOST_NAMED = 12


def next_workbook(inputs: PlanInputs, record: Sheet, folder: Path | None) -> bytes:
    content = content_of(inputs, folder)
    return render_workbook([record], "", lambda workbook: write_input_sheets(workbook, Styles(workbook), content))


def content_of(inputs: PlanInputs, folder: Path | None) -> WorkbookContent:
    base, schema, values, tables = inputs.base, inputs.schema, dict(inputs.base), {}
    for spec in schema.tables:
        table, key = inputs.table(spec.key), spec.file_field.key
        if not base[key] or table.grid.name == spec.sheet:  # otherwise its file still holds it
            values[key], tables[spec.key] = None, _rows(table)
    values |= {
        key: _found_from(folder, name, inputs, key) for key, name in values.items() if name and key.endswith("_file")
    }
    searches = any(len(inputs.table(spec.key)) for spec in SEARCH_TABLES)
    if not searches and all(base[field.key] == field.default for field in SEARCH_SECTION.fields):
        sections = tuple(section for section in schema.sections if section is not SEARCH_SECTION)
        schema = replace(schema, sections=sections, tables=tuple(s for s in schema.tables if s not in SEARCH_TABLES))
    reforms = [
        Reform(plan.name, plan.description, {key: entry.value for key, entry in plan.changes.items()})
        for plan in inputs.plans[1:]
    ]
    title = inputs.title or base.plan_name
    return WorkbookContent(schema, title, values, reforms, tables, shown=(ACTUAL_YEARS.key,))


def _rows(table: InputTable) -> Sequence[Sequence[Any]]:
    return table.rows() if table.spec.columns else table.grid.rows[table.row_numbers[0] :] if len(table) else ()


def _found_from(folder: Path | None, name: str, inputs: PlanInputs, key: str) -> str:
    if not folder or not inputs.folder or folder.resolve() == inputs.folder.resolve() or Path(name).is_absolute():
        return name
    path = find_file(name, inputs.folder, inputs.base.where(key)).resolve()
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path)


def left_behind(book: Book, inputs: PlanInputs) -> Iterator[InputWarning]:
    """The new workbook holds the values that were read, and nothing else."""
    remedy = f"Copy what you need from {book.name}."
    known = {plain(name) for name in (ASSUMPTIONS_SHEET, PLANS_SHEET, *(spec.sheet for spec in inputs.schema.tables))}
    known |= {plain(table.grid.name) for table in inputs.tables.values()}
    if own := [name for name in book.sheet_names if plain(name) not in {*known, *map(plain, _GUIDES)}]:
        yield InputWarning(Location(own[0]), f"These sheets of yours are not carried: {', '.join(own)}.", remedy)
    for table in (table for table in inputs.tables.values() if len(table) and table.positions):
        cells = enumerate(table.grid.rows[table.header_row]) if table.grid.name in book.sheet_names else ()
        if extra := {
            at: cell_text(cell) for at, cell in cells if at not in table.positions.values() and not is_blank(cell)
        }:
            cause = f"These columns of yours are not carried: {', '.join(extra.values())}."
            yield InputWarning(table.grid.where(table.header_row, min(extra)), cause, remedy)
    if formulas := list(_formulas(book, [name for name in book.sheet_names if plain(name) in known])):
        more = f" and {len(formulas) - _MOST_NAMED:,} more" if len(formulas) > _MOST_NAMED else ""
        cause = (
            f"No formula is carried, only the value of an input: {', '.join(map(str, formulas[:_MOST_NAMED]))}{more}."
        )
        yield InputWarning(formulas[0], cause, "Enter again those that you need.")


def _formulas(book: Book, sheets: Sequence[str]) -> Iterator[Location]:
    if not book.folder or not (path := book.folder / book.name).is_file():
        return
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # openpyxl warns of features that it would lose on saving
        with closing(openpyxl.load_workbook(file, read_only=True, keep_links=False)) as workbook:
            for name in sheets:
                workbook[name].reset_dimensions()
                cells = (cell for row in workbook[name].iter_rows() for cell in row)
                yield from (Location(name, cell.coordinate) for cell in cells if cell.data_type == "f")
