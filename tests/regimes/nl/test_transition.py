"""The transition of the shipped Dutch fund: its conversion, effects, limits and refusals."""

from copy import deepcopy
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

from benchmarks import numpy_contract
from tests.support.books import Draft
from xlpension import catalog
from xlpension.base.errors import Location
from xlpension.base.execution import Execution
from xlpension.catalog.running import input_warnings, study_named
from xlpension.export.making import make_export
from xlpension.framework.runner import complete_findings, read_book
from xlpension.framework.study import Check, Findings, Reform
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.reader import read_inputs
from xlpension.inputs.schema import View
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.tables import rows_of
from xlpension.regimes.nl.transition import design as designing
from xlpension.regimes.nl.transition import simulation
from xlpension.regimes.nl.transition.assumptions import TRANSITION_KEYS, TRANSITION_SECTIONS
from xlpension.regimes.nl.transition.design import designs_of
from xlpension.regimes.nl.transition.measuring import measure_transition
from xlpension.report.exhibits import Sheet
from xlpension.scenarios.draws import PathBlock
from xlpension.search.earlier_run import inputs_of_run
from xlpension.transition.projection import ContractProjection, Payments

SMALL = {"paths": 40, "years": 12, "other_funding_ratios": None}
NO_RESERVE = {"reserve_target": 0, "reserve_minimum": 0, "fill": 0}
BY_BIRTH_YEAR = ("pension_expectations", "transition_capitals", "transition_effects")
TABLES = {
    "departures": [("Young", "deferred", 0, 1.02), ("Old", "retired", 80, 1.02), ("Far", "deferred", 0, 0.8)],
    "compensation_scales": [("By age", 40, 0.3), ("Extra", 45, None, 0.02), ("Large", 45, None, 0.1)],
    "allocation_rules": [("Usual", 55, 1, 0), ("Usual", 65, 0.5, 1), ("Wild", 45, 3, 0.5), ("Wild", 60, 0.4, 1)],
}


def draft(reforms=(), tables=(), **values):
    reforms = [Reform(name, "", changes) for name, changes in dict(reforms).items()]
    return Draft("dutch-transition", reforms, TABLES | dict(tables), **SMALL | values)


@cache
def usual():
    """Writing a workbook takes longer than a small run, so most tests override this one."""
    return draft()


def measured(inputs, threads=1):
    transition = measure_transition(OwnPlan.of(inputs), Execution(threads))
    assert [check for check in transition.checks if not check.passed] == []
    return transition


@pytest.fixture(scope="module")
def shipped():
    return Draft("dutch-transition").run(paths=40, years=30)


def test_the_report_is_about_the_transition(shipped):
    assert (shipped.sheets[0].name, shipped.sheets[0].title) == ("Report", "Invented Dutch fund: the transition")
    assert len(shipped.warnings) == 2
    assert all(words in " ".join(shipped.warnings) for words in ("With only 40 paths", "beyond the horizon"))
    assert not {sheet.name for sheet in shipped.sheets} & set(usual().sheets)
    assert shipped.tables["funding_ratio"]["plan"].unique().tolist() == ["Solidarity"]
    assert shipped.workbook_bytes()


def test_effects_are_by_status_and_birth_year_and_add_up(shipped):
    effects, parties = shipped.tables["transition_effects"], shipped.tables["transition_parties"]
    assert list(effects)[:7] == ["plan", "status", "birth_year", "old", "new", "effect", "std_error"]
    assert effects["status"].unique().tolist() == ["active", "deferred", "retired", "entrant"]
    assert not effects.duplicated(["plan", "status", "birth_year"]).any()
    assert np.allclose(effects["effect"], (effects["new"] - effects["old"]) / effects["benefits"])
    others = parties[~parties["party"].isin(effects["status"])]
    for side in ("old", "new"):
        assert np.allclose(effects.groupby("plan")[side].sum() + others.groupby("plan")[side].sum(), 3100, rtol=1e-6)
    at_ratios = shipped.tables["transition_parties_at_ratios"].query("plan == 'Solidarity' and not is_actual")
    provisions = shipped.tables["transition_summary"]["provisions"][0]
    assert np.allclose(at_ratios.groupby("funding_ratio")["old"].sum(), np.array([1, 1.35]) * provisions)


