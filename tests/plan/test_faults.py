"""Each fault is named with its cell."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.books import Draft
from tests.support.own_plans import VARIED, OwnPlan
from xlpension import InputError, catalog
from xlpension.plan.tables import rows_of

MEMBER = {"id": "7", "status": "active", "birth_date": date(1980, 5, 1), "hire_date": date(2005, 9, 1), "pay": 50_000}
CELL = {"age": "30-34", "service": "0-4", "count": 5, "average_pay": 40_000}
CLOSED_TIER = [{"tier": "1", "hired_until": date(2000, 1, 1)}]
TOTALS = [
    ["Age", "0-4", "5-9", "10-14"],
    ["35-39", 1, 10, 100],
    [None, 4e4, 4e5, 4e6],
    ["40-44", 2, 20, 200],
    [None, 8e4, 8e5, 8e6],
]


def by_age(*ages):
    return [{"age": age, "rate": 0.1} for age in ages]


# fmt: off
FAULTS = [
    ({"actives": [CELL, CELL | {"age": "33-39"}]}, "Actives!A3", "33-39 overlaps 30-34 in A2"),
    ({"termination": by_age("20-39", "35-60")}, "Termination!A3", "overlaps row 2"),
    ({"termination": [{"rate": 1.2}]}, "Termination!A2", "120%"),
    ({"termination": by_age(30, 31, 33)}, "Termination!A4", "no rate for age 32"),
    ({"termination": by_age("20-29", "40+")}, "Termination!A3", "no rate for age 30-39"),
    ({"termination": [{"service": years, "rate": 0.1} for years in (0, 1, "5+")]}, "Termination!A4",
     "no rate for service 2-4"),
    ({"termination": [{"sex": "male", "rate": 0.1}]}, "Termination!A1", "female members"),
    ({"termination": [{"tier": "Gold", "rate": 0.1}]}, "Termination!A2", "no tier 'Gold'"),
    ({"retirement": [{"kind": "reduced", "rate": 0.1}]}, "Retirement!A1", "No unreduced rate"),
    ({"life_tables": [["Age", "Own"], [60, 0.1], [62, 0.1]], "mortality": [{"table": "Own"}]}, "Life tables!B3",
     "62 but not 61"),
    ({"life_tables": [["Age", "Own"], [60, 0.1], [61, None], [62, 0.1]], "mortality": [{"table": "Own"}]},
     "Life tables!A3", "gap at age 61"),
    ({"life_tables": [["Age", "Own"], [60, 1.5]], "mortality": [{"table": "Own"}]}, "Life tables!B2", "150%"),
    ({"mortality": [{"table": "PubG-2010 Male Retire"}]}, "Mortality!A2", "the closest is"),
    ({"mortality": [{"table": 3400}, {"table": 3399}]}, "Mortality!A3", "add up to 200"),
    ({"mortality": [{"table": 3400, "improvement": 3610}]}, "Mortality!A2", "base year"),
    ({"mortality": [{"table": 3400, "sex": "male"}]}, "Mortality!A1", "female pensioners"),
    ({"mortality": []}, "Mortality!A1", "No row is for"),
    ({"tiers": CLOSED_TIER}, "Actives!A3", "16 years of service were hired on a date that is in no tier"),
    ({"tiers": CLOSED_TIER, "actives": [], "census": [MEMBER]}, "Census!D2", "in no tier"),
    ({"tiers": [*CLOSED_TIER, {"tier": "2", "hired_from": date(2000, 1, 1)}]}, "Tiers!C3", "overlap those of tier 1"),
    ({"groups": [{"group": "A"}, {"group": "B", "part_of": "A", "share": 1.0}],
      "tiers": [{"tier": "9", "group": "B", "hired_from": date(2000, 1, 1)},
                {"tier": "1", "group": "A", "hired_from": date(1950, 1, 1)}]}, "Tiers!C3", "overlap those of tier 9"),
    ({"tiers": [{"tier": "1", "cola": "fixed"}]}, "Tiers!B2", "its rate is blank"),
    ({"census": [MEMBER | {"hire_date": date(1975, 1, 1)}]}, "Census!D2", "hire date is before the birth date"),
    ({"census": [MEMBER | {"hire_date": date(2026, 1, 1)}]}, "Census!D2", "after the valuation date"),
    ({"census": [MEMBER | {"pay": None}]}, "Census!E2", "no pay"),
    ({"census": [MEMBER, MEMBER | {"pay": 1}]}, "Census!A3", "row 2 has the same id"),
    ({"census": [MEMBER | {"status": "on leave"}]}, "Census!B2", "cannot be 'on leave'"),
    ({"actives": [CELL | {"age": 22, "service": 20}]}, "Actives!A2", "Nobody is active at age 22"),
    ({"actives": [CELL | {"total_pay": 40_000}]}, "Actives!E2", "count times average is 200,000"),
    ({"groups": [{"group": "Fire"}], "actives": [CELL | {"group": "Fyre"}]}, "Actives!E2", "the closest is 'Fire'"),
    ({"groups": [{"group": "A"}, {"group": "B"}]}, "Pensioners!A2", "names none"),
    ({"inactives": [{"count": 2, "total_pension": 10}]}, "Inactives!A2", "without an age"),
    ({"eligibility": [{"min_age": 55, "factors": "Old"}]}, "Eligibility!B2", "no factor table 'Old'"),
    ({"official_results": [{"actives": 7.0}]}, "Official results!A2", "money unit"),
    ({"given_cash_flows": [{"year": year, "inactive_benefits": 1} for year in (1, 2, 4)]}, "Given cash flows!A4",
     "gap before year 4"),
    ({"given_cash_flows": [{"year": 1, "inactive_benefits": 1}, {"year": 2}, {"year": 3, "inactive_benefits": 1}]},
     "Given cash flows!B3", "blank, between years"),
    ({"given_cash_flows": [{"year": 2031, "inactive_benefits": 1}]}, "Given cash flows!A2", "first year is 2031"),
    ({"actives": [], "pensioners": [], "inactives": []}, "Actives!A1", "no members"),
    ({"active_grid": TOTALS, "grid_pay": "average"}, "grid_pay", "looks like the total"),
    ({"contribution_payroll": 3.5}, "contribution_payroll", "money unit"),
    ({"entrant_tier": "9"}, "entrant_tier", "no tier '9'"),
]
# fmt: on


@pytest.mark.parametrize(("changes", "cell", "words"), FAULTS, ids=[words for _, _, words in FAULTS])
def test_fault(changes, cell, words):
    plan = OwnPlan(**VARIED | changes)
    problems = plan.problems()
    assert words in problems.get(cell if "!" in cell else f"Assumptions!B{plan.row(cell)}", ""), problems


GIVEN = [{"year": 2026 + year, "accrued_benefits": 100, "payroll": 500} for year in range(3)]


@pytest.mark.parametrize(("key", "value"), [("inflation", 0.04), ("wage_growth", 0.05), ("mortality_factor", 0.9)])
def test_given_cash_flows_are_not_valued_again_under_other_assumptions(key, value):
    given = {"given_cash_flows": GIVEN, "cola": "inflation", key: value / 2}
    assert "cannot be valued again" in OwnPlan({"Other": {key: value}}, **given).problems()["Plans!B2"]
    for override in ({key: value}, {"accrual_rate": 0.01}):
        (problem,) = OwnPlan(**given).problems(**override).values()
        assert "cannot be valued again" in problem
    warnings = OwnPlan(**given).valued(discount_rate=0.06).warnings
    assert any("the first year is 2026, but its amounts are taken to be paid in 2025" in each for each in warnings)


def test_faults_on_several_sheets_are_reported_together():
    faults = {
        "actives": [CELL, CELL | {"age": "33-39"}],
        "termination": [{"rate": 1.2}],
        "disability": by_age(30, 31, 33),
        "census": [MEMBER, MEMBER | {"hire_date": date(1975, 1, 1)}],
    }
    cells = {"Actives!A3", "Termination!A2", "Disability!A4", "Census!A3", "Census!D3"}
    assert set(OwnPlan(**VARIED | faults).problems()) == cells


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cola_rate": 0.02}, "cola_rate has no effect"),
        ({"revaluation": "wages"}, "revaluation has no effect"),
        ({"head_count_growth": 0.01}, "head_count_growth has no effect"),
        ({"disability": by_age(20, 40, 60)}, "interpolated"),
        ({"census": [MEMBER | {"id": None}] * 2}, "repeats row 2"),
        ({"census": [MEMBER]}, "Actives and Census, which are added"),
        ({"actives": [CELL | {"average_pay": 40}]}, "average pay is 40"),
        ({"actives": [CELL | {"accrued_pension": 40}]}, "are not used"),
        ({"mortality": [{"table": 3398}]}, "all pensioners die at that age"),
        ({"mortality": [{"table": 3400}]}, "starts at age 50"),
        (
            {
                "tiers": [{"tier": "1", "hired_until": date(2025, 1, 1)}, {"tier": "2"}],
                "valuation_date": date(2025, 1, 1),
            },
            "entrants keep joining it",
        ),
        ({"tiers": [{"tier": "1", "hired_until": date(2024, 1, 1)}], "actives": VARIED["actives"][1:]}, "no entrants"),
        ({"eligibility": []}, "Retirement!A2: no rule lets anyone retire so early"),
        ({"retirement": by_age("50-54", "55+")}, "Retirement!A2: no rule lets anyone retire so early"),
        ({"retirement": [{"kind": "unreduced", "rate": 0.3}]}, "has no rates for that, so nobody does"),
        ({"accrual_steps": [{"age": "55-63", "rate": 0.025}]}, "falls to 2.000% at age 64"),
        ({"accrual_steps": [{"service": "0-19", "rate": 0.025}]}, "falls to 2.000% at service 20"),
        ({"accrual_steps": [{"service": "0-19", "rate": 0.025, "applies_to": "these_years"}]}, None),
        ({"tiers": [{"tier": "1", "cola": "none"}]}, "30 former members are in no tier and follow this cola"),
        ({"tiers": [{"tier": "1", "retirement_age": 62}]}, "6 former members are in no tier and follow this retire"),
        ({"census": [MEMBER | {"pay": 0}]}, "Census!E2: active members have a pay of 0"),
        ({"census": [MEMBER | {"account": 5000}]}, "Census!F2: active members' accounts are rebuilt"),
        ({"census": [MEMBER | {"cola": 0.03}]}, "Census!F2: active members follow their tier's COLA"),
        ({"census": [MEMBER | {"pension": 0}], "formula": "career_average"}, "an accrued pension of 0"),
        ({"actives": [*VARIED["actives"][1:], CELL | {"service": 0, "count": 1}]}, "who number only 1."),
        ({"actives": [CELL, CELL | {"age": 40, "average_pay": 0}]}, "Actives!A3: 5 members have a pay or benefit of 0"),
        ({}, None),
    ],
)
def test_warnings(changes, words):
    warnings = OwnPlan(**VARIED | changes).valued().warnings
    assert any(words in warning for warning in warnings) if words else warnings == []


ODD = st.sampled_from(
    [None, 0, 1, -1, 0.5, 14, 64, 100, 120, 1e9, "x", "all", "-", "5-9", "90+", "<20", date(2024, 5, 9), True]
)
EVERY_SHEET = VARIED | {
    "census": [MEMBER, {"status": "retired", "age": 70, "pension": 10}],
    "groups": [{"group": "G", "male_share": 0.4, "pension_total": 5e5}],
    "tiers": [
        {"tier": "1", "hired_until": date(2010, 1, 1), "retirement_age": 60},
        {"tier": "2", "hired_from": date(2010, 1, 2)},
    ],
    "accrual_steps": [{"service": "20+", "rate": 0.03}],
    "entrant_profile": [{"age": "20-24", "weight": 1, "average_pay": 30_000}],
    "official_results": [{"actives": 7e6, "pensioners": 6e6}],
}
SHEETS = [
    name
    for name in OwnPlan(**EVERY_SHEET).sheets
    if name not in ("Assumptions", "Plans", "Asset classes", "Correlations")
]


@settings(max_examples=30)
@given(st.sampled_from(SHEETS), st.integers(0, 99), st.integers(0, 99), ODD)
def test_any_cell_gives_a_valuation_that_balances_or_a_message(sheet, row, column, cell):
    plan = OwnPlan(**EVERY_SHEET)
    rows = plan.sheets[sheet]
    rows[1 + row % (len(rows) - 1)][column % len(rows[0])] = cell
    try:
        plan.valued()
    except InputError as error:
        assert all(problem.location.cell and problem.remedy for problem in error.problems)


def test_example_rows_that_are_left_beside_own_members_are_named():
    def leftovers(name, **tables):
        warnings = Draft(name, [], tables, paths=10, years=2).run().warnings
        return [warning.split(": ")[2].split(".")[0] for warning in warnings if "invented rows" in warning]

    own = rows_of(pensioners=[{"status": "retired", "age": "70", "count": 900, "average_pension": 20_000}])
    rates = "Retirement, Termination, Disability, Pay scale"
    assert leftovers("own-plan") == leftovers("dutch-fund") == []
    assert leftovers("own-plan", **own) == [f"Active grid, Inactives, Tiers, Eligibility, {rates}"]
    assert leftovers("own-plan", **own, inactives=[]) == [f"Active grid, Tiers, Eligibility, {rates}"]
    assert "Inactives" in leftovers("dutch-fund", **own)[0]
    pasted_over = [*own["pensioners"], *catalog.workbook("own-plan").tables["pensioners"][-2:]]
    assert leftovers("own-plan", pensioners=pasted_over)[0].startswith("Active grid, Pensioners, Inactives")


BY_SEX_AND_AGE = [{"sex": sex, "age": "20-64", "rate": 0.01} for sex in ("male", "female")]


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"termination": [{"service": "0-4", "rate": 0.2}, *BY_SEX_AND_AGE]}, "service"),
        ({"termination": [{"group": "members", "rate": 0.2}, *BY_SEX_AND_AGE]}, "group"),
        ({"retirement": [{"tier": "standard", "rate": 0.2}, {"kind": "unreduced", "rate": 0.3}]}, "tier"),
        ({"pay_scale": [{"age": "20-64", "merit": 0.01}, {"service": "0+", "merit": 0.02}]}, "age"),
        ({"termination": [{"service": "0-4", "rate": 0.2}, {"age": "20-64", "rate": 0.01}]}, None),
        ({"termination": [{"rate": 0.2}, *BY_SEX_AND_AGE]}, None),
    ],
)
def test_a_rate_that_gives_way_to_a_broader_one_is_named(changes, lost):
    warnings = [each for each in OwnPlan(**VARIED | changes).valued().warnings if "gives way" in each]
    assert bool(warnings) == bool(lost)
    assert all("!A2: " in each and f"depends on {lost}." in each for each in warnings)
