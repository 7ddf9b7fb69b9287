"""Columns that are lined up with spaces, as in the Human Mortality Database's files and in text from a PDF."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from xlpension.base.errors import refuse
from xlpension.inputs.cells import Cell, Grid, cell_text, is_blank
from xlpension.inputs.layouts.bands import label_band
from xlpension.inputs.layouts.words import usual_key

_FIGURE = re.compile(
    r"[-−(<>≤≥]?[$€£]?(?:\d[\d.,/–-]*(?<!,)|\.\d+)(?:[eE][-+]?\d+)?[%+)*]?|[-–—.]|n/?a|#[A-Z/0]+[!?]?|N/?A"
)
_AMOUNT = re.compile(r"[$€£].*|\d{1,3}[.,]\d{3}|\d{4,}")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_MOST_LABEL_WORDS, _HEADER_LINES = 5, 3
_KEYS = ("age", "service", "sex", "count", "birth_date", "hire_date", "pay", "average_pay", "total_pay", "pension",
         "average_pension", "total_pension", "maturity", "nominal", "real")  # fmt: skip
_SECOND_WORDS = {"retiree", "retirees", "annuitant", "annuitants", "survivor", "rate", "rise", "retirement"}


def is_spaced(lines: Sequence[str]) -> bool:
    """Whether a text file's commas, if it has any, are in its numbers and titles rather than between its columns."""
    filled = [line for line in lines if line.strip()]
    rows = [line for line in filled if _figures(line)]
    return (
        len(rows) >= max(2, len(filled) / 3)
        and not any(re.search(r'[\t;|"]|,\s|\s,|,$', line) for line in rows)
        and sum(bool(re.search(r"\d, +[-.\d]", line)) for line in filled) < 2
        and not any(re.search(r"[^\W\d],\S|\S,[^\W\d]", line) for line in filled)
    )


def split_spaced(grid: Grid) -> Grid:
    """The grid with such lines, and the headers above them, split into cells."""
    lines = [_only_text(row) for row in grid.rows]
    fields = [_figures(line) if line else None for line in lines]
    if not any(fields):
        return grid
    rows: list[Sequence[Cell]] = list(grid.rows)
    filled = [number for number, row in enumerate(rows) if not all(map(is_blank, row))]
    before: list[int] = []
    for has_figures, group in groupby(filled, lambda number: fields[number] is not None):
        run = list(group)
        if has_figures and len(run) > 1 and not _beside_cells(lines, filled, run):
            split = _aligned(grid, {number: fields[number] or [] for number in run})
            width, below = max(map(len, split.values())), None
            for number in reversed(before[-_HEADER_LINES:]):
                if not (header := _header(lines[number], width, below)):
                    break
                split[number] = below = header
            for number, cells in split.items():
                rows[number] = cells
        before = run
    return replace(grid, rows=rows)


def _beside_cells(lines: Sequence[str], filled: Sequence[int], run: Sequence[int]) -> bool:
    """Two titles that end in a year, above a table that is in cells, are no table."""
    return len(run) < 4 and not all(lines[number] for number in filled[filled.index(run[-1]) :][:3])


def _only_text(row: Sequence[Cell]) -> str:
    found = ""
    for cell in row:
        if not is_blank(cell):
            if found or not isinstance(cell, str):
                return ""
            found = cell_text(cell)
    return found


def _figures(line: str) -> list[str] | None:
    """The fields of a line of figures. Its label may have spaces, as 'Under 25' has."""
    tokens = re.sub(r"(?<=[$€£])\s+|(?<=\d)\s+(?=%)", "", line).split()
    if len(tokens) < 2 or ":" in line or not (_FIGURE.fullmatch(tokens[-1]) or line.endswith(("up", "over", "more"))):
        return None
    fields: list[str] = []
    gaps = _WIDE_GAP.split(line.strip())
    while tokens:
        length = _label_length(tokens, gaps, is_first=not fields)
        fields.append(" ".join(tokens[:length]))
        tokens = tokens[length:]
    figures = sum(bool(_FIGURE.fullmatch(field) or label_band(field)) for field in fields)
    return fields if figures >= max(2, len(fields) / 2) else None


def _label_length(tokens: Sequence[str], gaps: Sequence[str], is_first: bool) -> int:
    if all(_FIGURE.fullmatch(token) and token not in "-–<>≤≥" for token in tokens[:2]):
        return 1
    for length in range(min(_MOST_LABEL_WORDS, len(tokens) - is_first), 1, -1):
        text = " ".join(tokens[:length])
        if len(gaps) > 1 and not any(text in gap for gap in gaps):
            continue
        band = None if re.search(r"[.,]\d|^(?:age|service)", text, re.IGNORECASE) else label_band(text)
        if (band and not band.is_single and (is_first or tokens[1] not in "-–")) or usual_key(text, _KEYS):
            return length
        if (band or not re.search(r"\d", text)) and len(gaps) > 1 and text in gaps:
            return length
        if band and tokens[1].casefold() in ("yr", "year", "years", "jaar") and length == 2:
            return length
    return 2 if is_first and len(tokens) > 2 and tokens[1].casefold() in ("mo", "month", "months") else 1


def _aligned(grid: Grid, lines: dict[int, list[str]]) -> dict[int, list[str]]:
    """A line of bands or years may lack its corner, and one of pay its label. Any other gap could be anywhere."""
    width, top = max(map(len, lines.values())), min(lines)
    for number, fields in lines.items():
        is_header = number == top and all(label_band(field) or field.rstrip("+").isdigit() for field in fields)
        is_pay = number > top and _AMOUNT.fullmatch(fields[0]) and not re.fullmatch(r"(?:1[89]|2[01])\d\d", fields[0])
        if len(fields) == width - 1 and (is_header or is_pay):
            lines[number] = ["", *fields]
        elif len(fields) < width:
            cause = f"This line has {len(fields)} columns and others have {width}, so it is not clear which are blank."
            raise refuse(grid.where(number, 0), cause, "Type n/a in each blank place, or put the columns in cells.")
    return lines


def _header(line: str, width: int, below: Sequence[str] | None) -> list[str] | None:
    if not line or ":" in line:
        return None
    for fields in (_WIDE_GAP.split(line), _phrases(line.split()), line.split()):
        if below is not None:
            if spread := _above(fields, below):
                return spread
        elif len(fields) == width:
            return fields
        elif len(fields) == width - 1 > 1 and not usual_key(fields[0], _KEYS) and fields[0].casefold() != "year":
            return ["", *fields]
    return None


def _phrases(tokens: Sequence[str]) -> list[str]:
    """Words that one space parts, joined into the headers that they are known to form."""
    fields: list[str] = []
    while tokens:
        lengths = range(min(_MOST_LABEL_WORDS, len(tokens)), 1, -1)
        length = next((n for n in lengths if usual_key(" ".join(tokens[:n]), _KEYS)), 1)
        text, tokens = " ".join(tokens[:length]), tokens[length:]
        if fields and (text.startswith("(") or text.casefold() in _SECOND_WORDS and not usual_key(fields[-1], _KEYS)):
            fields[-1] += f" {text}"
        else:
            fields.append(text)
    return fields


def _above(labels: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """Labels over groups of columns, which the repeats in the line below them show."""
    starts = [at for at in range(1, len(below)) if below[at] and below[at] == below[1]]
    if len(labels) < 2 or len(labels) != len(starts):
        return None
    placed = dict(zip(starts, labels, strict=True))
    return [placed.get(at, "") for at in range(len(below))]
