"""The Society of Actuaries' CSV and Excel downloads, in which lines of metadata stand above each table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from xlpension.base.errors import refuse
from xlpension.inputs.cells import Cell, Grid, cell_text, is_blank, plain

CORNER = "Row\\Column"
AXES = "Row, Column (if applicable)->id:"


def without_metadata(grid: Grid) -> Grid:
    """The same rows, with titles and headers in place of the metadata. Its prose could be taken for either."""
    firsts = [plain(row[0]) if row else "" for row in grid.rows]
    corners = [number for number, first in enumerate(firsts) if first == plain(CORNER)]
    if not corners:
        return grid
    rows: list[Sequence[Cell]] = list(grid.rows)
    axes, part, is_select = ["Age"], "", False
    for number, first in enumerate(firsts[: corners[-1] + 1]):
        values = [cell_text(cell) for cell in grid.rows[number][1:] if not is_blank(cell)]
        if first == "scaling_factor:" and values and not re.fullmatch(r"0(?:[.,]0*)?", values[0]):
            cause = f"The table has a scaling factor of {values[0]}."
            raise refuse(grid.where(number, 1), cause, "Scale the rates yourself, and enter 0 here.")
        if first.endswith((">id:", ">axisname:")):
            axes = values or axes
        if number in corners:
            is_select |= axes[1:] not in ([], ["Year"], ["Age"])
            across = list(grid.rows[number][1:])
            if len(axes) == 1 and len(values) == 1:
                across = ["Ultimate" if is_select else part or "Rate"]
            elif is_select:
                across = [cell if is_blank(cell) else f"Select {axes[-1]} {cell_text(cell)}" for cell in across]
            rows[number] = ["Service" if axes[0] == "Duration" else axes[0], *across]
        elif first == "table_name:":
            rows[number], is_select = [" ".join(values)], False
        elif first == "table_description:" and len(corners) > 1 and part:
            rows[number] = [" ".join(values).partition(". ")[0].replace(":", "")]
        elif first.startswith("table_#"):
            rows[number], part = (), f"part {values[0]}" if len(corners) > 1 and values else ""
        elif first.endswith(":") and first != "table:":
            rows[number] = ()
    return replace(grid, rows=rows)
