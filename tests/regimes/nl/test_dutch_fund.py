"""The shipped Dutch fund on DNB's sets and AG's table, as a user runs it."""

import hashlib
import shutil

import openpyxl
import pandas as pd
import pytest

import xlpension
from tests.regimes.nl.test_ag_table import ag_workbook, death_rate
from tests.support.books import Draft
from tests.support.outside import ROOT, shared
from xlpension.actuarial.curves import ZeroCurve
from xlpension.actuarial.extrapolation import SmithWilson, dnb_curve
from xlpension.cli import main
from xlpension.framework.study import Reform
from xlpension.report.exhibits import Table
from xlpension.studies.own_plan.model import plan_valuation


def test_both_sample_files_give_equal_results_and_dnbs_rates(tmp_path):
    workbook, runs = shutil.copy(ROOT / "workbooks/dutch-fund.xlsx", tmp_path), []
    for name in ("sample_p_set_200.xlsx", "sample_p_set_200.csv"):
        shutil.copy(shared(f"data/nl/{name}"), tmp_path)
        runs.append(xlpension.run(workbook, economy="dnb", dnb_p_file=name))
    for name in runs[0].tables.keys() - {"inputs", "checks"}:
        pd.testing.assert_frame_equal(*(run.tables[name] for run in runs), rtol=1e-9, atol=1e-9)
    blocks = [block for sheet in runs[0].sheets for block in sheet.blocks if isinstance(block, Table)]
    curve = next(block.frame for block in blocks if block.title.startswith("Starting curve"))
    assert list((100 * curve["zero_rate"]).round(3)) == [3.339, 2.415, 2.199, 1.866, 1.616]
    assert "stakeholder_value" not in runs[0].tables
    assert any("refused on a P set" in warning for warning in runs[0].warnings)


def test_the_ftk_is_a_policy_that_can_be_chosen():
    fund = Draft("dutch-fund", [], paths=100, years=20)
    ftk, ladder = (fund.run(restoration=policy).tables for policy in ("ftk", "none"))
    assert ftk["pension_cuts"]["probability_so_far"].iloc[-1] > 0
    assert ftk["funding_ratio"]["p5"].iloc[-1] > ladder["funding_ratio"]["p5"].iloc[-1]


@pytest.mark.parametrize("name", ["own-plan", "dutch-fund"])
def test_any_own_plan_is_valued_on_a_q_set(name, dnb_sets):
    files = {"dnb_p_file": str(dnb_sets[0]), "dnb_q_file": str(dnb_sets[1])}
    fund = Draft(name, [], economy="dnb", years=20, **files)
    tables = fund.run().tables
    assert tables["stakeholder_value"]["value"].sum() == pytest.approx(fund.inputs().base["market_assets"])
    assert set(tables["martingale_tests"]["status"]) == {"passed"}


def test_investment_costs_that_are_taken_twice_are_pointed_out(dnb_sets):
    fund = Draft("dutch-fund", [], economy="dnb", dnb_p_file=str(dnb_sets[0]), years=2, investment_cost_rate=0.003)
    assert any("on top of the 0.20%" in warning for warning in fund.run().warnings)


def test_a_pensioner_is_valued_on_ags_table(tmp_path):
    ag_workbook(tmp_path / "ag.xlsx", last_year=2070)
    fund = Draft("dutch-fund", [], folder=tmp_path, ag_table_file="ag.xlsx", male_share=1.0)
    fund.sheets["Mortality"] = [["Sex", "Table"], ["male", "AG male"], ["female", "AG female"]]
    valuation = plan_valuation(fund.inputs())
    year = fund.inputs().base["valuation_date"].year
    assert valuation.death_rates[70, 80] == pytest.approx(death_rate(80, year + 10, "mannen"))


def test_the_curve_is_extrapolated_as_chosen():
    market = [(10, 0.02), (20, 0.025), (30, 0.022), (40, 0.021), (50, 0.019)]
    fund, curve = Draft("dutch-fund", [], {"curve": market}, years=2), ZeroCurve.from_rates(*zip(*market, strict=True))
    smith_wilson = {"curve_ufr": 0.033, "curve_alpha": 0.12, "curve_last_liquid_point": 20}
    for method, settings, expected in [
        ("dnb_2023", {}, dnb_curve(curve)),
        ("dnb_2015", {"curve_ufr": 0.033}, dnb_curve(curve, 2015, 0.033)),
        ("smith_wilson", smith_wilson, SmithWilson.fit([10, 20], [0.02, 0.025], 0.033, 0.12)),
    ]:
        inputs = fund.inputs(curve_extrapolation=method, **settings)
        used = plan_valuation(inputs).discount
        assert used.zero_rates([20, 60, 90]) == pytest.approx(expected.zero_rates([20, 60, 90]))
    assert "ultimate forward rate" in str(fund.problems(curve_extrapolation="dnb_2019"))
    assert "up to 50 years" in str(
        Draft("dutch-fund", [], {"curve": market[:3]}).problems(curve_extrapolation="dnb_2023")
    )


def test_the_export_on_dnbs_sets_reproduces_and_keeps_names_as_text(tmp_path, dnb_sets):
    files = {"dnb_p_file": str(dnb_sets[0]), "dnb_q_file": str(dnb_sets[1])}
    reform = Reform("@SUM(A1)", "", {"employer_rate": 0.2})
    fund = Draft("dutch-fund", [reform], economy="dnb", paths=50, years=12, **files)
    workbook, export = str(fund.save(tmp_path / "fund.xlsx")), str(tmp_path / "nl.xlsx")
    assert main(["export", workbook, "--for", "nl", "--out", export]) == 0
    assert main(["reproduce", export]) == 0
    cells = [
        cell for sheet in openpyxl.load_workbook(export) for row in sheet.iter_rows() for cell in row if cell.value
    ]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {"@SUM(A1)", hashlib.sha256(dnb_sets[1].read_bytes()).hexdigest()} <= {cell.value for cell in cells}
