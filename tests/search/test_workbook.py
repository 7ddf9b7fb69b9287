import math

import openpyxl
import pytest

import xlpension
from tests.support.books import Draft
from xlpension.cli import main


def test_the_shipped_workbook(tmp_path):
    results = Draft("policy-search").run(paths=100, search_cases_as_plans="7")
    assert list(results.tables["goal_seek"]["status"]) == ["found", "found"]
    case = results.tables["sweep"].set_index("case").loc[7]
    assert results.tables["depletion"].set_index("plan")["probability"]["Case 7"] == case["Depletion"]
    book = openpyxl.load_workbook(results.save(tmp_path / "results.xlsx"))
    assert (len(book["Tornado"]._charts), len(book["Frontier"]._charts)) == (5, 1)
    assert "sweep" not in Draft("policy-search").run(paths=10, search="no").tables


def test_a_sensitivity_is_a_pair_of_runs(plan):
    rows = [{"key": "member_rate", "low": "5%", "high": 0.07}, {"key": "initial_assets", "low": 2040, "high": 3060}]
    measures = [{"name": "today", "result": "funding_ratio", "year": 0}]
    first, second = xlpension.sensitivities(plan, rows, measures).to_dict("records")
    assert (first["key"], first["low_change"], first["high_change"]) == (
        "initial_assets",
        pytest.approx(-0.15),
        pytest.approx(0.15),
    )
    assert second["status"] == "member_rate changes no measure."


def test_every_fault_of_the_search_sheets_has_its_cell():
    draft = Draft("policy-search")
    expected = {
        draft.put("Sensitivities", "A4", "discount"): "closest is 'discount_rate'",
        draft.put("Sensitivities", "C5", 60): "For 60% enter",
        draft.put("Sensitivities", "A6", "seed"): "cannot be varied",
        draft.put("Goal seek", "E4", "Risk"): "no measure 'Risk'",
        draft.put("Goal seek", "D5", 0.01): "the lower first",
        draft.put("Sweep", "D5", None): "points is blank",
    }
    problems = draft.problems()
    assert problems.keys() == expected.keys() and all(words in problems[cell] for cell, words in expected.items())
    draft = Draft("policy-search")
    cells = {draft.put("Measures", "F5", 20), draft.put("Measures", "C4", 99), draft.put("Measures", "D7", 50)}
    assert draft.problems().keys() == cells


def test_new_can_add_the_search_sheets(tmp_path):
    assert (
        main(["new", "own-plan", str(tmp_path / "a.xlsx"), "--search"])
        == main(["check", str(tmp_path / "a.xlsx")])
        == 0
    )
    assert "Goal seek" in openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert main(["new", "functions", str(tmp_path / "b.xlsx"), "--search"]) == 2


def test_a_benefit_rule_that_a_run_would_refuse_is_refused_as_a_case(tmp_path):
    plan = Draft("own-plan", reforms=[], paths=20, years=5).save(tmp_path / "a.xlsx")
    rows = [{"key": "retirement_age", "low": 60, "high": 80}]
    (found,) = xlpension.sensitivities(plan, rows, [{"name": "ratio", "result": "funding_ratio"}]).itertuples()
    assert found.low_result > 0 and math.isnan(found.high_result) and "everyone has left service" in found.status


def test_a_case_gives_the_warning_that_it_would_give_as_a_plan(plan):
    measures = [{"name": "ratio", "result": "funding_ratio"}]
    for table in (
        xlpension.sensitivities(plan, [{"key": "initial_assets", "low": 100, "high": 3000}], measures),
        xlpension.sweep(plan, [{"key": "initial_assets", "values": [2000, 100, 3000]}], measures),
    ):
        (warning,) = (each for each in table.attrs["warnings"] if "300 paths" not in each)
        assert "With initial_assets 100: Assets are 2.9% of the liability" in warning  # 100 of 3,400


def test_rounding_is_no_effect_and_a_case_overrules_the_tiers(tmp_path):
    plan = Draft("own-plan", reforms=[], paths=20, years=5).save(tmp_path / "a.xlsx")
    rows = [{"key": "cola_ladder_top", "low": 1.2, "high": 1.5}, {"key": "accrual_rate", "low": 0.01, "high": 0.03}]
    measures = [{"name": "cost", "result": "normal_cost_rate"}]
    status = xlpension.sensitivities(plan, rows, measures).set_index("key")["status"]
    assert "changes no measure" in status["cola_ladder_top"] and "overrules tiers" in status["accrual_rate"]
    warnings = xlpension.sweep(plan, [row | {"points": 2} for row in rows], measures).attrs["warnings"]
    assert ["In the sweep, cola_ladder_top changes no" in w for w in warnings if "no measure" in w] == [True]


def test_a_case_on_an_own_plan_warns_whom_its_cola_reaches(tmp_path):
    plan = Draft("own-plan", reforms=[], paths=20, years=5).save(tmp_path / "a.xlsx")
    table = xlpension.sensitivities(plan, [{"key": "cola_share", "low": 0.5, "high": 1.2}])
    assert any(w.startswith("With cola_share 50%") and "earned from now on" in w for w in table.attrs["warnings"])


def test_a_closed_plan_has_no_rate_where_its_run_shows_none(tmp_path):
    path = Draft("own-plan", reforms=[], paths=20, years=50).save(tmp_path / "a.xlsx")
    rates = xlpension.run(path, entrants="closed").tables["contribution_rate"].query("component == 'total'")
    last = int(rates["year"].max())
    measures = [
        {"name": "last", "result": "contribution_rate", "year": last},
        {"name": "next", "result": "contribution_rate", "year": last + 1},
        {"name": "average", "result": "average_contribution_rate", "year": last + 1},
    ]
    row = xlpension.sweep(path, [{"key": "entrants", "values": ["closed"]}], measures).iloc[0]
    assert row["last"] == pytest.approx(rates["mean"].iloc[-1], rel=1e-12)
    assert row["status"].startswith("There is no figure for next, average") and not row["feasible"]


def test_an_empty_list_is_refused_and_a_plan_is_named_in_any_case(plan):
    with pytest.raises(xlpension.InputError, match="The list has no values"):
        xlpension.sweep(plan, [{"key": "stock_share", "values": ";"}])
    goal = {"find": "lowest", "key": "stock_share", "low": 0, "high": 1, "plan": "FLOOR"}
    goal |= {"measure": "depletion_probability", "condition": "at most", "target": 1}
    assert xlpension.goal_seek(plan, [goal])["plan"][0] == "Floor"
