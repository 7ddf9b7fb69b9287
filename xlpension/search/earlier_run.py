"""The inputs of an earlier run, from its workbook, its export or its results file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlpension.base.errors import InputError, Location, refuse
from xlpension.base.version import FORMAT_VERSION
from xlpension.export.carried_inputs import read_carried
from xlpension.export.outside_files import found_again
from xlpension.export.register import is_export, read_register
from xlpension.framework.runner import read_book
from xlpension.framework.study import Study
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET, Inputs
from xlpension.inputs.assumptions_sheet import AssumptionsSheet
from xlpension.inputs.cells import Book, Cell, Grid, cell_text, plain, with_former_names
from xlpension.inputs.plans_sheet import NONE
from xlpension.inputs.workbook_file import read_bytes, workbook_from_bytes
from xlpension.search.schema import SearchAssumptions

_OVERRIDE = "override of "


def _stamp(book: Book) -> dict[str, str] | None:
    """That of a results file."""
    stamp = book.sheet("Run stamp")
    if stamp and book.sheet("Inputs used") and not book.sheet(ASSUMPTIONS_SHEET):
        return {cell_text(row[0]): cell_text(row[-1]) for row in stamp.rows if row}
    return None


def study_of_run(book: Book) -> tuple[str, Location]:
    return (stamp["Study"], Location("Run stamp")) if (stamp := _stamp(book)) else AssumptionsSheet(book).study()


def inputs_of_run(study: Study, path: Path, named_at: Location | None = None) -> Inputs[SearchAssumptions]:
    book = workbook_from_bytes(read_bytes(path, named_at), path.name, path.absolute().parent)
    try:
        if plain(other := study_of_run(book)[0]) != plain(study.schema.study):
            cause = f"That run is of the study {other}, and this one of {study.schema.study}."
            raise refuse(study_of_run(book)[1], cause, "Compare two runs of one study.")
        if is_export(book):
            return read_carried(study, book, found_again(read_register(book).files, book.folder))
        if (stamp := _stamp(book)) and (used := book.sheet("Inputs used")):
            return _from_results(study, book, used, stamp)
        return read_book(study, book, {})
    except InputError as error:
        first = error.problems[0]
        raise refuse(
            named_at or Location(path.name), f"In {path.name}, {first.location}: {first.cause}", first.remedy
        ) from None


def _from_results(study: Study, book: Book, used: Grid, stamp: dict[str, str]) -> Inputs[SearchAssumptions]:
    rows = [[*row, *[None] * 6][:6] for row in used.rows if len(row) > 1][1:]
    file_keys = {spec.file_field.key for spec in study.schema.tables}
    base: dict[Cell, Cell] = {"study": study.schema.study, "format_version": FORMAT_VERSION}
    overrides: dict[str, object] = {}
    reforms: dict[Cell, dict[Cell, Cell]] = {row[0]: {} for row in rows if row[0] != rows[0][0]}
    for plan, _, value, _, key, source in rows:
        if plan in reforms:
            reforms[plan] |= {key: NONE if value is None else value} if key else {}
        elif key not in file_keys:
            base[key] = value
            if cell_text(source).startswith(_OVERRIDE):
                saved = cell_text(source).removeprefix(_OVERRIDE)
                overrides[str(key)], base[key] = value, None if saved == "blank" else _as_number(saved)
    keys = dict.fromkeys(key for changes in reforms.values() for key in changes)
    sheets: dict[str, Sequence[Sequence[Cell]]] = {
        ASSUMPTIONS_SHEET: [("Key", "Value"), *base.items()],
        PLANS_SHEET: [("Key", *reforms), *([key, *(changes.get(key) for changes in reforms.values())] for key in keys)],
        **_tables_used(
            book, {name: bool(spec.columns) for spec in study.schema.tables for name in with_former_names([spec.sheet])}
        ),
    }
    inputs = read_book(study, Book.of(sheets, book.name, book.folder), overrides)
    # The run's hash knows nothing of keys that later releases have added.
    later = {key: replace(entry, value=None) for key, entry in inputs.base.entries.items() if key not in base}
    if inputs.with_base(inputs.base.with_entries(later)).digest() != stamp["SHA-256 of the inputs"]:
        raise refuse(Location(used.name), "The inputs shown are not those of the run.", "Use its workbook or export.")
    return inputs


def _as_number(text: str) -> Any:
    try:
        return float(text.replace(",", ""))
    except ValueError:
        return text


def _tables_used(book: Book, has_header: dict[str, bool]) -> dict[str, list[Sequence[Cell]]]:
    """Each block is a title, a note, a header and rows."""
    grid = book.sheet("Tables used") or Grid("", [])
    tables: dict[str, list[Sequence[Cell]]] = {}
    for number, row in enumerate(grid.rows):
        name, note = cell_text(grid.cell(number, 0)), cell_text(grid.cell(number + 1, 0))
        if len(row) == 1 and name in has_header and " rows from " in note:
            if "SHA-256" in note:
                cause = f"A results file holds only a hash of the table {name}."
                raise refuse(grid.where(number, 0), cause, "Use that run's workbook or export.")
            count = int(note.partition(" ")[0].replace(",", ""))
            tables[name] = list(grid.rows[number + 3 - has_header[name] : number + 3 + count])
    return tables
