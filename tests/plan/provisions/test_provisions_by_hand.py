"""Each provision on a member or two, against sums that are written out here."""

import math
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest

from tests.support.one_life import CERTAIN, LAST_AGE, active, former, members_value, payments, rows, worth, yearly
from tests.support.own_plans import VARIED, OwnPlan

RISK_FREE, HALF_YEAR = 0.042, 1.07**0.5
FLAT = CERTAIN | {"wage_growth": 0, "payroll_growth": 0}
LIFE = np.array(payments(60))  # of one who is 60 and retires at 65
FIXED_COLA = {"cola": "fixed", "cola_rate": 0.02}
CASH = {"formula": "cash_balance", "pay_credit": 0.1, "interest_credit": 0.04}
LATER = date(2028, 1, 1)


def paid(member=None, plan=0, years=LAST_AGE - 60, **given):
    """By year. The member has 25 years on 50,000 when he retires, and so 25,000 by the keys."""
    draft = OwnPlan(**FLAT | {"actives": [member or active(60, 20)]} | given)
    return pytest.approx(draft.valuation(plan).yearly(years)["benefits"].to_numpy(), rel=1e-9, abs=1e-6)


def between(first, last, amount=1.0, age=60):
    """An amount in each year from the first age until the last."""
    return np.array([amount * (first <= at < last) for at in range(age, LAST_AGE + 1)])


def retirement(amount, **more):
    return {"cause": "retirement", "amount": amount, **more}


def dying(**ages):
    """Everyone of a status dies in the year from this age, and the others at the last."""
    ages = {"active": LAST_AGE, "retired": LAST_AGE, "disabled": LAST_AGE, "survivor": LAST_AGE} | ages
    table = [["Age", *ages], *([at, *(float(at >= age) for age in ages.values())] for at in range(LAST_AGE + 1))]
    return {"life_tables": table, "mortality": [{"status": status, "table": status} for status in ages]} | {
        **{"spouse_age_gap": 0, "death_timing": "start"}
    }


@pytest.mark.parametrize(
    ("amount", "pay", "pension"),
    [
        ("MAX(2% * final_pay * service, 600 * service)", 50_000, 25_000),
        ("MAX(2% * final_pay * service, 600 * service)", 20_000, 15_000),
        ("service * (1% * MIN(final_pay, 30000) + 2% * MAX(final_pay - 30000, 0))", 50_000, 25 * (300 + 400)),
        ("MAX(accrued_pension, 18000)", 20_000, 18_000),
        ("service * flat(year)", 50_000, 25 * 700),
    ],
)
@pytest.mark.parametrize("cause", ["accrued", "retirement"])
def test_greater_of_two_rates_minimum_and_flat_amounts(cause, amount, pay, pension):
    flat = [{"table": "flat", "key": year, "value": value} for year, value in ((2020, 600), (2030, 700), (2031, 800))]
    assert pension * LIFE == paid(
        active(60, 20, pay), benefits=[{"cause": cause, "amount": amount}], benefit_tables=flat
    )


def test_the_cost_methods_follow_the_formula_for_the_accrued_pension():
    rule = {"cause": "accrued", "amount": "MAX(1% * final_pay * service, 600 * MIN(service, 22))"}
    draft = OwnPlan(actives=[active(60, 20)], benefits=[rule], **FLAT)
    annuity = worth(LIFE, 0.07)
    assert draft.valuation(method="unit_credit").total["accrued_liability"] == pytest.approx(12_000 * annuity)
    evenly = draft.valuation(method="projected_unit_credit").total["accrued_liability"]
    assert evenly == pytest.approx(13_200 * 20 / 25 * annuity)


@pytest.mark.parametrize(
    ("cola", "supplement"),
    [({}, [1, 1, 1]), (FIXED_COLA, [1, 1.02, 1.02**2]), (FIXED_COLA | {"cola_compounds": False}, [1, 1.02, 1.04])],
)
def test_a_temporary_supplement(cola, supplement):
    row = retirement("100 * service", form="temporary", years="68 - age", adds=True)
    expected = np.zeros(LIFE.size)
    expected[5:8] = 2500 * np.array(supplement)
    assert expected == paid(benefits=[row], accrual_rate=0, **cola)


