"""Which inputs differ between two runs, and how much of the change in each headline figure each accounts for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlpension.alm.study import FundedStudy
from xlpension.base.arrays import Floats
from xlpension.base.errors import Location, refuse
from xlpension.base.execution import Execution
from xlpension.export.outside_files import NamedFile, named_files
from xlpension.inputs.assumptions import Assumptions, Entry, Inputs, Plan
from xlpension.inputs.tables import InputTable
from xlpension.search import requests
from xlpension.search.evaluator import Evaluator, Outcome, case_inputs
from xlpension.search.measures import Measure
from xlpension.search.schema import SEARCH_SECTION, SEARCH_TABLES, SearchAssumptions
from xlpension.search.warnings import all_alike

EARLIER, LATER, STD_ERROR = "Earlier run", "This run", "Standard error of this run"
_LABELS_ONLY = ("base_plan", "report_year", "plan_name", "currency")


@dataclass(frozen=True)
class Comparison:
    measures: Sequence[Measure]
    differences: pd.DataFrame
    attribution: pd.DataFrame


def compare_runs(
    study: FundedStudy,
    earlier: Inputs[SearchAssumptions],
    later: Inputs[SearchAssumptions],
    named_at: Location,
    execution: Execution,
) -> Comparison:
    skipped = {field.key for field in SEARCH_SECTION.fields} | {spec.file_field.key for spec in later.schema.tables}
    files = [_files_by_key(run) for run in (earlier, later)]
    shown = _shown(earlier, files[0]), _shown(later, files[1])
    keys = [key for key in later.base if key not in skipped and differs(*shown, key)]
    earlier, later = _with_full_paths(earlier, files[0]), _with_full_paths(later, files[1])
    read = [spec for spec in later.schema.tables if spec not in SEARCH_TABLES]
    tables = [spec.key for spec in read if earlier.table(spec.key).digest() != later.table(spec.key).digest()]
    measures, evaluator = _headlines(earlier, later), Evaluator(study, execution.threads)
    hidden = _differing_behind_overrides(earlier, later, [*keys, *skipped], evaluator, measures)
    in_words = [
        {key: run.schema.fields[key].show(values[key]) for key in keys} | {key: _with_saved(run, key) for key in hidden}
        for values, run in zip(shown, (earlier, later), strict=True)
    ]
    keys += hidden
    rows = []
    common = [plan.name for plan in later.plans[1:] if plan.name in {other.name for other in earlier.plans[1:]}]
    for name in [None, *common]:
        bridge = _Bridge(earlier, later, name, [key for key in keys if key not in _LABELS_ONLY], tables)

        @cache
        def measured(moved: frozenset[str], bridge: _Bridge = bridge) -> Outcome:
            execution.report(f"Comparing plan {bridge.plan_name}")
            return evaluator.evaluate(bridge.inputs_with(moved), measures)

        steps = _attribute(bridge.labels, measured, named_at)
        # Run by itself, so that the steps fail to add up if a difference has been missed.
        plan = next((plan for plan in later.plans[1:] if plan.name == name), None)
        figures, errors = np.array(evaluator.evaluate(case_inputs(later, {}, plan), measures).estimates).T
        rows += [(bridge.plan_name, label, *row) for label, row in (*steps, (LATER, figures), (STD_ERROR, errors))]
        execution.report("Comparing", 1 / (1 + len(common)))
    attribution = pd.DataFrame(rows, columns=["plan", "step", *(measure.name for measure in measures)])
    return Comparison(measures, _differences(earlier, later, in_words, keys, tables), attribution)


def _files_by_key(run: Inputs[SearchAssumptions]) -> dict[str, NamedFile]:
    files = {file.typed: file for file in named_files(run)}
    return {key: files[name] for key, name in run.base.items() if key.endswith("_file") and name in files}


def _shown(run: Inputs[SearchAssumptions], files: Mapping[str, NamedFile]) -> dict[str, Any]:
    """The base plan's values. A file is known by its content, for two runs may give one name to different files."""
    return {**run.base, **{key: f"{Path(file.path).name}, hash {file.sha256[:12]}" for key, file in files.items()}}


