"""What must hold for any plan."""

import numpy as np
import pytest

from tests.support.own_plans import CAREER_AVERAGE, VARIED, OwnPlan
from xlpension.alm.simulation.stress import steady_path
from xlpension.studies.own_plan.model import plan_valuation
from xlpension.studies.own_plan.study import funded_model
from xlpension.valuation.rules import COST_METHODS

KINDS = {"final average": VARIED, "career average": CAREER_AVERAGE}
OFFICIAL = [{"actives": 7e6, "normal_cost_rate": 0.1, "pensioners": 6e6, "deferred": 3e5}]
each_kind = pytest.mark.parametrize("kind", KINDS)


@each_kind
@pytest.mark.parametrize("method", COST_METHODS)
@pytest.mark.parametrize("official", [[], OFFICIAL], ids=["uncalibrated", "calibrated"])
def test_the_open_plan_rolls_forward_to_its_end(kind, method, official):
    plan = OwnPlan(**KINDS[kind] | {"cost_method": method}, official_results=official, contribution_payroll=3.6e6)
    valuation = plan.valuation()
    flows = valuation.yearly(140)
    rolled = flows["liability"] * 1.07 + (flows["normal_cost"] - flows["benefits"]) * 1.07**0.5
    assert list(flows["liability"][1:]) == pytest.approx(list(rolled[:-1]), rel=1e-10)
    assert flows["closed_benefits"] @ 1.07 ** -(flows["year"] + 0.5) == pytest.approx(valuation.total["pvb"], rel=1e-10)
    assert flows["entrant_normal_cost"][0] > 0
    assert flows["entrant_liability"][0] == pytest.approx(0, abs=1e-6)
    assert list(flows["payroll"]) == pytest.approx(list(3.6e6 * 1.03 ** flows["year"]))
    accrued = valuation.accrued_cash_flows().set_index("year").sum(axis=1)
    assert accrued @ 1.07 ** -(accrued.index + 0.5) == pytest.approx(valuation.total["accrued_benefits"], rel=1e-10)
    if official:
        by_status = valuation.by_status.set_index("status")["accrued_liability"]
        assert (by_status["active"], by_status.sum(), valuation.total["normal_cost_rate"]) == pytest.approx(
            (7e6, 13.3e6, 0.1)
        )


@each_kind
def test_the_value_of_benefits_is_the_same_under_all_cost_methods(kind):
    totals = [OwnPlan(**KINDS[kind]).valuation(cost_method=method).total for method in COST_METHODS]
    assert [total["pvb"] for total in totals] == pytest.approx([totals[0]["pvb"]] * 3)
    assert len({round(total["accrued_liability"]) for total in totals}) == 3


def test_splitting_cells_or_doubling_counts_changes_no_rate():
    whole = OwnPlan(**VARIED | {"pensioners": [], "inactives": []}).valuation().total
    parts = [row | {"count": row["count"] * share} for row in VARIED["actives"] for share in (0.5, 1.5)]
    doubled = OwnPlan(**VARIED | {"actives": parts, "pensioners": [], "inactives": []}).valuation().total
    assert doubled == pytest.approx(
        {key: value * (1 if key == "normal_cost_rate" else 2) for key, value in whole.items()}
    )


def test_a_group_in_parts_is_the_weighted_sum_of_its_parts():
    def liability(rate):
        return OwnPlan(**VARIED | {"termination": [{"rate": rate}]}).valuation().total["accrued_liability"]

    groups = [
        {"group": "Staff"},
        *({"group": name, "part_of": "Staff", "share": share} for name, share in (("A", 0.3), ("B", 0.7))),
    ]
    rates = [{"group": "staff", "rate": 0.05}, {"group": "b", "rate": 0.1}]
    findings = OwnPlan(**VARIED | {"termination": rates}, groups=groups).valued()
    values = findings.tables["valuation"].query("measure == 'accrued_liability'").set_index("group")["value"]
    assert (values["A"], values["B"]) == pytest.approx((0.3 * liability(0.05), 0.7 * liability(0.1)))
    assert values["all"] == pytest.approx(values["A"] + values["B"])


@pytest.mark.parametrize(("mode", "growth"), [("head_count", 0.01), ("closed", 0.0)])
def test_entrants_keep_the_head_count_or_stay_away(mode, growth):
    flows = OwnPlan(**VARIED, entrants=mode, head_count_growth=growth).valuation().yearly(60)
    expected = 60 * 1.01 ** flows["year"] if mode == "head_count" else flows["closed_actives"]
    assert list(flows["actives"]) == pytest.approx(list(expected))


@each_kind
def test_a_path_without_surprises_is_the_expected_projection_and_makes_no_new_layer(kind):
    policy = {"smoothing": "none", "amortization_years": 8, "market_assets": 5e6, "cola": "inflation"}
    inputs = OwnPlan(**KINDS[kind] | policy, years=12).inputs()
    fund, expected = (
        funded_model(inputs).base,
        plan_valuation(inputs).yearly(12),
    )
    path = fund.project(steady_path(fund, inputs.base["inflation"]))
    for key in ("payroll", "normal_cost", "benefits", "liability"):
        assert getattr(path.owed, key)[:, 0] == pytest.approx(expected[key].to_numpy(), rel=1e-10)
    paid = path.accounts.amortization[:, 0]
    assert paid[:8] == pytest.approx(paid[0] * 1.03 ** np.arange(8))
    assert path.accounts.funding_ratio[8:, 0] == pytest.approx(1.0)


REFORMS = {
    "Accrual": {"accrual_rate": 0.015},
    "Later": {"retirement_age": 67},
    "COLA": {"cola_share": 0.5, "reform_applies_to": "all_service"},
    "Closed": {"entrants": "closed"},
}


@each_kind
def test_what_a_benefit_reform_takes_from_members_goes_to_others(kind):
    tables = OwnPlan(REFORMS, **KINDS[kind], paths=200, years=25).run().tables
    groups = tables["stakeholder_value"].set_index(["plan", "group"])
    by_age = tables["generational_value"].groupby("plan")[["value", "change"]].sum()
    for plan in REFORMS:
        assert groups["change"][plan].sum() == pytest.approx(0, abs=1.0)
        assert by_age["value"][plan] + groups["value"][plan, "residue"] == pytest.approx(1e7, rel=1e-7)
        assert groups["change"][plan][["young_participants", "old_participants"]].sum() < 0
    members = tables["generational_value"].query("plan == 'Accrual' and stakeholder == 'participants'").set_index("age")
    assert members["change"][45] < 0
    if kind == "final average":  # a conditional COLA passes some of the saving on to pensioners
        assert members["change"][67] == pytest.approx(0, abs=1e-3)
