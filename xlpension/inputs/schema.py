"""How a study declares its inputs. Sheets, validation, overrides and the reference page all come from this."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, Literal, NamedTuple

# "rate" is a decimal shown as a percentage. "cell" is passed on as it stands, for the study to read.
Kind = Literal["number", "rate", "integer", "choice", "flag", "text", "date", "cell"]
Choice = tuple[str, Sequence[object]]  # a key, and the values of it under which another key is read
Chosen = Callable[[str], Iterable[Any]]  # every value that a key has, in any plan or row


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


def keys_of(*sections: Section) -> tuple[str, ...]:
    return tuple(entry.key for section in sections for entry in section.fields)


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


class Role(Enum):
    """What a table is about, which gives its tab a colour."""

    MEMBERS = auto()
    RATES = auto()
    BENEFITS = auto()
    FUNDING = auto()
    OTHER = auto()


class Step(NamedTuple):
    """A line of the sheet Start. It links to the first of `places`, keys of assumptions or tables, that is in view."""

    text: str
    places: tuple[str, ...] = ()
    label: str = ""  # by default the name of the sheet


@dataclass(frozen=True, kw_only=True)
class View:
    """What a new workbook shows. It never hides a value that differs from its default, or rows that are read.

    In `used_only_by`, a table goes by the key of its file.
    """

    everyday: Collection[str] | None = None  # shown even at their defaults; None for all but the tables' files
    when_used: Collection[str] = ()  # shown even at their defaults, once a choice reads them
    levers: Collection[str] | None = None  # the rows of Plans; None for all
    usual_columns: Mapping[str, Collection[str]] = field(default_factory=dict)  # of the tables that fold the others
    used_only_by: Mapping[str, Choice] = field(default_factory=dict)
    also_used_by: Mapping[str, Choice] = field(default_factory=dict)  # a second choice, of which either will do
    roles: Mapping[Role, Collection[str]] = field(default_factory=dict)  # the first that names a table holds
    purposes: Mapping[str, str] = field(default_factory=dict)  # by default a table's first sentence
    steps: Sequence[Step] = ()  # those before reforms, Check and Run

    def role_of(self, table: TableSpec) -> Role:
        return next((role for role, keys in self.roles.items() if table.key in keys), Role.OTHER)


@dataclass(frozen=True)
class Schema:
    study: str
    title: str
    sections: tuple[Section, ...]
    tables: tuple[TableSpec, ...] = ()
    view: View = field(default_factory=View, compare=False)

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

    def choices_that_read(self, key: str) -> list[Choice]:
        """None if the key is always read."""
        return [needs[key] for needs in (self.view.used_only_by, self.view.also_used_by) if key in needs]

    def columns_that_vary(self, key: str) -> list[tuple[TableSpec, int]]:
        """The tables and columns in which a row may have a value of its own for this assumption."""
        return [(table, at) for table in self.tables for at, column in enumerate(table.columns) if column.key == key]

    def is_read(self, key: str, chosen: Chosen) -> bool:
        """False if it is known that the choices made ignore the key."""
        choices = self.choices_that_read(key)
        return not choices or any(
            any(value in kinds for value in chosen(choice)) and self.is_read(choice, chosen)
            for choice, kinds in choices
        )

    def needs_showing(self, entry: Field, value: Any, chosen: Chosen) -> bool:
        everyday = self.view.everyday
        if everyday is None:
            everyday = keys_of(*self.sections)
        if value != entry.default or entry.key in everyday:
            return True
        return entry.key in self.view.when_used and self.is_read(entry.key, chosen)
