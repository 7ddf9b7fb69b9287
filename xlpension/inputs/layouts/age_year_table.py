"""Rates by age, or by age and calendar year, in any of the layouts in which they are published."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import InputWarning, Location, Problems, refuse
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
    year_of,
)
from xlpension.inputs.layouts.soa_download import without_metadata
from xlpension.inputs.layouts.spaced_text import split_spaced
from xlpension.inputs.layouts.units import as_fractions, bare_number, unit_in
from xlpension.inputs.layouts.words import BOTH, FEMALE, MALE, bare_header, sex_in_label, sex_in_title, usual_key
from xlpension.inputs.numbers import BadValue, decimal_mark_of
from xlpension.inputs.schema import Field
from xlpension.inputs.values import read_value

# What a column of a life table holds.
PROBABILITY, CENTRAL, SURVIVAL, OTHER = "qx", "mx", "px", "other"
_MEASURES = (
    (OTHER, r"expectan|expectation|number (?:of lives|surviving|dying)|person years|exposure|levenden|overledenen|"
            r"verwachting"),
    (CENTRAL, r"\bn?m ?x\b|central (?:death |mortality )?rate|central rates? of|death rates (?:period|cohort) \d+x\d"),
    (SURVIVAL, r"\bn?p ?x\b|survival|(?:probability|chance) of surviving|overlevingskans"),
    (PROBABILITY, r"\b(?:n|1000)?q ?[xy]\b|^q$|probabilit|sterftekans|^(?:death |mortality )?rates?$|^deathprob$"),
)  # fmt: skip
_OTHER_FUNCTION = re.compile(r"(?:n|12)?[ldeaLTDNSCRA][ _]?(?:[xy]|\([xy]\))(?![^\W_]).{0,12}")
_BY_BIRTH = re.compile(r"cohort \dx\d|years? of birth|birth years?|birth cohorts?|geboortejaar", re.IGNORECASE)
_YEAR_HEADERS = {"year", "years", "calendar year", "jaar", "perioden", "period"}
_MISSING = {"", ".", "..", ":", "na", "n/a"}
_OLDEST, _OLD_AGE, _MOST_NAMED = 150, 80, 4
_LAYOUTS = "Paste ages down and years across (or the reverse), or columns headed Age, Year and Rate."


class AgeYearTable(NamedTuple):
    first_age: int
    rates: Floats  # (ages, years)
    first_year: int | None  # None, with one column of rates, where the table runs by age alone


class _Place(NamedTuple):
    age: int
    year: int | None
    row: int
    column: int


@dataclass(eq=False)
class Series:
    """One table of rates among those of a grid. Its faults matter only once it is read."""

    grid: Grid
    titles: Sequence[Heading]
    labels: Sequence[Heading]  # over its column or beside its rows; its own comes last
    places: list[_Place] = field(default_factory=list)
    faults: list[tuple[Location, str, str]] = field(default_factory=list)
    notes: list[InputWarning] = field(default_factory=list)
    implied_sex: str | None = None

    @property
    def name(self) -> str:
        return ", ".join(each.text for each in self.labels or self.titles[-1:])

    @property
    def location(self) -> Location:
        if self.labels or not self.places:
            return self.labels[-1].location if self.labels else self.grid.where(0, 0)
        return self.grid.where(self.places[0].row, self.places[0].column)

    @property
    def labelled_sex(self) -> str | None:
        named = [sex for label in reversed(self.labels) if (sex := sex_in_label(label.text))]
        return next((sex for sex in named if sex != BOTH), named[0] if named else self.implied_sex)

    @property
    def sex(self) -> str | None:
        return self.labelled_sex or next(filter(None, (sex_in_title(t.text) for t in reversed(self.titles))), None)

    @property
    def measure(self) -> str | None:
        """The nearest label that says so decides. A title can only say that rates are central or of survival."""
        for label in reversed(self.labels):
            text = bare_header(label.text)
            if _OTHER_FUNCTION.fullmatch(label.text) or (text in ("survivors", "deaths") and self._are_counts()):
                return OTHER
            if found := next((measure for measure, pattern in _MEASURES if re.search(pattern, text)), None):
                if found == PROBABILITY and text in ("rate", "rates", "death rate"):
                    return self._measure_in_titles() or found
                return found
        return self._measure_in_titles()

    def _are_counts(self) -> bool:
        return any((bare_number(self.grid.cell(p.row, p.column), ".") or 0) > 1 for p in self.places[:5])

    def _measure_in_titles(self) -> str | None:
        for title in reversed(self.titles):
            named = [measure for measure, pattern in _MEASURES[1:] if re.search(pattern, bare_header(title.text))]
            if named == [CENTRAL]:
                return CENTRAL
        return None

    def read(self, rate: Field, warnings: list[InputWarning] | None = None) -> AgeYearTable:
        """`rate` gives the name and range of the values; if it is optional, a missing one is NaN."""
        grid, places, problems = self.grid, self.places, Problems()
        warnings = [] if warnings is None else warnings
        warnings += self.notes
        for fault in self.faults:
            problems.add(*fault)
        problems.raise_if_any()
        ages = _unbroken(grid, {place.age: place for place in reversed(places)}, "age", problems)
        years = _unbroken(grid, {p.year: p for p in reversed(places) if p.year is not None}, "year", problems)
        for each in (*self.titles, *self.labels) if len(years) > 1 else ():
            if _BY_BIRTH.search(each.text):
                cause = "These years seem to be years of birth, whereas a table must run by calendar year."
                problems.add(each.location, cause, "Paste the rates by calendar year, or take these words out.")
        cells: Sequence[Cell] = [grid.cell(place.row, place.column) for place in places]
        mark = decimal_mark_of(cells, grid.usual_decimal_mark)
        unit = unit_in((each.text, each.location) for each in (*self.titles, *self.labels))
        # At old ages, death rates in any such unit are above 1.
        if unit and (ages[-1] < _OLD_AGE or rate.minimum or any((bare_number(c, mark) or 0) > 1 for c in cells)):
            cells = as_fractions(cells, unit, rate, mark, warnings)
        rates = np.full((len(ages), len(years) or 1), np.nan)
        seen = np.zeros(rates.shape, bool)
        for (age, year, row, column), cell in zip(places, cells, strict=True):
            at = age - ages.start, 0 if year is None else year - years.start
            if seen[at]:
                cause = f"Age {age}{f' in {year}' if year else ''} is there twice."
                problems.add(grid.where(row, column), cause, "Keep one rate for each, and one sex to a table.")
            seen[at] = True
            try:
                if not (rate.optional and (cell is None or isinstance(cell, str) and plain(cell) in _MISSING)):
                    rates[at] = read_value(rate, cell, mark)
            except BadValue as fault:
                problems.add(grid.where(row, column), fault.cause, fault.remedy)
        if not (problems or rate.optional or seen.all()):
            age, year = np.argwhere(~seen)[0]
            cause = f"There is no rate for age {ages[age]} in {years[year]}."
            problems.add(grid.where(places[0].row, places[0].column), cause, "Give every year the same ages.")
        problems.raise_if_any()
        return AgeYearTable(ages.start, rates, years.start if years else None)

    def where(self, age: int, label: bool = False) -> Location:
        """The cell of an age's rate, or the start of its row."""
        places = (self.grid.where(p.row, 0 if label else p.column) for p in self.places if p.age == age)
        return next(places, self.location)