def test_an_existing_workbook_needs_only_the_switch_and_threads_change_nothing():
    inputs = Draft("dutch-fund", [Reform("Dearer", "", {"employer_rate": 0.15})]).inputs(
        transition=True, paths=300, years=5
    )
    one, three = measured(inputs), measured(inputs, 3)
    assert all(one.tables[name].equals(three.tables[name]) for name in one.tables)
    assert "changes employer_rate on both sides" in str(input_warnings(inputs))
    # Three more points of whole pay, on pay above the offset.
    saved, pay = one.tables["transition_summary"]["saved_rate"], one.designs[0].cohorts.groups.pay[:, 0].sum()
    assert saved[1] - saved[0] == pytest.approx(0.03 * one.designs[0].fund.flows.payroll[0] / pay)


def test_pay_above_the_offset():
    (design,) = designs_of(OwnPlan.of(usual().inputs(pay_offset=0, pay_cap=1e9)))
    assert design.cohorts.groups.pay.sum(axis=0) == pytest.approx(design.fund.flows.payroll[:-1])
    own = OwnPlan.of(usual().inputs(pay_offset=10_000, pay_cap=1e9))
    (design,), heads = designs_of(own), own.valuation().yearly(12)["actives"].to_numpy()[:12]
    offsets = design.fund.flows.payroll[:-1] - design.cohorts.groups.pay.sum(axis=0)
    worked = offsets / (heads * 0.01 * 1.024 ** np.arange(12))
    assert 0.95 < worked.min() < worked.max() < 1  # some of those who start a year leave during it


def test_the_kernel_agrees_with_plain_numpy_on_moving_curves():
    designs = {
        "A": {"steps": "declining", "spread_years": 4, "delivered": 0.5, "reserve_share": 0.05, "margin": 0.01},
        "B": {"contract": "flexible", "levy": 0.03, "pool": "individual", "investment_cost_rate": 0.003},
        "C": {"allocation_rules": "Wild", "spread_years": 12, "spread_limit": 0.05},
    }
    for design in designs_of(OwnPlan.of(draft(designs).inputs()))[1:]:
        fund = design.personal_fund(design.convert(design.assets))
        scenarios = design.model.economy.risk_neutral(PathBlock(0, 24))
        returns = simulation.returns_of(design, scenarios)
        run = ContractProjection(fund, Payments(*fund.payment_basis).annuities(scenarios.curves), returns).advance()
        plain = numpy_contract.project(fund, scenarios.curves, returns)
        assert run.net_profits(less_gains=False)[:-1] == pytest.approx(plain.net_profits, abs=1e-8)
        assert run.accounts.capitals[-1] == pytest.approx(plain.reserve, abs=1e-8)
        assert run.history.raised.max() > 0.01 or design.name != "C"  # so that the floor is compared too


def test_without_reserve_or_pool_net_profit_is_the_opening_capital_even_with_the_gains():
    (design,) = designs_of(OwnPlan.of(usual().inputs(**NO_RESERVE, pool="individual", unsaved_rate=0)))
    fund = design.personal_fund(design.convert(design.assets))
    payments, profits = Payments(*fund.payment_basis), []
    for number in range(16):
        scenarios = design.model.economy.risk_neutral(PathBlock(number, 256))
        run = ContractProjection(fund, payments.annuities(scenarios.curves), simulation.returns_of(design, scenarios))
        profits.append(run.advance().net_profits(less_gains=False)[:-1])
    profits = np.hstack(profits)
    errors = profits.std(axis=1) / np.sqrt(profits.shape[1])
    assert (np.abs(profits.mean(axis=1) - fund.capitals) <= 4 * errors + 1e-12).all()
    assert errors.sum() < 0.02 * fund.capitals.sum()


def test_the_effect_on_former_members_is_new_over_old_with_that_ratios_error():
    # Without a reserve or a pool the new value is exact, so only the old one has an error.
    effects = measured(usual().inputs(**NO_RESERVE, pool="individual", market_assets=4500)).tables["transition_effects"]
    former = effects.query("status in ('deferred', 'retired') and age < 100")
    assert former["effect"].to_numpy() == pytest.approx(former.eval("new / old - 1"))
    assert former["std_error"].to_numpy() == pytest.approx(former.eval("new * old_std_error / old ** 2"), rel=1e-4)


