"""Moves one assumption at a time down and up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlpension.base.execution import Execution
from xlpension.inputs.assumptions import Inputs
from xlpension.search import requests
from xlpension.search.evaluator import Evaluator, Outcome, case_inputs
from xlpension.search.measures import Measure
from xlpension.search.schema import SearchAssumptions
from xlpension.search.warnings import CaseWarnings, all_alike


def sensitivity_table(
    inputs: Inputs[SearchAssumptions],
    measures: Sequence[Measure],
    evaluator: Evaluator,
    of_cases: CaseWarnings,
    execution: Execution,
) -> pd.DataFrame:
    asked, base, rows = requests.sensitivities(inputs), evaluator.evaluate(case_inputs(inputs, {}), measures), []
    for entry in asked:
        field = entry.field
        low, high = (evaluator.evaluate(case_inputs(inputs, {field.key: v}), measures) for v in (entry.low, entry.high))
        for value, outcome in ((entry.low, low), (entry.high, high)):
            if not outcome.fault:
                of_cases.add({field.key: value})
        execution.report(f"Sensitivity to {field.key}", 1 / len(asked))
        restated = evaluator.evaluate(case_inputs(inputs, {field.key: inputs.base[field.key]}), measures)
        status = _status(field.key, low, base, restated, high)
        for order, measure in enumerate(measures):
            found = {"low": low.estimates[order], "base": base.estimates[order], "high": high.estimates[order]}
            values = {"low": entry.low, "base": inputs.base[field.key], "high": entry.high}
            row: dict[str, Any] = {"measure": measure.name, "key": field.key, "assumption": field.label}
            row |= {side: field.show(value) for side, value in values.items()}
            row |= {f"{side}_result": estimate.value for side, estimate in found.items()}
            row |= {f"{side}_change": found[side].value - found["base"].value for side in ("low", "high")}
            row |= {"std_error": max(estimate.std_error for estimate in found.values()), "status": status}
            rows.append((order, -float(np.nan_to_num(np.ptp([estimate.value for estimate in found.values()]))), row))
    return pd.DataFrame([row for *_, row in sorted(rows, key=lambda entry: entry[:2])])


def _status(key: str, low: Outcome, base: Outcome, restated: Outcome, high: Outcome) -> str:
    """`restated` is the case that sets the key to the base's own value."""
    if fault := low.fault or high.fault:
        return f"{key}: {fault}"
    figures = np.array([outcome.estimates for outcome in (base, restated, low, high)])[:, :, 0]
    if all_alike(figures):
        return f"{key} changes no measure."
    if not restated.fault and not all_alike(figures[:2]):
        return f"{key}: even its base value changes the measures, for a case overrules tiers and other rules with it."
    return "ok"