def test_a_guaranteed_pension_outlives_the_member():
    row = retirement("accrued_pension", form="certain", years=10)
    assert between(65, 75, 25_000) == paid(benefits=[row], **dying(retired=67))


def test_a_lump_sum_at_retirement_beside_a_smaller_pension():
    both = [retirement("75% * accrued_pension"), retirement("3 * accrued_pension", form="lump_sum")]
    assert 18_750 * LIFE + between(65, 66, 75_000 * HALF_YEAR) == paid(benefits=both)


@pytest.mark.parametrize(("multiple", "takes_cash"), [(10, False), (12, True)])
def test_the_most_valuable_option_is_paid(multiple, takes_cash):
    assert 10 < worth(payments(65), 0.07) < 12
    cash = retirement(f"{multiple} * accrued_pension", form="lump sum", option="cash")
    expected = between(65, 66, multiple * 25_000 * HALF_YEAR) if takes_cash else 25_000 * LIFE
    assert expected == paid(benefits=[retirement("accrued_pension", option="pension"), cash])


@pytest.mark.parametrize(("share", "survivor"), [(0.2, 10_000), (0.5, 12_500), (0.9, 15_000)])
def test_a_survivors_pension_with_a_floor_and_a_cap_on_pay(share, survivor):
    row = retirement("accrued_pension", survivor=f"MEDIAN({share} * amount, 20% * final_pay, 30% * final_pay)")
    own = between(65, 70) + between(70, 71, 0.5)
    assert 25_000 * own + survivor * (LIFE - own) == paid(benefits=[row], **dying(retired=70))


def test_childrens_pensions_and_deaths_in_the_line_of_duty():
    benefits = [
        {"cause": "death", "amount": "50% * accrued_pension", "share": "80%"},
        {"cause": "death", "amount": "10% * pay", "paid_to": "child", "form": "temporary", "years": 4, "share": 0.5},
        {"cause": "duty_death", "amount": "60% * pay", "duty_share": 0.25},
    ]
    spouse = np.array(payments(60, start=62))
    expected = 0.75 * (0.8 * 11_000 * spouse + between(62, 66, 2500)) + 0.25 * 30_000 * spouse
    assert expected == paid(benefits=benefits, **dying(active=62))


def test_a_reduced_disability_pension_on_projected_service_and_one_in_the_line_of_duty():
    benefits = [
        {"cause": "disability", "amount": "90% * accrual_rate * final_pay * projected_service"},
        {"cause": "duty_disability", "amount": "70% * pay", "duty_share": 0.1},
    ]
    expected = (0.9 * 22_500 + 0.1 * 35_000) * np.array(payments(60, start=60))
    assert expected == paid(benefits=benefits, disability=[{"rate": 1}], disability_timing="start")


def test_a_disabled_member_who_meets_no_condition_is_a_leaver():
    row = {"cause": "disability", "condition": "service >= 21", "amount": "pay"}
    assert paid(benefits=[row], disability=[{"rate": 1}], disability_timing="start") == 20_000 * LIFE


def test_leavers_who_draw_a_reduced_pension_and_others_whose_pension_grows():
    benefits = [
        {"cause": "termination", "amount": "accrued_pension * early_factor", "start": 62, "share": 0.4},
        {"cause": "termination", "amount": "accrued_pension", "growth": 0.03, "share": 0.6},
    ]
    leaving = {"termination": [{"rate": 1}], "termination_timing": "start"}
    expected = 20_000 * (0.4 * 0.85 * np.array(payments(60, start=62)) + 0.6 * 1.03**5 * LIFE)
    assert expected == paid(benefits=benefits, eligibility=[{"min_age": 62, "reduction": 0.05}], **leaving)


def test_a_drop_with_its_account():
    rates = {"retirement": [{"rate": 0.1}], "drop_entry": [{"rate": 1}]}
    pension = 25_000 * np.array(payments(60, lambda years: 1.02**years))
    account = 0.8 * 25_000 * (1.04**2.5 + 1.02 * 1.04**1.5 + 1.02**2 * 1.04**0.5)
    expected = pension * between(68, 99) + between(68, 69, account * HALF_YEAR)
    assert expected == paid(drop_years=3, drop_share=0.8, drop_interest=0.04, **rates, **FIXED_COLA)


