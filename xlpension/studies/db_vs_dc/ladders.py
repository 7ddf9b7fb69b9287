"""The contribution and indexation ladders, from their sheets to the form that the kernel reads."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from xlpension.base.errors import Problems, closest
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.schema import TableSpec
from xlpension.inputs.tables import InputTable
from xlpension.studies.db_vs_dc.schema import CONTRIBUTION_LADDER, INDEXATION_LADDER, StationaryAssumptions

MOST_ROWS = 10


class Rung(NamedTuple):
    below: float
    recovered_yearly: float  # the share of the shortfall from `below`
    largest_rise: float
    largest_fall: float


class Ramp(NamedTuple):
    """The share of inflation rises by `slope` for each point of funding ratio from `bottom` to `top`."""

    bottom: float
    top: float
    slope: float


class Ladders(NamedTuple):
    """Tuples, so that the kernel is compiled for their length and its loop over paths still vectorises."""

    rungs: tuple[Rung, ...]  # from the highest down
    largest_rise: float  # above all rungs
    largest_fall: float
    lowest_share: float
    ramps: tuple[Ramp, ...]


def ladders(inputs: Inputs[StationaryAssumptions], plan: str) -> Ladders:
    steps = _rows_of(inputs, CONTRIBUTION_LADDER, plan)
    rungs = [
        Rung(row["below"], 1 / (row["recovery_years"] or math.inf), *_limits(row))
        for row in steps
        if row["below"] is not None
    ]
    top = next((_limits(row) for row in steps if row["below"] is None), (math.inf, math.inf))
    points = sorted((row["funding_ratio"], row["share"]) for row in _rows_of(inputs, INDEXATION_LADDER, plan))
    ramps = [Ramp(low, high, (end - start) / (high - low)) for (low, start), (high, end) in pairwise(points)]
    # A kernel cannot loop over an empty tuple, so an idle entry stands in.
    return Ladders(
        tuple(sorted(rungs, reverse=True)) or (Rung(0.0, 0.0, *top),),
        *top,
        points[0][1],
        tuple(ramps) or (Ramp(0.0, 0.0, 0.0),),
    )


def _limits(row: dict[str, Any]) -> tuple[float, float]:
    rise, fall = row["largest_rise"], row["largest_fall"]
    return math.inf if rise is None else rise, math.inf if fall is None else fall


def _owners(table: InputTable) -> list[str]:
    return [(name or "").casefold() for name in table["plan"]]


def _rows_of(inputs: Inputs[StationaryAssumptions], spec: TableSpec, plan: str) -> list[dict[str, Any]]:
    table = inputs.table(spec.key)
    owners = _owners(table)
    wanted = plan.casefold() if plan.casefold() in owners else ""
    return [row for row, owner in zip(table.records(), owners, strict=True) if owner == wanted]


def check_contribution_ladder(inputs: Inputs[StationaryAssumptions], problems: Problems) -> None:
    table = _check_rows(inputs, CONTRIBUTION_LADDER, problems)
    for row, record in enumerate(table.records()):
        if record["below"] is None and record["recovery_years"] is not None:
            cause = "The row has recovery years, but no funding ratio to recover to."
            problems.add(table.where(row, "below"), cause, "Enter the funding ratio, or clear the years.")


def check_indexation_ladder(inputs: Inputs[StationaryAssumptions], problems: Problems) -> None:
    _check_rows(inputs, INDEXATION_LADDER, problems)


def _check_rows(inputs: Inputs[StationaryAssumptions], spec: TableSpec, problems: Problems) -> InputTable:
    table, key = inputs.table(spec.key), spec.columns[0].key
    owners, plans = _owners(table), {plan.name.casefold(): plan.name for plan in inputs.plans}
    for row, (owner, ratio) in enumerate(rows := list(zip(owners, table[key], strict=True))):
        if owner and owner not in plans:
            remedy = f"The closest is {closest(owner, plans.values())!r}."
            problems.add(table.where(row, "plan"), f"There is no plan {table['plan'][row]!r}.", remedy)
        if (owner, ratio) in rows[:row]:
            problems.add(table.where(row, key), "An earlier row has the same funding ratio.", "Keep one of the two.")
        if owners[: row + 1].count(owner) == MOST_ROWS + 1:
            problems.add(table.where(row, key), f"The ladder has more than {MOST_ROWS} rows.", "Merge some.")
    if "" not in owners and (bare := [name for plan, name in plans.items() if plan not in owners]):
        remedy = "Add rows that leave the column Plan blank."
        problems.add(table.where(key="plan"), f"The plan {bare[0]} has no rows here.", remedy)
    return table