def read_age_year_table(grid: Grid, rate: Field, header: str | None = None) -> AgeYearTable:
    """The one table of a grid, or InputError with all its faults. `header` chooses from several columns."""
    found = series_in(grid)
    if header and found:
        named = [each for each in found if plain(header) in (plain(label.text) for label in each.labels)]
        if not named:
            raise refuse(found[0].location, f"No column is headed {header!r}.", f"Head that column {header}.")
        found = named
    return one_of(found, grid).read(rate)


def one_of(found: Sequence[Series], grid: Grid, sex: str | None = None, measure: str = PROBABILITY) -> Series:
    """The rates of a sex, or of both together. Where two could be meant, InputError names them."""
    if not found:
        raise refuse(grid.where(0, 0), "No rates by age were found.", _LAYOUTS)
    rates = [each for each in found if each.measure != OTHER]
    if not rates:
        cause = f"The column {found[0].name!r} holds no death rates."
        raise refuse(found[0].location, cause, "Paste the chances of dying within a year, headed qx.")
    if own := [each for each in rates if each.sex == (sex or BOTH)]:
        rates = own
    elif sex and (neutral := [each for each in rates if each.sex in (None, BOTH)]):
        rates = neutral
    for wanted in ((measure,), (PROBABILITY, None), (CENTRAL,)):
        if fitting := [each for each in rates if each.measure in wanted]:
            rates = fitting
            break
    if len(rates) == 1:
        return rates[0]
    names = [each.name for each in rates]
    if len(set(names)) < len(names):
        titles = [{title.text for title in each.titles} for each in rates]
        own_titles = ([t.text for t in each.titles if t.text not in set.intersection(*titles)] for each in rates)
        names = [", ".join(dict.fromkeys([*own[:1], name])) for own, name in zip(own_titles, names, strict=True)]
    if len(set(names)) == 1:
        cause = f"The column {names[0]!r} is there twice."
        raise refuse(rates[1].location, cause, "Give each column a name of its own, or its sex above it.")
    listed = " or ".join(map(repr, names[:_MOST_NAMED])) + " or others" * (len(names) > _MOST_NAMED)
    cause = f"It is not clear which column holds the rates: {listed}."
    raise refuse(rates[0].location, cause, "Name the one that is meant by its words, or remove the others.")


