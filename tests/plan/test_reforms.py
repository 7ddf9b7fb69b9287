"""Reforms of benefits, and calibration while assumptions move."""

import pytest

from tests.support.own_plans import CAREER_AVERAGE, VARIED, OwnPlan, certain_until
from xlpension.alm.simulation.stress import steady_path
from xlpension.inputs.assumptions import Entry
from xlpension.studies.own_plan.study import funded_model

ONE_MEMBER = {
    "actives": [{"age": 45, "service": 10, "count": 1, "average_pay": 50_000}],
    **{"pay_is_for": "next_year", "discount_rate": 0.05, "averaging_years": 1, **certain_until(85)},
}
PVB = 256_827.80


def by_plan(reforms, **given):
    return OwnPlan(reforms, **given).valued().tables["valuation_by_plan"].set_index("plan")


def test_a_lower_accrual_rate_reaches_the_service_that_it_says():
    reforms = {scope: {"accrual_rate": 0.01, "reform_applies_to": scope} for scope in ("new_entrants", "all_service")}
    plans = by_plan({"Unsaid": {"accrual_rate": 0.01}, **reforms}, **ONE_MEMBER)
    assert list(plans["pvb"]) == pytest.approx([PVB, PVB * (10 + 20 / 2) / 30, PVB, PVB / 2])
    assert list(plans["entrant_cost_rate"] / plans["entrant_cost_rate"]["Base"]) == pytest.approx([1, 0.5, 0.5, 0.5])
    assert plans["normal_cost_rate"]["Unsaid"] == pytest.approx(0.188682 * 2 / 3, abs=1e-6)


CAPPED = {"accrual_rate": 0.04, "pension_cap": 0.6}
STEPPED = {"accrual_steps": [{"service": "20+", "rate": 0.04, "applies_to": "these_years"}]}


@pytest.mark.parametrize(
    ("rules", "reform", "share_of_final_pay"),
    [
        (CAPPED, {"accrual_rate": 0.0}, 10 * 0.04),
        (CAPPED, {"accrual_rate": 0.005}, 10 * 0.04 + 20 * 0.005),
        (CAPPED, {"accrual_rate": 0.015}, 0.6),
        (CAPPED, {"pension_cap": 0.3}, 10 * 0.04),
        (CAPPED, {"pension_cap": 0.9}, 0.9),
        (CAPPED | {"pension_cap": 0.35}, {"accrual_rate": 0.0}, 0.35),
        (STEPPED, {"accrual_rate": 0.0}, 10 * 0.02),
        (STEPPED, {"accrual_rate": 0.01}, 10 * 0.02 + 10 * 0.01 + 10 * 0.02),
    ],
)
def test_past_service_keeps_what_it_earned_under_a_cap_or_steps(rules, reform, share_of_final_pay):
    pvb = by_plan({"Reform": reform}, **ONE_MEMBER, **rules)["pvb"]["Reform"]
    assert pvb == pytest.approx(PVB * share_of_final_pay / 0.6, rel=1e-7)


HARD_FREEZE = {"accrual_rate": 0.0, "reform_applies_to": "future_service_and_pay"}
PRICE = PVB / (0.6 * 50_000 * 1.03**19)  # of a pension of 1 from 65


@pytest.mark.parametrize(
    ("rules", "pension"),
    [
        ({}, 0.2 * 50_000 / 1.03),
        ({"averaging_years": 2, "pension_cap": 0.3}, 0.2 * 25_000 * (1.03**-1 + 1.03**-2)),
        ({"accrual_steps": [{"age": "60+", "rate": 0.03}]}, 0.3 * 50_000 / 1.03),
        ({"formula": "career_average", "revaluation": "wages"}, 0.2 * 50_000 / 1.03),
        ({"formula": "career_average"}, 1000 * sum(1.03**-back for back in range(1, 11))),
    ],
)
def test_a_hard_freeze_leaves_the_pension_on_pay_so_far(rules, pension):
    valuation = OwnPlan({"Hard": HARD_FREEZE}, **ONE_MEMBER | rules).valuation(1)
    for method in ("projected_unit_credit", "unit_credit"):
        total = valuation.under(method).total
        assert (total["pvb"], total["accrued_liability"]) == pytest.approx([pension * PRICE] * 2, rel=1e-6)


