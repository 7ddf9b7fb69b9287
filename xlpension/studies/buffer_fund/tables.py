"""Runs every plan on the same draws, and gathers the public tables."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from xlpension.base.execution import Execution, require_memory
from xlpension.framework.study import Check
from xlpension.inputs.assumptions import Inputs
from xlpension.scenarios.draws import BLOCK_PATHS
from xlpension.studies.buffer_fund.columns import Columns, stacked
from xlpension.studies.buffer_fund.funding import funding_tables, levy_table
from xlpension.studies.buffer_fund.input_checks import compared_plans
from xlpension.studies.buffer_fund.kernels import books
from xlpension.studies.buffer_fund.model import Model
from xlpension.studies.buffer_fund.schema import BufferAssumptions
from xlpension.studies.buffer_fund.simulation import FundPaths, simulate
from xlpension.studies.buffer_fund.welfare import Welfare

_LONGEST_MATURITY = 40


def result_tables(
    inputs: Inputs[BufferAssumptions], execution: Execution
) -> tuple[dict[str, pd.DataFrame], list[Check]]:
    compared, models = compared_plans(inputs), {plan.name: Model(inputs, plan.values) for plan in inputs.plans}
    _require_room(models[inputs.plans[0].name], len(set(compared.values())), execution.threads)
    parts: defaultdict[str, dict[str, Columns]] = defaultdict(dict)
    checks: list[Check] = []
    kept: dict[str, Welfare] = {}
    for name, model in models.items():
        outcome = simulate(model, execution, f"Simulating {name}", 1 / len(models))
        checks += books.checks(name, outcome.residuals)
        tables = _plan_tables(model, outcome.fund, execution)
        if outcome.utility:
            welfare, other = Welfare.of(model, outcome.utility), compared.get(name, "")
            tables["welfare"] = stacked("compared_with", {other: welfare.social_table(kept.get(other))})
            tables["cohort_welfare"] = welfare.cohort_table(kept.get(other))
            if name in compared.values():
                kept[name] = welfare
        for key, table in tables.items():
            parts[key][name] = table
    joined = {key: stacked("plan", by_plan) for key, by_plan in parts.items()}
    joined["average_curves"] = _average_curves(models.values())
    return {key: pd.DataFrame(columns) for key, columns in joined.items()}, checks


def _plan_tables(model: Model, paths: FundPaths, execution: Execution) -> dict[str, Columns]:
    tables = funding_tables(paths, model.restoration, execution) if model.has_fund else levy_table(paths)
    anchors = model.steady_year.anchors(model.values.wage_growth)
    return tables | {"anchors": {key: np.array([value]) for key, value in anchors.items()}}


def _require_room(model: Model, compared_with: int, threads: int) -> None:
    values, ages = model.values, model.ages.size
    households = values.welfare * ages * (model.pillars.wages.shape[1] + 2)
    per_path = 25 * (values.years + 1) + households * (compared_with + 6)
    per_path_in_block = 60 * (ages + model.all_years) + 3 * households
    in_blocks = min(threads * BLOCK_PATHS, values.paths + BLOCK_PATHS)
    remedy = "Use fewer paths, or switch welfare off."
    require_memory(8 * (per_path * values.paths + per_path_in_block * in_blocks), values.where("paths"), remedy)


def _average_curves(models: Iterable[Model]) -> Columns:
    """Each curve as the first plan that uses it has it."""
    maturities, curves = np.arange(1, _LONGEST_MATURITY + 1), dict[str, Columns]()
    for model in models:
        for curve in (model.economy.curve, model.economy.bond_curve):
            rates = np.interp(maturities, curve.maturities, curve.mean_rates)
            curves.setdefault(curve.name, {"maturity": maturities, "rate": rates})
    return stacked("curve", curves)
