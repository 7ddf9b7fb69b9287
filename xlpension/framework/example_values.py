"""Finds an example's invented inputs that only an export reads, so that no run has shown them to be wrong."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from xlpension.base.errors import InputWarning, Location
from xlpension.framework.study import WorkbookContent
from xlpension.inputs.assumptions import Inputs


def example_warnings(
    inputs: Inputs, example: WorkbookContent, keys: Iterable[str], table_keys: Iterable[str] = ()
) -> Iterator[InputWarning]:
    """A workbook with another name or valuation date is taken to be the user's own."""
    base = inputs.base
    if all(base[key] == example.values[key] for key in ("plan_name", "valuation_date")):
        return
    left = [key for key in keys if base[key] == example.values[key]]
    for table in map(inputs.table, table_keys):
        if _filled(table.rows()) == _filled(example.tables[table.spec.key]):
            left.append(f"the sheet {table.spec.sheet}")
    if left:
        yield InputWarning(
            Location("Inputs"),
            f"These inputs are still as in the invented example: {', '.join(left)}.",
            "Check that they are yours too.",
        )


def _filled(rows: Iterable[Sequence[Any]]) -> list[list[Any]]:
    return [[cell for cell in row if cell is not None] for row in rows]
