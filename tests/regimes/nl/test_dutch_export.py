from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support.books import Draft
from tests.support.outside import shared
from xlpension import InputError
from xlpension.alm.policy.ftk import FTK_KEYS
from xlpension.base.errors import Location
from xlpension.base.execution import Execution
from xlpension.export.making import export_warnings, run_exhibits
from xlpension.framework.runner import complete_findings
from xlpension.framework.study import Reform
from xlpension.inputs.assumptions import Entry
from xlpension.regimes.nl.assumptions import NL_SECTION
from xlpension.regimes.nl.dutch_fund import dutch_fund
from xlpension.scenarios.draws import PathBlock
from xlpension.studies.own_plan.model import plan_valuation
from xlpension.studies.own_plan.study import STUDY

SMALL = {"paths": 40, "years": 15}
REFORMS = [Reform("Dearer", "", {"employer_rate": 0.2}), Reform("Same", "", {"ftk_shortfalls_so_far": 0})]


@cache
def draft():
    return Draft("dutch-fund", REFORMS)


@cache
def small_inputs(book):
    return book.inputs(**SMALL)


def exhibits(book=None, threads=1, **changes):
    """Changes are made to inputs that were read once, so that the fund is valued once."""
    inputs = small_inputs(book or draft())
    changed = inputs.with_entries({key: Entry(value, Location(key)) for key, value in changes.items()})
    findings = run_exhibits(STUDY, changed, STUDY.supervisors["nl"], Execution(threads))
    return complete_findings(changed, findings, export_warnings(STUDY, changed, STUDY.supervisors["nl"]))


@pytest.fixture(scope="module")
def usual():
    return exhibits()


def position(results):
    return dict(results.tables["position"].to_numpy())


def test_the_ratios_by_hand(usual):
    inputs, found = small_inputs(draft()), position(usual)
    valuation = plan_valuation(inputs)
    provisions, flows = valuation.total["accrued_liability"], valuation.accrued_cash_flows().set_index("year")
    times, policy_ratio = flows.index + 0.5, np.mean(inputs.table("month_end_ratios")["funding_ratio"])
    cost = flows.sum(axis=1) @ ((1.02**times - 1) / 1.052**times)
    assert found["Technical provisions"] == pytest.approx(provisions, rel=1e-4)
    assert found["Funding ratio"] == pytest.approx(inputs.base["market_assets"] / provisions, rel=1e-4)
    assert found["Policy funding ratio"] == pytest.approx(policy_ratio)
    assert found["Real funding ratio"] == pytest.approx(policy_ratio / (1.1 + cost / provisions), rel=1e-4)
    room = flows.sum(axis=1) @ (((1 + found["Room for indexation"]) ** times - 1) / 1.052**times)
    assert room == pytest.approx((policy_ratio - 1.1) * provisions, rel=1e-3)
    assert usual.tables["provisions"]["members"].iloc[-1] == pytest.approx(valuation.total["members"])


def test_the_shipped_fund_is_warned_of_nothing_but_its_scenarios():
    warnings = STUDY.supervisors["nl"].run(Draft("dutch-fund").inputs(paths=100), Execution(1)).warnings
    assert len(warnings) == 1
    assert "not the statutory ones" in warnings[0].cause


def test_the_recovery_plan_just_succeeds_from_the_critical_ratio(usual):
    verdict = next(sheet for sheet in usual.sheets if sheet.name == "Recovery path").blocks[0].text
    critical, found = float(verdict.split()[-1].rstrip("%.")) / 100, position(usual)
    for margin, words in ((0.002, "gets there in year 10"), (-0.002, "A cut of about 0.2%")):
        poorer = exhibits(market_assets=(critical + margin) * found["Technical provisions"])
        closing = poorer.tables["recovery_path"]["policy_ratio"].iloc[-1]
        assert 0 < (closing - found["Required funding ratio"]) / margin < 1.5
        assert words in next(sheet for sheet in poorer.sheets if sheet.name == "Recovery path").blocks[0].text
    assert usual.tables["recovery_path"]["other"].abs().max() < 0.001


def test_full_price_indexation_gives_a_pension_result_of_one_less_what_was_missed():
    indexed = Draft("dutch-fund", [], cola="inflation", cola_floor=None, restoration="none")
    by_year = exhibits(indexed, nl_missed_since_2015=0.25).tables["feasibility_by_birth_year"].set_index("age")
    assert by_year.loc[by_year.index >= 75, ["bad_weather", "good_weather"]].to_numpy() == pytest.approx(0.8)
    assert (by_year.loc[55, "expected"] > 0.8) and (by_year["good_weather"] < 1).all()
    whole = exhibits(indexed)
    assert position(whole)["Room for indexation"] == 0
    assert whole.tables["feasibility"][["bad_weather", "good_weather"]].to_numpy() == pytest.approx(1)