def series_in(grid: Grid) -> list[Series]:
    """Every table of rates by age. Titles above them and notes below them are passed over."""
    grid = upright(split_spaced(without_metadata(grid)))
    found: dict[object, Series] = {}
    for block in printed_blocks(grid):
        # A table goes on below a note, or below its header on the next page, unless a sex is named or its ages restart.
        sexes = tuple(filter(None, (sex_in_title(title.text) for title in block.titles)))
        columns = [c for c in columns_of(block, _stub_key) if any(map(is_figure, block.cells(c.at)))]
        own: dict[object, Series] = {}
        has_years_across = sum(any(year_of(h.cell) for h in column.headings) for column in columns) > 1
        for column in columns:
            _add_column(block, column, len(columns), has_years_across, own)
        _require_single_years(list(own.values()))
        if {"qx", "qy"} <= {plain(each.name) for each in own.values()}:
            for each in own.values():
                each.implied_sex = {"qx": MALE, "qy": FEMALE}.get(plain(each.name))
        for identity, each in own.items():
            earlier = found.get((sexes[-1:], identity))
            if earlier and {place[:2] for place in earlier.places}.isdisjoint(place[:2] for place in each.places):
                earlier.places += each.places
                earlier.faults += each.faults
            else:
                found[(sexes[-1:], identity) if not earlier else (block, identity)] = each
    return [each for each in found.values() if each.places or each.faults]


def _require_single_years(beside: Sequence[Series]) -> None:
    """A column such as '2030-2040' among years would be lost without a word."""
    for odd in (each for each in beside if each.labels and re.search(r"\d{4}|^ult", plain(each.labels[-1].text))):
        for each in beside:
            if len({place.year for place in each.places}) > 1 and odd.places and odd.places[0].year is None:
                cause = f"The header {odd.labels[-1].text[:60]!r} is not a single age or year."
                each.faults.append((odd.location, cause, "Type the one that it stands for, or remove the column."))


def _stub_key(text: str) -> str | None:
    header = bare_header(text)
    if header in _YEAR_HEADERS:
        return "year"
    return usual_key(text, ("age", "sex")) or ("age" if re.match(r"leeftijd |age (?:x )?years", header) else None)


def _age_of(cell: Cell) -> int | None:
    """One age. An open group, such as '110+' or '≤ 20', stands for its end."""
    if match := re.fullmatch(r"(\d{1,3})(?:\.0*)?\s*\+?", cell_text(cell), re.ASCII):
        return int(match[1]) if int(match[1]) <= _OLDEST else None
    band = label_band(cell) if isinstance(cell, str) else None
    if band is None:
        return None
    if band.low is None or band.high is None:
        return band.high if band.low is None else band.low
    return band.low if band.high - band.low <= 1 else None  # '64-65' is the year between two birthdays