def test_a_conversion_that_loses_money_fails_its_check(monkeypatch):
    method, designs = designing.standard_conversion, designs_of(OwnPlan.of(usual().inputs()))
    monkeypatch.setattr(designing, "standard_conversion", lambda values, total, n: method(values, 0.999 * total, n))
    assert [check.passed for check in simulation.Simulation(designs, Execution(1)).checks] == [False]


def test_a_short_horizon_and_sheets_that_no_plan_names_are_warned_of():
    short = str(input_warnings(usual().inputs(years=40, compensation_scale=None)))
    whole = str(input_warnings(usual().inputs(years=100, departures="Young")))
    for words in ("beyond the horizon", "Compensation scales has no effect", "Capital departures has no effect"):
        assert words in short and words not in whole


def test_rights_that_never_change_and_riskless_capitals_at_100_percent_are_the_same():
    values = {"own_funds": 0, "compensation_scale": None, "restoration": "none", "cola": "none", "interest_hedge": 0}
    book = draft(tables={"allocation_rules": [("Safe", 0, 0, 1)]}, **values | NO_RESERVE)
    transition = measured(book.inputs(market_assets=designs_of(OwnPlan.of(book.inputs()))[0].provisions))
    former = {name: transition.tables[name].query("status in ('deferred', 'retired')") for name in BY_BIRTH_YEAR}
    assert len(former["pension_expectations"]) > 40
    assert former["pension_expectations"][["change_p5", "change_p50", "change_p95"]].abs().max().max() < 1e-9
    assert former["transition_capitals"]["first_change"].abs().max() < 1e-9
    assert (former["transition_effects"].eval("abs(effect) < 4 * std_error + 1e-9")).all()
    assert transition.tables["pension_falls"][["old_probability", "new_probability"]].max().max() == 0


def test_the_value_based_method_shares_by_the_old_schemes_values():
    transition = measured(draft({"By value": {"conversion_method": "vba"}}).inputs(paths=256))
    capitals = transition.of_plan("transition_capitals", "By value")
    assert np.ptp(capitals["rights"] / capitals["market_value"]) < 1e-12
    effects = transition.of_plan("transition_effects", "By value").merge(capitals, on=["status", "birth_year"])
    former = effects[effects["status"] != "active"]
    assert former["market_value"].to_numpy() == pytest.approx(former["old"], rel=1e-9)
    poor = measured(usual().inputs(conversion_method="vba", reserve_target=0.14, own_funds=0.06))
    assert any("150n(4)" in warning.cause for warning in poor.warnings)


def test_the_conversion_is_unisex():
    rows = [{"status": "retired", "sex": "male", "age": 70, "count": 500, "average_pension": 10_000}]
    rows += [{"status": "retired", "sex": "female", "age": 71, "count": 500, "average_pension": 10_000}]

    def provisions(members):
        (design,) = designs_of(OwnPlan.of(draft(tables=rows_of(pensioners=members), market_assets=1900).inputs()))
        assert design.group_provisions.sum() == pytest.approx(design.provisions)
        older, younger = design.group_provisions[design.cohorts.has("retired")]
        return older / younger

    assert provisions(rows) == pytest.approx(provisions([row | {"sex": None} for row in rows]), rel=1e-3)
    assert provisions(rows) < 1


CHANGES = {
    **{"own_funds": 0.03, "reserve_target": 0.03, "reserve_minimum": 0.08, "compensation": 20.0, "saved_rate": 0.2},
    **{"compensation_scale": "neutral", "compensation_priority": 0.9, "conversion_method": "vba", "fill": 0.05},
    **{"conversion_years": 1, "departures": "Young", "contract": "flexible", "unsaved_rate": 0.02, "delivered": 0.5},
    **{"allocation_rules": "Wild", "pool": "individual", "steps": "declining", "spread_years": 5, "draw": 0.01},
    **{"spread_limit": 0.01, "margin": -0.01, "reserve_share": 0.05, "levy": 0.02, "cap": 0.03},
}


def test_every_key_changes_the_results():
    designs = {key: {key: value} for key, value in CHANGES.items()}
    designs["conversion_years"] |= designs["compensation"]  # which leaves a surplus to spread
    designs["compensation_years"] = {"compensation_years": 5, "compensation_scale": "Extra", "compensation": None}
    designs["extra, for no years"] = {"compensation_scale": "Extra", "compensation": None}
    common = {"transition", "measuring_age", "measuring_years", "other_funding_ratios"}
    assert set(TRANSITION_KEYS) - common < set(designs)
    book = draft(designs, paths=10, years=6, compensation=400, measuring_years=3, ftk_ratios_follow=False)
    effects = measured(book.inputs()).tables["transition_effects"].groupby("plan")["new"]
    figures = effects.agg(lambda profits: round((profits**2).sum(), 6))
    assert figures.index[figures.duplicated(keep=False)].tolist() == []