def test_a_pensioners_result_from_the_granted_factors(usual):
    fund = dutch_fund(small_inputs(draft()))
    scenarios = fund.model.economy.real_world(PathBlock(0, SMALL["paths"]))
    granted = fund.base.project(scenarios).steering.factor[:-1].cumprod(axis=0)
    prices = np.vstack([np.ones(SMALL["paths"]), scenarios.inflation[:-1].cumprod(axis=0)])
    paid = fund.groups.accrued[2, 80, : SMALL["years"]]
    results = paid @ (granted / prices) / paid.sum()
    row = usual.tables["feasibility_by_birth_year"].set_index("age").loc[80]
    assert [row["bad_weather"], row["expected"]] == pytest.approx(np.quantile(results, [0.05, 0.5]))


def test_net_profits_add_up_and_a_reform_only_moves_them(usual):
    parties, by_age = usual.tables["net_profit_by_party"], usual.tables["net_profit"]
    assert parties["old"].sum() == pytest.approx(position(usual)["Assets"])
    assert parties["change"].sum() == pytest.approx(0, abs=1e-6)
    assert list(by_age.groupby("status")["change"].sum()) == pytest.approx(list(parties["change"][:3]))
    assert list(np.sign(parties["change"][:3])) == [-1, 1, 1]  # actives pay for everyone's indexation
    assert exhibits(nl_new_policy="same").tables["net_profit"]["change"].abs().max() == 0


def test_fixed_pensions_are_worth_their_provisions_on_a_q_set(dnb_sets):
    fixed = Draft("dutch-fund", [], cola="none", restoration="none")
    files = {"dnb_p_file": str(dnb_sets[0]), "dnb_q_file": str(dnb_sets[1])}
    tables = exhibits(fixed, economy="dnb", paths=256, **files).tables
    valued, provisions = tables["net_profit_by_party"][1:3], tables["provisions"]["provisions"][1:3]
    assert ((valued["old"] - provisions).abs() < 3 * valued["old_std_error"]).all()


def test_a_p_set_gives_a_feasibility_test_and_no_net_profit():
    results = exhibits(economy="dnb", dnb_p_file=str(shared("data/nl/sample_p_set_200.csv")))
    assert "net_profit" not in results.tables
    assert any("refused on a P set" in warning for warning in results.warnings)
    assert 0.5 < results.tables["feasibility"]["expected"].iloc[0] < 1.1


def differ(first, second):
    names = first.tables.keys() - {"inputs", "checks"}
    return any(not first.tables[name].equals(second.tables[name]) for name in names)


def test_threads_change_nothing():
    assert not differ(exhibits(paths=300), exhibits(paths=300, threads=2))


def test_every_input_of_the_export_and_of_the_ftk_has_an_effect():
    poor = {"market_assets": 2500, "ftk_backlog": 0.1}
    fields = {key: small_inputs(draft()).schema.fields[key] for key in (*FTK_KEYS, *(f.key for f in NL_SECTION.fields))}
    special = {"nl_new_policy": "Same", "nl_result_weights": "provisions", "ftk_critical_ratio": 0.95}
    special |= {"ftk_required_ratio": 1.6, "ftk_shortfalls_so_far": 5, "ftk_minimum_ratio": 1.1, "ftk_backlog": 0.0}
    special |= {"ftk_ratios_follow": False}
    before = exhibits(**poor)
    for key, field in fields.items():
        value = special.get(key) or (3 if field.kind == "integer" else (field.default or 0.02) * 1.1)
        assert differ(before, exhibits(**poor | {key: special.get(key, value)})), key


def test_the_rate_factors_are_an_input(usual):
    gentle = exhibits(Draft("dutch-fund", [], {"rate_shocks": [(1, 1.0, 1.0)]}))
    assert gentle.tables["own_funds"]["amount"].iloc[0] == pytest.approx(0, abs=1e-9)
    legal = exhibits(Draft("dutch-fund", [], {"rate_shocks": [], "month_end_ratios": []}))
    pd.testing.assert_frame_equal(legal.tables["own_funds"], usual.tables["own_funds"])
    assert any("stands in for the policy funding ratio" in warning for warning in legal.warnings)


def test_departures_from_the_law_are_warned_of():
    warnings = " ".join(exhibits(nl_recovery_return=0.07, ftk_threshold=1.05, ftk_required_ratio=1.3).warnings)
    for words in ("above the legal maximum", "starts below 110%", "start from 130.0%", "runs for 60 years"):
        assert words in warnings


