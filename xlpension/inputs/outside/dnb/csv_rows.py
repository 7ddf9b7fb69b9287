"""A scenario set's CSV file as batches of rows. It may exceed a gigabyte, so it is never held whole."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from xlpension.base.arrays import Floats
from xlpension.base.errors import Location, refuse
from xlpension.inputs.outside.dnb.layout import REMEDY, STATES, WIDTH
from xlpension.inputs.table_file import text_encoding

_CHARACTERS_AT_ONCE = 1 << 23
_LONGEST_LINE = 1 << 16


def csv_rows(path: Path) -> Iterator[Floats]:
    """Batches (rows, WIDTH), with NaN where a cell holds no number. Excel's semicolons and decimal commas are read."""
    with path.open("rb") as start:
        encoding = text_encoding(start.read(4096))
    with path.open(encoding=encoding, errors="replace") as file:
        first = file.readline(_LONGEST_LINE)
        delimiter = next((mark for mark in ";\t" if mark in first), ",")
        rest = last_whole = "" if first.startswith("sep=") else first
        while text := file.read(_CHARACTERS_AT_ONCE):
            *lines, rest = (rest + text).split("\n")
            last_whole = lines[-1] if lines else last_whole
            if len(rest) > _LONGEST_LINE:
                raise refuse(Location(path.name), f"Its lines are not those of block {STATES[0].name}.", REMEDY)
            yield _parse(lines, delimiter, path.name)
    if rest.count(delimiter) < last_whole.count(delimiter):  # cut short, perhaps within a number
        rest = rest.rpartition(delimiter)[0]
    yield _parse([rest], delimiter, path.name)


def _parse(lines: list[str], delimiter: str, name: str) -> Floats:
    lines = [line for line in lines if line.strip(f"{delimiter} \n\0\x1a")]
    if not lines:
        return np.empty((0, WIDTH))
    text = "\n".join(lines).replace('"', "").replace("\0", "?")
    if delimiter != ",":
        text = text.replace(",", ".")
    width = max(WIDTH, 1 + max(line.count(delimiter) for line in lines))
    if width > 2 * WIDTH + 1:
        raise refuse(Location(name), f"A line has {width} cells; block {STATES[0].name} has the most, {WIDTH}.", REMEDY)
    frame = pd.read_csv(
        io.BytesIO(text.encode()),
        sep=delimiter,
        header=None,
        names=range(width),
        quoting=csv.QUOTE_NONE,
        low_memory=False,
    )
    for column, kind in frame.dtypes.items():
        if kind.kind not in "fi":
            frame[column] = pd.to_numeric(frame[column].astype(str), errors="coerce")
    cells = frame.to_numpy(float, copy=True)
    cells[~np.isnan(cells[:, WIDTH:]).all(axis=1), 1:] = np.inf  # a row that is too long fails its block's limits
    return cells[:, :WIDTH]
