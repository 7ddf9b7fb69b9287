"""Finds sheets that still hold an example's invented rows, in a workbook that has members of its own."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache

from xlpension.base.errors import InputWarning
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import Cell, cell_text, is_blank
from xlpension.inputs.tables import InputTable
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.studies.own_plan.examples import dutch_fund, final_pay

_MEMBERS = ("active_grid", "actives", "pensioners", "inactives", "census", "given_cash_flows")
_RULES_AND_RATES = ("tiers", "eligibility", "retirement", "termination", "disability", "pay_scale")

_Rows = frozenset[tuple[str, ...]]


def example_row_warnings(inputs: Inputs[PlanAssumptions]) -> Iterator[InputWarning]:
    filled = {key: table for key in (*_MEMBERS, *_RULES_AND_RATES) if len(table := inputs.table(key))}
    left = [key for key, table in filled.items() if _holds_an_example(table)]
    own = [key for key in _MEMBERS if key in filled and key not in left]
    # A short list that is pasted over a long one leaves the end of it.
    left += [key for key in own if _holds_example_members(filled[key])]
    if left and own:
        sheets = ", ".join(table.spec.sheet for key, table in filled.items() if key in left)
        yield (
            InputWarning(
                filled[left[0]].where(),
                f"The example's invented rows are still on these sheets, and are valued with your members: {sheets}.",
                "Replace or clear them.",
            )
        )


def _holds_an_example(table: InputTable) -> bool:
    examples = _example_rows(table.spec.key)
    return bool(examples) and any(map(_filled_cells(table.grid.rows).issuperset, examples))


def _holds_example_members(table: InputTable) -> bool:
    examples = _example_rows(table.spec.key)
    if not examples or not table.spec.columns:  # a grid's headers and dashes are like anyone's
        return False
    rows = _filled_cells(table.grid.rows)
    return any(example & rows - {()} for example in examples)


@cache
def _example_rows(key: str) -> list[_Rows]:
    tables = (example.workbook().tables for example in (final_pay, dutch_fund))
    return [_filled_cells(own[key]) for own in tables if own.get(key)]


def _text(cell: Cell) -> str:
    return f"{cell:%Y-%m-%d}" if isinstance(cell, date) else cell_text(cell)


def _filled_cells(rows: Iterable[Sequence[Cell]]) -> _Rows:
    return frozenset(tuple(_text(cell) for cell in row if not is_blank(cell)) for row in rows)