@pytest.mark.parametrize(("compounds", "index"), [(True, lambda n: 1.02**n), (False, lambda n: 1 + 0.02 * n)])
def test_a_cola_on_the_first_part_of_a_pension(compounds, index):
    rules = FIXED_COLA | {"cola_on_first": 13_000, "cola_compounds": compounds}
    assert payments(60, lambda years: 12_000 + 13_000 * index(years)) == paid(**rules)
    # A small and a large pension of one age, which started five years ago, are not pooled.
    pensioners = [former(70, pension) for pension in (5000, 40_000)]
    expected = payments(70, lambda years: 5000 * index(years) / index(5) + 40_000 + 13_000 * (index(years) - index(5)))
    assert expected == paid(actives=[], pensioners=pensioners, years=15, **rules)


def test_a_value_that_is_given_is_kept_under_a_limit_on_the_cola():
    draft = OwnPlan(inactives=[{"age": 60, "count": 2, "liability": 5e5}], cola_on_first=13_000, **FLAT, **FIXED_COLA)
    assert draft.valuation().total["accrued_liability"] == pytest.approx(5e5)


def test_a_suspended_cola():
    reforms = {"Pause": {"cola_suspended_years": 7, "reform_applies_to": "all_service"}}
    pensioner = [10_000 * 1.02 ** max(year - 7, 0) * (year <= 15) / (1 + (year == 15)) for year in range(LIFE.size)]
    retiring = payments(60, lambda years: 25_000 * 1.02 ** max(years - 2, 0))
    assert np.add(pensioner, retiring) == paid(plan=1, reforms=reforms, pensioners=[former(70)], **FIXED_COLA)


def stress(key, rates):
    return [{"stress": "S", "first_year": n, "last_year": n, key: rate} for n, rate in enumerate(rates, start=1)]


def test_a_bank_gives_back_what_the_cap_held_back():
    rules = {"cola": "inflation", "cola_cap": 0.03, "cola_bank": 0.005, "years": 5}
    draft = OwnPlan(
        pensioners=[former(70)], stresses=stress("inflation", (0.06, 0.01, 0.0, 0.01, 0.04)), **FLAT, **rules
    )
    expected = 10_000 * np.cumprod([1, 1.03, 1.03, 1.015, 1.01, 1.03])
    assert list(yearly(draft.run(), "stress", "benefits", stress="S")) == pytest.approx(expected)


def test_pay_rises_by_calendar_year():
    rises = [{"year": 2026, "rise": 0.1}, {"year": 2028, "rise": 0.0}]
    assert paid(pay_rises=rises, wage_growth=0.03) == 25_000 * 1.1 * 1.03**2 * LIFE
    payroll = OwnPlan(**VARIED, pay_rises=rises).valuation().yearly(4)["payroll"]
    assert list(payroll[1:].to_numpy() / payroll[:-1].to_numpy()) == pytest.approx([1.1, 1.03, 1.0, 1.03])


def test_a_cash_balance_as_a_lump_sum_and_as_a_pension():
    member, balance = active(60, 20, accrued_pension=100_000), 100_000 * 1.04**5 + 5000 * (1.04**5 - 1) / 0.04
    assert between(65, 66, balance * HALF_YEAR) == paid(member, **CASH)
    assert balance / 14 * LIFE == paid(member, benefits=[retirement("balance / 14")], **CASH)


def test_a_reform_to_a_cash_balance_keeps_the_pension_earned_so_far():
    balance = 5000 * (1.04**5 - 1) / 0.04
    assert 20_000 * LIFE + between(65, 66, balance * HALF_YEAR) == paid(plan=1, reforms={"Cash": CASH})
    capped, reforms = retirement("MIN(balance / 14, 90000)", set="New"), {"Cash": CASH | {"benefit_set": "New"}}
    assert paid(plan=1, reforms=reforms, benefits=[capped]) == (20_000 + balance / 14) * LIFE


