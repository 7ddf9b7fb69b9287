"""Faults across the inputs of the Dutch export."""

from xlpension.base.errors import Problems, closest, refuse
from xlpension.inputs.assumptions import Inputs, Plan
from xlpension.inputs.cells import plain
from xlpension.inputs.reader import InputCheck, can_build
from xlpension.regimes.nl.assumptions import MONTH_ENDS, RATE_SHOCKS, DutchAssumptions
from xlpension.regimes.nl.portfolio import check_strategic_mix


def new_policy(inputs: Inputs[DutchAssumptions]) -> Plan[DutchAssumptions] | None:
    """The reform whose net profit is compared with the base plan's."""
    name, reforms = inputs.base.nl_new_policy, inputs.plans[1:]
    chosen = next((plan for plan in reforms if not name or plain(plan.name) == plain(name)), None)
    if name and not chosen:
        hint = f"Did you mean {closest(name, [plan.name for plan in reforms])!r}?" if reforms else "Clear this cell."
        raise refuse(inputs.base.where("nl_new_policy"), f"The sheet Plans has no reform called {name!r}.", hint)
    return chosen


def _check_month_ends(inputs: Inputs[DutchAssumptions], problems: Problems) -> None:
    table = inputs.table(MONTH_ENDS.key)
    months = sorted(12 * day.year + day.month for day in table["month_end"])
    if months and months != list(range(months[0], months[0] + 12)):
        cause = f"These {len(months)} rows are not twelve successive months."
        problems.add(table.where(key="month_end"), cause, "Enter the last twelve month-ends, or none.")


def _check_rate_shocks(inputs: Inputs[DutchAssumptions], problems: Problems) -> None:
    inputs.table(RATE_SHOCKS.key).require_unique(["maturity"], problems)


NL_CHECKS: tuple[InputCheck, ...] = (check_strategic_mix, _check_month_ends, _check_rate_shocks, can_build(new_policy))
