"""The Teacher Retirement System of Texas at 31 August 2024, entered from its pack as a user would enter it."""

from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from xlpension.alm.economy.examples import US_TABLES, US_VALUES
from xlpension.framework.study import WorkbookContent
from xlpension.plan.tables import rows_of
from xlpension.studies.own_plan.schema import SCHEMA

ASSUMPTIONS = {
    "valuation_date": date(2024, 8, 31),
    "discount_rate": 0.07,
    "inflation": 0.023,
    "wage_growth": 0.0295,
    "payroll_growth": 0.029,
    "accrual_rate": 0.023,
    "averaging_years": 5,
    "member_rate": 0.0825,
    "credited_interest": 0.02,
    "death_lump_sum": 12_000,
    "disability_service": 10,
    "death_account_multiple": 2,
    "death_pension_share": 0.9,
    "male_share": 0.259,
    "pay_is_for": "last_year",
    "termination_timing": "start",
    "retirement_timing": "end",
    "last_retirement_age": 75,
    "contribution_policy": "fixed",
    "employer_rate": 0.0952,
    "expense_rate": 0.0014,
    "smoothing": "offset",
}
TIERS = [
    {"tier": "A", "hired_until": date(2007, 8, 31)},
    {"tier": "B", "hired_from": date(2007, 9, 1), "hired_until": date(2010, 8, 31)},
    {"tier": "C", "hired_from": date(2010, 9, 1)},
]
ELIGIBILITY = [
    {"min_age": 55, "factors": "standard"},
    {"tier": "A", "min_points": 80},
    {"tier": "A", "min_service": 30, "reduction": 0.02, "pivot_age": 50},
    *(
        {"tier": tier, **needs, "reduction": 0.05, "pivot_age": age}
        for tier, age in (("B", 60), ("C", 62))
        for needs in ({"min_points": 80}, {"min_service": 30})
    ),
]


def published(pack: Path) -> dict[Any, Any]:
    """Figures by item, and projected ones by (item, year)."""
    frame = pd.read_csv(pack / "published.csv").assign(value=lambda rows: pd.to_numeric(rows["value"], errors="coerce"))
    figures = {(row.item, row.year): row.value for row in frame.itertuples()}
    return figures | {item: value for (item, year), value in figures.items() if year == 2024}


def _records(frame: pd.DataFrame, **columns: str) -> list[dict[str, Any]]:
    chosen = frame[list(columns.values())].set_axis(list(columns), axis=1).astype(object)
    return chosen.where(chosen.notna(), None).to_dict("records")


def _grid(actives: pd.DataFrame) -> list[list[Any]]:
    """As the report prints it, after Excel has made dates of two labels."""
    services, cells = list(actives["service_band"].unique()), actives.set_index(["age_band", "service_band"])
    dated = {"5-9": date(2024, 5, 9), "10-14": date(2024, 10, 14)}
    rows = [["Attained age", *(dated.get(band, band) for band in services), "Total"]]
    for age in actives["age_band"].unique():
        counts, pay = (
            [int(cells[key].get((age, band), 0)) or "-" for band in services] for key in ("count", "average_pay")
        )
        rows += [[age, *counts, int(cells.loc[age, "count"].sum())], [None, *pay]]
    return rows


def _mortality(basis: pd.DataFrame) -> list[dict[str, Any]]:
    basis = basis[~basis["status"].str.endswith("_proxy")]
    basis = basis.assign(table=basis["table"].replace("mortality_retiree_2023.csv", "Pensioners"))
    same = (
        "status",
        "sex",
        "table",
        "base_year",
        "age_shift",
        "multiplier",
        "floor",
        "improvement",
        "improvement_mode",
    )
    return _records(basis, **{key: key for key in same})


def workbook(pack: Path, calibration: str = "none", **values: Any) -> WorkbookContent:
    """Uncalibrated, inactive members are worth their accounts; calibrated, their published liability."""
    read, official = lambda name: pd.read_csv(pack / f"{name}.csv"), published(pack)
    retirees, termination, factors = read("retirees"), read("termination_rates"), read("early_retirement_factors")
    retirees["status"] = retirees["status"].map(lambda status: "disabled" if "disabled" in status else "retired")
    aged = retirees[retirees["age_band"].notna()]
    inactives = _records(read("inactives"), status="status", sex="sex", count="count", account="account_balance")
    if calibration != "none":
        vested = sum(row["account"] for row in inactives[:2])
        inactives[:2] = [
            row | {"liability": row["account"] / vested * official["aal_inactive_vested"]} for row in inactives[:2]
        ]
    by_band = {"age": "age_band", "service": "service_band"}
    tables = rows_of(
        groups=[{"group": "TRS", "pension_total": official["in_pay_annual_benefit"]}],
        pensioners=_records(aged, status="status", age="age_band", count="count", total_pension="annual_benefit"),
        inactives=inactives,
        mortality=_mortality(read("mortality_basis")),
        retirement=_records(read("retirement_rates"), kind="kind", sex="sex", age="age_band", rate="rate"),
        termination=[
            *_records(termination[:10], service="service_band", rate="rate"),
            {"service": "11+", "rate": 0.024},
        ],
        disability=_records(read("disability_rates"), **by_band, rate="rate"),
        pay_scale=_records(read("salary_scale"), service="service_band", merit="merit"),
        tiers=TIERS,
        eligibility=ELIGIBILITY,
        early_factors=_records(factors[factors["table"] == "standard"], table="table", age="age", factor="factor"),
        entrant_profile=_records(read("entrants"), age="entry_age_band", weight="count", average_pay="average_pay"),
        official_results=[
            {
                "actives": official["aal_active"],
                "normal_cost_rate": official["normal_cost_rate"],
                "pensioners": official["aal_in_pay"],
                "death_benefits": official["aal_retiree_future_survivor"],
            }
        ],
    )
    rates = read("mortality_retiree_2023")[["age", "male", "female"]]
    pasted = {
        "active_grid": _grid(read("actives")),
        "life_tables": [["Table: Pensioners"], list(rates), *rates.to_numpy().tolist()],
        "deferred_gains": [(official["deferred_gains_total"], 3)],
    }
    assets = {"market_assets": official["assets_market"], "contribution_payroll": official["payroll_projected"]}
    economy = {key: US_TABLES[key] for key in ("asset_classes", "correlations")}
    values = {**US_VALUES, **ASSUMPTIONS, **assets, "calibration": calibration, **values}
    return WorkbookContent(SCHEMA, "Texas TRS", values, (), {**economy, **tables, **pasted})
