"""The exhibits for US supervisors, against a published valuation and against what the rules imply."""

import numpy as np
import openpyxl
import pytest

from tests.support import texas
from tests.support.books import Draft
from tests.support.outside import shared
from tests.support.own_plans import OwnPlan, certain_until
from xlpension import InputError
from xlpension.base.execution import Execution
from xlpension.catalog import plain_study
from xlpension.catalog.running import read_book, study_named
from xlpension.export.making import make_export
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.regimes.us import own_plan, report
from xlpension.regimes.us.assumptions import US_SECTION
from xlpension.report.exhibits import Table
from xlpension.studies.own_plan.examples import final_pay
from xlpension.studies.us_state_plan.public_plan import public_plan

RATES = {"municipal_bond_rate": 0.0387, "low_default_risk_rate": 0.0486}
QUICK = {"paths": 20, "years": 10}


def assess(inputs):
    is_own = inputs.schema.study == "own-plan"
    return report.assess(
        (lambda each: own_plan.public_plan(each, final_pay.workbook())) if is_own else public_plan, inputs
    )


def run(inputs, execution):
    return plain_study(inputs.schema.study).supervisors["us"].run(inputs, execution)


def checked(inputs):
    assessment = assess(inputs)
    assert [check for check in assessment.checks() if not check.passed] == []
    return assessment


@pytest.fixture(scope="module")
def example():
    return Draft("own-plan", reforms=[], **QUICK)


@pytest.fixture(scope="module")
def state_plan():
    return Draft(reforms=[], **QUICK)


@pytest.fixture(scope="module")
def trs():
    pack = shared("plans/texas-trs")
    book = workbook_from_bytes(assumptions_workbook(texas.workbook(pack, "survivor_share", **RATES, **QUICK)), "trs")
    return checked(read_book(book, {})), texas.published(pack)


def test_texas_sensitivities_and_low_default_risk_measure(trs):
    assessment, official = trs
    lower, same, higher = assessment.accounting.sensitivity["total_pension_liability"]
    for computed, key in ((lower, "gasb_npl_minus_1pct"), (higher, "gasb_npl_plus_1pct")):
        published = (official[key] + official["gasb_net_position"]) / official["gasb_tpl"]
        assert computed / same == pytest.approx(published, rel=0.005)
    published = official["ldrom"] / official["aal_total"]
    assert assessment.low_default_risk_liability / same == pytest.approx(published, rel=0.01)


def test_texas_is_fully_funded_about_when_its_report_says():
    """The report's 28 years start from the actuarial value, and never recognise the deferred loss."""
    pack = shared("plans/texas-trs")
    book = workbook_from_bytes(assumptions_workbook(texas.workbook(pack, "survivor_share", **RATES, **QUICK)), "texas")
    assets = {"market_assets": texas.published(pack)["assets_actuarial"], "smoothing": "none"}
    assert 27 <= checked(read_book(book, assets)).dates.fully_funded <= 32


def test_texas_funded_status_depletion_and_dates(trs):
    assessment, official = trs
    assert assessment.unfunded == pytest.approx(official["unfunded_aal"], rel=1e-6)
    assert (assessment.accounting.test.depletion_year, assessment.accounting.test.single_rate) == (None, 0.07)
    assert assessment.dates.depleted is None
    # The report says that contributions are still below the rate that stops the unfunded liability growing.
    assert 0 < assessment.dates.covers_interest < assessment.dates.fully_funded


def test_a_pensioner_alone_has_figures_in_closed_form():
    """Twenty payments of 100 and a last half, with assets that pay for five of them."""
    plan = OwnPlan(
        pensioners=[{"status": "retired", "age": 65, "count": 1, "total_pension": 100}],
        **certain_until(85),
        **RATES,
        discount_rate=0.07,
        market_assets=450,
        contribution_policy="fixed",
        employer_rate=0,
        age_basis="whole",
    )
    assessment, benefits, times = checked(plan.inputs()), np.r_[np.full(20, 100.0), 50], np.arange(21) + 0.5
    assert assessment.accounting.test.depletion_year == 6
    blended = benefits[:5] @ 1.07 ** -times[:5] + benefits[5:] @ 1.0387 ** -times[5:]
    assert assessment.accounting.at_single_rate["net_pension_liability"] == pytest.approx(blended - 450)
    assert assessment.low_default_risk_liability == pytest.approx(benefits @ 1.0486**-times)
    unfunded = benefits @ 1.07**-times - 450
    assert assessment.reasonable_contribution == pytest.approx(unfunded / 10.9585, rel=1e-5)
    assert assessment.dates == (None, None, 5)
    findings = run(plan.inputs(), Execution(1))
    assert all(check.passed for check in findings.checks)


def test_a_policy_that_pays_off_the_deficit_in_20_years_does_so_and_is_the_reasonable_one(example):
    assessment = checked(example.inputs())
    assert assessment.dates == (0, 20, None)
    assert assessment.reasonable_contribution == pytest.approx(assessment.today["employer_contributions"])
    # With entrants' cost taken out, today's members then hold just their own liability, and nothing of the entrants'.
    table = assessment.accounting.projection
    assert table["opening"][20] == pytest.approx(assessment.plan.flows["closed_liability"][20], rel=1e-3)
    assert assessment.accounting.test.single_rate == pytest.approx(0.07, abs=1e-6)


