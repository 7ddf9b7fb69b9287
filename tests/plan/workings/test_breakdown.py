"""The valuation by cause and by tier, and the totals beside the official ones."""

from datetime import date

import pytest

from tests.support.own_plans import CAREER_AVERAGE, VARIED, OwnPlan, certain_until

COSTS = ["pvb", "accrued_liability", "normal_cost"]
TIERS = [
    {"tier": "Old", "hired_until": date(2014, 12, 31)},
    {"tier": "New", "hired_from": date(2015, 1, 1), "accrual_rate": 0.015},
]


def measures(tables, group="all"):
    return tables["valuation"].query("group == @group").set_index("measure")["value"]


def test_one_member_worked_by_hand():
    """At 63 with 10 years, on flat pay. A tenth leave at 64 for a pension from 65; the others retire at 65."""
    given = {
        **certain_until(66),
        "actives": [{"age": 63, "service": 10, "count": 1, "average_pay": 1000}],
        "termination": [{"age": "0-63", "rate": 0}, {"age": "64+", "rate": 0.1}],
        **{"termination_timing": "start", "wage_growth": 0, "refunds": False, "discount_rate": 0.05},
        **{"cost_method": "projected_unit_credit", "last_retirement_age": 65, "retirement_age": 65},
    }
    tables = OwnPlan(**given).valued().tables
    annuity = 1.05**-2.5 + 0.5 * 1.05**-3.5
    by_cause = tables["valuation_by_cause"].set_index("cause")
    for cause, chance, service in (("retirement", 0.9, 12), ("termination", 0.1, 11)):
        a_year = chance * 20 * annuity
        assert list(by_cause.loc[cause, COSTS]) == pytest.approx([service * a_year, 10 * a_year, a_year * 1.05**0.5])
    assert tables["valuation_by_tier"]["pv_future_pay"].item() == pytest.approx(1000 * (1.05**-0.5 + 0.9 * 1.05**-1.5))


@pytest.mark.parametrize(
    "given",
    [
        VARIED | {"money_unit": "thousands", "official_results": [{"actives": 7e3, "normal_cost_rate": 0.12}]},
        CAREER_AVERAGE | {"official_results": [{"actives": 6e6, "normal_cost_rate": 0.1, "pensioners": 5e6}]},
    ],
)
def test_calibrated_parts_add_up_to_the_totals(given):
    tables = OwnPlan(tiers=TIERS, **given).valued().tables
    assert list(tables["valuation_by_cause"][COSTS].sum()) == pytest.approx(list(measures(tables, "active")[COSTS]))
    assert list(tables["valuation_by_tier"][COSTS].sum()) == pytest.approx(list(measures(tables)[COSTS]))
    assert len(tables["valuation_by_cause"]) == 5


def test_a_tier_is_worth_what_its_members_are_worth_alone():
    retired = {"age": 70, "count": 3, "average_pension": 8000, "tier": "New"}
    both = OwnPlan(tiers=TIERS, **VARIED | {"pensioners": [*VARIED["pensioners"], retired]}).valued().tables
    alone = VARIED | {"actives": VARIED["actives"][:1], "pensioners": [retired], "inactives": []}
    by_tier = both["valuation_by_tier"].set_index("tier")
    assert list(by_tier.index) == ["Old", "New", "no tier"]
    expected = measures(OwnPlan(tiers=TIERS, **alone).valued().tables)
    assert list(by_tier.loc["New", [*COSTS, "pv_future_pay"]]) == pytest.approx(
        list(expected[[*COSTS, "pv_future_pay"]])
    )


def test_totals_stand_beside_the_official_ones():
    model = measures(OwnPlan(**VARIED).valued().tables)

    def totals(**official):
        findings = OwnPlan(official_results=[official], **VARIED).valued()
        assert findings.sheets[0].blocks[-1].title == "Totals beside the official ones"
        return findings.tables["official_totals"].set_index("measure")

    whole = totals(actives=7e6, pensioners=5e6, deferred=2e5, pv_future_pay=3e7)
    assert list(whole.loc["accrued_liability", ["official", "calibrated"]]) == pytest.approx([12.2e6] * 2)
    assert list(whole["uncalibrated"]) == pytest.approx(list(model[["accrued_liability", "pv_future_pay"]]))
    assert whole["gap"]["pv_future_pay"] == pytest.approx(model["pv_future_pay"] / 3e7 - 1)
    assert list(totals(actives=7e6).index) == ["given_liabilities"]
    assert totals(accrued_liability=1.3e7)["calibrated"].item() == pytest.approx(model["accrued_liability"])
