"""What an own plan's figures rest on, by name, for a reader who cannot look up a table's id."""

from collections.abc import Iterator

import pandas as pd

from xlpension.actuarial.soa_tables import improvement_scale, mortality_table
from xlpension.framework.audit_trail import FILES_SHEET
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.plan.rates.pasted_tables import PastedTables
from xlpension.report.exhibits import TEXT, Column, Table

_SCENARIOS = {
    "capital_market": "Drawn from the sheets Asset classes and Correlations",
    "var": "Drawn from the quarterly VAR",
    "file": f"Read from a file: see the sheet {FILES_SHEET}",
    "dnb": f"DNB's scenario set: see the sheet {FILES_SHEET}",
}


def basis_tables(inputs: Inputs[PlanAssumptions]) -> list[Table]:
    rows = [
        ("Discounting", _discounting(inputs)),
        ("Scenarios", _SCENARIOS[inputs.base.economy]),
        ("Death rates", "\n".join(dict.fromkeys(_table_names(inputs, ("table", "younger_table"))))),
        ("Improvement", "\n".join(dict.fromkeys(_table_names(inputs, ("improvement",))))),
    ]
    frame = pd.DataFrame([row for row in rows if row[1]], columns=["item", "value"])
    return [Table("Basis", frame, [Column("item", "Item", TEXT), Column("value", "Detail", TEXT, widest=520)])]


def _discounting(inputs: Inputs[PlanAssumptions]) -> str:
    base = inputs.base
    if base.discounting == "flat":
        return f"A fixed rate of {base.discount_rate:.2%}"
    source = "the scenarios' starting curve"
    if base.economy == "capital_market":
        source = f"a flat {base.risk_free_rate:.2%}" if base.risk_free == "flat" else "the sheet Curve"
    spread = f", with a spread of {base.discount_spread:.2%}" if base.discount_spread else ""
    return f"{base.discounting.replace('_', ' ').capitalize()}, from {source}{spread}"


def _table_names(inputs: Inputs[PlanAssumptions], keys: tuple[str, ...]) -> Iterator[str]:
    pasted = PastedTables(inputs.table("life_tables").grid)
    for row in inputs.table("mortality").records():
        for key in keys:
            if not (name := row[key]) or (key == "improvement" and row["improvement_mode"] == "none"):
                continue
            if pasted.has(name, "female" if row["sex"] == "female" else "male"):
                yield f"{name}, on the sheet Life tables"
                continue
            try:
                yield (improvement_scale if key == "improvement" else mortality_table)(name).name
            except ValueError:  # a table from an outside file, such as AG's
                yield name
