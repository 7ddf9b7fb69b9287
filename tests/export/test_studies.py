"""Every study can be exported, and what an export must not hold stays out of it."""

import hashlib
import shutil
import zipfile
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xlpension
from tests.support.books import Draft
from tests.support.outside import reference, shared
from tests.support.own_plans import OwnPlan, certain_until
from xlpension import InputError, catalog
from xlpension.base.execution import Execution
from xlpension.catalog.running import study_named
from xlpension.export.making import make_export
from xlpension.framework.validation import outside_tolerance
from xlpension.plan.pooled_cells import pooled_members
from xlpension.plan.sheets.basis import basis_tables


def everything_in(path):
    with zipfile.ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist())).decode()


@pytest.mark.parametrize("name", catalog.WORKBOOKS)
def test_every_shipped_workbook_exports_in_tens_of_pages_and_reproduces(name, export, reproduce, tmp_path):
    workbook = Draft(name, paths=40).save(tmp_path / "plan.xlsx")
    exported = export(workbook, tmp_path / "export.xlsx")
    book = openpyxl.load_workbook(exported, read_only=True)
    assert list(book["Contents"].values)[-1][3] < 100
    assert {"How the model works", "Limits"} < {row[0] for row in book["Methods"].values}
    assert reproduce(exported)[0] == 0


def test_a_census_goes_in_as_cells_that_give_the_same_figures(export, reproduce, tmp_path):
    random, size = np.random.default_rng(1), 3000
    ages = np.r_[random.uniform(40, 46, size // 2), random.uniform(68, 74, size // 2)]
    born = [date(2025, 6, 30) - timedelta(days=int(365.25 * age)) for age in ages]
    active, amounts = ages < 60, random.integers(3_000_000, 9_000_000, size) / 100
    census = {
        "Id": [f"MEMBER-{number}" for number in range(size)],
        "Status": np.where(active, "active", "retired"),
        "Sex": random.choice(["male", "female"], size),
        "Birth date": born,
        "Hire date": [day + timedelta(days=12_000) if works else None for day, works in zip(born, active, strict=True)],
        "Pay": np.where(active, amounts, np.nan),
        "Pension": np.where(active, np.nan, amounts),
    }
    pd.DataFrame(census).to_csv(tmp_path / "census.csv", index=False)
    without_others = {"active_grid": [], "pensioners": [], "inactives": []}
    draft = Draft("own-plan", [], without_others, census_file="census.csv", paths=20, years=10)
    workbook = draft.save(tmp_path / "plan.xlsx")
    valuation = xlpension.run(workbook).tables["valuation"].set_index(["group", "measure"])["value"]
    exported = export(workbook, tmp_path / "export.xlsx", "us")
    (tmp_path / "census.csv").unlink()

    text, book = everything_in(exported), openpyxl.load_workbook(exported)
    assert "MEMBER-" not in text
    assert "Census" not in book.sheetnames
    assert book["Actives"].max_row + book["Pensioners"].max_row < 100
    assert [row[::2] for row in book["Files"].values][-1][:2] == ("census.csv", size)
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert summary["Accrued liability"] == pytest.approx(valuation["all", "accrued_liability"], rel=1e-12)
    assert reproduce(exported)[0] == 0


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("own-plan", ["A fixed rate of 7.00%", "PubG-2010 Male Retiree (id 3400)", "Scale MP-2020 Female"]),
        ("dutch-fund", ["Market, from the sheet Curve", "on the sheet Life tables"]),
    ],
)
def test_the_cover_names_the_discounting_and_the_mortality_tables(name, expected):
    (basis,) = basis_tables(Draft(name, []).inputs())
    assert [words for words in expected if words not in " ".join(basis.frame["value"])] == []


def test_a_warning_about_the_census_is_kept_though_its_rows_are_not():
    twice = [{"status": "retired", "birth_date": date(1950, 3, 4), "pension": 20_000}] * 2
    inputs = OwnPlan(census=twice, **certain_until(90)).inputs()
    assert [
        warning
        for warning in make_export(study_named("own-plan"), inputs, None, Execution(1)).warnings
        if "this row repeats" in warning
    ]


@pytest.mark.parametrize(("born", "expected"), [((1950, 1950), []), ((1950, 1950, 1945), ["1 of 2"])])
def test_cells_that_show_one_members_own_amounts_are_warned_of(born, expected):
    census = [
        {"status": "retired", "birth_date": date(year, 3, 4), "pension": 20_000 + number}
        for number, year in enumerate(born)
    ]
    warnings = map(str, pooled_members(OwnPlan(census=census, **certain_until(90)).inputs()).warnings)
    assert [text.split(": ")[2].split(".")[0] for text in warnings if "personal data" in text] == expected


def test_a_scenario_file_goes_in_by_name_and_hash(export, reproduce, tmp_path):
    (tmp_path / "sets").mkdir()
    scenarios = tmp_path / "sets" / "p.csv"
    shutil.copy(shared("data/nl/sample_p_set_200.csv"), scenarios)
    draft = Draft("dutch-fund", [], economy="dnb", dnb_p_file=str(scenarios), paths=20, years=10)
    exported = export(draft.save(tmp_path / "plan.xlsx"), tmp_path / "sent" / "export.xlsx")
    sha256, book = hashlib.sha256(scenarios.read_bytes()).hexdigest(), openpyxl.load_workbook(exported)
    assert list(book["Files"].values)[-1][::3] == ("p.csv", sha256)
    shown = [cell for sheet in book if sheet.sheet_state == "visible" for row in sheet.values for cell in row]
    assert not [cell for cell in shown if str(tmp_path) in str(cell)]
    assert reproduce(exported)[0] == 0

    beside = scenarios.rename(exported.with_name("p.csv"))
    assert reproduce(exported)[0] == 0
    beside.write_bytes(beside.read_bytes() + b"\n")
    with pytest.raises(InputError, match=f"is not the file that was used.*{sha256}"):
        reproduce(exported)
    beside.unlink()
    with pytest.raises(InputError, match="p.csv is missing"):
        reproduce(exported)


def test_a_file_that_an_override_replaced_is_named_too(export, reproduce, tmp_path, monkeypatch):
    monkeypatch.setattr("xlpension.inputs.outside.dnb.cache.user_folder", lambda: tmp_path)
    for name in ("first.csv", "second.csv"):
        shutil.copy(shared("data/nl/sample_p_set_200.csv"), tmp_path / name)
    draft = Draft("dutch-fund", [], economy="dnb", dnb_p_file="first.csv", paths=20, years=10)
    exported = export(draft.save(tmp_path / "fund.xlsx"), tmp_path / "out" / "nl.xlsx", "nl", ["dnb_p_file=second.csv"])
    assert {"first.csv", "second.csv"} < {row[0] for row in openpyxl.load_workbook(exported)["Files"].values}
    assert reproduce(exported)[0] == 0


def test_the_validation_has_every_published_figure():
    table, published = catalog.validation("supervisors")(Execution(1)), reference("supervisor.csv")
    assert table["cell"].tolist() == published["id"].tolist()
    assert table["published"].tolist() == pytest.approx(published["published"].tolist())
    assert outside_tolerance(table).empty
    assert table.query("status != 'reproduced'")["cell"].tolist() == ["S30", "S31", "S32"]
