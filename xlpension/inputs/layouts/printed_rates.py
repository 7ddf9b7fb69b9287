"""Rates as a report prints them, with sex, kind, tier, group or service across the columns, to the rows of a list."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from xlpension.base.errors import InputWarning, Location, Problems
from xlpension.inputs.cells import Cell, Grid, cell_text, is_blank, plain
from xlpension.inputs.layouts.bands import label_band
from xlpension.inputs.layouts.printed import (
    UNKNOWN,
    Block,
    Column,
    Heading,
    columns_of,
    is_figure,
    printed_blocks,
    upright,
)
from xlpension.inputs.layouts.units import Unit, as_fractions, sign_on_top_only, unit_in
from xlpension.inputs.layouts.words import (
    BOTH,
    Headers,
    bare_header,
    sex_in_label,
    sex_in_title,
    unread_column,
    usual_key,
    without_sex,
)
from xlpension.inputs.numbers import decimal_mark_of
from xlpension.inputs.schema import TableSpec


class Spot(NamedTuple):
    cell: Cell
    location: Location


Record = dict[str, Spot]  # one row of the list, by its columns' keys

# fmt: off
# The tables that may be printed so, by key, with the words for what each holds.
_SUBJECTS = {
    "retirement": r"(?:service )?retir(?:ements?|ing|e)|pensionering",
    "termination": r"terminations?|terminating|withdrawals?|turnover|separations?|quits?|ontslag",
    "disability": r"disabilit(?:y|ies)|disablement|disabled|incidence|invalidering",
    "pay_scale": r"(?:salary |pay )?(?:increases?|scale|rises?|growth)|salary|pay",
    "early_factors": r"(?:early )?(?:retirement )?factors?",
    "accrual_steps": r"accrual|multiplier",
}
_DECREMENTS = {key: _SUBJECTS[key] for key in ("retirement", "termination", "disability")}
_DECREMENTS["death"] = r"deaths?|mortality"
_KINDS = {  # the first that fits
    "retirement": {"later_unreduced": r"later unreduced|(?:unreduced )?(?:after first (?:year|eligibility)|thereafter)",
                   "unreduced": r"(?:first )?unreduced|normal", "reduced": r"reduced|early"},
    "disability": {"ordinary": r"ordinary|non ?(?:duty|occupational|industrial|service connected)(?: related)?",
                   "duty": r"(?:line of )?duty(?: related)?|accident(?:al)?|occupational|industrial|service connected"},
}
_RISES = {"merit": r"merit|promotions?|promotional|longevity|seniority|steps?",
          "total": r"total|(?:including|includes|incl) (?:wage )?inflation"}
_FILLER = {"rate", "rates", "of", "and", "the", "annual", "yearly", "assumed", "probability", "probabilities",
           "percent", "percentage", "q", "qx", "members", "for", "kans"}
# fmt: on
_TAG = re.compile(r"(group|tier|sex|kind|table)\s*:\s*(.+)", re.IGNORECASE)
_TIER = re.compile(r"\btier ([^\W_]+)\b", re.IGNORECASE)
_OTHER_AXIS = re.compile(r"entry age|age at (?:hire|entry)|hire age|years (?:since|from|to|until|after|before)", re.I)
_NO_RATE = {"n/a", "na", "n.a.", "n.v.t.", "nvt"}
_TOTAL = re.compile(r"(?:grand )?totals?|totaal|average|all ages", re.IGNORECASE)
_LONGEST_TITLE = 120
_AXES = ("age", "service")


def may_be_printed(spec: TableSpec) -> bool:
    return spec.key in _SUBJECTS and set(_AXES) <= {column.key for column in spec.columns}


def value_keys(spec: TableSpec) -> list[str]:
    return [column.key for column in spec.columns if column.key in ("rate", "factor", *_RISES)]


def is_list(spec: TableSpec, grid: Grid) -> bool:
    """Whether one row of headers names the column of rates once, and nothing above it says whom they are for."""
    headers, values = Headers(spec.columns), value_keys(spec)
    named = {number: found for number, row in enumerate(grid.rows) if (found := headers.named_in(row))}
    tops = [number for number, found in named.items() if any(key in values for key, _ in found)]
    if not tops:
        return False
    top = max(tops, key=lambda number: len(dict(named[number])))
    keys, cells = [key for key, _ in named[top]], [cell_text(cell) for cell in grid.rows[top]]
    if len(keys) != len(set(keys)) or not all(field.optional or field.key in keys for field in spec.columns):
        return False
    if set(keys) & set(values) == {"total"} and any(sex_in_title(text) or label_band(text) for text in cells):
        return False  # the total of the columns beside it
    if len(keys) == 1 and any(map(label_band, cells)):
        return False
    below = [row for row in grid.rows[top + 1 :] if not all(map(is_blank, row))]
    at = next(at for key, at in named[top] if key in values)
    # Subheadings, or further headers, among its rows.
    others = [row for row in below if not any(is_figure(cell) for cell in row[at : at + 1]) and row != grid.rows[top]]
    if below and len(keys) == 1 and sum(map(is_figure, below[0])) > 1 and sum(map(bool, cells)) == 1:
        return False  # a caption above bands
    return not any(_divides(row, below) for row in others)


def _divides(row: Sequence[Cell], rows: Sequence[Sequence[Cell]]) -> bool:
    """A line of words that has rows of figures below it, and is no row of the list itself."""
    filled = [cell for cell in row if not is_blank(cell)]
    if any(is_figure(cell) or label_band(cell) for cell in filled) and not usual_key(filled[0], _AXES):
        return False
    is_note = len(filled) == 1 and re.match(r"(?:source|note|bron)|[*#]", cell_text(filled[0]), re.IGNORECASE)
    return not is_note and any(any(map(is_figure, later)) for later in rows[rows.index(row) + 1 :])


def printed_rates(spec: TableSpec, grid: Grid, warnings: list[InputWarning]) -> list[Record]:
    """Empty where the grid has no rows of ages or service. InputError where it can be read in two ways, or in none."""
    own = [column.label for column in spec.columns]  # the header of the empty sheet may have been left above it
    rows = [
        () if [cell for cell in row if cell] == own and not _heads_rows(grid, n) else row
        for n, row in enumerate(grid.rows)
    ]
    blocks = printed_blocks(upright(replace(grid, rows=rows)))
    reader = _Reader(spec, warnings)
    for block in blocks:
        block.titles = [
            title for title in block.titles if title.text != spec.sheet and len(title.text) < _LONGEST_TITLE
        ]
    shared = [reader.of_titles(block) for block in blocks]
    reader.name_by_titles(blocks, shared)
    records = [record for block, own in zip(blocks, shared, strict=True) for record in reader.records(block, own)]
    reader.problems.raise_if_any()
    return _rises_together(records) if spec.key == "pay_scale" else records


def _heads_rows(grid: Grid, number: int) -> bool:
    below = next((row for row in grid.rows[number + 1 :] if not all(map(is_blank, row))), ())
    return len(below) >= len([cell for cell in grid.rows[number] if cell]) and is_figure(below[-1])


def unheeded_titles(spec: TableSpec, titles: Sequence[Heading], blank: Collection[str]) -> Iterator[InputWarning]:
    """Above a list, which says by its own columns whom a rate is for. Those in `blank` have no values."""
    labels = {column.key: column.label for column in spec.columns}
    for title in titles:
        for key, spot in _Reader(spec, []).scope(title, is_title=True)[0].items():
            if key in blank and spot.cell != "ordinary":
                cause = f"this title names {spot.cell!r}, but the rates below it are used for every {key}."
                yield InputWarning(title.location, cause, f"If they are not for all, fill in a column {labels[key]}.")


class _Meaning(NamedTuple):
    """What the headings of a column say."""

    record: Record
    value: str | None  # the key of its figures, where a heading names it
    is_foreign: bool  # it is for another sheet
    across: Heading | None  # a band of age or service


def _taken(pattern: str, text: str) -> tuple[bool, str]:
    rest, count = re.subn(rf"\b(?:{pattern})\b", " ", text)
    return bool(count), " ".join(rest.split())


class _Reader:
    def __init__(self, spec: TableSpec, warnings: list[InputWarning]) -> None:
        self._spec, self._warnings, self.problems = spec, warnings, Problems()
        self._fields = {field.key: field for field in spec.columns}
        self._values = value_keys(spec)
        self._name = next((key for key in ("group", "table", "tier") if key in self._fields), "")
        self._labels = Headers([field for field in spec.columns if field.key not in self._values])

    def _stub_key(self, text: str) -> str | None:
        corner = re.split(r"\s*[\\/]\s*", text)
        if len(corner) == 2 and {usual_key(part, _AXES) for part in corner} == set(_AXES):
            return None  # which of the two runs down is told by the labels
        known = usual_key(text, _AXES) or next((key for key, _ in self._labels.named_in([text])), None)
        is_age = re.fullmatch(r"(?:retirement age|age at retirement)", bare_header(text))
        return known or ("age" if is_age else None)

    def scope(self, heading: Heading, is_title: bool) -> tuple[Record, str]:
        """Whom a heading names, and its other words."""
        if (tag := _TAG.fullmatch(heading.text)) and tag[1].lower() in self._fields:
            return {tag[1].lower(): Spot(tag[2], heading.location)}, ""
        found: dict[str, str] = {}
        text = heading.text
        if len(tiers := _TIER.findall(text)) == 1 and "tier" in self._fields:
            found["tier"], text = f"Tier {tiers[0]}", _TIER.sub(" ", text)
        rest = bare_header(text)
        kinds = []
        for kind, pattern in _KINDS.get(self._spec.key, {}).items():
            is_named, rest = _taken(pattern, rest)
            kinds += [kind] * is_named
        if len(kinds) == 1:
            found["kind"] = kinds[0]
        is_rise = self._spec.key == "pay_scale" and rest == "total"
        sex = sex_in_title(text) if is_title else sex_in_label(text)
        if sex and not is_rise and "sex" in self._fields:
            found["sex"] = sex
            left = without_sex(rest.split())
            rest = " ".join(left) if len(left) < len(rest.split()) else ""
        return {key: Spot(value, heading.location) for key, value in found.items()}, rest

    def of_titles(self, block: Block) -> Record:
        return {key: spot for title in block.titles for key, spot in self.scope(title, True)[0].items()}

    def name_by_titles(self, blocks: Sequence[Block], shared: Sequence[Record]) -> None:
        """Tables that differ only by a title which says nothing known are each for the group of that name."""

        def identity(block: Block, own: Record) -> object:
            header = [[cell_text(cell) for cell in block.grid.rows[row]] for row in block.header]
            return header, {key: spot.cell for key, spot in own.items()}, block.cells(block.first)[0]

        identities = list(map(identity, blocks, shared))
        for block, own, same in zip(blocks, shared, identities, strict=True):
            twins = [other for other, its in zip(blocks, identities, strict=True) if its == same and other is not block]
            distinct = [t for t in block.titles if all(t.text not in (its.text for its in b.titles) for b in twins)]
            if (
                twins
                and distinct
                and self._name
                and (words := self._name_in(distinct[-1], self.scope(distinct[-1], True)[1]))
            ):
                own.setdefault(self._name, Spot(words, distinct[-1].location))

    def _name_in(self, heading: Heading, rest: str) -> str:
        """The part of a heading, as it was typed, that is no known word."""
        unknown = set(_taken(_SUBJECTS[self._spec.key], rest)[1].split()) - _FILLER
        places = [word for word in re.finditer(r"[^\W_]+", heading.text) if bare_header(word[0]) in unknown]
        return heading.text[places[0].start() : places[-1].end()] if places else ""

    def _meaning(self, column: Column) -> _Meaning:
        record: Record = {}
        value, is_foreign, across, names = None, False, None, []
        for heading in column.headings:
            if label_band(heading.cell) or plain(heading.text) in ("ultimate", "ult", "ult."):
                across = heading
                continue
            if usual_key(heading.text, _AXES) or _OTHER_AXIS.search(heading.text):
                continue
            scope, rest = self.scope(heading, False)
            if label_band(beside := _what_is_left(heading.text, rest)):
                across, rest = heading._replace(cell=beside), ""
            record |= scope
            rest = _taken("years of service|by age|by service", rest)[1]
            for key in (key for key in self._values if key in _RISES):
                is_named, rest = _taken(_RISES[key], rest)
                value = key if is_named and value != "merit" else value
            others = (words for key, words in _DECREMENTS.items() if key != self._spec.key)
            is_own = _taken(_SUBJECTS[self._spec.key], rest)[0]
            is_foreign |= self._spec.key in _DECREMENTS and not is_own and any(_taken(w, rest)[0] for w in others)
            if name := self._name_in(heading, rest):
                names.append(Spot(name, heading.location))
            elif not scope and len(self._values) == 1:
                value = self._values[0]
        if names:
            record[self._name or "group"] = Spot(" ".join(str(name.cell) for name in names), names[-1].location)
        return _Meaning(record, value, is_foreign, across)

    def _chosen(self, block: Block, columns: Sequence[Column]) -> Iterator[tuple[Column, _Meaning]]:
        """Without the columns of notes, totals and other decrements."""
        meanings = [self._meaning(column) for column in columns]
        sexes = {meaning.record["sex"].cell for meaning in meanings if "sex" in meaning.record}
        # Beside a column 'Rate', one with an unknown header is no group's.
        has_plain = any(meaning.value and self._name not in meaning.record for meaning in meanings)
        has_bands = any(meaning.across for meaning in meanings)
        for column, meaning in zip(columns, meanings, strict=True):
            own = column.headings[-1] if column.headings else block.heading((block.header or block.body)[-1], column.at)
            is_total = bool(_TOTAL.fullmatch(own.text)) and meaning.value != "total" and len(columns) > 1
            is_total &= (
                has_bands or sexes > {BOTH} or any(self._name in m.record or "kind" in m.record for m in meanings)
            )
            is_named = self._name in meaning.record and meaning.record[self._name].location == own.location
            is_rise = self._spec.key == "pay_scale" and has_plain and not meaning.value
            is_text = not any(map(is_figure, block.cells(column.at)))
            if meaning.is_foreign or is_total or is_text or is_rise or (is_named and has_plain and not has_bands):
                self._warnings.append(unread_column(own.text, own.location))
            elif not column.headings and len(columns) > 1:
                self.problems.add(own.location, "The column has figures but no header.", "Give it one, or remove it.")
            elif is_named and (has_bands and not meaning.across or len(columns) == 1):
                cause = f"The header {own.text[:60]!r} is not known."
                names = " or ".join(self._fields[key].label for key in self._values)
                self.problems.add(own.location, cause, f"Head the column {names}, or with a band such as 5-9.")
            else:
                yield column, meaning

    def _axes(
        self, block: Block, column: Column, across: Heading | None, bands: Sequence[Heading]
    ) -> dict[str, int] | None:
        """The columns of labels by key, with that of the bands across at -1. None after a problem."""
        stubs = {key: at for key, at in column.stubs.items() if not key.startswith(UNKNOWN)}
        texts = [*block.titles, *column.headings]
        captions = (usual_key(h.text, _AXES) or (h is across and _axis_in(h.text)) for h in (*texts[::-1],))
        caption = next((axis for axis in captions if axis and axis not in stubs), None) if across else None
        other = next((h for h in texts if _OTHER_AXIS.search(h.text)), None)
        if other and (other in column.headings or (across and not caption)):
            cause = f"{other.text[:80]!r} is neither the age reached nor the years of service, by which rates are read."
            self.problems.add(other.location, cause, "Give the rates by attained age and service.")
            return None
        for at in (at for key, at in column.stubs.items() if key.startswith(UNKNOWN)):
            own = block.own_headings(at)
            text, where = " ".join(h.text for h in own), (own[-1] if own else block.heading(block.body[0], at)).location
            is_corner = {usual_key(part, _AXES) for part in re.split(r"[\\/]", text)} == set(_AXES)
            if not text and all(sex_in_label(cell_text(cell)) for cell in block.cells(at)):
                stubs["sex"] = at
            elif (text and not is_corner) or not label_band(block.cells(at)[0]):
                cause = f"The header {text[:60]!r} is not known." if text else "The column has labels but no header."
                self.problems.add(where, cause, "Head it Age, Service, Sex, Group or Tier, or remove it.")
                return None
            elif axis := _axis_down(block, at, caption, bands, is_corner):
                stubs[axis] = at
            else:
                self.problems.add(where, "These labels could be ages or years of service.", "Head them Age or Service.")
                return None
        free = [axis for axis in _AXES if axis not in stubs]
        if across and not (caption in free or len(free) == 1):
            cause = f"{across.text!r} could be an age or years of service."
            self.problems.add(across.location, cause, "Put a line Age or Years of service above the bands.")
            return None
        if across and not caption and free == ["age"] and not any("age" in bare_header(h.text).split() for h in texts):
            cause = "the bands across are read as attained ages."
            self._warnings.append(InputWarning(bands[0].location, cause, "If they are, put a line Age above them."))
        return stubs | ({caption or free[0]: -1} if across else {})

    def _value_key(self, block: Block, column: Column, meaning: _Meaning) -> str | None:
        if meaning.value or len(self._values) == 1:
            return meaning.value or self._values[0]
        for title in reversed(block.titles):
            if len(named := [key for key in self._values if _taken(_RISES[key], bare_header(title.text))[0]]) == 1:
                return named[0]
        where = column.headings[-1].location if column.headings else block.grid.where(block.body[0], column.at)
        cause = "These could be merit rises, to which wage growth is added, or total rises."
        self.problems.add(where, cause, "Put a title Merit or Total rise above the table.")
        return None

    def records(self, block: Block, shared: Record) -> Iterator[Record]:
        grid, columns = block.grid, columns_of(block, self._stub_key)
        chosen = list(self._chosen(block, columns))
        self._require_alike(chosen)
        bands = [meaning.across for _, meaning in chosen if meaning.across]
        mark = decimal_mark_of(
            (cell for column, _ in chosen for cell in block.cells(column.at)), grid.usual_decimal_mark
        )
        rows = self._without_totals(block)
        by_unit: dict[tuple[str, Unit | None], list[Record]] = {}
        blanks: list[Location] = []
        for column, meaning in chosen:
            stubs, key = self._axes(block, column, meaning.across, bands), self._value_key(block, column, meaning)
            if stubs is None or key is None:
                continue
            given = [row for row in rows if plain(grid.cell(row, column.at)) not in ("", *_NO_RATE)]
            labelled = (
                row for row in rows if any(at >= 0 and not is_blank(grid.cell(row, at)) for at in stubs.values())
            )
            blanks += [grid.where(row, column.at) for row in labelled if row not in given]
            unit = unit_in((heading.text, heading.location) for heading in (*block.titles, *column.headings))
            if not unit and sign_on_top_only([grid.cell(row, column.at) for row in given], mark):
                unit = Unit(100, grid.where(given[0], column.at))
            for row in given:
                record = shared | meaning.record | {key: Spot(grid.cell(row, column.at), grid.where(row, column.at))}
                for name, at in stubs.items():
                    if at >= 0:
                        record[name] = Spot(grid.cell(row, at), grid.where(row, at))
                    elif meaning.across:
                        record[name] = _band_across(meaning.across, bands)
                if not any(at >= 0 and name in _AXES and not is_blank(record[name].cell) for name, at in stubs.items()):
                    self.problems.add(record[key].location, "This rate has no age or service beside it.", "Enter it.")
                by_unit.setdefault((key, unit and unit._replace(location=_first(by_unit, unit))), []).append(record)
        if blanks:
            cause = f"this cell gives no rate, so the nearest one holds (cells in all: {len(blanks):,})."
            self._warnings.append(InputWarning(blanks[0], cause, "Where none is meant, enter 0."))
        for (key, unit), records in by_unit.items():
            cells = as_fractions(
                [record[key].cell for record in records], unit, self._fields[key], mark, self._warnings
            )
            yield from (r | {key: r[key]._replace(cell=cell)} for r, cell in zip(records, cells, strict=True))

    def _without_totals(self, block: Block) -> list[int]:
        totals = [row for row in block.body if _TOTAL.fullmatch(cell_text(block.grid.cell(row, block.first)))]
        for row in totals:
            where = block.grid.where(row, block.first)
            self._warnings.append(
                InputWarning(where, "this row of totals is not read.", "If it holds values, relabel it.")
            )
        return [row for row in block.body if row not in totals]

    def _require_alike(self, chosen: Sequence[tuple[Column, _Meaning]]) -> None:
        """A heading that stands over the middle of its columns leaves the first of them without one."""
        for key in ("kind", "tier", "sex", self._name):
            named = [meaning.record[key] for _, meaning in chosen if key in meaning.record]
            kinds = [meaning.record["kind"].cell for _, meaning in chosen if {key, "kind"} <= meaning.record.keys()]
            for column, meaning in chosen if named else ():
                is_own_kind = key != "kind" and "kind" in meaning.record and meaning.record["kind"].cell not in kinds
                if key not in meaning.record and not is_own_kind and column.headings:
                    cause = f"This column could be for {named[0].cell!r}, as another is, or for everyone."
                    remedy = "Put each heading above the first of its columns, or above each."
                    self.problems.add(column.headings[-1].location, cause, remedy)
                    return


def _what_is_left(text: str, rest: str) -> str:
    """The band in 'Male < 10' or 'For service 5-9 (%)', with its signs."""
    kept = set(rest.split()) - _FILLER
    text = re.sub(r"\(?%\)?", " ", _TIER.sub(" ", text))
    return re.sub(r"\b[^\W\d_]+\b", lambda word: word[0] * (bare_header(word[0]) in kept), text).strip(" ,;:()-–")


def _first(by_unit: dict[tuple[str, Unit | None], list[Record]], unit: Unit) -> Location:
    """Columns with the same unit are judged together, under the first cell that names it."""
    return next((other.location for _, other in by_unit if other and other.per == unit.per), unit.location)


def _axis_in(text: str) -> str | None:
    words = set(bare_header(text).split())
    return "service" if "service" in words else "age" if words & {"age", "ages"} else None


def _axis_down(block: Block, at: int, caption: str | None, across: Sequence[Heading], is_corner: bool) -> str | None:
    """What unheaded labels are: not what runs across, or what a title says, or the only thing that they can be."""
    if caption:
        return _AXES[caption == "age"]
    down = [band.span.stop for cell in block.cells(at) if (band := label_band(cell))]
    over = [band.span.stop for heading in across if (band := label_band(heading.cell))]
    if over and (min(down) > 15) != (min(over) > 15):
        return "age" if min(down) > 15 else "service"
    said = {axis for title in block.titles if (axis := _axis_in(title.text.casefold().partition("by ")[2]))}
    return said.pop() if len(said) == 1 and not (over or is_corner) else None


def _band_across(heading: Heading, all_across: Sequence[Heading]) -> Spot:
    """'Ultimate' follows the last year of a select table."""
    if label_band(heading.cell):
        return Spot(heading.cell, heading.location)
    ends = [band.high for other in all_across if (band := label_band(other.cell)) and band.high is not None]
    return Spot(f"{max(ends, default=-1) + 1}+", heading.location)


def _rises_together(records: Sequence[Record]) -> list[Record]:
    """The merit and the total rise of the same members are one row."""
    rows: list[Record] = []
    open_rows: dict[object, Record] = {}
    for record in records:
        whom = tuple(sorted((key, cell_text(spot.cell)) for key, spot in record.items() if key not in _RISES))
        if whom in open_rows and not open_rows[whom].keys() & record.keys() & _RISES.keys():
            open_rows[whom].update(record)
        else:
            open_rows[whom] = dict(record)
            rows.append(open_rows[whom])
    return rows