def _stubs_by_content(block: Block, column: Column, has_ages_across: bool) -> dict[str, int]:
    stubs = {}
    for key, at in column.stubs.items():
        cells = block.cells(at)
        if key.startswith(UNKNOWN) and year_of(cells[0]) and "year" not in column.stubs:
            key = "year"
        elif key.startswith(UNKNOWN) and _age_of(cells[0]) is not None and not has_ages_across:
            key = key if "age" in column.stubs or "age" in stubs else "age"
        elif key == "year" and not any(map(year_of, cells)):
            key = f"{UNKNOWN}{at}"  # periods of several years, each a table of its own
        stubs[key] = at
    return stubs


def _add_column(block: Block, column: Column, width: int, has_years_across: bool, found: dict[object, Series]) -> None:
    grid, labels = block.grid, [h for h in column.headings if not _stub_key(h.text)]
    is_by_year = any(key == "year" or year_of(block.cells(at)[0]) for key, at in column.stubs.items())
    age_across = (
        labels[-1]
        if labels and is_by_year and "age" not in column.stubs and _age_of(labels[-1].cell) is not None
        else None
    )
    stubs = _stubs_by_content(block, column, age_across is not None)
    year_across = (
        next((h for h in labels if year_of(h.cell)), None) if "year" not in stubs and has_years_across else None
    )
    labels = [h for h in labels if h is not age_across and h is not year_across]
    naming = [at for key, at in stubs.items() if key not in ("age", "year")]
    is_matrix = bool(age_across or year_across)
    faults = list(_header_faults(block, column, width, "age" in stubs or bool(age_across)))
    for row in block.body:
        if all(is_blank(grid.cell(row, at)) for at in (*stubs.values(), column.at)):
            continue  # the rest of a longer table beside this one
        beside = [heading for at in naming if (heading := block.heading(row, at)).text]
        texts = tuple(h.text for h in (*beside, *labels))
        identity = texts, min(stubs.values()) if is_matrix else column.at
        if identity not in found:
            found[identity] = Series(grid, block.titles, [*beside, *labels], notes=list(_age_notes(block, stubs)))
        series = found[identity]
        series.faults += faults
        faults = []
        age = _age_of(age_across.cell if age_across else grid.cell(row, stubs.get("age", block.first)))
        year = year_of(year_across.cell if year_across else grid.cell(row, stubs["year"]) if "year" in stubs else None)
        if age is None or (year is None and "year" in stubs):
            at, noun = (stubs.get("age", block.first), "an age") if age is None else (stubs["year"], "a year")
            cause = f"{cell_text(grid.cell(row, at))[:60]!r} is not {noun}."
            series.faults.append(
                (grid.where(row, at), cause, "Give one row to each single age or year, without groups.")
            )
        else:
            series.places.append(_Place(age, year, row, column.at))


def _header_faults(block: Block, column: Column, width: int, has_ages: bool) -> Iterator[tuple[Location, str, str]]:
    top = block.grid.where(block.body[0], block.first)
    if not column.headings and width > 1:
        cause = "No header stands above these rates, so it is not clear which column to read."
        yield top, cause, "Put a row of headers above the rates."
    elif not has_ages:
        yield top, "No column holds ages.", _LAYOUTS
    for own in block.own_headings(block.first)[-1:]:
        if re.search(r"service|duration|birth year|cohort|entry|issue", own.text, re.IGNORECASE):
            yield own.location, f"These rates run by {own.text[:60]!r}, and not by age or calendar year.", _LAYOUTS


def _age_notes(block: Block, stubs: dict[str, int]) -> Iterator[InputWarning]:
    for own in block.own_headings(stubs["age"]) if "age" in stubs else ():
        if "31 december" in own.text.casefold():
            cause = "these ages are those at the end of the year, and are read as those at its start: half a year off."
            yield InputWarning(own.location, cause, "Use the table by exact age, or average each rate with the next.")


def _unbroken(grid: Grid, firsts: dict[int, _Place], noun: str, problems: Problems) -> range:
    for value, place in firsts.items():
        if value - 1 not in firsts and value > min(firsts):
            cause = f"The table has {noun} {value} but not {value - 1}."
            problems.add(grid.where(place.row, place.column), cause, f"Give rates for every single {noun}.")
    return range(min(firsts), max(firsts) + 1) if firsts else range(0)