@pytest.mark.parametrize(("scope", "pay"), [("future_service", 1.03**9), ("future_service_and_pay", 1 / 1.03)])
@pytest.mark.parametrize("member_rate", [0.02, 0.4], ids=["pension", "refund"])
def test_a_leaver_from_a_frozen_plan_gets_the_pension_or_the_refund(scope, pay, member_rate):
    leaving = [{"age": "Under 55", "rate": 0.0}, {"age": "55+", "rate": 1.0}]
    given = {"termination": leaving, "termination_timing": "start", "member_rate": member_rate, "cost_method": "puc"}
    freeze = {"accrual_rate": 0.0, "member_rate": 0.0, "reform_applies_to": scope}
    total = OwnPlan({"Freeze": freeze}, **ONE_MEMBER | given).valuation(1).total
    refund = member_rate * 50_000 * sum(1.03**-back for back in range(1, 11)) / 1.05**10
    expected = max(refund, 0.2 * 50_000 * pay * PRICE)
    assert (total["pvb"], total["accrued_liability"]) == pytest.approx((expected, expected), rel=1e-6)


def test_later_service_can_follow_pay_where_past_service_does_not():
    pvb = by_plan({"Lower": HARD_FREEZE | {"accrual_rate": 0.01}}, **ONE_MEMBER)["pvb"]["Lower"]
    assert pvb == pytest.approx(0.2 * 50_000 / 1.03 * PRICE + PVB / 3, rel=1e-6)


@pytest.mark.parametrize("years", [10, 25])
def test_wages_on_a_path_do_not_move_a_hard_frozen_pension(years):
    given = ONE_MEMBER | {"cost_method": "projected_unit_credit", "member_rate": 0.0, "years": years}
    inputs = OwnPlan({"Hard": HARD_FREEZE}, **given).inputs()
    fund = funded_model(inputs).funds["Hard"]
    path = steady_path(fund, inputs.base["inflation"])
    owed = fund.project(path._replace(wage_growth=path.wage_growth + 0.02)).owed
    pension = 0.2 * 50_000 / 1.03
    assert owed.liability[10, 0] == pytest.approx(pension * PRICE * 1.05**10, rel=1e-6)
    assert owed.benefits[-1, 0] == pytest.approx(pension * (years > 20), rel=1e-6)


def test_a_later_retirement_age_leaves_the_earned_pension_its_old_date():
    from_67 = sum((1 - (year == 18) / 2) / 1.05 ** (22.5 + year) for year in range(19))
    pvb = by_plan({"Later": {"retirement_age": 67}}, **ONE_MEMBER)["pvb"]["Later"]
    assert pvb == pytest.approx(PVB / 3 + 0.02 * 22 * 50_000 * 1.03**21 * from_67)


CHANGES = {
    "Accrual": {"accrual_rate": 0.012},
    "Freeze": {"accrual_rate": 0.0},
    "Later": {"retirement_age": 68},
    "Earlier": {"retirement_age": 60},
    "COLA": {"cola": "fixed", "cola_rate": 0.005},
    "Averaging": {"averaging_years": 8, "pay_cap": 60_000},
    "Career average": {"formula": "career_average", "survivor_share": 0.0},
    "Closed": {"entrants": "closed"},
}


UNEVEN = VARIED | STEPPED | {"pension_cap": 0.75}


@pytest.mark.parametrize(
    ("given", "method"),
    [(VARIED, "projected_unit_credit"), (UNEVEN, "projected_unit_credit"), (CAREER_AVERAGE, "unit_credit")],
)
def test_no_reform_changes_past_service_unless_it_says_so(given, method):
    plans = by_plan(CHANGES, **given | {"cost_method": method})
    for key in ("accrued_benefits", "accrued_liability"):
        assert list(plans[key]) == pytest.approx([plans[key]["Base"]] * len(plans), rel=1e-7)
    assert plans["pvb"].round().nunique() == len(plans) - 1


def test_a_reform_that_repeats_the_rules_changes_nothing():
    for given in (VARIED, CAREER_AVERAGE, UNEVEN, UNEVEN | {"cost_method": "projected_unit_credit"}):
        plan = OwnPlan({"Same": {"accrual_rate": 0.02}}, **given)
        assert plan.valuation(1).yearly(40).to_numpy() == pytest.approx(
            plan.valuation().yearly(40).to_numpy(), rel=1e-7, abs=1e-4
        )


