"""Warnings about a search, among them those that its cases would give as plans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from xlpension.base.arrays import Floats
from xlpension.base.errors import InputWarning, Location
from xlpension.framework.runner import input_warnings
from xlpension.framework.study import Study
from xlpension.inputs.assumptions import Inputs, Plan
from xlpension.search.evaluator import CASE, Case, case_inputs
from xlpension.search.measures import Measure
from xlpension.search.schema import SearchAssumptions

_SWEEP = Location("Sweep")


def describe(inputs: Inputs[SearchAssumptions], case: Case) -> str:
    return ", ".join(f"{key} {inputs.schema.fields[key].show(value)}" for key, value in case.items())


class CaseWarnings:
    """Each is kept once, with the first case that gave it. Those of the unchanged plan are left to the run."""

    def __init__(self, study: Study, inputs: Inputs[SearchAssumptions]) -> None:
        self._study, self._inputs, self.found = study, inputs, list[InputWarning]()
        self._known = set(input_warnings(study, case_inputs(inputs, {})))

    def add(self, case: Case, start: Plan[SearchAssumptions] | None = None) -> None:
        """The case must have passed the input checks."""
        for warning in input_warnings(self._study, case_inputs(self._inputs, case, start)):
            if warning not in self._known:
                self._known.add(warning)
                self.found.append(replace(warning, location=Location(self._place(case, warning.location))))

    def _place(self, case: Case, location: Location) -> str:
        return f"With {describe(self._inputs, case)}" + ("" if location == CASE else f": {location}")


def sweep_warnings(found: pd.DataFrame, keys: Sequence[str], measures: Sequence[Measure]) -> list[InputWarning]:
    figures, warnings = found[[measure.name for measure in measures]].to_numpy(), []
    if unrun := np.isnan(figures).any(axis=1).sum():
        warnings.append(
            InputWarning(
                _SWEEP, f"{unrun:,} cases of the sweep could not be run; their status says why.", "Narrow the ranges."
            )
        )
    if not found["feasible"].any():
        warnings.append(
            InputWarning(
                _SWEEP, "No case of the sweep meets the constraints.", "Widen the ranges, or relax the limits."
            )
        )
    for key in keys:
        others = [other for other in keys if other != key]
        groups = list(found.groupby(others, dropna=False, sort=False).indices.values()) if others else [found.index]
        if len(groups) < len(found) and all(all_alike(figures[rows]) for rows in groups):
            warnings.append(
                InputWarning(
                    _SWEEP, f"In the sweep, {key} changes no measure.", "Remove it, or add a measure that it moves."
                )
            )
    return warnings


def all_alike(figures: Floats) -> bool:
    """Whether the rows differ by rounding alone, as when a reform splits pensions that it then treats alike."""
    return np.allclose(figures, figures[0], rtol=1e-10, atol=1e-10, equal_nan=True)


def ends_of_ranges(found: pd.DataFrame, keys: Sequence[str], measures: Sequence[Measure]) -> list[int]:
    """Of the cases that ran, for each key one with its lowest and one with its highest number, or with each choice."""
    ran, positions = found.dropna(subset=[measure.name for measure in measures]), set()
    for key in keys:
        firsts = ran[key].drop_duplicates()
        if pd.api.types.is_numeric_dtype(firsts):
            firsts = firsts[firsts.isin([firsts.min(), firsts.max()]) | firsts.isna()]
        positions.update(firsts.index)
    return sorted(positions)
