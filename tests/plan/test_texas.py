"""The Teacher Retirement System of Texas, run from a workbook, beside its published valuation of 2024."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import xlpension
from tests.support import revaluation, texas
from tests.support.outside import shared
from xlpension.catalog.running import read_book
from xlpension.framework.study import Reform
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import open_workbook
from xlpension.plan.own_plan import OwnPlan

CALIBRATED = ("factors", "survivor_share")
RATIOS = {0.06: (1.1343, 0.005), 0.08: (0.8887, 0.005), 0.0486: (1.3222, 0.01)}  # to the liability at 7%; tolerance


@pytest.fixture(scope="module")
def pack():
    return shared("plans/texas-trs")


@pytest.fixture(scope="module")
def official(pack):
    return texas.published(pack)


@pytest.fixture(scope="module")
def workbooks(pack, tmp_path_factory):
    paths = {mode: tmp_path_factory.mktemp("texas") / f"{mode}.xlsx" for mode in ("none", *CALIBRATED)}
    for mode, path in paths.items():
        reforms = [Reform(f"At {rate}", "", {"discount_rate": rate}) for rate in RATIOS if mode != "none"]
        path.write_bytes(assumptions_workbook(replace(texas.workbook(pack, mode, paths=10, years=12), reforms=reforms)))
    return paths


@pytest.fixture(scope="module")
def calibrated(workbooks, official):
    """The published projection earns 7% on the actuarial value, and never recognises the deferred loss."""
    assets = {"market_assets": official["assets_actuarial"], "smoothing": "none"}
    return {mode: xlpension.run(workbooks[mode], **assets) for mode in CALIBRATED}


def measures(results):
    return results.tables["valuation"].set_index(["group", "measure"])["value"]


def test_uncalibrated(workbooks, official):
    results = xlpension.run(workbooks["none"])
    value = measures(results)
    assert value["active", "members"] == pytest.approx(official["active_count"])
    assert value["active", "pvb"] == pytest.approx(official["pvb_active"], rel=0.04)
    assert value["active", "pv_future_pay"] == pytest.approx(official["pv_future_pay"], rel=0.07)
    assert value["active", "accrued_liability"] == pytest.approx(official["aal_active"], rel=0.03)
    assert value["all", "normal_cost_rate"] == pytest.approx(official["normal_cost_rate"], abs=0.005)
    assert -0.08 < (value["retired", "pvb"] + value["disabled", "pvb"]) / official["aal_in_pay"] - 1 < -0.03
    assert value["death_benefit", "pvb"] == pytest.approx(official["aal_retiree_future_survivor"], rel=0.15)
    assert value["all", "accrued_liability"] == pytest.approx(official["aal_total"], rel=0.05)
    assert value["all", "pvb"] == pytest.approx(official["pvb_total"], rel=0.04)
    actives = results.tables["member_profile"].query("status == 'active'")
    for key in ("age", "service"):
        mean = np.average(actives[f"average_{key}"], weights=actives["members"])
        assert mean == pytest.approx(official[f"active_average_{key}"], abs=0.15)


@pytest.mark.parametrize("mode", CALIBRATED)
def test_calibrated_projection(calibrated, official, mode):
    results = calibrated[mode]
    assert measures(results)["all", "accrued_liability"] == pytest.approx(official["aal_total"], rel=1e-9)
    path = results.tables["stress"].query("plan == 'Base'").set_index("year")
    outgo = [official["proj_benefits_refunds_admin", 2024 + year] * 1e6 for year in range(11)]
    assert list((path["benefits"] + path["expenses"])[:11]) == pytest.approx(
        outgo, rel=0.06 if mode == "factors" else 0.02
    )
    owed = [(official["proj_uaal", year] + official["proj_assets_actuarial", year]) * 1e6 for year in range(2025, 2035)]
    assert list(path["liability"][1:11]) == pytest.approx(owed, rel=0.015)
    assert path["funding_ratio"][10] == pytest.approx(official["proj_funded_ratio", 2034], abs=0.01)
    assert 27 <= results.tables["funding_period"]["years"][0] <= 32


@pytest.mark.parametrize("mode", CALIBRATED)
def test_calibration_holds_at_other_rates(calibrated, official, mode):
    liabilities = calibrated[mode].tables["valuation_by_plan"].set_index("plan")["accrued_liability"]
    for rate, (ratio, tolerance) in RATIOS.items():
        assert liabilities[f"At {rate}"] / official["aal_total"] == pytest.approx(ratio, rel=tolerance)


def test_active_death_rates_are_the_published_specimens(workbooks, pack):
    death_rates = OwnPlan(read_book(open_workbook(workbooks["none"]), {})).valuer.death_rates
    specimens = pd.read_csv(pack / "mortality_specimen.csv").query("status == 'active' and 30 <= age <= 70")
    assert len(specimens) == 20
    for row in specimens.itertuples():
        cohort = row.age - (row.year - 2024)
        assert death_rates.of("TRS", "active", row.sex)[cohort, row.age] == pytest.approx(row.q, abs=6e-7)


def test_indexing_is_as_close_to_a_full_revaluation_as_the_manual_says(workbooks):
    book, closed = open_workbook(workbooks["none"]), {"entrants": "closed", "years": 50}
    wages = revaluation.wage_errors(read_book(book, closed), [10, 25])
    assert wages["effect 25"] > 0.1
    assert wages["benefits"] == pytest.approx(-0.0029, abs=1e-4)
    assert max(abs(wages[key]) for key in ("liability 10", "liability 25")) < 0.002
    cola = revaluation.cola_errors(read_book(book, closed | {"cola": "inflation"}))
    assert cola["effect"] > 0.09
    assert (cola["value"], cola["benefits"]) == pytest.approx((0.0, -0.005), abs=2e-4)
    # That gap comes from members who, in a full revaluation, choose otherwise between a pension and cash.
    without_choices = {"cola": "inflation", "refunds": False, "death_pays_both": True}
    assert abs(revaluation.cola_errors(read_book(book, closed | without_choices))["benefits"]) < 1e-9
