"""The capital market assumptions that plans publish, as an economy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlpension.actuarial.curves import ZeroCurve
from xlpension.alm.basis import FundedBasis
from xlpension.alm.economy.source import EconomySource
from xlpension.alm.economy.var import VarAssumptions, quoted_curve
from xlpension.alm.policy.assets import ASSET_CLASSES
from xlpension.base.arrays import Floats
from xlpension.base.errors import InputWarning, Location, Problems, refuse
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import cell_text, is_blank, plain
from xlpension.inputs.numbers import BadValue, decimal_mark_of
from xlpension.inputs.schema import Field, Section, TableSpec, assumption, fields_of
from xlpension.inputs.tables import InputTable
from xlpension.inputs.values import read_value
from xlpension.report.exhibits import PERCENT_2, TEXT, Column, Table
from xlpension.scenarios.capital_market import (
    CapitalMarket,
    CapitalMarketEconomy,
    arithmetic_returns,
    nearest_correlations,
)

OTHER_SERIES = ("Inflation", "Real wage growth", "Interest rates")


# fmt: off
class CapitalMarketAssumptions(FundedBasis, VarAssumptions):
    return_basis: str = assumption("The expected returns are", "choice", "arithmetic",
        "On the sheet Asset classes. 'arithmetic' is the mean of one year's return, and 'geometric' the long-run "
        "compound return.", choices=("arithmetic", "geometric"))
    returns_are_real: bool = assumption("The expected returns are real", "flag", False,
        "With 'yes', inflation is added.")
    expected_inflation: float | None = assumption("Expected inflation", "rate", None,
        "The median of the paths. Blank for the valuation's assumption.", "a year", -0.02, 0.2, optional=True)
    inflation_volatility: float = assumption("Volatility of inflation", "rate", 0.01, "Of each year's surprise.",
        "a year", 0, 0.1)
    inflation_persistence: float = assumption("Persistence of inflation", "rate", 0.6,
        "The share of this year's departure from the expected rate that is left next year.", "", 0, 0.99)
    expected_wage_growth: float | None = assumption("Expected wage growth", "rate", None,
        "The median of the paths; wages also follow surprises in inflation. Blank keeps the valuation's margin "
        "over inflation.", "a year", -0.02, 0.2, optional=True)
    wage_volatility: float = assumption("Volatility of real wage growth", "rate", 0.005, "", "a year", 0, 0.1)
    risk_free: str = assumption("Risk-free rates", "choice", "none",
        "Market values, and discounting that follows the market, need them. 'flat' uses the rate below, and "
        "'curve' the sheet Curve.", choices=("none", "flat", "curve"))
    risk_free_rate: float | None = assumption("Flat risk-free rate", "rate", None, "Compounded yearly.", "a year",
        -0.02, 0.2, optional=True)
    rate_volatility: float = assumption("Volatility of interest rates", "rate", 0.0,
        "Of each year's surprise in the one-year rate. Bonds respond through their correlation with 'Interest "
        "rates'.", "a year", 0, 0.03)
    rate_persistence: float = assumption("Persistence of interest rates", "rate", 0.95,
        "The higher it is, the more long rates move.", "", 0, 0.99)
# fmt: on


CAPITAL_MARKET_SECTION = Section("Economy: capital market assumptions", fields_of(CapitalMarketAssumptions))


# fmt: off
CORRELATIONS = TableSpec(
    "correlations", "Correlations",
    "A matrix with the names of the asset classes down the side and across the top; one triangle is enough. Rows for "
    "Inflation, Real wage growth and Interest rates are optional, and their blanks are 0.",
    (), required=False,
)
# fmt: on

_CORRELATION = Field("correlation", "The correlation", "rate", minimum=-1, maximum=1)
_DYNAMICS = ("inflation_volatility", "inflation_persistence", "wage_volatility", "rate_volatility", "rate_persistence")
_MOST_MENDED = 0.05
NO_VALUES = (
    "There are no market or generational values: capital market assumptions give no risk-neutral paths without "
    "risk-free rates. Set risk_free to 'flat' or 'curve'."
)


def capital_market_source(inputs: Inputs[CapitalMarketAssumptions]) -> EconomySource:
    base, table = inputs.base, inputs.table(ASSET_CLASSES.key)
    inflation = base["inflation" if base.expected_inflation is None else "expected_inflation"]
    wage_growth = base.expected_wage_growth
    if wage_growth is None:
        wage_growth = (1 + base.wage_growth) * (1 + inflation) / (1 + base.inflation) - 1
    means, volatilities = _returns(inputs, table, inflation)
    names = tuple(table["asset_class"])
    correlations, warnings = _correlations(inputs.table(CORRELATIONS.key), names, volatilities)
    nominal, real = _risk_free_curves(inputs)
    market = CapitalMarket(
        *(names, means, volatilities, correlations, inflation, wage_growth),
        nominal=nominal,
        real=real,
        **{key: base[key] for key in _DYNAMICS},
    )
    economy = CapitalMarketEconomy(market, base.years, base.seed)
    basis, refusal = (_value_basis(inputs, real), "") if nominal else ("", NO_VALUES)
    return EconomySource(economy, base.paths, basis, refusal, warnings, [_classes_table(market)])


def _returns(inputs: Inputs[CapitalMarketAssumptions], table: InputTable, inflation: float) -> tuple[Floats, Floats]:
    """Nominal arithmetic means, and volatilities."""
    problems = Problems()
    if not len(table):
        problems.add(table.where(), "The sheet Asset classes has no rows.", "Enter them, or choose another economy.")
    for row, record in enumerate(table.records()):
        if plain(record["asset_class"]) in map(plain, (*OTHER_SERIES, *table["asset_class"][:row])):
            problems.add(table.where(row, "asset_class"), "This name is already taken.", "Choose another.")
        for key in ("expected_return", "volatility"):
            if record[key] is None:
                cause = f"Capital market assumptions need every class's {key.replace('_', ' ')}."
                problems.add(table.where(row, key), cause, "Enter it.")
    problems.raise_if_any()
    returns, volatilities = table.numbers("expected_return"), table.numbers("volatility")
    if inputs.base.returns_are_real:
        returns = (1 + returns) * (1 + inflation) - 1
    geometric = inputs.base.return_basis == "geometric"
    return arithmetic_returns(returns, volatilities) if geometric else returns, volatilities


def _risk_free_curves(inputs: Inputs[CapitalMarketAssumptions]) -> tuple[ZeroCurve | None, ZeroCurve | None]:
    base = inputs.base
    if base.risk_free == "none":
        return None, None
    if base.risk_free == "flat":
        if base.risk_free_rate is None:
            raise refuse(base.where("risk_free_rate"), "The flat risk-free rate is blank.", "Enter it.")
        return ZeroCurve.from_rates([1], [base.risk_free_rate]), None
    if not (nominal := quoted_curve(inputs, "nominal")):
        location = inputs.table("curve").where(None, "nominal")
        raise refuse(location, "The curve has no nominal rate.", "Enter one, or change risk_free.")
    return nominal, quoted_curve(inputs, "real")


def _value_basis(inputs: Inputs[CapitalMarketAssumptions], real: ZeroCurve | None) -> str:
    flat = inputs.base.risk_free == "flat"
    rates = f"a flat {inputs.base.risk_free_rate:.2%}" if flat else "the sheet Curve"
    inflation = "reprices its real rates" if real else "has no risk premium"
    return f"Basis: risk-neutral paths on which all assets earn the rates of {rates}, and inflation {inflation}."


def _correlations(table: InputTable, names: Sequence[str], volatilities: Floats) -> tuple[Floats, list[InputWarning]]:
    series, problems = [*names, *OTHER_SERIES], Problems()
    matrix, warnings = _typed_correlations(table, series, problems)
    problems.raise_if_any()
    corner = table.where(0) if len(table) else Location(table.spec.sheet, "A1")
    risky = [number for number, volatility in enumerate(volatilities) if volatility]
    if missing := [f"{names[i]} and {names[j]}" for i in risky for j in risky if i < j and np.isnan(matrix[i, j])]:
        cause = f"There is no correlation between {'; '.join(missing[:4])}{', and more' * (len(missing) > 4)}."
        raise refuse(corner, cause, "Enter each, under the names of the sheet Asset classes; 0 for none.")
    matrix = np.nan_to_num(matrix)
    mended = nearest_correlations(matrix)
    change = np.abs(mended - matrix)
    pair = " and ".join(series[int(number)] for number in np.unravel_index(change.argmax(), change.shape))
    if change.max() > _MOST_MENDED:
        cause = f"The correlations contradict each other (they are not positive semidefinite), most for {pair}."
        raise refuse(corner, cause, "Check them against their source.")
    if change.max() > 1e-6:
        warnings.append(
            InputWarning(
                corner,
                f"The correlations contradict each other slightly, and were moved by up to {change.max():.3f}.",
                "Check them against their source.",
            )
        )
    return mended, warnings


def _typed_correlations(
    table: InputTable, series: Sequence[str], problems: Problems
) -> tuple[Floats, list[InputWarning]]:
    """The matrix with NaN for a blank, and a warning for each name that is passed over."""
    matrix, grid = np.where(np.eye(len(series), dtype=bool), 1.0, np.nan), table.grid
    numbers = {plain(name): number for number, name in enumerate(series)}
    counts = [sum(plain(cell) in numbers for cell in grid.rows[row]) for row in table.row_numbers]
    if not any(counts):
        return matrix, []
    header = table.row_numbers[int(np.argmax(counts))]
    body = [row for row in table.row_numbers if row > header]
    mark = decimal_mark_of((cell for row in body for cell in grid.rows[row]), grid.usual_decimal_mark)
    unknown: dict[str, InputWarning] = {}
    for row in body:
        (_, label), *cells = [(column, cell) for column, cell in enumerate(grid.rows[row]) if not is_blank(cell)]
        for column, cell in cells:
            pair = label, grid.cell(header, column)
            if strangers := [name for name in pair if plain(name) not in numbers]:
                for name in map(cell_text, strangers):
                    cause = f"Correlations with {name!r} are not read, because no asset class has that name."
                    unknown.setdefault(name, InputWarning(grid.where(row, column), cause, "Check its spelling."))
                continue
            i, j = (numbers[plain(name)] for name in pair)
            try:
                value = read_value(_CORRELATION, cell, mark)
            except BadValue as fault:
                problems.add(grid.where(row, column), fault.cause, fault.remedy)
                continue
            if abs(value - matrix[i, j]) > 1e-6:
                cause = f"The correlation of {series[i]} with {series[j]} is {value:g} here and {matrix[i, j]:g}"
                problems.add(grid.where(row, column), f"{cause} {'by definition' if i == j else 'above'}.", "Mend it.")
            matrix[i, j] = matrix[j, i] = value
    return matrix, list(unknown.values())


def _classes_table(market: CapitalMarket) -> Table:
    shown = {
        "arithmetic": market.mean_returns,
        "geometric": market.geometric_returns,
        "volatility": market.volatilities,
    }
    columns = [Column("asset_class", "Asset class", TEXT), *(Column(key, key.title(), PERCENT_2) for key in shown)]
    frame = pd.DataFrame({"asset_class": market.names, **shown})
    return Table("Capital market assumptions", frame, columns, "Nominal yearly returns, drawn as lognormal.")