def _with_full_paths(run: Inputs[SearchAssumptions], files: Mapping[str, NamedFile]) -> Inputs[SearchAssumptions]:
    """So that each file is found when the inputs of two folders are mixed."""
    entries = run.base.entries
    moved = {key: replace(entries[key], value=str(Path(file.path).absolute())) for key, file in files.items()}
    return run.with_base(Assumptions({**entries, **moved}))


def differs(earlier: Mapping[str, Any], later: Mapping[str, Any], key: str) -> bool:
    """Spreadsheets keep 15 digits."""
    first, second = earlier[key], later[key]
    return (
        f"{first:.15g}" != f"{second:.15g}"
        if isinstance(first, float) and isinstance(second, float)
        else first != second
    )


def _differing_behind_overrides(
    earlier: Inputs[SearchAssumptions],
    later: Inputs[SearchAssumptions],
    known: Sequence[str],
    evaluator: Evaluator,
    measures: Sequence[Measure],
) -> list[str]:
    """A calibration rests on the workbook's own values, so one value may give other figures as an override."""

    def figures(run: Inputs[SearchAssumptions]) -> Floats:
        return np.array(evaluator.evaluate(case_inputs(run, {}), measures).estimates)

    saved = earlier.base.as_saved(), later.base.as_saved()
    keys = [key for key in later.base if key not in known and differs(*saved, key)]
    if not keys:
        return []
    as_run = figures(later)
    restated = {
        key: later.with_base(Assumptions(later.base.entries | {key: earlier.base.entries[key]})) for key in keys
    }
    return [key for key, run in restated.items() if not all_alike(np.array([as_run, figures(run)]))]


def _with_saved(run: Inputs[SearchAssumptions], key: str) -> str:
    entry, show = run.base.entries[key], run.schema.fields[key].show
    return show(entry.value) + (f", as an override of {show(entry.replaced.value)}" if entry.replaced else "")


def _headlines(earlier: Inputs[SearchAssumptions], later: Inputs[SearchAssumptions]) -> list[Measure]:
    horizon = min(earlier.base.years, later.base.years)
    year = min(later.base.report_year, horizon)
    usual = [
        Measure("Liability today", "liability", 0),
        Measure("Funding ratio today", "funding_ratio", 0),
        Measure("Contribution rate today", "contribution_rate", 0),
        Measure(f"Median funding ratio, year {year}", "funding_ratio", year, 50),
        Measure(f"5% funding ratio, year {year}", "funding_ratio", year, 5),
        Measure(f"Median contribution rate, year {year}", "contribution_rate", year, 50),
        Measure("Chance of depletion", "depletion_probability"),
    ]
    own = requests.measures(later) if len(later.table("measures")) else ()
    taken = {"plan", "step", *(measure.name for measure in usual)}
    return [*usual, *(measure for measure in own if (measure.year or 0) <= horizon and measure.name not in taken)]


class _Bridge:
    """The inputs on the way from one run to the other, for one plan. Each difference can be moved by itself."""

    def __init__(
        self,
        earlier: Inputs[SearchAssumptions],
        later: Inputs[SearchAssumptions],
        reform: str | None,
        keys: list[str],
        tables: list[str],
    ) -> None:
        self._earlier, self._later, self._keys, self._tables = earlier, later, keys, tables
        self.plan_name = reform or later.plans[0].name
        self._changes = [next((p.changes for p in run.plans[1:] if p.name == reform), {}) for run in (earlier, later)]
        self._reformed = _changed_keys(*self._changes)
        self._mixed_tables = cache(self._mix_tables)
        sheets = {spec.key: spec.sheet for spec in later.schema.tables}
        self.labels = {key: later.schema.fields[key].label for key in keys}
        self.labels |= {f"table {key}": f"Sheet {sheets[key]}" for key in tables}
        self.labels |= {f"reform {key}": f"{later.schema.fields[key].label}, in the reform" for key in self._reformed}

    def _mix_tables(self, moved: frozenset[str]) -> dict[str, InputTable]:
        return {**self._earlier.tables, **{key: self._later.tables[key] for key in moved}}

    def inputs_with(self, moved: frozenset[str]) -> Inputs[SearchAssumptions]:
        earlier, later = self._earlier, self._later
        entries = {**earlier.base.entries, **{key: later.base.entries[key] for key in self._keys if key in moved}}
        changes = {key: entry for key, entry in self._changes[0].items() if f"reform {key}" not in moved}
        changes |= {key: entry for key, entry in self._changes[1].items() if f"reform {key}" in moved}
        tables = self._mixed_tables(frozenset(key for key in self._tables if f"table {key}" in moved))
        mixed = replace(earlier, tables=tables).with_base(Assumptions(entries))
        return case_inputs(mixed, {}, Plan.on(mixed.base, self.plan_name, "", changes))


