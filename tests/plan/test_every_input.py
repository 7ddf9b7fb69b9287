"""No input is ignored, and the shipped workbooks run."""

from datetime import date

import pytest

from tests.support.books import Draft
from tests.support.own_plans import CAREER_AVERAGE, STANDARD_MORTALITY, VARIED, OwnPlan
from xlpension.plan import assumptions as fields
from xlpension.studies.own_plan.study import funded_model

GRID = {"active_grid": [["Age", "0-4", "5-9"], ["30-34", 4, 4], [None, 100_000, 120_000]]}
CASH = {"formula": "cash_balance", "pay_credit": 0.1, "interest_credit": 0.04, "assumed_interest_credit": 0.05}
DROP = {"drop_years": 3, "drop_entry": [{"rate": 0.2}]}
# A new value, and what else must be so for it to matter.
# fmt: off
CHANGES = {
    "valuation_date": date(2030, 1, 1), "money_unit": "thousands", "discount_rate": 0.06, "cost_method": "unit_credit",
    "inflation": 0.01, "wage_growth": 0.04, "payroll_growth": 0.04, "mortality_factor": 0.9,
    "formula": "career_average", "attribution": ("by_formula", {"cost_method": "puc", "pension_cap": 0.5}),
    "accrual_rate": 0.01, "retirement_age": 66, "retirement_service": (40, {"eligibility": []}), "vesting_service": 20,
    "member_rate": 0.1,
    "averaging_years": 5, "leave_load": 0.1, "pension_cap": 0.5, "revaluation": ("wages", CAREER_AVERAGE),
    "revaluation_rate": (0.01, CAREER_AVERAGE), "pay_offset": 1000, "pay_cap": 50_000,
    "threshold_growth": (0.01, CAREER_AVERAGE), "survivor_share": 0.5, "death_lump_sum": 1, "cola": "none",
    "cola_rate": (0.01, {"cola": "fixed", "cola_rate": 0.02}), "cola_share": 0.5, "cola_floor": 0.01, "cola_cap": 0.04,
    "cola_ladder_bottom": (0.5, CAREER_AVERAGE), "cola_ladder_top": (1.5, CAREER_AVERAGE), "assumed_cola": 0.01,
    "cola_compounds": False, "cola_first_after": 3, "cola_first_age": 70, "deferred_start_age": 68,
    "cola_in_deferral": True, "cola_service_before": date(2015, 1, 1), "refunds": False, "credited_interest": 0.05,
    "survivor_cover_in_deferral": False, "disability_service": 10, "disability_minimum": 0.6,
    "duty_disability_service": 10, "duty_disability_minimum": 0.6, "death_account_multiple": 5, "death_pay_multiple": 3,
    "death_pension_share": 0.9, "death_pension_pay_share": 0.6, "death_pension_service": 5, "death_pays_both": True,
    "entrants": "closed", "contribution_payroll": 4e6, "head_count_growth": (0.02, {"entrants": "head_count"}),
    "entrant_tier": ("2", {"tiers": [{"tier": "1", "hired_from": date(1900, 1, 1)},
                                     {"tier": "2", "accrual_rate": 0.01}]}),
    "male_share": 0.9, "spouse_age_gap": -2, "pensioner_survivor_share": 0.0, "pay_is_for": "last_year",
    "grid_pay": ("total", GRID), "age_basis": "completed", "service_basis": "completed", "retirement_timing": "end",
    "termination_timing": "start", "disability_timing": "end", "death_timing": "start", "last_retirement_age": 66,
    "interpolate_rates": (True, {"disability": [{"rate": 0.0}, *({"age": age, "rate": 0.01} for age in (30, 31, 50))]}),
    "calibration": ("none", {"official_results": [{"actives": 7e6}]}), "years": 11,
    "choice_rate": 0.15, "termination_stops": "never", "threshold_wage_share": (0.5, CAREER_AVERAGE),
    "entrants_live_longer": False, "cola_on_first": 10_000, "cola_bank": 0.0, "cola_suspended_years": 2,
    "pay_credit": (0.2, CASH), "interest_credit": (0.01, CASH), "interest_credit_share": (0.5, CASH),
    "assumed_interest_credit": (0.06, CASH | {"interest_credit_share": 0.5}), "employer_dc_rate": 0.02,
    "drop_years": (4, DROP), "drop_share": (0.5, DROP), "drop_interest": (0.03, DROP),
    "benefit_set": ("More", {"benefits": [{"set": "More", "cause": "accrued", "amount": 100, "adds": True}]}),
    "reform_date": (date(2028, 1, 1), {"entrant_tier": "2", "tiers": [{"tier": "1", "hired_from": date(1900, 1, 1)},
                                                                       {"tier": "2", "accrual_rate": 0.01}]}),
}
# fmt: on
LABELS_AND_OTHERS = {"plan_name", "currency", "base_plan", "paths", "seed", "reform_applies_to", "reform_tiers"}


