"""Runs an export's own inputs again, and finds what differs from it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from xlpension.base.errors import InputError, Location
from xlpension.base.execution import Execution
from xlpension.export.carried_inputs import read_carried
from xlpension.export.edits import Edit, find_edits
from xlpension.export.figures import Figure, compare_table
from xlpension.export.making import run_exhibits, supervisor_for
from xlpension.export.outside_files import found_again
from xlpension.export.register import REGISTER_SHEET, Register, Value, read_register
from xlpension.framework.arrangement import exhibit_sheets
from xlpension.framework.runner import require_passed
from xlpension.framework.study import Correction, Study
from xlpension.inputs.cells import Book, Grid

_LONGEST_TEXT = 60
_REMOVED = "The sheet {} has been removed or renamed."


@dataclass(frozen=True)
class Reproduction:
    version: str  # of the release that made the export
    figures: int
    confirmed: int
    edits: Sequence[str]  # made to the file since
    moved: Sequence[str]  # figures that its inputs no longer give
    corrections: Sequence[Correction]  # of later releases, which can account for those
    remarks: Sequence[str]  # on additions that hold no figure of the export, and so fail nothing

    @property
    def differences(self) -> list[str]:
        return [*self.edits, *self.moved]


def reproduce(study_of_book: Callable[[], Study], book: Book, execution: Execution) -> Reproduction:
    """The study is asked for later, since its name on the export may have been edited."""
    register = read_register(book)
    files = found_again(register.files, book.folder)
    try:
        inputs = read_carried(study := study_of_book(), book, files)
    except InputError as error:
        if not (edits := list(_edits_in_words(book, register))):
            raise
        faults = [f"The inputs cannot be run. {problem.location}: {problem.cause}" for problem in error.problems]
        return Reproduction(register.version, 0, 0, edits, faults, [], [])
    findings = run_exhibits(study, inputs, supervisor_for(study, register.supervisor), execution.part(0.9))
    require_passed(findings.checks)
    exhibits = exhibit_sheets(findings, ())
    execution.report("Comparing the figures")
    figures = [f for place in register.tables for f in compare_table(place, register.cells[place.sheet], exhibits)]

    differences: list[str] = []
    remarks = list(_added_sheets(book, register))
    by_cell = {(figure.sheet, (figure.row, figure.column)): figure for figure in figures}
    confirmed = {cell for cell, figure in by_cell.items() if figure.confirmed}
    for sheet, cells in register.cells.items():
        grid = book.sheet(sheet)
        if grid is None:
            differences.append(_REMOVED.format(sheet))
            confirmed -= {(sheet, place) for place in cells}
            continue
        for edit in find_edits(cells, grid):
            figure = by_cell.get((sheet, edit.written_at)) if edit.written_at else None
            confirmed.discard((sheet, edit.written_at))
            harmless = edit.written is None and isinstance(edit.now, str)
            (remarks if harmless else differences).append(_edit_in_words(edit, grid, figure))
    moved = [_figure_in_words(figure) for figure in figures if not figure.confirmed]
    corrections = [
        each for each in _since(register.version, study) if moved and each.reaches(inputs, register.supervisor)
    ]
    return Reproduction(register.version, len(figures), len(confirmed), differences, moved, corrections, remarks)


def _since(version: str, study: Study) -> list[Correction]:
    def release(name: str) -> list[int]:
        return [int(part) if part.isdigit() else 0 for part in name.split(".")]

    return [each for each in study.corrections if release(each.version) > release(version)]


def _edits_in_words(book: Book, register: Register) -> Iterator[str]:
    for sheet, cells in register.cells.items():
        if grid := book.sheet(sheet):
            yield from (_edit_in_words(edit, grid, None) for edit in find_edits(cells, grid))
        else:
            yield _REMOVED.format(sheet)


def _added_sheets(book: Book, register: Register) -> Iterator[str]:
    for sheet in book.sheet_names:
        if sheet not in register.cells and sheet != REGISTER_SHEET:
            yield f"The sheet {sheet} was added afterwards, and is not checked."


def _edit_in_words(edit: Edit, grid: Grid, figure: Figure | None) -> str:
    place = edit.now_at or edit.written_at
    where = _named(grid.where(*place) if place else Location(grid.name), figure)
    if edit.written is None:
        return f"{where}: {_shown(edit.now)} was added afterwards."
    if edit.now is None:
        return f"{where}: {_shown(edit.written)} was deleted afterwards."
    return f"{where}: changed afterwards from {_shown(edit.written)} to {_shown(edit.now)}."


def _figure_in_words(figure: Figure) -> str:
    where = _named(Grid(figure.sheet, []).where(figure.row, figure.column), figure)
    again = "give no such figure" if figure.computed is None else f"give {_shown(figure.computed)}"
    return f"{where}: exported as {_shown(figure.exported)}, but the inputs now {again}."


def _named(location: Location, figure: Figure | None) -> str:
    return f"{location} ({figure.label})" if figure else str(location)


def _shown(value: Value | None) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}...")
    return f"{value:.15g}"
