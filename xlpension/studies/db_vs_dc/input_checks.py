"""Faults that show only when several inputs are read together, and inputs that deserve a warning."""

from collections.abc import Iterator
from contextlib import suppress

from xlpension.base.errors import InputWarning, Location, Problems
from xlpension.inputs.assumptions import Inputs, Plan, Unreadable
from xlpension.inputs.reader import InputCheck, for_each_plan
from xlpension.studies.db_vs_dc.choices import account_mixes, check_account_mixes, check_utilities
from xlpension.studies.db_vs_dc.ladders import check_contribution_ladder, check_indexation_ladder
from xlpension.studies.db_vs_dc.membership import fund_size, membership
from xlpension.studies.db_vs_dc.schema import AMOUNTS, SCHEMA, StationaryAssumptions

_LARGEST_MISFIT = 0.1


def _career(values: StationaryAssumptions, problems: Problems) -> None:
    longest = values.retirement_age - values.entry_age
    if values.years > longest:
        cause = f"The member would join at {values.retirement_age - values.years}, before the fund's entry age."
        remedy = "Use fewer years to retirement, a lower entry age or a higher retirement age."
        problems.add(values.where("years", "retirement_age", "entry_age"), cause, remedy)


def _floor_and_cap(values: StationaryAssumptions, problems: Problems) -> None:
    if values.contribution_floor > values.contribution_cap:
        location = values.where("contribution_floor", "contribution_cap")
        problems.add(location, "The lowest contribution is above the highest.", "Lower the one or raise the other.")


def _mixes(inputs: Inputs[StationaryAssumptions], problems: Problems) -> None:
    for plan in inputs.plans:
        account_mixes(inputs, plan.values, "mixes")


def _summary_mix(inputs: Inputs[StationaryAssumptions], problems: Problems) -> None:
    if len(account_mixes(inputs, inputs.base, "summary_mix")) > 1:
        problems.add(inputs.base.where("summary_mix"), "The summary shows one mix.", "Enter a single name.")


def _stationary(inputs: Inputs[StationaryAssumptions], problems: Problems) -> None:
    for values in (plan.values for plan in inputs.plans):
        with suppress(Unreadable):
            if values.entry_age >= values.retirement_age:
                continue
            if fund_size(values, membership(inputs, values)).new_rights <= 0:
                cause = "Interest on the liabilities exceeds the pension payments, so the fund cannot be stationary."
                remedy = "Check the three amounts and the interest rate, or set fund_amounts to 'life_table'."
                problems.add(values.where("discount_rate", *AMOUNTS), cause, remedy)


INPUT_CHECKS: tuple[InputCheck, ...] = (
    *map(for_each_plan, (_career, _floor_and_cap)),
    check_contribution_ladder,
    check_indexation_ladder,
    check_utilities,
    check_account_mixes,
    _mixes,
    _summary_mix,
    _stationary,
)


def misfit(inputs: Inputs[StationaryAssumptions], values: StationaryAssumptions) -> str | None:
    """Why the amounts entered are not those of a fund with this accrual, these ages and this interest rate."""
    members = membership(inputs, values)
    used, valued = fund_size(values, members), members.size(values.accrual_rate, values.discount_rate)
    for name, entered, expected in zip(used._fields, used, valued, strict=True):
        if abs(entered / expected - 1) > _LARGEST_MISFIT:
            return (
                f"The amounts entered put {name.replace('_', ' ')} at {entered:.1%} of wages, but the accrual, ages "
                f"and interest rate give {expected:.1%} on the life table. Set fund_amounts to 'life_table' to revalue."
            )
    return None


def input_warnings(inputs: Inputs[StationaryAssumptions]) -> Iterator[InputWarning]:
    said = set()
    for plan in inputs.plans:
        if (cause := misfit(inputs, plan.values)) and cause not in said:
            said.add(cause)
            yield InputWarning(Location(f"Plan {plan.name}"), f"{cause}", "Change the inputs that it names.")
    for key in _idle_keys(None):
        users = [plan for plan in inputs.plans if key not in plan.changes and key not in _idle_keys(plan)]
        if not users and inputs.base[key] != SCHEMA.fields[key].default:
            yield InputWarning(
                inputs.base.where(key),
                f"{key} has no effect, because it needs {_idle_keys(None)[key]}.",
                "Change that, or restore the default.",
            )
    for plan in inputs.plans:
        for key, need in _idle_keys(plan).items():
            if key in plan.changes:
                yield InputWarning(
                    plan.values.where(key),
                    f"{key} has no effect on plan {plan.name}, because it needs {need}.",
                    "Change that, or clear this cell.",
                )


def _idle_keys(plan: Plan[StationaryAssumptions] | None) -> dict[str, str]:
    """What a plan does not read, and what that would take; without a plan, all that can be idle."""
    idle: dict[str, str] = {}
    if plan is None or plan.values.duration == 0:
        idle |= dict.fromkeys(("rate_volatility", "bond_return"), "a duration above 0")
    if plan is None or plan.values.fund_amounts != "entered":
        idle |= dict.fromkeys(AMOUNTS, "fund_amounts to be 'entered'")
    return idle