def test_a_cola_reform_for_all_service_reaches_pensioners_and_says_when_it_does_not():
    reforms = {"All": {"cola": "none", "reform_applies_to": "all_service"}, "Unsaid": {"cola": "none"}}
    given = VARIED | {"inactives": VARIED["inactives"][:1]}
    without = given | {"cola": "none", "pensioners": [row | {"cola": None} for row in VARIED["pensioners"]]}
    assert OwnPlan(reforms, **given).valuation(1).total == pytest.approx(OwnPlan(**without).valuation().total)
    assert [w.split(": ")[1][:11] for w in OwnPlan(reforms, **given).valued().warnings if "from now on" in w] == [
        "Plan Unsaid"
    ]


def test_a_new_tier_and_a_reform_of_one_tier():
    tiers = [
        {"tier": "Old", "hired_until": "2015-12-31", "accrual_rate": 0.03},
        {"tier": "Open", "hired_from": "2016-01-01"},
        {"tier": "New", "accrual_rate": 0.005},
    ]
    reforms = {
        "New tier": {"entrant_tier": "new"},
        "Open only": {"accrual_rate": 0.01, "reform_tiers": "Open"},
        "All at the base's rate": {"accrual_rate": 0.02},
    }
    plans = by_plan(reforms, **ONE_MEMBER, tiers=tiers)
    assert list(plans["pvb"] / PVB) == pytest.approx([1.5, 1.5, 1.5, (10 * 1.5 + 20) / 30])
    assert list(plans["entrant_cost_rate"] / plans["entrant_cost_rate"]["Base"]) == pytest.approx([1, 0.25, 0.5, 1])


OFFICIAL = {"actives": 7e6, "normal_cost_rate": 0.1, "pensioners": 6e6}


def test_factors_hold_under_an_override_and_under_an_edit_of_the_stated_basis():
    plan = OwnPlan({"Lower": {"discount_rate": 0.06}}, **VARIED, official_results=[OFFICIAL])
    reform = plan.valuation(1).total
    assert reform["accrued_liability"] > 1.08 * plan.valuation().total["accrued_liability"]
    assert plan.valuation(discount_rate=0.06).total == pytest.approx(reform)
    edited = OwnPlan(**VARIED, discount_rate=0.06, official_results=[OFFICIAL | {"discount_rate": 0.07}])
    assert edited.valuation().total == pytest.approx(reform)
    assert plan.valuation(male_share=0.0).total["pvb"] > 1.01 * plan.valuation().total["pvb"]


def test_the_survivor_share_is_recovered_from_the_liability_that_it_gives():
    statuses = ["retired", "disabled", "survivor", "death_benefit"]
    true = (
        OwnPlan(**VARIED, pensioner_survivor_share=0.62)
        .valuation()
        .by_status.set_index("status")["pvb"][statuses]
        .sum()
    )
    plan = OwnPlan(**VARIED, official_results=[{"pensioners": true}], calibration="survivor_share")
    (row,) = plan.valued().tables["calibration"].itertuples()
    assert (row.survivor_share, row.factor) == pytest.approx((0.62, 1.0))
    assert row.uncalibrated < row.official


def test_a_large_factor_is_warned_of():
    assert any(
        "Active members: the calibration factor is" in w
        for w in OwnPlan(**VARIED, official_results=[{"actives": 2e7}]).valued().warnings
    )


def test_a_sweep_over_funding_policy_does_not_value_again():
    inputs = OwnPlan(**VARIED, official_results=[OFFICIAL]).inputs()

    def flows(key, value):
        return funded_model(inputs.with_entries({key: Entry(value, inputs.base.where(key), "override")})).base.flows

    assert flows("amortization_years", 5) is flows("market_assets", 2e7) is funded_model(inputs).base.flows
    assert flows("accrual_rate", 0.01) is not funded_model(inputs).base.flows


def test_a_tier_with_its_own_cola_rule_does_not_inherit_the_assumed_one():
    capped = OwnPlan(**ONE_MEMBER, cola="inflation", assumed_cola=0.03, tiers=[{"tier": "1", "cola_cap": 0.01}])
    assert capped.valuation().total == pytest.approx(
        OwnPlan(**ONE_MEMBER, cola="fixed", cola_rate=0.01).valuation().total
    )


