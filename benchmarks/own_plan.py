"""Texas TRS valued and simulated, and large censuses read and valued."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import xlpension
from benchmarks.timing import afresh, in_new_process, median_seconds, peak_gigabytes, seconds
from tests.support import texas
from xlpension.catalog.running import read_book
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import open_workbook
from xlpension.plan.tables import MEMBER_TABLES
from xlpension.studies.own_plan.examples import final_pay as final_pay_example
from xlpension.studies.own_plan.model import plan_valuation

PACK = Path(__file__).resolve().parents[2] / "shared" / "plans" / "texas-trs"
THREADS = 2


def texas_trs(folder: Path) -> None:
    path = folder / "texas.xlsx"
    path.write_bytes(assumptions_workbook(texas.workbook(PACK, "factors", paths=10_000, years=50)))
    inputs = read_book(open_workbook(path), {})
    print("Texas TRS, calibrated")
    valued = median_seconds(lambda: plan_valuation(afresh(inputs)).total)
    print(f"  valued from its tables: {valued:.2f} s; target under 0.5 s")
    whole = median_seconds(lambda: xlpension.run(path, threads=THREADS))
    print(f"  read, valued and simulated (10,000 paths, 50 years, {THREADS} threads): {whole:.2f} s; target under 2 s")


def write_census(path: Path, rows: int) -> None:
    random, today = np.random.default_rng(1), np.datetime64("2025-06-30")
    status = random.choice(["active", "retired", "deferred", "survivor"], rows, p=[0.55, 0.3, 0.1, 0.05])
    active = status == "active"
    age = np.where(active | (status == "deferred"), random.uniform(22, 64, rows), random.uniform(58, 98, rows))
    service = (age - 20) * random.beta(1, 2, rows)
    amount = random.lognormal(10.9, 0.35, rows).round(2)
    columns = {
        "Id": np.arange(rows),
        "Status": status,
        "Sex": random.choice(["M", "F"], rows),
        "Birth date": today - (age * 365.25).astype(int),
        "Hire date": np.where(active, today - (service * 365.25).astype(int), np.datetime64("NaT")),
        "Pay": np.where(active, amount, np.nan),
        "Pension": np.where(active, np.nan, (0.4 * amount).round(2)),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def run_census(workbook: str) -> None:
    """In a process of its own, so that the peak memory is this run's."""
    elapsed = seconds(lambda: xlpension.run(workbook, threads=THREADS))
    print(f"{elapsed:.2f} s, peak memory {peak_gigabytes():.2f} GB")


def censuses(folder: Path) -> None:
    example = final_pay_example.workbook()
    tables = {key: rows for key, rows in example.tables.items() if key not in {spec.key for spec in MEMBER_TABLES}}
    print("A census in a CSV file, read, valued and simulated (1,000 paths, 50 years)")
    for rows, target in ((100_000, "under 10 s"), (1_000_000, "under 2 GB, and at most ten times as long")):
        write_census(folder / "census.csv", rows)
        values = {**example.values, "census_file": "census.csv", "paths": 1000, "market_assets": 0.15 * rows}
        path = folder / "census.xlsx"
        path.write_bytes(assumptions_workbook(replace(example, values=values, tables=tables, reforms=())))
        measured = in_new_process("benchmarks.own_plan", path)
        print(f"  {rows:>9,} rows: {measured}; target {target}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if PACK.exists():
            texas_trs(Path(folder))
        else:
            print("Texas TRS is left out: it needs ../shared/plans/texas-trs")
        censuses(Path(folder))


if __name__ == "__main__":
    run_census(sys.argv[1]) if sys.argv[1:] else main()