def warned(results):
    return " ".join(results.warnings)


def test_provisions_on_another_curve_than_the_one_entered_are_warned_of():
    assert "valued at a flat 4.00%" in warned(exhibits(risk_free="flat", risk_free_rate=0.04))
    on_set = {"economy": "dnb", "dnb_p_file": str(shared("data/nl/sample_p_set_200.csv"))}
    rates = pd.read_csv(shared("data/nl/dnb_zero_curves.csv"))[["maturity", "scenario_set_2024q1_t0"]]
    same = Draft("dutch-fund", [], {"curve": list(rates.itertuples(index=False))}, curve_compounding="annual")
    assert "starting curve" not in warned(exhibits(same, **on_set))
    later = Draft("dutch-fund", [], {"curve": [(1, 0.03), (50, 0.03)]}, curve_compounding="annual")
    results, at_flat_rate = exhibits(later, **on_set), exhibits(later, discounting="flat", discount_rate=0.03)
    gap = 1 - position(at_flat_rate)["Technical provisions"] / position(results)["Technical provisions"]
    assert f"On the sheet Curve they would be {gap:.1%} lower" in warned(results)


def test_month_ends_that_are_a_month_out_are_warned_of():
    for day, is_out in ((date(2024, 4, 30), True), (date(2024, 2, 29), True), (date(2024, 4, 1), False)):
        assert ("is not the valuation date" in warned(exhibits(valuation_date=day))) == is_out


def test_the_export_warns_of_slips_and_idle_inputs_as_a_run_does():
    words = warned(exhibits(market_assets=3_100_000, actuarial_assets=2000, short_plan_years=3))
    for expected in ("in the money unit", "deferred gains are idle", "short_plan_years has no effect"):
        assert expected in words
    assert "ftk_threshold has no effect" not in warned(exhibits(restoration="none", ftk_threshold=1.15))


def test_a_cut_to_the_minimum_is_announced_where_it_falls_due(usual):
    def verdict(results):
        return results.sheets[1].blocks[1].text

    poor, assets = (
        Draft("dutch-fund", [], {"month_end_ratios": []}),
        0.95 * position(usual)["Technical provisions"],
    )
    assert "a cut of 8.8% is due now" in verdict(exhibits(poor, market_assets=assets, ftk_shortfalls_so_far=6))
    later = exhibits(poor, market_assets=assets, ftk_shortfalls_so_far=4)
    cut = 1 - later.tables["recovery_path"]["closing_ratio"].iloc[1] / 1.042
    assert f"force a cut of {cut:.1%} in year 2" in verdict(later)
    assert "ftk_shortfalls_so_far" not in warned(later) + warned(usual)
    assert "minimum" not in verdict(usual)
    assert "below the minimum, but ftk_shortfalls_so_far is 0" in warned(exhibits(poor, market_assets=assets))
    assert "not below the minimum, but ftk_shortfalls_so_far is 2" in warned(exhibits(ftk_shortfalls_so_far=2))


def test_the_examples_mix_and_limits_are_warned_of_in_a_fund_of_ones_own():
    words = "example: nl_lowest_result, nl_lowest_result_at_required, the sheet Strategic mix."
    assert words in warned(exhibits(plan_name="Our fund", nl_largest_fall=0.3))


def test_faulty_tables_are_named_by_cell():
    mix = [("Bonds", "bonds", 0.5), ("Equity", "developed equity", 0.4, 5, None, None, "USD")]
    month_ends = [(date(2024, month, 28), 1.1) for month in range(1, 12)]
    problems = Draft("dutch-fund", [], {"strategic_mix": mix, "month_end_ratios": month_ends}).problems(
        nl_new_policy="Other"
    )
    messages = " ".join(problems.values())
    for words in ("add up to 90", "no duration", "no rating", "needs a market", "twelve successive", "called 'Other'"):
        assert words in messages


def test_plans_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="(?s)career-average plan.*Strategic mix"):
        exhibits(Draft("own-plan", []))
    with pytest.raises(InputError, match="shorter than the recovery plan"):
        exhibits(years=5)


def test_what_only_entrants_pay_costs_todays_members_nothing():
    reform = Reform("Entrants pay more", "", {"member_rate": 0.1, "reform_applies_to": "new_entrants"})
    book = Draft("dutch-fund", [reform], restoration="none", cola="none")
    change = exhibits(book).tables["net_profit_by_party"].set_index("party")["change"]
    assert change["Active members"] == pytest.approx(0, abs=1e-6)
    assert change["Future entrants"] < 0