def test_entrants_join_a_tier_that_opens_after_the_valuation_date():
    tiers = [
        {"tier": "1", "hired_until": "2025-06-30"},
        {"tier": "2", "hired_from": "2025-07-01", "accrual_rate": 0.01},
    ]
    findings = OwnPlan(**ONE_MEMBER, tiers=tiers).valued()
    (row,) = findings.tables["valuation_by_plan"].itertuples()
    assert (row.pvb, row.entrant_cost_rate) == pytest.approx((PVB, 0.188682 / 2), rel=1e-5)
    assert [warning[:37] for warning in findings.warnings] == ["Tiers!C3: tier 2 opens after the valu"]


def test_a_new_tier_leaves_the_members_of_given_cash_flows_in_theirs():
    rows = [{"year": 1, "payroll": 1000}, {"year": 2, "future_service_benefits": 50}]
    tiers = [{"tier": "Open", "hired_from": "2000-01-01"}, {"tier": "New", "member_rate": 0.2}]
    plan = OwnPlan({"New tier": {"entrant_tier": "New"}}, given_cash_flows=rows, tiers=tiers, member_rate=0.06)
    assert plan.valuation(1).yearly(1)["member_contributions"][0] == pytest.approx(60)


def test_a_freeze_ends_steps_that_hold_all_the_accrual():
    given = ONE_MEMBER | {"accrual_rate": 0.0, "accrual_steps": [{"service": "0+", "rate": 0.02}]}
    assert list(by_plan({"Freeze": {"accrual_rate": 0.0}}, **given)["pvb"]) == pytest.approx([PVB, PVB / 3])


def test_rates_by_age_of_retirement_move_with_the_retirement_age():
    steps = [{"age": "Under 66", "rate": 0.02}, {"age": "66+", "rate": 0.03}]
    reform = {"retirement_age": 67, "reform_applies_to": "all_service"}
    from_67 = sum((1 - (year == 18) / 2) / 1.05 ** (22.5 + year) for year in range(19))
    pvb = by_plan({"Later": reform}, **ONE_MEMBER, accrual_steps=steps)["pvb"]["Later"]
    assert pvb == pytest.approx(0.02 * 32 * 50_000 * 1.03**21 * from_67)


FOR_ALL = {"reform_applies_to": "all_service"}
WITH_PENSION = [ONE_MEMBER["actives"][0] | {"accrued_pension": 9000}]


@pytest.mark.parametrize(
    ("reform", "given", "words"),
    [
        ({"accrual_rate": 0.01, "reform_applies_to": "new_entrants"}, {"entrants": "closed"}, "the same expected"),
        ({"disability_minimum": 0.5}, {}, "changes disability_minimum, but has the same expected"),
        ({"discount_rate": 0.06}, {"discounting": "market"}, "changes discount_rate, but has the same expected"),
        ({"accrual_rate": 0.015}, STEPPED, "has 75.0% of their rates"),
        ({"accrual_rate": 0.01} | FOR_ALL, {"formula": "career_average", "actives": WITH_PENSION}, "stay as they are"),
        (
            {"cola": "inflation", "reform_tiers": "standard"} | FOR_ALL,
            {"pensioners": [{"age": 70, "count": 4, "average_pension": 100}]},
            "4 former members are in no tier",
        ),
        ({"accrual_rate": 0.01, "reform_applies_to": "new_entrants"}, {"years": 25}, None),
    ],
)
def test_a_reform_that_misses_its_members_is_warned_of(reform, given, words):
    warnings = [each for each in OwnPlan({"R": reform}, **ONE_MEMBER | given).valued().warnings if "Plans!" in each]
    assert [words in each for each in warnings] == [True] * bool(words)


def test_a_liability_that_a_reform_moves_only_through_calibration_is_warned_of():
    official = [{"actives": 90_000}]
    plan = OwnPlan({"Freeze": {"accrual_rate": 0.0}}, **ONE_MEMBER, cost_method="puc", official_results=official)
    gap = (90_000 - PVB / 3) / PVB
    assert any(f"are {gap:.3f} apart" in warning for warning in plan.valued().warnings)
