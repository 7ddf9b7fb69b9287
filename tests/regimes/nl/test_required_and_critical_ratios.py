"""The recovery plan cuts only as a last resort, and each plan and path has its own required and critical ratios."""

import re

import pandas as pd
import pytest

from tests.support.books import Draft
from tests.support.one_life import yearly
from xlpension.base.execution import Execution
from xlpension.export.making import run_exhibits
from xlpension.framework.study import Reform
from xlpension.studies.own_plan.study import STUDY

SMALL = {"paths": 40, "years": 12}
REFORMS = [Reform("Dearer", "", {"employer_rate": 0.15}), Reform("Riskier", "", {"stock_share": 0.8})]
POOR = {"nl_recovery_return": 0.035, "market_assets": 2900}


def exported(**changes):
    return run_exhibits(STUDY, Draft("dutch-fund", []).inputs(**SMALL | changes), STUDY.supervisors["nl"], Execution(1))


def verdict(results):
    return next(sheet for sheet in results.sheets if sheet.name == "Recovery path").blocks[0].text


def critical_ratio(results):
    return float(re.search(r"critical funding ratio[^%]*? ([\d.]+)%", verdict(results))[1]) / 100


def ratio(results, kind, plan="Base", column="p50"):
    return yearly(results, "ftk_ratios", column, plan, ratio=kind)


@pytest.fixture(scope="module")
def run():
    return Draft("dutch-fund", REFORMS).run(**SMALL)


def test_no_cut_is_called_for_to_pay_for_indexation():
    indexing, never_indexing = exported(**POOR), exported(**POOR, ftk_threshold=2.0)
    assert "A cut of" not in verdict(indexing)
    assert critical_ratio(indexing) == critical_ratio(never_indexing)


def test_todays_ratios_are_those_of_the_export(run):
    base = exported(ftk_threshold=2.0)
    required = dict(base.tables["position"].to_numpy())["Required funding ratio"]
    assert ratio(run, "required")[0] == pytest.approx(required, abs=1e-3)
    assert ratio(run, "critical")[0] == pytest.approx(critical_ratio(base), abs=2e-3)


def test_a_higher_premium_has_its_own_critical_ratio(run):
    alone = critical_ratio(exported(employer_rate=0.15, ftk_threshold=2.0))
    assert ratio(run, "critical", "Dearer")[0] == pytest.approx(alone, abs=2e-3)
    assert alone < ratio(run, "critical")[0] - 0.03


def test_a_riskier_mix_has_its_own_required_ratio(run):
    """The standard model on the strategic mix with its growth assets scaled from 50% to 80%."""
    assert ratio(run, "required", "Riskier")[0] == pytest.approx(1.325, abs=0.005)


def test_the_ratios_follow_each_paths_rates_unless_they_are_held(run):
    held = Draft("dutch-fund", []).run(**SMALL, ftk_ratios_follow=False)
    for kind in ("required", "critical"):
        assert ratio(run, kind, column="p95")[10] - ratio(run, kind, column="p5")[10] > 0.005
        assert list(ratio(held, kind, column="p95")) == pytest.approx([ratio(run, kind)[0]] * 13)


@pytest.mark.parametrize("rate", [0.007, 0.037])
def test_after_a_move_in_rates_the_ratios_are_those_of_a_fund_that_starts_there(rate, tmp_path):
    def from_rate(first):
        returns = dict.fromkeys(("Inflation", "Listed equity", "Other risky assets", "Property", "Bonds"), 0.02)
        years = [{"Year": 0, "Rate 1": first, "Rate 100": first}]
        years += [{"Year": year, "Rate 1": rate, "Rate 100": rate, **returns} for year in range(1, 13)]
        file = tmp_path / f"{first}.csv"
        pd.DataFrame([{"Scenario": path, **year} for path in range(10) for year in years]).to_csv(file, index=False)
        return Draft("dutch-fund", []).run(
            paths=10, years=12, economy="file", scenario_file=str(file), ftk_threshold=2.0
        )

    moved, there = from_rate(0.022), from_rate(rate)
    assert abs(ratio(moved, "critical")[0] - ratio(there, "critical")[0]) > 0.06
    assert ratio(moved, "required")[1] == pytest.approx(ratio(there, "required")[0], abs=0.001)
    assert ratio(moved, "critical")[1] == pytest.approx(ratio(there, "critical")[0], abs=0.01)


def test_a_typed_ratio_is_the_base_plans_and_reforms_move_its_own_funds_in_proportion(run):
    typed = Draft("dutch-fund", REFORMS).run(**SMALL, ftk_required_ratio=1.25)
    assert ratio(typed, "required")[0] == pytest.approx(1.25)
    moved = (ratio(run, "required", "Riskier")[0] - 1) / (ratio(run, "required")[0] - 1)
    assert ratio(typed, "required", "Riskier")[0] == pytest.approx(1 + 0.25 * moved)


def test_the_highest_rate_of_a_restoration_plan_is_a_share_of_payroll_as_it_says():
    results = Draft("dutch-fund", []).run(**SMALL, restoration="contributions_first", market_assets=2400)
    assert yearly(results, "contribution_rate", "p95", component="total").max() == pytest.approx(0.25)
    units = results.tables["inputs"].set_index("key")["unit"]
    assert [units["restoration_rate_cap"], units["restoration_rate_floor"]] == ["of payroll"] * 2


def test_a_horizon_within_the_recovery_term_moves_no_ratio(run):
    short = Draft("dutch-fund", []).run(**SMALL | {"years": 5})
    assert ratio(short, "critical")[0] == pytest.approx(ratio(run, "critical")[0], abs=1e-3)