def _changed_keys(first: Mapping[str, Entry], second: Mapping[str, Entry]) -> list[str]:
    return [
        key
        for key in {**first, **second}
        if key not in first or key not in second or first[key].value != second[key].value
    ]


def _attribute(
    labels: dict[str, str], measured: Callable[[frozenset[str]], Outcome], named_at: Location
) -> list[tuple[str, Floats]]:
    """Each step's effect is the mean of its effects in one order and in the reverse, so that they add up exactly."""

    def figures(moved: frozenset[str]) -> Floats:
        return np.array([estimate.value for estimate in measured(moved).estimates])

    def effects(order: Sequence[tuple[str, ...]]) -> Floats:
        stages = [frozenset(key for step in order[:count] for key in step) for count in range(len(order) + 1)]
        return np.diff([figures(stage) for stage in stages], axis=0)

    start, end = frozenset[str](), frozenset(labels)
    for stage in (start, end):
        if np.isnan(figures(stage)).all():
            raise refuse(named_at, f"The runs cannot be compared. {measured(stage).fault}", "Check both with 'check'.")
    steps = _runnable_steps(list(labels), lambda moved: not np.isnan(figures(moved)).all())
    forward, backward = effects(steps), effects(steps[::-1])[::-1]
    shares = forward if np.isnan(backward[:, 0]).any() else (forward + backward) / 2
    return [
        (EARLIER, figures(start)),
        *((" and ".join(labels[key] for key in step), share) for step, share in zip(steps, shares, strict=True)),
    ]


def _runnable_steps(waiting: list[str], runs: Callable[[frozenset[str]], bool]) -> list[tuple[str, ...]]:
    """Differences that make no sense alone, such as a new method and its rate, move together."""
    steps: list[tuple[str, ...]] = []
    moved = frozenset[str]()
    while waiting:
        candidates = [*combinations(waiting, 1), *combinations(waiting, 2), tuple(waiting)]
        steps.append(next(step for step in candidates if runs(moved.union(step))))
        moved, waiting = moved.union(steps[-1]), [key for key in waiting if key not in steps[-1]]
    return steps


def table_in_words(table: InputTable) -> str:
    return f"{len(table):,} rows, hash {table.digest()[:8]}"


def _differences(
    earlier: Inputs[SearchAssumptions],
    later: Inputs[SearchAssumptions],
    values: Sequence[Mapping[str, str]],
    keys: list[str],
    tables: list[str],
) -> pd.DataFrame:
    fields, base = later.schema.fields, later.plans[0].name
    rows = [(base, fields[key].label, key, *(own[key] for own in values)) for key in keys]
    for key in tables:
        sizes = [table_in_words(run.table(key)) for run in (earlier, later)]
        rows.append((base, f"Sheet {later.table(key).spec.sheet}", key, *sizes))
    reforms = [{plan.name: plan.changes for plan in run.plans[1:]} for run in (earlier, later)]
    for name in {**reforms[0], **reforms[1]}:
        if not all(name in run for run in reforms):
            rows.append((name, "The plan itself", "", *("present" if name in run else "absent" for run in reforms)))
            continue
        for key in _changed_keys(reforms[0][name], reforms[1][name]):
            shown = [fields[key].show(run[name][key].value) if key in run[name] else "as the base" for run in reforms]
            rows.append((name, fields[key].label, key, *shown))
    return pd.DataFrame(rows, columns=["plan", "input", "key", "earlier", "later"])
