"""Where each input goes in a new workbook, and which are hidden until they are needed."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from xlpension.framework.study import WorkbookContent
from xlpension.inputs.assumptions_sheet import FORMAT, STUDY
from xlpension.inputs.plans_sheet import DESCRIPTION
from xlpension.inputs.schema import Field, Section, TableSpec, keys_of

HEADER_ROW = 2
VALUE_COLUMN, FIRST_PLAN_COLUMN = 1, 2


class Line(NamedTuple):
    """A row of Assumptions or Plans: an input, or else a heading. Above level 0 it is folded away."""

    field: Field | None
    level: int = 0
    title: str = ""
    note: str = ""


class Outline:
    def __init__(self, content: WorkbookContent) -> None:
        self.content, self.schema, self.view = content, content.schema, content.schema.view

    def value(self, field: Field) -> Any:
        return self.content.values.get(field.key, self.schema.study if field is STUDY else field.default)

    def rows(self, spec: TableSpec) -> Sequence[Sequence[Any]]:
        return self.content.tables.get(spec.key, ())

    @cached_property
    def assumptions(self) -> list[Line]:
        def is_shown(field: Field) -> bool:
            if field in (STUDY, FORMAT):
                return False
            return field.key in self.content.shown or self.schema.needs_showing(field, self.value(field), self._chosen)

        return _lines([*self.schema.all_sections, Section("About this workbook", (STUDY, FORMAT))], is_shown)

    @cached_property
    def plans(self) -> list[Line]:
        """No lines if the study has no reforms."""
        changed = {key for reform in self.content.reforms for key in reform.changes}
        sections = [Section(s.title, tuple(f for f in s.fields if f.per_plan)) for s in self.schema.all_sections]
        sections = [section for section in sections if section.fields]
        # A reform may switch a lever on, so only those of a section that nothing reads are folded away.
        in_use = keys_of(*(s for s in sections if any(self.schema.is_read(key, self._chosen) for key in keys_of(s))))
        levers = in_use if self.view.levers is None else set(in_use) & set(self.view.levers)

        def is_shown(field: Field) -> bool:
            return field.key in levers or field.key in changed

        return [Line(DESCRIPTION), *_lines(sections, is_shown)] if sections else []

    @cached_property
    def assumption_rows(self) -> dict[str, int]:
        return _rows_by_key(self.assumptions)

    @cached_property
    def plan_rows(self) -> dict[str, int]:
        return _rows_by_key(self.plans)

    def shows(self, spec: TableSpec) -> bool:
        if spec.required or spec.key in self.content.shown or not self.schema.sections:
            return True
        return bool(len(self.rows(spec))) and self.schema.is_read(spec.file_field.key, self._chosen)

    def folded_columns(self, spec: TableSpec) -> set[int]:
        if (usual := self.view.usual_columns.get(spec.key)) is None:
            return set()
        rare = (at for at, column in enumerate(spec.columns) if column.optional and column.key not in usual)
        return {at for at in rare if not self._column(spec, at)}

    def _column(self, spec: TableSpec, at: int) -> list[Any]:
        return [row[at] for row in self.rows(spec) if at < len(row) and row[at] is not None]

    def _chosen(self, key: str) -> Iterator[Any]:
        yield self.value(self.schema.fields[key])
        yield from (reform.changes[key] for reform in self.content.reforms if key in reform.changes)
        for spec, at in self.schema.columns_that_vary(key):
            yield from self._column(spec, at)


def _lines(sections: Sequence[Section], is_shown: Callable[[Field], bool]) -> list[Line]:
    """Sections with nothing to show go last, under one heading, so that any number of them takes one row."""
    lines, folded = [], []
    for section in sections:
        own = [Line(field, 0 if is_shown(field) else 1) for field in section.fields]
        if (more := sum(line.level for line in own)) == len(own):
            folded += [Line(None, 1, section.title), *(line._replace(level=2) for line in own)]
        else:
            lines += [Line(None, 0, section.title, f"{more} more under + in the margin" if more else ""), *own]
    if folded:
        titles = "; ".join(line.title.partition(" (")[0] for line in folded if line.title)
        lines += [Line(None, 0, "More sections", f"Under + in the margin: {titles}"), *folded]
    return lines


def _rows_by_key(lines: Sequence[Line]) -> dict[str, int]:
    return {line.field.key: row for row, line in enumerate(lines, start=HEADER_ROW + 1) if line.field}
