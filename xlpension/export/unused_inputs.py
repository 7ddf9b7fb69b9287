"""Which assumptions and tables an export carries without using them. In doubt, an input counts as used."""

from collections.abc import Iterable
from typing import Any

from xlpension.framework.study import Study, Supervisor
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import plain

_SEARCHES = ("sensitivities", "goal_seek", "sweep")


def unused_inputs(study: Study, inputs: Inputs[Any], chosen: Supervisor | None) -> set[str]:
    """A table goes by the key of its file."""
    fields = inputs.schema.fields
    varied = {plain(key) for name in _SEARCHES if len(inputs.tables.get(name, ())) for key in inputs.table(name)["key"]}

    def values(key: str) -> Iterable[Any]:
        """A search may try any choice."""
        return (*inputs.chosen(key), *((*fields[key].choices, True, False) if key in varied else ()))

    unused = {key for key in fields if not inputs.schema.is_read(key, values)}
    if "restoration" not in varied:  # which decides what a supervisor's own inputs are
        unused |= {key for each in study.supervisors.values() if each is not chosen for key in each.own_inputs(inputs)}
    return unused - varied - set(chosen.always_reads if chosen else ())
