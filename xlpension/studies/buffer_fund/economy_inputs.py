"""The sheets VAR and Curves, and a plan's assumptions, to its economy."""

from collections.abc import Sequence

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import Location, Problems, refuse
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.tables import InputTable
from xlpension.scenarios.draws import covariance_fault, persistence, shock_loadings
from xlpension.studies.buffer_fund.kernels.economy import VARIABLES, CurveModel, Economy
from xlpension.studies.buffer_fund.schema import (
    CURVE_ROWS,
    ECONOMY_ROWS,
    PERSISTENCE_ROWS,
    POINTS,
    SHOCK_ROWS,
    BufferAssumptions,
)

MEAN_KEYS = ("inflation", "wage_growth", "bond_return", "equity_return", "housing_return")
MIX_KEYS = ("bond_share", "equity_share", "housing_share")
_LARGEST_SPREAD = 0.2


def economy(inputs: Inputs[BufferAssumptions], values: BufferAssumptions, warm_up: int, all_steps: int) -> Economy:
    transition, covariance = var_matrices(inputs, values)
    curve = curve_model(inputs, values, "market_curve")
    return Economy(
        means=np.array([values[key] for key in MEAN_KEYS], float),
        transition=transition,
        shock_loadings=values.shock_size * shock_loadings(covariance),
        curve=curve,
        bond_curve=curve_model(inputs, values, "bond_curve") if values.bond_years > 1 else curve,
        bond_years=values.bond_years,
        fund_mix=np.array([values[key] for key in MIX_KEYS], float),
        regime_shift=values.regime_shift,
        regime_years=values.regime_years,
        warm_up=warm_up,
        all_steps=all_steps,
        seed=values.seed,
    )


def var_matrices(inputs: Inputs[BufferAssumptions], values: BufferAssumptions) -> tuple[Floats, Floats]:
    table, problems = inputs.table("var"), Problems()
    rows = _rows(table, ("economy", "variable"), values.economy, VARIABLES, values.where("economy"))
    transition, covariance = (
        np.column_stack([table.numbers(f"{kind}_{name}")[rows] for name in VARIABLES]) for kind in ("lag", "covariance")
    )
    if (root := persistence(transition)) >= 1:
        culprit = int(np.abs(np.diag(transition)).argmax())
        location = table.where(rows[culprit], f"lag_{VARIABLES[culprit]}")
        cause = f"The VAR {values.economy!r} is explosive: its largest root is {root:.4f}."
        problems.add(location, cause, "Check its coefficients on last year's deviations.")
    if fault := covariance_fault(covariance):
        location = table.where(rows[fault[0]], f"covariance_{VARIABLES[fault[1]]}")
        problems.add(location, f"This is not a covariance matrix: {fault[2]}.", "Check the five covariance columns.")
    problems.raise_if_any()
    return transition, covariance


def curve_model(inputs: Inputs[BufferAssumptions], values: BufferAssumptions, key: str) -> CurveModel:
    table, name, problems = inputs.table("curves"), values[key], Problems()
    rows = dict(zip(CURVE_ROWS, _rows(table, ("curve", "parameter"), name, CURVE_ROWS, values.where(key)), strict=True))
    cells = np.column_stack([table.numbers(point) for point in POINTS])

    def block(*parameters: str) -> Floats:
        return cells[[rows[parameter] for parameter in parameters]]

    maturities, spreads, loadings = block("Maturity", "Mean spread", "One-year rate")
    for point in np.flatnonzero(np.diff(maturities, prepend=0) <= 0):
        problems.add(table.where(rows["Maturity"], POINTS[point]), "The maturities do not rise.", "Put them in order.")
    for point in np.flatnonzero(np.abs(spreads) > _LARGEST_SPREAD):
        cause = f"The mean spread is {spreads[point]:.0%}."
        problems.add(table.where(rows["Mean spread"], POINTS[point]), cause, "Enter a decimal, such as 0.01.")
    memory = block(*PERSISTENCE_ROWS)
    if (root := persistence(memory)) >= 1:
        point = np.abs(np.diag(memory)).argmax()
        cause = f"The {name} curve is explosive: its largest root is {root:.4f}."
        location = table.where(rows[PERSISTENCE_ROWS[point]], POINTS[point])
        problems.add(location, cause, "Check its coefficients on last year's points.")
    problems.raise_if_any()
    shocks = values.shock_size * values[f"{name}_curve_shocks"] * block(*SHOCK_ROWS)
    dynamics = np.vstack([memory, shocks, values[f"{name}_curve_response"] * block(*ECONOMY_ROWS)]).T
    stream = "curve" if values.common_curve_shocks else f"{name} curve"
    return CurveModel(name, stream, maturities, values.bond_return + spreads, loadings, dynamics)


def _rows(table: InputTable, keys: tuple[str, str], name: str, wanted: Sequence[str], named_at: Location) -> list[int]:
    """The positions of the wanted rows, among those that have this name in the first column."""
    problems, found = Problems(), dict[str, int]()
    for row, (owner, label) in enumerate(zip(table[keys[0]], table[keys[1]], strict=True)):
        if owner.casefold() == name.casefold() and found.setdefault(label, row) != row:
            problems.add(table.where(row, keys[1]), f"{name} has the row {label} twice.", "Keep one of the two.")
    if not found:
        known = ", ".join(dict.fromkeys(table[keys[0]]))
        raise refuse(named_at, f"The sheet {table.spec.sheet} has no rows for {name!r}.", f"Choose from {known}.")
    if missing := [label for label in wanted if label not in found]:
        location = table.where(min(found.values()), keys[0])
        problems.add(location, f"{name} lacks these rows: {'; '.join(missing)}.", "Add them, with zeros for no effect.")
    problems.raise_if_any()
    return [found[label] for label in wanted]