def test_the_dates_of_measuring_and_the_bands():
    bands = [("net_profit", "retired", 90, None, 0.5, None), ("p50", "deferred", None, None, -0.9, 5)]
    transition = measured(draft(tables={"accepted_bands": bands}, measuring_age=70, measuring_years=4).inputs())
    expected, effects = (transition.tables[name] for name in ("pension_expectations", "transition_effects"))
    assert set(expected.query("status == 'retired'")["measured_after"]) == {4}
    assert set(expected.query("status == 'active'").eval("age + measured_after")) == {70}
    assert (expected["band"] == np.where(expected["status"] == "deferred", "within", "")).all()
    assert (effects["band"] == np.where(effects.eval("status == 'retired' and age >= 90"), "outside", "")).all()
    assert "outside the accepted bands: retired, born" in transition.warnings[0].cause


BEYOND_THE_LAW = [
    ({"own_funds": 0}, "150n(7)"),
    ({"reserve_minimum": 0.16}, "150n(7), (8)"),
    ({"reserve_minimum": 0.19}, "150n(9)"),
    ({"conversion_years": 5}, "annex 2a"),
    ({"departures": "Far"}, "150o(2)"),
    ({"departures": "Far"}, "150o(3)"),
    ({"departures": "Far", "reserve_target": 0, "compensation_scale": None}, "150n(6)"),
    ({"departures": "Young", "reserve_minimum": 0.14}, "150n(5)"),
    ({"allocation_rules": "Wild"}, "Besluit uitvoering 1e"),
    ({"spread_years": 11}, "63a(8)"),
    ({"spread_years": 6, "steps": "declining"}, "1ca(7)"),
    ({"margin": 0.001}, "1cb"),
    ({"margin": 0.011, "pool": "individual"}, "63a(3)"),
    ({"margin": 0.011, "contract": "flexible"}, "63a(2)"),
    ({"cap": 0.16}, "10d(1)"),
    ({"fill": 0.11}, "10d(2)"),
    ({"reserve_share": 0.11}, "10d(2)"),
    ({"levy": 0.01}, "10d(2)"),
    ({"contract": "flexible", "levy": 0.06, "reserve_share": 0.05}, "10e"),
    ({"saved_rate": 0.31}, "tax limit"),
    ({"compensation_scale": "Large", "compensation_years": 5}, "as recalled"),
    ({"compensation_scale": "Extra", "compensation_years": 13}, "150f"),
]
WITHIN_THE_LAW = [
    {"margin": 0.009, "pool": "individual", "cap": 0.15, "fill": 0.1, "reserve_share": 0.1, "spread_years": 10},
    {"compensation_scale": "Extra", "compensation_years": 12, "departures": "Young"},
    {"departures": "Old", "reserve_minimum": 0.05},
]


def test_beyond_a_legal_limit_there_is_a_warning_that_cites_it():
    designs = {f"D{n}x": changes for n, changes in enumerate([*(each for each, _ in BEYOND_THE_LAW), *WITHIN_THE_LAW])}
    book = draft(designs, ftk_ratios_follow=False)
    warnings = input_warnings(book.inputs())
    by_plan = [[each for each in warnings if name in each.cause] for name in designs]
    for (changes, source), own in zip(BEYOND_THE_LAW, by_plan, strict=False):
        cited = [each for each in own if source in each.cause]
        assert cited and cited[0].location.sheet in ("Plans", "Allocation rules"), changes
    assert by_plan[len(BEYOND_THE_LAW) :] == [[]] * len(WITHIN_THE_LAW)


