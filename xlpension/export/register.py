"""The hidden sheet in which an export records what was written: its cells, its tables and the files that it names.

With it, finding an edit needs no model, and running the figures again needs no knowledge of an old layout. Every
later release must read format 1 as it is written here: JSON, cut into pieces down column A.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from xlpension.base.errors import Location, refuse
from xlpension.base.version import VERSION
from xlpension.export.outside_files import NamedFile
from xlpension.inputs.cells import Book, cell_text

REGISTER_SHEET = "Register"
EXPORT_FORMAT = 1
_PREFACE = "What xlpension wrote in this file, for 'xlpension reproduce'. Leave this sheet as it is."
_MARK, _PIECE = "|", 8000

# A cell as recorded: a number, or text. A date is its ISO text.
Value = float | str
Cells = Mapping[tuple[int, int], Value]


class TablePlace(NamedTuple):
    """Where an exhibit's table lies. Its first `labels` columns tell its rows apart."""

    sheet: str
    title: str
    first_row: int
    rows: int
    keys: Sequence[str]
    headers: Sequence[str]
    labels: int


@dataclass(frozen=True)
class Register:
    version: str
    supervisor: str | None
    files: Sequence[NamedFile]
    tables: Sequence[TablePlace]
    cells: Mapping[str, Cells]  # by sheet


def recorded(cell: Any) -> Value | None:
    """A cell in the form that survives being saved by any spreadsheet program."""
    if isinstance(cell, date):
        return f"{cell:%Y-%m-%d}"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        return float(cell)
    return " ".join(cell_text(cell).split()) or None


def write_register(workbook: Any, register: Register) -> None:
    content = {
        "format": EXPORT_FORMAT,
        "version": register.version,
        "supervisor": register.supervisor,
        "files": [file._asdict() for file in register.files],
        "tables": [table._asdict() for table in register.tables],
        "cells": {sheet: [[*at, value] for at, value in cells.items()] for sheet, cells in register.cells.items()},
    }
    # A cell may lose a space at its end, and the file format gives _x0041_ a meaning.
    text = json.dumps(content, separators=(",", ":")).replace(" ", r"\u0020").replace("_x", r"\u005fx")
    worksheet = workbook.add_worksheet(REGISTER_SHEET)
    worksheet.write_string(0, 0, _PREFACE)
    for row, start in enumerate(range(0, len(text), _PIECE), start=1):
        worksheet.write_string(row, 0, _MARK + text[start : start + _PIECE])
    worksheet.hide()


def is_export(book: Book) -> bool:
    grid = book.sheet(REGISTER_SHEET)
    return grid is not None and grid.cell(0, 0) == _PREFACE


def read_register(book: Book) -> Register:
    grid = book.sheet(REGISTER_SHEET)
    if grid is None or not is_export(book):
        cause = f"This is not an export, or its hidden sheet {REGISTER_SHEET} has been removed."
        raise refuse(Location(book.name), cause, "Give a file that 'xlpension export' wrote.")
    try:
        content = json.loads("".join(str(row[0]).removeprefix(_MARK) for row in grid.rows[1:] if row))
        export_format = int(content["format"])
        register = _from_format_1(content) if export_format <= EXPORT_FORMAT else None
    except (ValueError, KeyError, TypeError, AttributeError):
        cause = "The export's record of its own cells is damaged."
        raise refuse(Location(REGISTER_SHEET), cause, "Use a copy of the export as it was made.") from None
    if register is None:
        cause = f"The export has format {export_format}, and xlpension {VERSION} reads formats up to {EXPORT_FORMAT}."
        raise refuse(Location(book.name), cause, "Install a newer xlpension.")
    return register


def _from_format_1(content: Mapping[str, Any]) -> Register:
    return Register(
        content["version"],
        content["supervisor"],
        [NamedFile(**file) for file in content["files"]],
        [TablePlace(**table) for table in content["tables"]],
        {sheet: {(row, column): value for row, column, value in cells} for sheet, cells in content["cells"].items()},
    )
