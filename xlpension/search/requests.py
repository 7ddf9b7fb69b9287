"""The search sheets, read against the assumptions that they name."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.base.errors import Location, Problems, closest, refuse
from xlpension.inputs.assumptions import Inputs, Plan
from xlpension.inputs.cells import Cell, cell_text, plain
from xlpension.inputs.numbers import BadValue, decimal_mark_of
from xlpension.inputs.plans_sheet import NONE
from xlpension.inputs.schema import Field
from xlpension.inputs.tables import InputTable
from xlpension.inputs.values import read_assumption
from xlpension.search.evaluator import Case
from xlpension.search.measures import CASE_RESULTS, RESULTS, Measure, usual_measures
from xlpension.search.schema import MOST_CASES, SearchAssumptions

SWEEP_COLUMNS = ("case", "feasible", "efficient", "status")
_FIXED_KEYS = ("paths", "seed", "years", "report_year")


@dataclass(frozen=True)
class Sensitivity:
    field: Field
    low: Any
    high: Any


@dataclass(frozen=True)
class Goal:
    field: Field
    low: float
    high: float
    lowest: bool
    measure: Measure
    condition: str
    target: float
    plan: Plan[SearchAssumptions]


class _Rows:
    """Reads keys and their values from a search sheet, and collects the faults."""

    def __init__(self, inputs: Inputs[SearchAssumptions], key: str) -> None:
        self.table: InputTable = inputs.table(key)
        self.problems, self._fields = Problems(), inputs.schema.fields
        texts = [
            cell_text(cell)
            for name in ("low", "high", "values")
            for cell in self.table.columns.get(name, ())
            if isinstance(cell, str)
        ]
        self._mark = decimal_mark_of(
            (part for text in texts for part in text.split(";")), self.table.grid.usual_decimal_mark
        )

    def fault(self, row: int, column: str, cause: str, remedy: str) -> None:
        self.problems.add(self.table.where(row, column), cause, remedy)

    def field(self, row: int, numeric: bool = False) -> Field | None:
        typed = self.table["key"][row]
        field = self._fields.get(plain(typed))
        if field is None:
            self.fault(
                row, "key", f"The key {typed!r} is unknown.", f"The closest is {closest(typed, self._fields)!r}."
            )
        elif field.key in _FIXED_KEYS or field.key.startswith("search") or field.key.endswith("_file"):
            self.fault(row, "key", f"All cases share {field.key}, so it cannot be varied.", "Choose another key.")
        elif numeric and not field.is_numeric:
            self.fault(row, "key", f"{field.label} is not a number, so it has no range.", "Choose another key.")
        else:
            return field
        return None

    def value(self, field: Field, row: int, column: str, cell: Cell) -> Any:
        try:
            cleared = field.optional and plain(cell) == NONE and NONE not in field.choices
            return None if cleared else read_assumption(field, cell, self._mark, self.table.grid.date1904)
        except BadValue as fault:
            self.fault(row, column, fault.cause, fault.remedy)
            return math.nan

    def bounds(self, field: Field, row: int) -> tuple[float, float]:
        low, high = (self.value(field, row, column, self.table[column][row]) for column in ("low", "high"))
        if low is None or high is None or low >= high:
            self.fault(row, "high", "The range needs two numbers, the lower first.", "Fill in From and To.")
            return math.nan, math.nan
        return low, high


def measures(inputs: Inputs[SearchAssumptions]) -> tuple[Measure, ...]:
    table, problems, horizon = inputs.table("measures"), Problems(), inputs.base.years
    if not len(table):
        return usual_measures(min(inputs.base.report_year, horizon))
    found = tuple(Measure(**record) for record in table.records())
    table.require_unique(["name"], problems)
    taken = {*SWEEP_COLUMNS, *map(plain, inputs.table("sweep")["key"]), *(f"{m.name}_std_error" for m in found)}
    for row, measure in enumerate(found):
        if measure.name in taken:
            problems.add(table.where(row, "name"), "A sweep's table has another column of this name.", "Rename it.")
        if measure.percentile is not None and not measure.has_percentiles:
            problems.add(table.where(row, "percentile"), f"{measure.result} has no percentiles.", "Clear the cell.")
        if measure.result in CASE_RESULTS and not inputs.base.get("transition") and inputs.base.search != "no":
            cause = f"{measure.result} is a result of the Dutch transition, which is not switched on."
            problems.add(table.where(row, "result"), cause, "Set transition to yes, or remove this row.")
        if measure.result in CASE_RESULTS and measure.year is not None:
            problems.add(table.where(row, "year"), f"{measure.result} has no year to choose.", "Clear the cell.")
        elif measure.year is not None and (measure.is_value or measure.year > horizon):
            cause = "A value covers all years." if measure.is_value else f"The horizon is year {horizon}."
            problems.add(table.where(row, "year"), cause, "Clear the cell or correct it.")
        for column in ("at_least", "at_most"):
            _require_decimal(measure, table[column][row], table.where(row, column), problems)
    if sum(measure.frontier is not None for measure in found) not in (0, 2):
        problems.add(table.where(None, "frontier"), "A frontier lies between two measures.", "Mark two, or none.")
    problems.raise_if_any()
    return found


def _require_decimal(measure: Measure, limit: float | None, location: Location, problems: Problems) -> None:
    highest = 1 if RESULTS[measure.result].kind == "chance" or measure.result.endswith("_rate") else 10
    if limit is not None and not measure.is_money and abs(limit) > highest:
        problems.add(
            location, f"{limit:g} means {limit:.0%} here.", f"For {limit:g}% enter {limit:g}% or {limit / 100:g}."
        )


def sensitivities(inputs: Inputs[SearchAssumptions]) -> list[Sensitivity]:
    rows, found = _Rows(inputs, "sensitivities"), []
    rows.table.require_unique(["key"], rows.problems)
    for row in range(len(rows.table)):
        if field := rows.field(row):
            low, high = (rows.value(field, row, column, rows.table[column][row]) for column in ("low", "high"))
            found.append(Sensitivity(field, low, high))
    rows.problems.raise_if_any()
    return found


def goals(inputs: Inputs[SearchAssumptions]) -> list[Goal]:
    rows, found = _Rows(inputs, "goal_seek"), []
    known, plans = {plain(m.name): m for m in measures(inputs)}, {plan.name.casefold(): plan for plan in inputs.plans}
    for row, record in enumerate(rows.table.records()):
        field, measure = rows.field(row, numeric=True), known.get(plain(record["measure"]))
        plan = plans.get((record["plan"] or inputs.plans[0].name).casefold())
        if measure is None:
            names = ", ".join(m.name for m in known.values())
            rows.fault(row, "measure", f"There is no measure {record['measure']!r}.", f"Choose from: {names}.")
        if plan is None:
            names = ", ".join(other.name for other in inputs.plans)
            rows.fault(row, "plan", f"There is no plan {record['plan']!r}.", f"Choose from: {names}.")
        if field and measure and plan:
            _require_decimal(measure, record["target"], rows.table.where(row, "target"), rows.problems)
            low, high = rows.bounds(field, row)
            aim = record["find"] == "lowest", measure, record["condition"], record["target"]
            found.append(Goal(field, low, high, *aim, plan))
    rows.problems.raise_if_any()
    return found


def sweep_cases(inputs: Inputs[SearchAssumptions]) -> list[Case]:
    """In order: the last row of the sheet varies fastest, and the sample faster still."""
    rows = _Rows(inputs, "sweep")
    axes: dict[str, list[Any]] = {}
    sampled: dict[Field, tuple[float, float]] = {}
    sizes = set()
    for row, record in enumerate(rows.table.records()):
        listed = record["values"] is not None
        if not (field := rows.field(row, numeric=not listed)):
            continue
        if field.key in axes or field in sampled:
            rows.fault(row, "key", f"The key {field.key!r} is repeated.", "Keep one row.")
        elif (
            listed
            and any(record[key] is not None for key in ("low", "high", "points"))
            or listed
            and record["method"] == "sample"
        ):
            rows.fault(row, "values", "The row has both a list and a range or a sample.", "Clear one of the two.")
        elif listed:
            cells = record["values"].split(";") if isinstance(record["values"], str) else [record["values"]]
            axes[field.key] = [rows.value(field, row, "values", cell) for cell in cells if cell_text(cell)]
            if not axes[field.key]:
                rows.fault(row, "values", "The list has no values.", "Enter them with semicolons between them.")
        elif record["points"] is None:
            rows.fault(row, "points", "The number of points is blank.", "Enter it, or give a list of values.")
        elif record["method"] == "sample":
            sampled[field] = rows.bounds(field, row)
            sizes.add(record["points"])
            if len(sizes) > 1:
                rows.fault(row, "points", "Sampled rows share one sample.", "Give them the same number of points.")
        else:
            axes[field.key] = [tidy(field, value) for value in np.linspace(*rows.bounds(field, row), record["points"])]
    rows.problems.raise_if_any()
    axes = {key: list(dict.fromkeys(values)) for key, values in axes.items()}
    if (count := math.prod(map(len, axes.values())) * max(sizes, default=1)) > MOST_CASES:
        raise refuse(rows.table.where(), f"The sweep has {count:,} cases.", f"Use at most {MOST_CASES:,}, or a sample.")
    grid = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    points = _sample(sampled, max(sizes)) if sampled else [{}]
    return [case | point for case in grid for point in points] if len(rows.table) else []


def _sample(ranges: dict[Field, tuple[float, float]], size: int) -> list[dict[str, Any]]:
    from scipy.stats.qmc import Halton  # slow to load

    def scaled(field: Field, share: float) -> Any:
        low, high = ranges[field]
        spare = 0.499 * (field.kind == "integer")  # so that the ends are drawn as often as the others
        return tidy(field, low - spare + share * (high - low + 2 * spare))

    # Unscrambled, so that the cases never depend on a seed or on SciPy's version. The first point is a corner.
    shares = Halton(len(ranges), scramble=False).random(size + 1)[1:]
    return [{field.key: scaled(field, share) for field, share in zip(ranges, point, strict=True)} for point in shares]


def tidy(field: Field, value: float) -> Any:
    """A value that can be typed into a cell as it is shown."""
    return value if math.isnan(value) else round(value) if field.kind == "integer" else float(f"{value:.6g}")


def cases_as_plans(inputs: Inputs[SearchAssumptions]) -> dict[int, Case]:
    typed, location = inputs.base.search_cases_as_plans, inputs.base.where("search_cases_as_plans")
    if typed is None:
        return {}
    cases, numbers = sweep_cases(inputs), re.split(r"[\s;,]+", typed)
    if not all(number.isdecimal() and 1 <= int(number) <= len(cases) for number in numbers):
        raise refuse(location, f"The sweep has {len(cases)} cases, and not {typed!r}.", "Enter numbers such as 12; 40.")
    if common := [key for key in cases[0] if not inputs.schema.fields[key].per_plan]:
        raise refuse(location, f"The sweep varies {common[0]}, which a reform cannot change.", "Clear the cell.")
    if any(plan.name == f"Case {int(number)}" for plan in inputs.plans for number in numbers):
        raise refuse(location, "The sheet Plans already has one of these cases.", "Leave it out here.")
    return {int(number): cases[int(number) - 1] for number in numbers}
