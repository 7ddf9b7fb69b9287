"""DB against DC as an option of the user's own plan."""

from functools import cache

import numpy as np
import pytest

from tests.support.books import Draft, figures_differ
from xlpension.base.execution import Execution
from xlpension.framework.study import Findings, Reform
from xlpension.measures.fund_or_account import AccountMix
from xlpension.plan import own_plan
from xlpension.plan.tables import rows_of
from xlpension.scenarios.draws import PathBlock
from xlpension.studies.own_plan.against_dc.assumptions import DC_SECTION, SWITCH
from xlpension.studies.own_plan.against_dc.careers import AccountTerms, OwnFund
from xlpension.studies.own_plan.against_dc.entrants import entrants
from xlpension.studies.own_plan.against_dc.option import extend
from xlpension.studies.own_plan.study import funded_model

ROOTS, CONTRIBUTIONS = "indifference_funding_ratio", "equal_utility_contribution"
TERMS = AccountTerms(0, 1, 0.0, 0.0, False, 0.03, "as_granted", None)
MIX = AccountMix("", 0.8, 5, 0.2)


def draft(name="own-plan", reforms=(), tables=(), **values):
    values = {SWITCH: True, "paths": 100, "years": 35, "dc_entry_ages": "45"} | values
    return Draft(name, reforms, {"utilities": [("CRRA", 3), ("LA", 2.25)], **dict(tables)}, **values)


def compared(book, threads=1, **overrides):
    """The option alone, without the rest of the study."""
    inputs = book.inputs(**overrides)
    return extend(own_plan.OwnPlan.of(inputs), funded_model(inputs), Execution(threads), Findings({}, [], []))


def own_fund(book, terms=TERMS):
    inputs = book.inputs()
    model = funded_model(inputs)
    scenarios = model.economy.real_world(PathBlock(0, 40))
    own = OwnFund(
        model.base, [scenarios], entrants(own_plan.OwnPlan.of(inputs), inputs.base), [MIX], terms, Execution(1)
    )
    return own, scenarios, model.base.project(scenarios)


def test_a_final_pay_career_by_hand():
    """Everyone dies in the year from 85, and pay follows wages."""
    tables = rows_of(mortality=[{"table": "Box"}], pay_scale=[])
    tables["life_tables"] = [["Age", "Box"], *([age, float(age >= 85)] for age in range(121))]
    book = draft(tables=tables, survivor_share=0, cola="fixed", cola_rate=0.01, cola_cap=None, dc_retirement_age=62)
    own, scenarios, projection = own_fund(book, TERMS._replace(cost=0.004, cover_rate=0.01))
    careers = own.careers(0, 0, own.funding_ratio)

    pay = np.cumprod(np.vstack([np.ones(40), scenarios.wage_growth[:16]]), axis=0)
    np.testing.assert_allclose(careers.fund_pension, 0.02 * 17 * (1 - 3 * 0.06) * pay[-3:].mean(axis=0) / pay[-1])
    annuity = sum(1.01**year / 1.03 ** (year + 0.5) * (0.5 if year == 23 else 1) for year in range(24))
    rates, balance = projection.accounts.contributions / projection.owed.payroll - 0.01, 0.0
    for year in range(17):
        share, returns = 0.2 + 0.6 * min((16 - year) / 5, 1), scenarios.returns[:, year]
        half = np.sqrt((share * returns[0] + (1 - share) * returns[1]) * 0.996)
        balance = (balance * half + rates[year] * pay[year]) * half
    np.testing.assert_allclose(careers.account_pension("exact"), balance / annuity / pay[-1])


def test_a_career_average_pension_is_treated_like_the_fund_s_own_rights():
    book = draft("dutch-fund", market_assets=2200.0)
    own, scenarios, projection = own_fund(book)
    member, rows = own.entrants[0], funded_model(book.inputs()).base.flows.pensions
    assert projection.steering.kept.min() < 0.99 < 1.01 < projection.steering.indexed.max()
    scales = [
        projection.indices.row_scale[np.flatnonzero((rows.start_year == year + 1) & (rows.indexation_class == 0))[0]]
        for year in range(23)
    ]
    pension = member.pension @ scales * projection.indices.indexation[0, 23]
    final_pay = member.pay[-1] * projection.indices.wages[22]
    careers = own.careers(0, 0, own.funding_ratio)
    np.testing.assert_allclose(careers.fund_pension, pension / final_pay)

    np.testing.assert_allclose(member.pension, 0.0175 * (member.pay - 17_500 * 1.024 ** np.arange(23)))
    prices = np.cumprod(scenarios.inflation[:23], axis=0)
    in_full = member.pension @ (projection.indices.wages[:23] * prices[-1] / prices)
    np.testing.assert_allclose(careers.reference, in_full / final_pay)


def test_an_annuity_as_granted_costs_what_the_fund_pays():
    """A ladder that is never reached grants nothing, so the annuity is a level one up to the horizon and beyond."""
    never = {"cola": "conditional", "cola_ladder_bottom": 2.9, "cola_ladder_top": 3.0, "cola_floor": 0.0, "years": 90}
    fixed = {"contribution_policy": "fixed", "employer_rate": 0.0}
    conditional, level = (own_fund(draft(**fixed, **values))[0] for values in (never, {"cola": "none", "years": 90}))
    pensions = [own.careers(0, 0, 0.2).account_pension("exact") for own in (conditional, level)]
    np.testing.assert_allclose(*pensions, rtol=0.005)
    assert conditional.annuity_price(0) > 1.1 * level.annuity_price(0)


