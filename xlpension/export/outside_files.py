"""Files that an export names but does not hold, such as a scenario set. Each is known by its hash."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from xlpension.base.errors import Location, refuse
from xlpension.framework.audit_trail import FILES_SHEET
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET, Inputs
from xlpension.inputs.cells import Book, Cell, Grid
from xlpension.inputs.table_file import find_file
from xlpension.report.exhibits import COUNT, TEXT, Column, Sheet, Table


class NamedFile(NamedTuple):
    typed: str  # as the workbook had it
    name: str  # as the export shows it
    path: str  # where it was when the export was made
    sha256: str


def named_files(inputs: Inputs) -> list[NamedFile]:
    """The files that the assumptions name, other than tables, whose rows go into the export.

    One that an override replaced counts too, since the workbook's own basis is valued for any calibration.
    """
    table_keys = {spec.file_field.key for spec in inputs.schema.tables}
    paths = {
        values[key]: find_file(values[key], inputs.folder, values.where(key))
        for values in (*(plan.values for plan in inputs.plans), inputs.base.as_saved())
        for key in values
        if key.endswith("_file") and key not in table_keys and values[key]
    }
    uses = Counter(path.name for path in paths.values())
    return [
        NamedFile(typed, path.name if uses[path.name] == 1 else typed, str(path), _sha256(path))
        for typed, path in paths.items()
        if path.is_file()  # a file that the run needs has been checked by now
    ]


def found_again(files: Sequence[NamedFile], folder: Path | None) -> list[NamedFile]:
    """Each file where it is now: beside the export, or else where it was."""
    found, location = [], Location(FILES_SHEET)
    for file in files:
        beside = [folder / Path(file.path).name, find_file(file.name, folder, location)] if folder else []
        present = [path for path in dict.fromkeys([*beside, Path(file.path)]) if path.is_file()]
        same = next((path for path in present if _sha256(path) == file.sha256), None)
        if same is None:
            cause = f"{present[0]} is not the file that was used." if present else f"{file.name} is missing."
            raise refuse(location, cause, f"Put the file {file.name} with SHA-256 {file.sha256} beside the export.")
        found.append(file._replace(path=str(same.absolute())))
    return found


def with_full_paths(book: Book, files: Sequence[NamedFile]) -> Book:
    """An export's sheets, with each outside file's name replaced by its path."""
    paths: dict[Cell, Cell] = {file.name: file.path for file in files}

    def load(name: str) -> Grid:
        grid = book.sheet(name) or Grid(name, [])
        if name not in (ASSUMPTIONS_SHEET, PLANS_SHEET):
            return grid
        rows = [[paths.get(cell, cell) for cell in row] if _names_a_file(row) else row for row in grid.rows]
        return Grid(name, rows, grid.date1904)

    return Book(book.name, book.sheet_names, load, book.folder)


def files_sheets(inputs: Inputs, files: Sequence[NamedFile]) -> list[Sheet]:
    """A sheet on what the export leaves out, if it leaves anything out."""
    rows: list[tuple[str, str, int | None, str]] = [
        (file.name, "Outside file: needed beside this export to reproduce it", None, file.sha256) for file in files
    ]
    for table in inputs.tables.values():
        if table.spec.member_level and len(table):
            held = "Members' own rows: left out, and carried as the cells that were valued. The hash is of the values."
            rows.append((table.grid.name, held, len(table), table.digest()))
    columns = [Column("name", "Name", TEXT), Column("kind", "What it is", TEXT), Column("rows", "Rows", COUNT)]
    frame = pd.DataFrame(rows, columns=["name", "kind", "rows", "hash"], dtype=object)
    table_of_files = Table("", frame, [*columns, Column("hash", "SHA-256", TEXT)])
    subtitle = "What the figures rest on that this file does not hold. A hash changes with any change in the data."
    return [Sheet(FILES_SHEET, "Data held elsewhere", subtitle, [table_of_files])] if rows else []


def _names_a_file(row: Sequence[Cell]) -> bool:
    return any(isinstance(cell, str) and cell.endswith("_file") for cell in row)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
