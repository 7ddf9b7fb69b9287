"""How a study declares its inputs. Sheets, validation, overrides and the reference page all come from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

# "rate" is a decimal shown as a percentage. "cell" is passed on as it stands, for the study to read.
Kind = Literal["number", "rate", "integer", "choice", "flag", "text", "date", "cell"]


@dataclass(frozen=True)
class Field:
    """One assumption, or one column of a table."""

    key: str
    label: str
    kind: Kind
    default: Any = None
    explanation: str = ""
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    optional: bool = False  # a blank is allowed, and is read as None; a table may lack such a column
    per_plan: bool = False  # a reform may change it
    aliases: tuple[str, ...] = ()  # other headers or keys that mean the same
    synonyms: Mapping[str, str] = field(default_factory=dict, compare=False)  # other words for the choices

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "rate", "integer")

    def show(self, value: Any) -> str:
        """A value as a message or a manual would print it."""
        if value is None:
            return "blank"
        if self.kind == "flag":
            return "yes" if value else "no"
        if self.kind == "rate":
            return f"{value * 100:.10g}%"
        if self.kind in ("number", "integer"):
            return f"{value:,.12g}" if abs(value) >= 10_000 else f"{value:.12g}"
        return str(value)

    def allowed(self) -> str:
        """The accepted values, in words."""
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        noun = {"rate": "a percentage", "integer": "a whole number", "flag": "yes or no", "text": "text"}.get(
            self.kind, "a date" if self.kind == "date" else "a number"
        )
        if self.minimum is not None and self.maximum is not None:
            return f"{noun} from {self.show(self.minimum)} to {self.show(self.maximum)}"
        if self.minimum is not None:
            return f"{noun} of at least {self.show(self.minimum)}"
        return noun if self.maximum is None else f"{noun} of at most {self.show(self.maximum)}"


@dataclass(frozen=True)
class Section:
    title: str
    fields: tuple[Field, ...]


def assumption(label: str, kind: Kind, *arguments: Any, **options: Any) -> Any:
    """Declares a key in a record, as `discount_rate: float = assumption(...)`. The rest is as for a Field."""
    return Field("", label, kind, *arguments, **options)


def shared(declared: Field) -> Any:
    """Declares a key in a record with a Field that was made elsewhere."""
    return declared


def fields_of(record: type, per_plan: bool = False) -> tuple[Field, ...]:
    """The keys that a record itself declares, in their order. With `per_plan`, a reform may change them all."""
    declared = ((key, entry) for key, entry in vars(record).items() if isinstance(entry, Field))
    return tuple(replace(entry, key=key, per_plan=per_plan or entry.per_plan) for key, entry in declared)


@dataclass(frozen=True)
class TableSpec:
    """A table on a sheet of its own, or in the file that the assumption `<key>_file` names.

    A spec without columns is free-form: the study gets the grid as it was pasted.
    """

    key: str
    sheet: str
    explanation: str
    columns: tuple[Field, ...]
    required: bool = True
    member_level: bool = False  # results record its size and hash, never its rows

    @property
    def file_field(self) -> Field:
        explanation = f"A CSV or Excel file beside the workbook, read in place of the sheet {self.sheet}."
        return Field(f"{self.key}_file", f"{self.sheet} file", "text", None, explanation, optional=True)


@dataclass(frozen=True)
class Schema:
    study: str
    title: str
    sections: tuple[Section, ...]
    tables: tuple[TableSpec, ...] = ()

    @cached_property
    def all_sections(self) -> tuple[Section, ...]:
        files = tuple(table.file_field for table in self.tables)
        return (*self.sections, Section("Tables kept in files", files)) if files else self.sections

    @cached_property
    def fields(self) -> dict[str, Field]:
        declared = [entry for section in self.all_sections for entry in section.fields]
        by_key = {entry.key: entry for entry in declared}
        if len(by_key) != len(declared):
            raise ValueError(f"The schema of {self.study} declares a key twice")
        return by_key