def outcome(**given):
    inputs = OwnPlan(**given).inputs()
    fund = funded_model(inputs).base
    flows = fund.flows
    return (
        flows.payroll.sum(),
        flows.normal_cost.sum(),
        flows.pensions.value.sum(),
        flows.active_liability.sum(),
        flows.unlinked_cost.sum(),
        fund.policy.indexation,
    )


def test_every_assumption_is_tried():
    sections = (fields.PLAN, fields.BASIS, *fields.BENEFIT_SECTIONS, fields.ENTRANTS, fields.MEMBERS, fields.RUN)
    assert {field.key for section in sections for field in section.fields} == CHANGES.keys() | LABELS_AND_OTHERS


@pytest.fixture(scope="module")
def usual():
    return outcome(**VARIED)


@pytest.mark.parametrize("key", CHANGES)
def test_it_changes_the_fund(key, usual):
    value, setting = CHANGES[key] if isinstance(CHANGES[key], tuple) else (CHANGES[key], {})
    assert outcome(**VARIED | setting | {key: value}) != (outcome(**VARIED | setting) if setting else usual)


def with_first_row(table, **cells):
    return {table: [VARIED[table][0] | cells, *VARIED[table][1:]]}


@pytest.mark.parametrize(
    "changes",
    [
        *(
            with_first_row("mortality", **{key: value})
            for key, value in {
                "multiplier": 1.1,
                "age_shift": 1,
                "floor": 0.02,
                "improvement_mode": "ultimate",
                "younger_table": None,
                "base_year": 2015,
            }.items()
        ),
        with_first_row("pensioners", survivor_share=0.9),
        with_first_row("inactives", start_age=60),
        with_first_row("eligibility", pivot_age=62),
        {
            "eligibility": [{"min_age": 58, "factors": "T"}],
            "early_factors": [{"table": "T", "age": "58+", "factor": 0.7}],
        },
        {"entrant_profile": [{"age": "30-34", "weight": 1, "average_pay": 30_000}]},
        {"groups": [{"group": "G", "male_share": 0.1}]},
        {"groups": [{"group": "G", "pension_total": 5e5}]},
    ],
)
def test_a_column_changes_the_fund(changes, usual):
    assert outcome(**VARIED | changes) != usual


@pytest.mark.parametrize("name", ["own-plan", "dutch-fund"])
def test_a_shipped_workbook_runs_without_a_warning_of_its_own(name):
    results = Draft(name).run(paths=30, years=15)
    assert ["With only 30 paths" in warning for warning in results.warnings] == [True]
    assert [sheet.name for sheet in results.sheets[:2]] == ["Report", "Summary"]
    assert not {sheet.name for sheet in results.sheets} & set(Draft(name).sheets)
    measures = results.tables["valuation"].query("group == 'all'").set_index("measure")["value"]
    assert results.tables["mean_accounts"]["liability"][0] == pytest.approx(measures["accrued_liability"], rel=1e-9)


@pytest.mark.parametrize(
    "given",
    [
        {"mortality": STANDARD_MORTALITY, "pensioners": VARIED["pensioners"], "years": 60},
        VARIED | {"longevity_risk": True},
        VARIED | {"discounting": "market", "rate_volatility": 0.005, "official_results": [{"actives": 1.1e7}]},
        CAREER_AVERAGE | {"discounting": "market", "official_results": [{"actives": 6e6, "normal_cost_rate": 0.1}]},
    ],
    ids=["pensioners only", "longevity", "moving rate", "calibrated on a curve"],
)
def test_the_projection_starts_at_the_valuation(given):
    tables = OwnPlan(**given).run().tables
    measures = tables["valuation"].query("group == 'all'").set_index("measure")["value"]
    # A moving rate is interpolated on a grid of valuations.
    tolerance = 5e-4 if "rate_volatility" in given else 1e-9
    assert tables["mean_accounts"]["liability"][0] == pytest.approx(measures["accrued_liability"], rel=tolerance)
