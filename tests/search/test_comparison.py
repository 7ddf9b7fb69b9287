import pytest

import xlpension
from tests.support.books import Draft
from xlpension.cli import main
from xlpension.framework.study import Reform

SMALL = {"paths": 50, "years": 25}


def steps(results, plan="0.0"):
    return results.tables["comparison"].query("plan == @plan").set_index("step")


@pytest.mark.parametrize("saved_as", ["workbook", "results", "export"])
def test_each_input_accounts_for_its_share(tmp_path, saved_as):
    earlier = Draft(reforms=[Reform("R", "", {"stock_share": 0.2}), Reform("Same", "", {})], **SMALL)
    later = Draft(
        reforms=[Reform("R", "", {"stock_share": 0.9})],
        initial_assets=3000,
        initial_liability=4000,
        member_rate=0.07,
        **SMALL,
    )
    later.put("Mortality formula", "B4", -4.0)
    path = earlier.save(tmp_path / "earlier.xlsx")
    if saved_as != "workbook":
        assert main(["run" if saved_as == "results" else "export", str(path), "--out", str(tmp_path / "out.xlsx")]) == 0
        path = tmp_path / "out.xlsx"
    results = xlpension.compare(path, later.save(tmp_path / "later.xlsx"))
    assert set(results.tables["differences"]["key"]) == {
        "member_rate",
        "initial_liability",
        "initial_assets",
        "mortality_formula",
        "stock_share",
        "",
    }
    today = steps(results)["Funding ratio today"]
    assert today["Market value of assets"] == pytest.approx(450 * (1 / 3400 + 1 / 4000) / 2)
    assert today["Accrued liability"] == pytest.approx(-today["Market value of assets"])
    assert (steps(results).loc["Member contribution"][1:] == 0).all()
    medians = steps(results, "R")["Median funding ratio, year 25"]
    for step, draft in (("Earlier run", earlier), ("This run", later)):
        assert medians[step] == pytest.approx(draft.run().tables["funding_ratio"].query("plan == 'R'")["p50"].iloc[25])
    assert medians["Share in stocks, in the reform"] > 0.1


def test_inputs_that_need_each_other_move_together(tmp_path):
    Draft(reforms=[], **SMALL).run(seed=3).save(tmp_path / "earlier.xlsx")
    later = Draft(reforms=[], folder=tmp_path, initial_liability=None, entry_pay=30_000, seed=3, **SMALL)
    results = later.run(search_earlier_file="earlier.xlsx")
    assert list(steps(results).index[1:-2]) == ["Accrued liability and Pay of an entrant"]
    assert "Comparison" in [sheet.name for sheet in results.sheets]


def test_own_plans_from_the_command_line(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("earlier.xlsx", "later.xlsx", "other.xlsx")]
    Draft("own-plan", reforms=[], **SMALL).run().save(files[0])
    Draft("own-plan", reforms=[], discount_rate=0.05, **SMALL).save(files[1])
    assert main(["compare", *files[:2], "--csv", str(tmp_path)]) == 0
    assert (
        "Discount rate" in (tmp_path / "comparison.csv").read_text() and (tmp_path / "later-comparison.xlsx").exists()
    )
    assert main(["compare", files[0], str(Draft().save(files[2]))]) == 2 and "one study" in capsys.readouterr().err


def test_two_scenario_files_of_one_name_are_told_apart(tmp_path):
    def saved(folder, stocks):
        (tmp_path / folder).mkdir()
        rows = [f"{path},{year},0.02,{stocks + path / 1000},0.04" for path in range(10) for year in range(1, 6)]
        (tmp_path / folder / "set.csv").write_text("\n".join(["Scenario,Year,Inflation,Stocks,Bonds", *rows]))
        tables = {"asset_classes": [("Stocks", 0.6), ("Bonds", 0.4)], "correlations": []}
        draft = Draft("own-plan", [], tables, economy="file", scenario_file="set.csv", paths=10, years=5)
        return draft.save(tmp_path / folder / "plan.xlsx")

    earlier, later = saved("earlier", 0.02), saved("later", 0.09)
    results = xlpension.compare(earlier, later)
    assert results.tables["differences"]["key"].tolist() == ["scenario_file"]
    medians = steps(results, "Base")["Median funding ratio, year 5"]
    for step, path in (("Earlier run", earlier), ("This run", later)):
        assert medians[step] == pytest.approx(xlpension.run(path).tables["funding_ratio"]["p50"].iloc[5])
    assert xlpension.compare(earlier, saved("copy", 0.02)).tables["differences"].empty


def test_an_override_against_the_same_value_in_a_calibrated_workbook(tmp_path):
    official = {"official_results": [(None, 2000, 0.15, 2400, 100, None, None, None)]}
    drafts = [Draft("own-plan", [], official, paths=20, years=10, discount_rate=rate) for rate in (0.07, 0.06)]
    earlier = drafts[0].run(discount_rate=0.06, seed=1, paths=30)
    (tmp_path / "earlier.xlsx").write_bytes(earlier.workbook_bytes())
    drafts[1].set("paths", 30)
    found = xlpension.compare(tmp_path / "earlier.xlsx", drafts[1].save(tmp_path / "later.xlsx"))
    assert found.tables["differences"][["earlier", "later"]].values.tolist() == [["6%, as an override of 7%", "6%"]]
    before = earlier.tables["valuation"].query("group == 'all' and measure == 'accrued_liability'")["value"].iloc[0]
    assert list(found.tables["comparison"]["Liability today"][:3]) == pytest.approx([before, 4500 - before, 4500])
    assert any("In the earlier run: the calibration factor" in text for text in found.warnings)