def test_a_cash_balance_follows_the_funds_return_above_its_floor():
    rules = CASH | {"interest_credit_share": 0.5, "assumed_interest_credit": 0.06, "years": 4}
    member = active(62, 20, accrued_pension=100_000)
    draft = OwnPlan(actives=[member], stresses=stress("return", (0.2, -0.1, 0.08)), **FLAT, **rules)
    balance = ((100_000 * 1.12 + 5000) * 1.04 + 5000) * 1.06 + 5000
    assert yearly(draft.run(), "stress", "benefits", stress="S")[3] == pytest.approx(balance * HALF_YEAR)


@pytest.mark.parametrize("years", [3, 12])
def test_the_floor_on_a_cash_balance_is_worth_a_put_a_year_also_after_the_horizon(years):
    volatility, forward, floor = 0.12, 1 + RISK_FREE, 1.02
    spread = math.sqrt(math.log(1 + (volatility / 1.07) ** 2))
    up = math.log(forward / floor) / spread + spread / 2
    credit = forward * NormalDist().cdf(up) + floor * NormalDist().cdf(spread - up)
    rules = CASH | {"pay_credit": 0, "member_rate": 0, "interest_credit": 0.02, "interest_credit_share": 1}
    economy = {"asset_classes": [("All", 1.0, 0.07, volatility)], "correlations": [], "return_basis": "arithmetic"}
    member = active(55, 20, accrued_pension=100_000)
    draft = OwnPlan(actives=[member], assumed_interest_credit=0.08, years=years, **FLAT | rules | economy)
    expected = 100_000 * (credit / forward) ** 10 * HALF_YEAR / forward**0.5
    assert members_value(draft.run(paths=4000)) == pytest.approx(expected, rel=0.015)


def test_a_defined_contribution_tier_has_no_value_beyond_its_contributions():
    rules = {"formula": "defined_contribution", "employer_dc_rate": 0.08, "market_assets": 0, "years": 8}
    results = OwnPlan(actives=[active(40, 5), active(60, 20)], **FLAT | rules | {"expected_wage_growth": 0}).run()
    assert np.abs(results.tables["mean_accounts"]["liability"]).max() < 1e-6
    rates = rows(results, "contribution_rate", component="total")
    assert [*rates["p5"], *rates["p95"]] == pytest.approx([0.14] * 18)
    values = rows(results, "generational_value", stakeholder="participants").set_index("age")["value"]
    assert [values[40], values[60]] == pytest.approx([worth([4000] * 8, RISK_FREE), worth([4000] * 5, RISK_FREE)])
    assert rows(results, "stakeholder_value", group="residue")["value"].item() == pytest.approx(0, abs=1e-6)


def test_a_hybrid_adds_its_contributions_and_calibration_leaves_them_alone():
    plan = VARIED | {"official_results": [{"actives": 9e6, "normal_cost_rate": 0.2}]}
    pension, hybrid = (OwnPlan(**plan, employer_dc_rate=rate).valuation().yearly(40) for rate in (None, 0.03))
    for key, extra in (("normal_cost", 0.03), ("benefits", 0.03), ("liability", 0), ("member_contributions", 0)):
        assert list(hybrid[key]) == pytest.approx(list(pension[key] + extra * pension["payroll"]))
    by_tier = OwnPlan(**plan, employer_dc_rate=0.03).valued().tables["valuation_by_tier"]
    assert by_tier["normal_cost"].sum() == pytest.approx(hybrid["closed_normal_cost"][0])


def test_a_reform_to_defined_contributions_keeps_the_calibrated_liability_of_a_career_average():
    plan = CERTAIN | {"actives": [active(45, 15)], "formula": "career_average", "cost_method": "unit_credit"}
    savings = {"formula": "defined_contribution", "employer_dc_rate": 0.05}
    reforms = {"Hybrid": {"employer_dc_rate": 0.02}, "Savings": savings, "Final": {"formula": "final_average"}}
    draft = OwnPlan(reforms, official_results=[{"actives": 37_000, "normal_cost_rate": 0.045}], **plan)
    assert [draft.valuation(n).total["accrued_liability"] for n in range(3)] == pytest.approx([37_000] * 3)
    assert [warning[:10] for warning in draft.valued().warnings if "rest on later pay" in warning] == ["Plan Final"]


