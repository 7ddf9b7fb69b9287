"""What a reader must know about the VAR economy that a run used."""

import numpy as np
import pandas as pd

from xlpension.alm.economy.var import VARIABLES, VarAssumptions, parameter_rows
from xlpension.base.errors import InputWarning
from xlpension.inputs.assumptions import Inputs
from xlpension.report.exhibits import TEXT, Column, Table
from xlpension.scenarios.var_model import NOMINAL, VarModel


def value_basis(inputs: Inputs[VarAssumptions], model: VarModel) -> str:
    """A sentence for the top of each sheet of values."""
    if inputs.base.fit_to_market != "no":
        return "Basis: risk-neutral paths fitted to the nominal and real rates of the sheet Curve."
    ten, thirty = np.expm1(-model.claim_prices(NOMINAL, 120).log_prices(model.start)[[40, 120]] / [10, 30])
    curve = f"{ten:.1%} at 10 years, {thirty:.1%} at 30"
    return f"Basis: risk-neutral paths on the model's own curve ({curve}), not fitted to the market."


def var_warnings(inputs: Inputs[VarAssumptions], economy: pd.DataFrame) -> list[InputWarning]:
    base, warnings = inputs.base, []
    if base.fit_to_market == "no":
        warnings.append(
            InputWarning(
                inputs.base.where("fit_to_market"),
                "Values rest on the model's own curve, not on today's market: see fit_to_market.",
                "Fit it to the sheet Curve for market values.",
            )
        )
    if base.fit_to_market == "all":
        late = economy.set_index("series")["mean_last_decade"]
        warnings.append(
            InputWarning(
                inputs.base.where("fit_to_market"),
                "The market shifts also move the real-world paths, and can leave them implausible: in the last ten "
                f"years bonds earn {late['Bonds']:.1%} and inflation is {late['Inflation']:.1%} on average.",
                "Enter 'values' to leave those paths alone.",
            )
        )
    if base.var_source != "history" and len(inputs.table("history")):
        warnings.append(
            InputWarning(
                inputs.base.where("var_source"),
                "The history is not used, because var_source is 'parameters'.",
                "Enter 'history', or clear that sheet.",
            )
        )
    return warnings


def parameters_table(inputs: Inputs[VarAssumptions], model: VarModel) -> Table:
    frame = pd.DataFrame(parameter_rows(model), columns=["parameter", *VARIABLES])
    columns = [Column("parameter", "Parameter", TEXT), *(Column(*pair, "0.00000000") for pair in VARIABLES.items())]
    estimated = inputs.base.var_source == "history"
    source = "Estimated from the sheet Market history" if estimated else "From the sheet VAR"
    return Table("Parameters of the VAR", frame, columns, f"{source}, in quarterly logs.")