def test_a_low_funding_ratio_and_idle_settings_are_warned_of():
    book = draft({"F": {"contract": "flexible", "fill": 0.05}}, market_assets=2300, conversion_years=15)
    causes = " ".join(each.cause for each in input_warnings(book.inputs()))
    for words in ("150o(1)", "over ten years", "pays only 0% of the compensation", "fill has no effect on plan F"):
        assert words in causes
    off = [each.cause for each in input_warnings(book.inputs(transition=False)) if "until transition is" in each.cause]
    assert len(off) == 2


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("market_assets", 100, "a capital would be negative"),
        ("revaluation_rate", 0.01, "nominal rights"),
        ("longevity_risk", "yes", "expected deaths"),
        ("compensation_scale", "By agge", "The closest is 'By age'"),
        ("other_funding_ratios", "high", "such as 100%; 130%"),
        ("measuring_age", 60, "No old-age pension"),
        ("accrual_rate", 0, "accrue no pension"),
        ("reform_date", date(2027, 1, 1), "on the valuation date"),
    ],
)
def test_what_cannot_be_computed_is_refused_with_its_cell(key, value, words):
    book = deepcopy(usual())
    cell = book.set(key, value)
    assert words in book.problems()[cell]


def test_indexed_rights_and_a_final_pay_plan_are_refused():
    assert "nominal rights" in str(usual().problems(assumed_cola=0.01, restoration="none"))
    flat = {"restoration": "none", "discounting": "flat", "interest_hedge": 0}
    assert "existing defined contributions" in str(usual().problems(employer_dc_rate=0.02, **flat))
    assert any("career-average" in message for message in Draft("own-plan", []).problems(transition=True).values())


def test_goal_seek_finds_the_compensation_at_which_no_active_cohort_loses():
    goal = [("lowest", "compensation", 0, 250, "Worst active cohort", "at least", 0)]
    values = {"employer_rate": 0.07, "compensation_scale": "All", "compensation_priority": 1, "paths": 20, "years": 8}
    tables = {"goal_seek": goal, "compensation_scales": [("All", 0, 0.1)], "sensitivities": [("fill", 0, 0.1)]}
    book = draft(tables=tables, search=None, **values)
    results = book.run()
    (found,) = results.tables["goal_seek"].itertuples()
    assert found.status == "found"
    effects = measured(book.inputs(compensation=found.value)).tables["transition_effects"]
    assert 0 <= effects.query("status == 'active'")["effect"].min() < 1e-5
    assert set(results.tables["sensitivities"]["status"]) == {"ok"}


def test_the_dutch_export_carries_the_transition_and_says_what_it_is(tmp_path):
    export = make_export(study_named("own-plan"), draft({"F": {"contract": "flexible"}}).inputs(), "nl", Execution(1))
    (tmp_path / "nl.xlsx").write_bytes(export.content)
    book = openpyxl.load_workbook(tmp_path / "nl.xlsx", read_only=True)
    assert {"Report", "Conversion", "Transition effects", "Pension expectations", "Own funds"} < set(book.sheetnames)
    rules = pd.DataFrame(book["Transition rules"].values).to_string()
    assert all(words in rules for words in ("one lawful design", "Recalled", "Chosen"))
    warnings = " ".join(export.warnings)
    assert "the transition effects are not the statutory ones" in warnings
    assert "at least 10,000 scenarios" in warnings


def test_on_dnbs_sets_and_without_a_q_set(dnb_sets):
    p_set, q_set = map(str, dnb_sets)
    assert measured(usual().inputs(economy="dnb", dnb_p_file=p_set, dnb_q_file=q_set)).has_values
    results = usual().run(economy="dnb", dnb_p_file=p_set)
    assert "pension_expectations" in results.tables and "transition_effects" not in results.tables
    assert any("transition effects are missing" in warning for warning in results.warnings)
    assert results.workbook_bytes()


def test_results_from_before_the_transition_had_keys_can_still_be_compared(tmp_path):
    study = study_named("own-plan")
    older = replace(
        study.schema,
        sections=tuple(each for each in study.schema.sections if each not in TRANSITION_SECTIONS),
        view=View(),
    )
    content = replace(catalog.workbook("dutch-fund"), schema=older, reforms=())
    book = workbook_from_bytes(assumptions_workbook(content), "old")
    assert not [each for each in read_book(study, book, {}).warnings if "lacks" in each.cause]
    inputs = read_inputs(book, older, (), {})
    saved = complete_findings(inputs, Findings({}, [Sheet("Summary", "Summary", "", [])], [Check("A", "B", 0, 1)]), [])
    assert inputs_of_run(study, saved.save(tmp_path / "old.xlsx"), Location("test")).base.market_assets == 3100