def test_a_reforms_cash_balance_is_said_to_be_calibrated():
    reforms = {"Account": {"formula": "cash_balance", "pay_credit": 0.08, "interest_credit": 0.04}}
    for official, expected in (([{"actives": 9e6, "normal_cost_rate": 0.2}], 1), ([], 0)):
        warnings = OwnPlan(reforms, **VARIED, official_results=official).valued().warnings
        assert sum("scales the cash balance accounts of plan Account" in each for each in warnings) == expected


def test_a_sum_of_money_keeps_part_timers_apart_from_those_on_the_same_full_time_pay():
    members = [active(60, 20, 40_000, part_time=1), active(60, 20, 20_000, part_time=0.5)]
    rule = {"cause": "accrued", "amount": "MAX(2% * final_pay, 600) * service"}
    assert paid(actives=members, benefits=[rule]) == 25 * (800 + 600) * LIFE


def test_past_service_keeps_the_member_rate_that_a_formula_names():
    rule = {"cause": "accrued", "amount": "member_rate / 3 * final_pay * service"}
    reforms = {"More": {"member_rate": 0.12}, "Savings": {"formula": "defined_contribution", "employer_dc_rate": 0}}
    assert paid(plan=1, reforms=reforms, benefits=[rule]) == (20 * 1000 + 5 * 2000) * LIFE
    assert 20_000 * LIFE + between(60, 65, 3000) == paid(plan=2, reforms=reforms, benefits=[rule])


def test_a_reform_that_starts_later():
    reforms = {
        "Lower": {"accrual_rate": 0.01, "member_rate": 0.1, "reform_date": LATER},
        "Freeze": {"accrual_rate": 0, "reform_applies_to": "future_service_and_pay", "reform_date": LATER},
    }
    assert paid(plan=1, reforms=reforms) == (23 * 1000 + 2 * 500) * LIFE
    assert paid(plan=2, reforms=reforms, wage_growth=0.03) == 23 * 1000 * 1.03**2 * LIFE
    flows = OwnPlan(reforms, actives=[active(60, 20)], **FLAT).valuation(1).yearly(4)
    assert list(flows["member_contributions"]) == pytest.approx([3000, 3000, 3000, 5000, 5000])


def test_a_tier_that_opens_later():
    tiers = [
        {"tier": "Pension", "hired_until": date(2027, 12, 31)},
        {"tier": "Savings", "hired_from": LATER, "formula": "defined_contribution", "employer_dc_rate": 0.04},
    ]
    staff = {"actives": [active(63, 20), active(61, 20)], "entrants": "head_count", "cost_method": "unit_credit"}
    entrants = [{"age": 30, "weight": 1, "average_pay": 40_000}]
    draft = OwnPlan(tiers=tiers, entrant_profile=entrants, reform_date=LATER, **FLAT | staff)
    # The members leave after two and four years, and their posts are filled a year later.
    flows = draft.valuation().yearly(6)
    assert list(flows["entrant_payroll"]) == pytest.approx([0, 0, 0, 40_000, 40_000, 80_000, 80_000])
    assert list(flows["entrant_benefits"]) == pytest.approx([0, 0, 0, 4000, 4000, 8000, 8000])
    later = draft.valuation(reform_date=date(2029, 1, 1)).yearly(6)
    assert list(later["entrant_benefits"]) == pytest.approx([0, 0, 0, 0, 0, 4000, 4000])
    assert [warning for warning in draft.valued().warnings if "opens" in warning] == []
    # A reform of something else, which starts sooner, does not open the tier sooner.
    reforms = {"Now": {"vesting_service": 6, "reform_date": "none"}}
    draft = OwnPlan(reforms, tiers=tiers, entrant_profile=entrants, reform_date=date(2029, 1, 1), **FLAT | staff)
    assert list(draft.valuation(1).yearly(6)["entrant_benefits"]) == pytest.approx([0, 0, 0, 0, 0, 4000, 4000])
