"""Adds the searches that a funded plan's workbook asks for to its run."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xlpension.alm.study import FundedStudy
from xlpension.base.errors import InputWarning, Location, Problems, refuse
from xlpension.base.execution import Execution
from xlpension.framework.runner import input_warnings
from xlpension.framework.study import Check, Findings
from xlpension.inputs.assumptions import Entry, Inputs, Plan
from xlpension.inputs.reader import apply_checks, can_build
from xlpension.inputs.table_file import find_file
from xlpension.report.exhibits import Paragraph
from xlpension.search import exhibits, requests
from xlpension.search.cluster import connected
from xlpension.search.comparison import compare_runs
from xlpension.search.earlier_run import inputs_of_run
from xlpension.search.evaluator import Evaluator
from xlpension.search.goal_seek import FOUND, ONE_PATH, seek
from xlpension.search.measures import Measure
from xlpension.search.schema import PARTS, SearchAssumptions, with_search
from xlpension.search.sensitivities import sensitivity_table
from xlpension.search.sweep import run_sweep
from xlpension.search.warnings import CaseWarnings, describe, ends_of_ranges, sweep_warnings

_METHODS = (
    "Each case of a sensitivity, goal seek or sweep is a reform of the base plan, run on the same paths. A goal "
    "seek tries nine evenly spaced values and then halves the step in which the target is first met, so it can "
    "miss a narrower stretch. The best cases of a sweep are chosen on the paths that measure them, which flatters "
    "them by up to a standard error or two."
)


def searchable(study: FundedStudy) -> FundedStudy:
    readers = (requests.measures, requests.sensitivities, requests.goals, requests.sweep_cases, requests.cases_as_plans)
    checks = [*map(can_build, readers), can_build(partial(_earlier_inputs, study))]
    return replace(
        study,
        schema=with_search(study.schema),
        input_checks=(*study.input_checks, *checks),
        input_warnings=lambda inputs: study.input_warnings(_with_cases(study, inputs)),
        run=partial(_run, study),
        exhibit_methods=lambda inputs: [_METHODS] if wanted_parts(inputs) else [],
    )


def wanted_parts(inputs: Inputs[SearchAssumptions]) -> list[str]:
    return [part for part in PARTS if len(inputs.table(part)) and inputs.base.search in (None, part)]


def require_wanted_part(inputs: Inputs[SearchAssumptions]) -> None:
    if inputs.base.search in PARTS and not wanted_parts(inputs):
        table = inputs.table(inputs.base.search)
        cause = f"The sheet {table.spec.sheet} is missing or has no rows."
        raise refuse(table.where(), cause, "Fill it in; policy-search.xlsx shows how.")


def _earlier_inputs(study: FundedStudy, inputs: Inputs[SearchAssumptions]) -> Inputs[SearchAssumptions] | None:
    name, named_at = inputs.base.search_earlier_file, inputs.base.where("search_earlier_file")
    if name is None:
        return None
    return inputs_of_run(searchable(study), find_file(name, inputs.folder, named_at), named_at)


def _run(study: FundedStudy, inputs: Inputs[SearchAssumptions], execution: Execution) -> Findings:
    parts, earlier = wanted_parts(inputs), _earlier_inputs(study, inputs)
    require_wanted_part(inputs)
    if not parts and earlier is None:
        return study.run(_with_cases(study, inputs), execution)
    with connected(execution.cluster) if execution.cluster else nullcontext() as client:
        own = study.run(_with_cases(study, inputs), execution.part(0.1))
        found = search(study, inputs, execution.part(0.9 if earlier is None else 0.6), client)
    if earlier:
        found = _joined(
            found,
            comparison_findings(study, earlier, inputs, inputs.base.where("search_earlier_file"), execution.part(0.3)),
        )
    summary, *others = own.sheets
    if "goal_seek" in found.tables:
        answers = [Paragraph(f"{row.question} {row.finding}") for row in found.tables["goal_seek"].itertuples()]
        summary = replace(summary, blocks=[*summary.blocks, Paragraph("What it would take", "heading"), *answers])
    return replace(_joined(own, found), sheets=[summary, *found.sheets, *others])


def _joined(first: Findings, second: Findings) -> Findings:
    tables, sheets = {**first.tables, **second.tables}, [*first.sheets, *second.sheets]
    return Findings(tables, sheets, [*first.checks, *second.checks], [*first.warnings, *second.warnings], first.report)


def _with_cases(study: FundedStudy, inputs: Inputs[SearchAssumptions]) -> Inputs[SearchAssumptions]:
    added, location = [], inputs.base.where("search_cases_as_plans")
    for number, case in requests.cases_as_plans(inputs).items():
        changes = {key: Entry(value, location) for key, value in case.items()}
        added.append(Plan.on(inputs.base, f"Case {number}", describe(inputs, case), changes))
    if not added:
        return inputs
    extended = replace(inputs, plans=(*inputs.plans, *added))
    apply_checks(extended, study.input_checks, Problems())
    return extended


def search(study: FundedStudy, inputs: Inputs[SearchAssumptions], execution: Execution, client: Any = None) -> Findings:
    """The wanted searches alone. `client` is a cluster's, for the sweep."""
    parts, measures, evaluator = wanted_parts(inputs), requests.measures(inputs), Evaluator(study, execution.threads)
    basis, of_cases = _value_basis(study, inputs, measures), CaseWarnings(study, inputs)
    tables, sheets, warnings = {}, [], []
    if "goal_seek" in parts:
        tables["goal_seek"] = found = _goal_table(inputs, evaluator, of_cases, execution.part(1 / len(parts)))
        sheets.append(exhibits.goals_sheet(inputs, found, measures, basis))
        doubtful = (found["status"] != FOUND) | found["finding"].str.contains(f"miss the target|{ONE_PATH}")
        warnings += [
            InputWarning(Location("Goal seek"), f"{row.question} {row.finding}", "Check the range, or use more paths.")
            for row in found[doubtful].itertuples()
        ]
    if "sensitivities" in parts:
        tables["sensitivities"] = found = sensitivity_table(
            inputs, measures, evaluator, of_cases, execution.part(1 / len(parts))
        )
        sheets.append(exhibits.tornado_sheet(inputs, found, measures, basis))
        warnings += [
            InputWarning(Location("Sensitivities"), status, "Check that row.")
            for status in found["status"].unique()
            if status != "ok"
        ]
    if "sweep" in parts:
        cases = requests.sweep_cases(inputs)
        tables["sweep"] = found = run_sweep(inputs, cases, measures, evaluator, execution.part(1 / len(parts)), client)
        sheets += exhibits.sweep_sheets(inputs, found, measures, basis)
        warnings += sweep_warnings(found, list(cases[0]), measures)
        for position in ends_of_ranges(found, list(cases[0]), measures):
            of_cases.add(cases[position])
    return Findings(tables, sheets, [], [*warnings, *of_cases.found])


