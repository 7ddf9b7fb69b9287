"""The run behind PEN_SIMULATE: ranges to a workbook, and its base plan to percentiles."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

from xlpension import catalog
from xlpension.alm.simulation.outlook import COMPONENTS
from xlpension.alm.simulation.paths import simulate_real_world
from xlpension.alm.study import FundedStudy
from xlpension.base.errors import CheckFailed, InputError
from xlpension.base.execution import Execution
from xlpension.catalog.running import read_book, study_of
from xlpension.framework.common_fields import Run
from xlpension.framework.runner import require_passed
from xlpension.functions.arguments import Values, is_range, keys_and_values, single, table_rows
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET, Inputs
from xlpension.inputs.cells import Book, plain, with_former_names
from xlpension.measures.percentiles import PERCENTILE_KEYS

MOST_PATHS = 20_000  # Excel waits while a function works
_SHIPPED_PLAN, _USUAL_PATHS = "us-state-plan", 1000
_MEASURES = ("funding_ratio", "pension_result", "contribution_rate", *COMPONENTS)
_HEADER = ["Year", "5%", "25%", "Median", "75%", "95%", "Mean", "s.e. of median"]
_NOTE_WIDTH = 100


def percentiles_by_year(
    assumptions: Values, measure: str, changes: Values, paths: Values, tables: Sequence[Values]
) -> list[list[Any]]:
    if measure not in _MEASURES:
        raise ValueError(f"measure is {measure!r}, and must be one of {', '.join(_MEASURES)}")
    rows = [] if isinstance(assumptions, Mapping) else table_rows(assumptions)
    if any({"key", "value"} <= set(map(plain, row)) for row in rows) and any(
        "study" in map(plain, row) for row in rows
    ):
        sheets, overrides = {ASSUMPTIONS_SHEET: rows}, {}
    else:
        sheets, overrides = _shipped_sheets(), {"paths": _USUAL_PATHS} | keys_and_values("assumptions", assumptions)
    overrides |= {} if changes is None else keys_and_values("changes", changes)
    overrides |= {} if paths is None else {"paths": single("paths", paths)}
    try:
        inputs = _inputs(sheets | {PLANS_SHEET: [["Key"]]}, tables, overrides)
        frame, notes = _run(inputs, measure), _notes(inputs)
    except (InputError, CheckFailed) as error:
        raise ValueError(str(error)) from None
    figures = frame[["year", *PERCENTILE_KEYS, "mean", "p50_std_error"]].to_numpy(float).tolist()
    lines = (line for note in notes for line in wrap(note, _NOTE_WIDTH))
    return [_HEADER, *figures, *([line, *[""] * (len(_HEADER) - 1)] for line in lines)]


def _notes(inputs: Inputs[Run]) -> list[str]:
    """A function cannot see the sheets that it was not given, so it says which it had where some may be missing."""
    notes = [f"Warning: {warning}" for warning in catalog.plain_study(inputs.schema.study).input_warnings(inputs)]
    if any(spec.member_level for spec in inputs.schema.tables):
        used = ", ".join(table.spec.sheet for table in inputs.tables.values() if len(table))
        notes.insert(0, f"Only these tables were read, and any other counts as empty: {used}.")
    return notes


def _inputs(sheets: dict[str, Any], tables: Sequence[Values], overrides: Mapping[str, object]) -> Inputs[Run]:
    study = study_of(Book.of(sheets))
    if not isinstance(study, FundedStudy):
        raise ValueError(f"the study {study.schema.study} is not a funded plan; use Run")
    names = with_former_names(spec.sheet for spec in study.schema.tables)
    known = {plain(name): sheet for name, sheet in names.items()}
    for number, table in enumerate(tables, start=1):
        rows = table_rows(table) if is_range(table) else []
        if not rows or plain(rows[0][0]) not in known:
            raise ValueError(
                f"table {number} must start with its sheet's title: one of {', '.join(dict.fromkeys(known.values()))}"
            )
        sheets[known[plain(rows[0][0])]] = rows
    inputs = read_book(Book.of(sheets, "The list of ranges"), overrides)
    if inputs.base.paths > MOST_PATHS:
        raise ValueError(f"paths is above {MOST_PATHS:,}, for which Excel would have to wait; use Run")
    return inputs


def _run(inputs: Inputs[Run], measure: str) -> Any:
    study = catalog.plain_study(inputs.schema.study)
    assert isinstance(study, FundedStudy)
    simulated = simulate_real_world(study.funded_model(inputs), Execution())
    require_passed(simulated.checks)
    if measure in ("funding_ratio", "pension_result"):
        return simulated.tables[measure]
    rates = simulated.tables["contribution_rate"]
    return rates[rates["component"] == ("total" if measure == "contribution_rate" else measure)]


def _shipped_sheets() -> dict[str, Any]:
    content = catalog.workbook(_SHIPPED_PLAN)
    sheets = {
        spec.sheet: [[column.label for column in spec.columns], *content.tables.get(spec.key, ())]
        for spec in content.schema.tables
    }
    values = {"study": content.schema.study, "format_version": 1, **content.values}
    return sheets | {ASSUMPTIONS_SHEET: [("Key", "Value"), *values.items()]}
