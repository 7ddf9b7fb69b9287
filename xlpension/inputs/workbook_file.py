"""Excel files to grids. The file is only ever read."""

import io
import os
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import time, timedelta
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.xml.functions import fromstring

from xlpension.base.errors import InputError, Location, refuse
from xlpension.inputs.cells import Book, Cell, Grid, Hidden, UnsavedFormula, unescaped
from xlpension.inputs.formats.calamine_books import BinaryWorkbook, OpenDocument
from xlpension.inputs.formats.old_excel import OldExcel
from xlpension.inputs.limits import MOST_UNPACKED_BYTES, require_modest_size

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # both .xls files and encrypted workbooks
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx)."
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)["']""")
_HIDDEN_TAG = re.compile(rb"<(?:\w+:)?(?:row|col) [^<>]*" + _HIDDEN.pattern + rb"[^<>]*>")
_PLACE = re.compile(rb""" (r|min|max)=["'](\d+)["']""")


def open_workbook(path: str | os.PathLike[str]) -> Book:
    path = Path(path)
    return workbook_from_bytes(read_bytes(path), path.name, path.absolute().parent)


def workbook_from_bytes(content: bytes, name: str, folder: Path | None = None) -> Book:
    location = Location(name)
    with _damage_explained(location):
        reader = _reader_of(content, location)

    def load(sheet: str) -> Grid:
        with _damage_explained(location):
            grid = reader.grid(sheet)
        rows = list(map(_tidied, grid.rows))
        while rows and not rows[-1]:
            rows.pop()
        return replace(grid, rows=rows)

    return Book(name, reader.sheet_names, load, folder)


def _reader_of(content: bytes, location: Location) -> "_Reader | OldExcel | BinaryWorkbook | OpenDocument":
    """A file's content tells its format, whatever its name."""
    if content.startswith(OLE_SIGNATURE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            remedy = "Save a copy without the password (File, Info, Protect Workbook)."
            raise refuse(location, "The workbook is encrypted.", remedy)
        return OldExcel(content)
    if not content.startswith(ZIP_SIGNATURE):
        raise refuse(location, "The file is empty, damaged or not an Excel workbook.", _SAVE_AS)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise _too_large(location)
        names = archive.namelist()
    if "xl/workbook.bin" in names:
        return BinaryWorkbook(content)
    return OpenDocument(content) if "content.xml" in names else _Reader(content)


def _tidied(cells: Sequence[Cell]) -> list[Cell]:
    row = [unescaped(cell) if type(cell) is str else cell for cell in cells]
    while row and row[-1] is None:
        row.pop()
    return row


@contextmanager
def _damage_explained(location: Location) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of features that it would lose on saving
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # the libraries raise whatever their parsers meet
        remedy = "Open it in Excel, let Excel repair it and save it again, or restore a copy."
        raise refuse(location, f"The workbook is damaged ({str(error)[:100]}).", remedy) from None


def read_bytes(path: Path, named_at: Location | None = None) -> bytes:
    location = named_at or Location(str(path))
    try:
        if path.stat().st_size > MOST_UNPACKED_BYTES:
            raise _too_large(location)
        return path.read_bytes()
    except FileNotFoundError:
        raise refuse(location, f"There is no file {path}.", "Check its name and folder.") from None
    except (OSError, ValueError) as error:
        cause = f"{path} cannot be read ({getattr(error, 'strerror', error)})."
        raise refuse(location, cause, "Check that it is a file that you may open.") from None


def _too_large(location: Location) -> InputError:
    cause = f"The file unpacks to more than {MOST_UNPACKED_BYTES / 1e9:g} GB."
    return refuse(location, cause, "Remove what the run does not need, and keep large tables in CSV files.")


class _Reader:
    """Of .xlsx and .xlsm."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self._inspect(archive)
        self._values = self._open(data_only=True)
        self.sheet_names = [sheet.title for sheet in self._values.worksheets]

    def _inspect(self, archive: zipfile.ZipFile) -> None:
        names = archive.namelist()
        self._has_formulas = any(_holds_formula(archive, name) for name in names if "worksheets/" in name)
        # Programs that do not calculate save 0 for each formula, and set this flag so that Excel will.
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        self._never_calculated = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', settings))

    def _open(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def grid(self, name: str) -> Grid:
        rows: list[Sequence[Cell]] = []
        cells = 0
        for values in self._rows(name):
            row = [str(value) if isinstance(value, time | timedelta) else value for value in values]
            while row and row[-1] is None:
                row.pop()
            rows.append(row)
            cells += len(row)
            require_modest_size(name, len(rows), cells)
        merged, hidden = self._merged_and_hidden(name, len(rows))
        return Grid(name, rows, date1904=self._values.epoch == CALENDAR_MAC_1904, merged=merged, hidden=hidden)

    def _merged_and_hidden(self, name: str, height: int) -> tuple[list[tuple[range, range]], Hidden]:
        """In its read-only mode openpyxl does not give them."""
        addresses: dict[str, None] = {}
        tags: set[bytes] = set()
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive, archive.open(_part_of(archive, name)) as part:
            for chunk in _chunks(part):
                addresses |= dict.fromkeys(found.decode() for found in _MERGED.findall(chunk))
                tags.update(_HIDDEN_TAG.findall(chunk) if _HIDDEN.search(chunk) else ())
        bounds: Iterator[Any] = map(range_boundaries, addresses)
        merged = [(range(top - 1, min(bottom, height)), range(left - 1, right)) for left, top, right, bottom in bounds]
        places = [{key: int(number) for key, number in _PLACE.findall(tag)} for tag in tags]
        rows = frozenset(place[b"r"] - 1 for place in places if b"r" in place)
        spans = [range(place[b"min"] - 1, min(place[b"max"], 16_384)) for place in places if b"min" in place]
        return merged, Hidden(self._values[name].sheet_state != "visible", rows, frozenset().union(*spans))

    def _rows(self, name: str) -> Iterator[Sequence[Any]]:
        sheet = self._values[name]
        sheet.reset_dimensions()  # some programs save a wrong size
        if not self._has_formulas:
            yield from sheet.iter_rows(values_only=True)
            return
        formulas = self._formulas[name]
        formulas.reset_dimensions()
        for saved, typed in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
            yield [self._value(*pair) for pair in zip(saved, typed, strict=True)]

    def _value(self, saved: Any, typed: Any) -> Any:
        if typed.data_type == "f":
            unsaved = saved.value is None and saved.data_type != "str"  # "str" is a formula that gave ""
            if unsaved or (self._never_calculated and saved.value == 0):
                return UnsavedFormula(str(getattr(typed.value, "text", typed.value)))
        return saved.value


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    """The file in the archive that holds a sheet."""
    book = _targets(archive, "")["officeDocument"]
    listed = next(
        entry for entry in fromstring(archive.read(book)).iterfind(".//{*}sheet") if entry.get("name") == sheet
    )
    return _targets(archive, book)[next(value for key, value in listed.items() if key.endswith("}id"))]


def _targets(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that one refers to, by their id and by their kind."""
    folder, name = posixpath.split(part)
    targets = {}
    for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/")
        targets[link.attrib["Id"]] = targets[link.attrib["Type"].rpartition("/")[2]] = target
    return targets


def _holds_formula(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as part:
        return any(map(_FORMULA.search, _chunks(part)))


def _chunks(part: IO[bytes]) -> Iterator[bytes]:
    """Pieces that overlap, so that a short tag is whole in one of them."""
    tail = b""
    while chunk := part.read(1 << 22):
        yield tail + chunk
        tail = chunk[-400:]
