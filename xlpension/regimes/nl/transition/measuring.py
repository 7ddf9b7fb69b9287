"""Measures every design, and gives the tables, checks and warnings of a run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from xlpension.alm.economy.scenario_tests import martingale_table, martingale_warnings
from xlpension.base.errors import InputWarning
from xlpension.base.execution import Execution
from xlpension.framework.study import Check
from xlpension.plan.own_plan import OwnPlan
from xlpension.regimes.nl.transition import tables
from xlpension.regimes.nl.transition.assumptions import BANDS, VALUE_BASED, TransitionAssumptions
from xlpension.regimes.nl.transition.design import Design, designs_of
from xlpension.regimes.nl.transition.legal_limits import capital_limits, limit_warnings
from xlpension.regimes.nl.transition.simulation import Case, Simulation

STATUTORY_PATHS, VALUE_BASED_PATHS, STATUTORY_YEARS = 10_000, 20_000, 100
AT_RATIOS = "_at_ratios"  # ends the name of a table that has the other funding ratios too


@dataclass(frozen=True, eq=False)
class Transition:
    designs: Sequence[Design]
    tables: Mapping[str, pd.DataFrame]
    checks: Sequence[Check]
    warnings: Sequence[InputWarning]

    @property
    def has_values(self) -> bool:
        return "transition_effects" in self.tables

    def of_plan(self, table: str, plan: str) -> pd.DataFrame:
        frame = self.tables[table]
        return frame[frame["plan"] == plan].reset_index(drop=True)


def measure_transition(own: OwnPlan[TransitionAssumptions], execution: Execution) -> Transition:
    designs = own.once(designs_of)
    model, simulation = designs[0].model, Simulation(designs, execution)
    frames: dict[str, dict[Case, pd.DataFrame]] = defaultdict(dict)
    for case, outlook in zip(simulation.cases, simulation.outlooks(execution.part(0.4)), strict=True):
        frames["transition_summary"][case] = pd.DataFrame([_opening(case) | tables.risks_of(outlook)])
        frames["transition_capitals"][case] = tables.capitals_frame(case)
        frames["transition_limits"][case] = tables.limits_frame(case)
        frames["pension_expectations"][case] = tables.expectations_frame(case, outlook)
        frames["transition_reserve"][case] = tables.reserve_frame(outlook)
        frames["pension_falls"][case] = tables.falls_frame(outlook)
    warnings = list(_on_the_designs(simulation.cases))
    if model.why_no_values:
        cause = f"There is no net profit, so the transition effects are missing. {model.why_no_values}"
        warnings.append(InputWarning(own.base.where("economy"), cause, "Net profit needs risk-neutral paths."))
    else:
        for case, values in zip(simulation.cases, simulation.values(execution.part(0.6)), strict=True):
            frames["transition_effects"][case], frames["transition_parties"][case] = tables.value_frames(case, values)
        tests = martingale_table(simulation.claims, model.economy.exact_prices(), model.economy.asset_classes)
        warnings += martingale_warnings(tests)
    simulation.check_opening_capitals()

    found = {"transition_assets": pd.concat(map(tables.assets_frame, designs), ignore_index=True)}
    for name, by_case in frames.items():
        found[name] = _stacked({case: frame for case, frame in by_case.items() if case.is_actual}, with_ratio=False)
        if len(by_case) > len(designs):
            found[name + AT_RATIOS] = _stacked(by_case, with_ratio=True)
    return Transition(designs, found, simulation.checks, [*warnings, *_outside_bands(own, found)])


def _opening(case: Case) -> dict[str, object]:
    design, conversion = case.design, case.conversion
    return {
        "contract": design.values.contract,
        "assets": conversion.assets,
        "provisions": design.provisions,
        **conversion.allocation._asdict(),
        "adjustment": conversion.adjustment,
        **dict(zip(("saved_rate", "unsaved_rate"), design.contribution_rates, strict=True)),
        "limits_not_met": sum(not limit.met for limit in tables.limits_of(case)),
    }


def _stacked(by_case: Mapping[Case, pd.DataFrame], with_ratio: bool) -> pd.DataFrame:
    frames = []
    for case, frame in by_case.items():
        labels = {"plan": case.design.name} | {
            "funding_ratio": round(case.funding_ratio, 12),
            "is_actual": case.is_actual,
        }
        leading = list(labels) if with_ratio else ["plan"]
        frames.append(frame.assign(**labels)[[*leading, *frame.columns]])
    return pd.concat(frames, ignore_index=True)


def _on_the_designs(cases: Sequence[Case]) -> Iterator[InputWarning]:
    by_value = [case for case in cases if case.is_actual and case.design.values.conversion_method == VALUE_BASED]
    yield from limit_warnings((c.name, limit) for c in by_value for limit in capital_limits(c.design, c.conversion))


def _outside_bands(own: OwnPlan[TransitionAssumptions], found: Mapping[str, pd.DataFrame]) -> Iterator[InputWarning]:
    for name, words in (
        ("transition_effects", "a net profit effect"),
        ("pension_expectations", "a pension expectation"),
    ):
        if name in found:
            outside = found[name][found[name]["band"] == tables.OUTSIDE]
            for plan, rows in outside.groupby("plan", sort=False):
                spans = rows.groupby("status", sort=False)["birth_year"].agg(["min", "max"])
                who = "; ".join(f"{status}, born {first} to {last}" for status, first, last in spans.itertuples())
                cause = f"In plan {plan}, {len(rows)} cohorts have {words} outside the accepted bands: {who}."
                yield InputWarning(own.inputs.table(BANDS.key).where(), cause, "Change the design, or the bands.")


def departures_from_statute(designs: Sequence[Design]) -> Iterator[InputWarning]:
    """Where the paths are not those that the law prescribes for the transition effects."""
    base, paths = designs[0].inputs.base, designs[0].model.paths
    by_value = any(design.values.conversion_method == VALUE_BASED for design in designs)
    if base.economy != "dnb":
        cause = "The paths are not DNB's, so the transition effects are not the statutory ones."
        yield InputWarning(base.where("economy"), cause, "Enter 'dnb' for a transition plan.")
    if paths < (least := VALUE_BASED_PATHS if by_value else STATUTORY_PATHS):
        needs = "The value-based method needs" if by_value else "Net profit needs"
        cause = f"{needs} at least {least:,} scenarios (Besluit uitvoering 46c, 46e), and this run has {paths:,}."
        yield InputWarning(base.where("paths"), cause, "Use that many for a transition plan.")
    if base.years < STATUTORY_YEARS:
        cause = f"The statutory horizon is {STATUTORY_YEARS} years (Besluit uitvoering 46c), and this one {base.years}."
        yield InputWarning(base.where("years"), cause, "Lengthen it for a transition plan.")
