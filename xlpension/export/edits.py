"""Finds the cells of a sheet that were changed after it was written, even if rows or columns have been inserted."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from xlpension.export.register import Cells, Value, recorded
from xlpension.inputs.cells import Grid

Place = tuple[int, int]
_SAVED_DIGITS = 1e-13  # spreadsheet programs keep 15


class Edit(NamedTuple):
    written_at: Place | None  # None for a cell that was added
    now_at: Place | None  # None if its row or column was deleted
    written: Value | None
    now: Value | None


def find_edits(written: Cells, grid: Grid) -> Iterator[Edit]:
    now = {
        (row, column): value
        for row, line in enumerate(grid.rows)
        for column, cell in enumerate(line)
        if cell is not None and (value := recorded(cell)) is not None
    }
    before, after = _unique_places(written), _unique_places(now)
    landmarks = [(place, after[value]) for value, place in before.items() if value in after]
    rows, columns = (_moves(landmarks, axis, max((place[axis] for place in written), default=0)) for axis in (0, 1))
    for (row, column), value in written.items():
        place = (rows[row], columns[column]) if row in rows and column in columns else None
        found = now.pop(place, None) if place else None
        if not _same(value, found):
            yield Edit((row, column), place, value, found)
    yield from (Edit(None, place, None, value) for place, value in now.items())


def _same(written: Value, found: Value | None) -> bool:
    if isinstance(written, float) and isinstance(found, float):
        return math.isclose(written, found, rel_tol=_SAVED_DIGITS)
    return written == found


def _unique_places(cells: Cells) -> dict[Value, Place]:
    names = {place: float(f"{value:.9g}") if isinstance(value, float) else value for place, value in cells.items()}
    counts = Counter(names.values())
    return {name: place for place, name in names.items() if counts[name] == 1}


def _moves(landmarks: list[tuple[Place, Place]], axis: int, last: int) -> Mapping[int, int]:
    """Where each row, or each column, is now: where most of its landmarks are, or else next to its neighbour."""
    votes: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for old, new in landmarks:
        votes[old[axis]][new[axis]] += 1
    known = {line: votes[line].most_common(1)[0][0] for line in sorted(votes)}
    if any(first >= second for first, second in pairwise(known.values())):
        known = {}  # insertions and deletions keep the order, so cells were moved, which is an edit
    taken, moves, target = set(known.values()), {}, -1
    for line in range(last + 1):
        if line in known or target + 1 not in taken:
            moves[line] = target = known.get(line, target + 1)
    return moves
