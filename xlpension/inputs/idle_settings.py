"""Warns of settings that have no effect."""

from collections.abc import Iterator, Mapping

from xlpension.base.errors import InputWarning
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.schema import Choice

# For each key, the choice that decides whether it is read, and the values under which it is.
UsedOnlyBy = Mapping[str, Choice]


def idle_warnings(inputs: Inputs, used_only_by: UsedOnlyBy) -> Iterator[InputWarning]:
    """Settings that were made, and that the chosen policy or method does not read."""
    for key, (choice, kinds) in used_only_by.items():
        shown = (inputs.schema.fields[choice].show(kind) for kind in kinds)
        needs = f"needs {choice} to be {' or '.join(map(repr, shown))}"
        unused = not any(plan.values[choice] in kinds and key not in plan.changes for plan in inputs.plans)
        if unused and inputs.base[key] != inputs.schema.fields[key].default:
            yield InputWarning(
                inputs.base.where(key),
                f"{key} has no effect, because it {needs}.",
                "Change that, or restore the default.",
            )
        for plan in inputs.plans:
            if key in plan.changes and plan.values[choice] not in kinds:
                yield InputWarning(
                    plan.values.where(key),
                    f"{key} has no effect on plan {plan.name}, because it {needs}.",
                    "Change that, or clear this cell.",
                )