def test_investment_costs_delay_no_date_since_the_discount_rate_is_after_costs(example):
    assessment = checked(example.inputs(investment_cost_rate=0.005, amortization_years=15))
    assert assessment.dates.fully_funded == 15
    today = assessment.today
    net_flow = today["contributions"] - today["benefits"] - today["expenses"]
    assert assessment.path["assets"][1] == pytest.approx(today["assets"] * 1.07 + net_flow * 1.07**0.5, rel=1e-12)


def test_the_total_pension_liability_is_entry_age_normal_whatever_the_funding_method(example):
    usual, other = (checked(example.inputs(cost_method=method)) for method in ("entry_age_normal", "unit_credit"))
    assert other.today["liability"] < 0.95 * usual.today["liability"]
    assert other.low_default_risk_liability < 0.95 * usual.low_default_risk_liability
    liability = other.accounting.at_single_rate
    at_that_rate = checked(example.inputs(discount_rate=liability["discount_rate"]))
    # Not exactly: there, leavers also choose between a refund and a pension at that rate.
    assert liability["total_pension_liability"] == pytest.approx(at_that_rate.today["liability"], rel=1e-4)


def test_an_underfunded_plan_is_depleted_and_gets_a_lower_rate(example):
    assessment = checked(example.inputs(contribution_policy="fixed", employer_rate=0.04))
    test, position = assessment.accounting.test, assessment.accounting.at_single_rate
    assert 0.039 < test.single_rate < 0.06
    assert position["total_pension_liability"] > 1.15 * assessment.today["liability"]
    assert assessment.dates[:2] == (None, None)
    assert test.depletion_year <= assessment.dates.depleted + 1  # entrants' money keeps the open plan going longer


def test_the_state_plan_has_the_papers_liability_and_stresses_that_point_the_right_way(state_plan):
    assessment = checked(state_plan.inputs())
    assert (assessment.today["liability"], assessment.today["funded_ratio"]) == pytest.approx((3400, 0.75))
    assumed, low, high, crash, underpaid = (path["market_ratio"][10] for path in assessment.stresses.values())
    assert max(low, crash, underpaid) < assumed < high
    assert np.sign(assessment.sensitivities["change"]).tolist() == [0, 1, -1, 1]


def test_the_state_plans_employers_pay_the_total_less_the_members_part(state_plan):
    rates = run(state_plan.inputs(), Execution(1)).tables["employer_rate"]
    today = assess(state_plan.inputs()).today
    assert rates["p50"].iloc[0] == pytest.approx(today["contributions"] / today["payroll"] - 0.06)


@pytest.mark.parametrize("field", US_SECTION.fields, ids=lambda field: field.key)
def test_every_input_moves_a_figure(field, state_plan):
    def figures(**overrides):
        sheets = run(state_plan.inputs(amortization_share=0.01, **overrides), Execution(1)).sheets
        frames = [block.frame for sheet in sheets for block in sheet.blocks if isinstance(block, Table)]
        return [
            cell for frame in frames for cell in frame.to_numpy().ravel() if isinstance(cell, float) and cell == cell
        ]

    value = state_plan.inputs().base[field.key]
    other = field.choices[1] if field.choices else value + 1 if field.kind == "integer" else 0.9 * value
    assert figures(**{field.key: other}) != figures()


def test_the_export_has_every_exhibit_labels_the_recalled_rule_and_reproduces(example, export, reproduce, tmp_path):
    exported = export(example.save(tmp_path / "plan.xlsx"), tmp_path / "us.xlsx", "us", ["mortality_factor=1.1"])
    book = openpyxl.load_workbook(exported)
    exhibits = {"Funding valuation", "GASB 67", "GASB table 3", "ASOP 4", "Maturity", "Stress tests", "Percentiles"}
    assert exhibits < set(book.sheetnames)
    assert [row for row in book["GASB 67"].values if "recalled" in str(row[0])]
    assert reproduce(exported)[0] == 0


def test_the_examples_market_rates_are_warned_of_in_a_plan_of_ones_own(example):
    assert not list(assess(example.inputs()).warnings())
    (warning,) = assess(example.inputs(plan_name="Our plan", municipal_bond_rate=0.0421)).warnings()
    assert "still as in the invented example: low_default_risk_rate." in str(warning)


def test_comparing_a_reform_with_an_account_does_not_stop_the_export():
    compared = {"compare_with_dc": True, "dc_plans": "Lower accrual", "dc_entry_ages": "58"}
    findings = run(Draft("own-plan", **QUICK, **compared).inputs(), Execution(1))
    assert "indifference_funding_ratio" not in findings.tables


def refusal(inputs, supervisor="us"):
    with pytest.raises(InputError) as caught:
        make_export(study_named(inputs.schema.study), inputs, supervisor, Execution(1))
    return str(caught.value)


def test_a_missing_rate_is_asked_for_in_the_users_own_cell():
    for key in RATES:
        draft = Draft(reforms=[], amortization_share=0, **QUICK)
        cell = draft.set(key, None)
        assert refusal(draft.inputs()).startswith(f"{cell}: ")


def test_a_study_or_plan_that_does_not_fit_is_refused(state_plan):
    assert "The study paygo has no exhibits for this supervisor" in refusal(Draft("paygo").inputs())
    assert "need a fixed discount rate" in refusal(Draft("dutch-fund", **QUICK).inputs())
    assert "Choose us, or export" in refusal(state_plan.inputs(), "uk")
