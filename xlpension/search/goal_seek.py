"""Finds the value of one assumption at which a measure meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from xlpension.inputs.assumptions import Inputs
from xlpension.search.evaluator import Evaluator, case_inputs
from xlpension.search.measures import Estimate
from xlpension.search.requests import Goal, tidy
from xlpension.search.schema import AT_LEAST, AT_MOST, EQUAL_TO, SearchAssumptions

FOUND, AT_THE_END, STEPS_OVER, UNREACHABLE, FAILED = "found", "met at the end", "steps over", "unreachable", "failed"
ONE_PATH = "One extreme path decides it, so it has no standard error and moves with the number of paths."
_SCANNED_POINTS = 9
_HALVINGS = 20
_STEEPEST = 1000  # a last change this many times the usual one for its width is a jump
_NEVER = Estimate(math.nan, math.nan)


@dataclass(frozen=True)
class Answer:
    status: str
    words: str
    value: Estimate = _NEVER
    reached: Estimate = _NEVER
    on_fresh_paths: Estimate = _NEVER
    fresh_verdict: str = ""


class _Refused(Exception):
    """A value in the range cannot be run."""


def seek(goal: Goal, inputs: Inputs[SearchAssumptions], evaluator: Evaluator, tried: Callable[[], None]) -> Answer:
    @cache
    def measured(value: float, seed: int | None = None) -> Estimate:
        case = {goal.field.key: value} | ({} if seed is None else {"seed": seed})
        outcome = evaluator.evaluate(case_inputs(inputs, case, goal.plan), [goal.measure])
        tried()
        if outcome.fault:
            raise _Refused(f"At {goal.field.show(value)} the plan cannot be run. {outcome.fault}")
        return outcome.estimates[0]

    try:
        answer = _search(goal, measured)
        if math.isnan(answer.value.value):
            return answer
        fresh = measured(answer.value.value, (inputs.base.seed + 1) % 2**32)
        return Answer(
            answer.status, answer.words, answer.value, answer.reached, fresh, _verdict(goal, answer.reached, fresh)
        )
    except _Refused as refusal:
        return Answer(FAILED, str(refusal))


def _meets(condition: str, result: float, target: float) -> bool:
    return result <= target if condition == AT_MOST else result >= target


def _search(goal: Goal, measured: Callable[[float], Estimate]) -> Answer:
    """Scan from the wanted end for the first value that meets the target, and then halve the last step."""
    field, end = goal.field, "lowest" if goal.lowest else "highest"
    scanned = list(dict.fromkeys(tidy(field, x) for x in np.linspace(goal.low, goal.high, _SCANNED_POINTS)))
    scanned = scanned if goal.lowest else scanned[::-1]
    results = [measured(value).value for value in scanned]
    condition = goal.condition
    if condition == EQUAL_TO:
        condition = AT_MOST if results[0] >= goal.target else AT_LEAST
    met = [_meets(condition, result, goal.target) for result in results]
    if not any(met):
        nearest = min(scanned, key=lambda value: abs(measured(value).value - goal.target))
        words = f"No value from {field.show(goal.low)} to {field.show(goal.high)} meets the target."
        closest = f"{field.show(nearest)} comes closest, with {_shown(goal, measured(nearest).value)}"
        return Answer(UNREACHABLE, f"{words} Of {len(scanned)} tried, {closest}.")
    first = met.index(True)
    caveat = " Some values further on miss the target again." * (not all(met[first:]))
    if first == 0:
        words = f"The target is met even at {field.show(scanned[0])}, the {end} value in the range."
        return Answer(AT_THE_END, words + caveat, Estimate(scanned[0], math.nan), measured(scanned[0]))

    missing, meeting = scanned[first - 1], scanned[first]
    for _ in range(_HALVINGS):
        middle = tidy(field, (missing + meeting) / 2)
        if middle in (missing, meeting):
            break
        missing, meeting = (
            (missing, middle) if _meets(condition, measured(middle).value, goal.target) else (middle, meeting)
        )
    before, reached = measured(missing), measured(meeting)
    usual_change = abs(
        (results[first] - results[first - 1]) * (meeting - missing) / (scanned[first] - scanned[first - 1])
    )
    jumps = field.kind == "integer" or abs(reached.value - before.value) > max(
        _STEEPEST * usual_change, reached.std_error
    )
    step = "from " + " to ".join(f"{_shown(goal, measured(x).value)} at {field.show(x)}" for x in (missing, meeting))
    if goal.condition == EQUAL_TO and jumps and not math.isclose(reached.value, goal.target, rel_tol=1e-9):
        return Answer(STEPS_OVER, f"No value gives the target exactly: the result steps over it, {step}.")
    words = f"The {end} value that meets the target is {field.show(meeting)}." + f" The result steps {step}." * jumps
    if goal.measure.result.endswith("probability") and reached.std_error == 0 < before.std_error:
        return Answer(FOUND, f"{words} {ONE_PATH}{caveat}", Estimate(meeting, math.nan), reached)
    return Answer(FOUND, words + caveat, Estimate(meeting, _std_error(goal, meeting, measured)), reached)


def _std_error(goal: Goal, value: float, measured: Callable[[float], Estimate]) -> float:
    """The measure's error over its slope, which is taken across a stretch wide enough to rise above its steps."""
    noise = measured(value).std_error
    if noise <= 1e-9 * abs(measured(value).value):
        return 0.0
    for share in (1 / 256, 1 / 64, 1 / 16, 1 / 4, 1):
        width = max(share * (goal.high - goal.low), goal.field.kind == "integer")
        low, high = tidy(goal.field, max(value - width, goal.low)), tidy(goal.field, min(value + width, goal.high))
        change = abs(measured(high).value - measured(low).value)
        if change >= 3 * noise:
            break
    return noise * (high - low) / change if change else math.nan


def _verdict(goal: Goal, reached: Estimate, fresh: Estimate) -> str:
    if fresh == reached and reached.std_error > 1e-9 * abs(reached.value):
        return "Not checked: another seed gives the same paths or the same figure."
    if goal.condition != EQUAL_TO and _meets(goal.condition, fresh.value, goal.target):
        return "Fresh paths meet the target too."
    gap, noise = abs(fresh.value - goal.target), math.hypot(fresh.std_error, reached.std_error)
    if gap <= 3 * noise + abs(reached.value - goal.target):
        return "Fresh paths agree within the sampling error."
    return "Fresh paths miss the target by more than the sampling error. Use more paths."


def _shown(goal: Goal, result: float) -> str:
    return f"{result:,.1f}" if goal.measure.is_money else f"{result:.2%}"