def comparison_findings(
    study: FundedStudy,
    earlier: Inputs[SearchAssumptions],
    later: Inputs[SearchAssumptions],
    named_at: Location,
    execution: Execution,
) -> Findings:
    found = compare_runs(study, earlier, later, named_at, execution)
    sheet = exhibits.comparison_sheet(later, earlier.workbook, found, _value_basis(study, later, found.measures))
    steps = found.attribution.set_index("plan")
    checks = []
    for plan in steps.index.unique():
        figures = steps.loc[plan].drop(columns="step").to_numpy(float)[:-1]
        gap = (figures[:-1].sum(axis=0) - figures[-1]) / (abs(figures).max(axis=0) + 1e-300)
        checks.append(Check("The steps add up to the change between the runs", plan, float(np.nanmax(abs(gap))), 1e-9))
    known = {(each.cause, each.remedy) for each in input_warnings(study, later)}
    warnings = [
        replace(each, cause=f"In the earlier run: {each.cause}")
        for each in input_warnings(study, earlier)
        if (each.cause, each.remedy) not in known
    ]
    return Findings({"differences": found.differences, "comparison": found.attribution}, [sheet], checks, warnings)


def _value_basis(study: FundedStudy, inputs: Inputs[SearchAssumptions], measures: Sequence[Measure]) -> str:
    if not any(measure.is_value for measure in measures):
        return ""
    model = study.funded_model(inputs)
    if model.why_no_values:
        table = inputs.table("measures")
        row = table["name"].index(next(measure.name for measure in measures if measure.is_value))
        raise refuse(table.where(row, "result"), model.why_no_values, "Remove this measure.")
    return "Values have the basis that the sheet Stakeholder value states."


def _goal_table(
    inputs: Inputs[SearchAssumptions], evaluator: Evaluator, of_cases: CaseWarnings, execution: Execution
) -> pd.DataFrame:
    goals, rows = requests.goals(inputs), []
    for goal in goals:
        step, measure = f"Goal seek on {goal.field.key}", goal.measure
        answer = seek(goal, inputs, evaluator, partial(execution.report, step))
        if not math.isnan(answer.value.value):
            of_cases.add({goal.field.key: answer.value.value}, goal.plan)
        execution.report(step, 1 / len(goals))
        target = f"{goal.target:,.10g}" if measure.is_money else f"{100 * goal.target:.10g}%"
        asked = f"{'Lowest' if goal.lowest else 'Highest'} {goal.field.label.lower()} in plan {goal.plan.name}"
        rows.append(
            {
                "plan": goal.plan.name,
                "key": goal.field.key,
                "measure": measure.name,
                "question": f"{asked} with {measure.name} {goal.condition} {target}?",
                "status": answer.status,
                **dict(zip(("value", "std_error"), answer.value, strict=True)),
                **dict(zip(("result", "result_std_error"), answer.reached, strict=True)),
                **dict(zip(("fresh_result", "fresh_std_error"), answer.on_fresh_paths, strict=True)),
                "finding": f"{answer.words} {answer.fresh_verdict}".strip(),
            }
        )
    return pd.DataFrame(rows)