def test_the_annuity_is_priced_on_each_path_s_curve():
    own, scenarios, _ = own_fund(
        draft("dutch-fund", cola="none", restoration="none"), TERMS._replace(annuity_rate=None)
    )
    payments = own.entrants[0].payments
    logs = np.array([scenarios.curves.log_price(maturity)[23] for maturity in range(payments.size + 1)])
    assert own.annuity_price(0) == pytest.approx((payments @ np.exp((logs[1:] + logs[:-1]) / 2)).mean())


def test_from_its_root_the_plan_itself_shows_equal_utility():
    book = draft(dc_match="average")
    first = compared(book).tables
    root, today = first[ROOTS]["funding_ratio"][0], first[CONTRIBUTIONS]["funding_ratio"][0]
    paid = compared(book, market_assets=3300 * root / today).tables[CONTRIBUTIONS].iloc[0]
    assert paid["funding_ratio"] == pytest.approx(root)
    assert paid["contribution"] == pytest.approx(paid["fund_contribution"], rel=1e-3)


def test_a_fixed_rate_and_a_guaranteed_pension_have_no_root_but_a_contribution():
    tables = compared(draft(contribution_policy="fixed", employer_rate=0.1)).tables
    assert set(tables[ROOTS]["status"]) == {"funding ratio has no effect"}
    assert tables[ROOTS]["funding_ratio"].isna().all()
    assert list(tables[CONTRIBUTIONS]["fund_contribution"]) == pytest.approx([0.17, 0.17])
    assert tables[CONTRIBUTIONS]["contribution"].between(0.1, 0.5).all()


def test_a_fund_without_assets_has_the_same_roots():
    book = draft()
    roots = [compared(book, market_assets=assets).tables[ROOTS]["funding_ratio"] for assets in (0, 3300)]
    np.testing.assert_allclose(*roots, atol=2e-4)


CHANGES = {
    "dc_entry_ages": "50", "dc_retirement_age": 66, "dc_pay": 90_000, "dc_plans": "Rich", "dc_match": "both",
    "dc_counts_support": True, "dc_cover_rate": 0.01, "dc_mixes": "fixed50", "dc_cost": 0.01, "dc_annuity_rate": 0.01,
    "dc_annuity_indexation": "as_accrued", "dc_reference": 0.3, "dc_paths": 50,
}  # fmt: skip


@cache
def poor_plan():
    reforms = [Reform("Rich", "", {"accrual_rate": 0.03})]
    book = draft(reforms=reforms, contribution_policy="fixed", employer_rate=0.03, cola="conditional", paths=60)
    return book, compared(book)


@pytest.mark.parametrize("key", [field.key for field in DC_SECTION.fields if field.key not in (SWITCH, "dc_group")])
def test_every_setting_changes_a_result(key):
    book, before = poor_plan()
    classes = funded_model(book.inputs()).economy.asset_classes if "class" in key else ()
    assert figures_differ(before, compared(book, **{key: classes[-1] if classes else CHANGES[key]}))


def test_the_group_gives_the_pay():
    actives = [
        {"group": group, "age": "30-34", "service": "0-4", "count": count, "average_pay": pay}
        for group, count, pay in (("Clerks", 100, 40_000), ("Judges", 5, 200_000))
    ]
    tables = rows_of(actives=actives, pensioners=[], inactives=[]) | {"active_grid": []}
    book = draft(tables=tables, market_assets=1.0)
    usual, named = (compared(book, **chosen).tables["compared_entrants"] for chosen in ({}, {"dc_group": "judges"}))
    assert (usual["group"][0], named["group"][0]) == ("Clerks", "Judges")
    assert named["pay"][0] == pytest.approx(5 * usual["pay"][0])


@pytest.mark.parametrize("name", ["own-plan", "dutch-fund"])
def test_the_option_adds_to_the_study_and_changes_nothing_else(name):
    book = draft(name, paths=300, dc_entry_ages="40; 55")
    on, off = book.run(), book.run(**{SWITCH: False})
    assert all(on.tables[table].equals(off.tables[table]) for table in off.tables.keys() - {"inputs", "checks"})
    assert list(on.tables[ROOTS]["entry_age"]) == [40, 40, 55, 55]
    assert on.tables[ROOTS]["std_error"].notna().equals(on.tables[ROOTS]["funding_ratio"].notna())
    assert "DB against DC" in [sheet.name for sheet in on.sheets]
    assert any("dc_entry_ages will have no effect" in warning for warning in off.warnings)
    assert on.tables[ROOTS].equals(compared(book, threads=2).tables[ROOTS])


def test_a_short_horizon_is_warned_of():
    assert "covers 2 years of retirement" in compared(draft("dutch-fund", years=25)).warnings[-1].cause


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("dc_entry_ages", "25 to 30", "whole ages"),
        ("dc_entry_ages", "70", "not below the retirement age"),
        ("dc_entry_ages", "63", "has no pension"),
        ("years", 15, "beyond the horizon"),
        ("entrants", "closed", "closed"),
        ("dc_group", "teachers", "closest is 'members'"),
        ("dc_plans", "Reform", "There is no plan"),
        ("dc_mixes", "lifecycle", "has no mix"),
        ("dc_bond_class", "Gold", "no asset class 'Gold'"),
    ],
)
def test_faults_name_their_cell(key, value, words):
    book = draft()
    cell = book.set(key, value)
    assert words in book.problems()[cell]


def test_the_tables_are_needed_only_when_it_is_on():
    book = draft(tables={"utilities": []})
    assert "has no rows" in book.problems()["Utilities!A3"]
    assert not book.inputs(**{SWITCH: False}).base[SWITCH]


def test_a_bad_plan_does_not_hide_a_bad_age():
    book = draft()
    assert {book.set("dc_plans", "q"), book.set("dc_entry_ages", "30, abc")} == set(book.problems())


def test_a_plan_named_twice_is_compared_once():
    assert len(compared(draft(dc_plans="Base, base")).tables[ROOTS]) == 2
