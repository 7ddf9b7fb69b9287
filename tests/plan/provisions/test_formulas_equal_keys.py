"""A plan written as formulas is the same plan written as keys, and every provision agrees with the plain model."""

import numpy as np
import pytest

from tests.support import texas
from tests.support.as_formulas import texas_workbook, written_out
from tests.support.combinations import agreement, laws
from tests.support.combinations.provisions import PROVISIONS, case_with
from tests.support.outside import shared
from tests.support.own_plans import CAREER_AVERAGE, VARIED, OwnPlan
from xlpension.catalog.running import read_book
from xlpension.catalog.sample_life import sample_life_of
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.plan import own_plan
from xlpension.plan.pooled_cells import pooled_members
from xlpension.plan.workings.member import Who
from xlpension.valuation.rules import COST_METHODS

RULES = {"amount": "MAX(accrued_pension, 30% * final_pay)"}, "50% * accrued_pension * early_factor", "MAX(account, pay)"
REFORM = {"Reform": {"accrual_rate": 0.012, "retirement_age": 67, "member_rate": 0.08}}
ADDS_NOTHING = [{"cause": "retirement", "amount": 0, "form": "lump_sum", "adds": True}]


def assert_same(one, other, years=30):
    for method in COST_METHODS:
        assert one.under(method).total == pytest.approx(other.under(method).total, rel=1e-8)
        np.testing.assert_allclose(one.under(method).yearly(years), other.under(method).yearly(years), 1e-8, 1e-6)


@pytest.mark.parametrize(
    ("keys", "benefits"),
    [
        (VARIED | {"pay_cap": 70_000}, written_out(*RULES, accrued="accrual_rate * final_pay * service")),
        (CAREER_AVERAGE | {"vesting_service": 5}, written_out(*RULES)),
        (VARIED | {"death_pension_service": 3, "death_pension_pay_share": 0.2, "death_pays_both": True}, ADDS_NOTHING),
    ],
    ids=["final average", "career average", "the keys' own rows"],
)
def test_valuations_paths_and_values_are_the_same(keys, benefits):
    drafts = OwnPlan(REFORM, **keys), OwnPlan(REFORM, benefits=benefits, **keys)
    by_keys, by_formulas = (draft.run(years=6).tables for draft in drafts)
    for name in (
        "valuation_by_method",
        "valuation_by_plan",
        "expected_cash_flows",
        "funding_ratio",
        "generational_value",
    ):
        one, other = (tables[name].select_dtypes("number").fillna(0).iloc[:, :8] for tables in (by_keys, by_formulas))
        for column in one.columns.drop(["relative_change", "std_error"], errors="ignore"):
            size = one[column].abs().max()
            np.testing.assert_allclose(one[column], other[column], 0, 1e-7 * size, err_msg=f"{name}, {column}")


def test_texas():
    pack = shared("plans/texas-trs")
    books = (
        workbook_from_bytes(assumptions_workbook(make(pack, years=10)), "t")
        for make in (texas.workbook, texas_workbook)
    )
    assert_same(*(own_plan.OwnPlan.of(read_book(book, {})).valuation() for book in books))


def test_a_census_is_pooled_finely_enough_for_a_minimum_and_exported_with_the_same_figures():
    rng = np.random.default_rng(1)
    census = [{"status": "active", "age": 50, "service": 20, "pay": pay} for pay in rng.lognormal(10.6, 0.5, 40)]
    census += [{"status": "retired", "age": 70, "pension": pension} for pension in rng.lognormal(9.7, 0.6, 40)]
    rules = {key: VARIED[key] for key in ("mortality", "cola")} | {"entrants": "closed", "averaging_years": 1}
    rules |= {
        "benefits": [{"cause": "accrued", "amount": "MAX(accrued_pension, 1200 * service)"}],
        "cola_on_first": 13_000,
    }
    draft = OwnPlan(census=census, pay_is_for="next_year", **rules)
    valuation = draft.valuation()
    first = [max(0.02 * row["pay"] * 1.03**14, 1200) for row in census[:40]]
    unpooled = OwnPlan(census=[census[0] | {"pay": np.mean(first) / 0.02 / 1.03**14}], pay_is_for="next_year", **rules)
    paid, expected = (each.current[0].totals["benefits"][15] for each in (valuation, unpooled.valuation()))
    assert paid == pytest.approx(40 * expected, rel=1e-3)
    cells = {key: rows for key, rows in pooled_members(draft.inputs()).tables.items() if rows}
    assert_same(valuation, OwnPlan(pay_is_for="next_year", **cells, **rules).valuation())


@pytest.mark.parametrize(("seed", "name"), [*enumerate(PROVISIONS, start=100), (221, "many benefits")])
def test_a_provision_in_a_random_plan_against_the_plain_model_and_the_laws(seed, name):
    """`python -m benchmarks.provisions` tries each in more plans."""
    case = case_with(name, seed)
    tables = case.workbook(laws.reforms(case)).run().tables
    gaps = [*agreement.gaps(case, tables), *laws.gaps(case, tables)]
    assert [str(gap) for gap in gaps if not gap.is_allowed] == [], str(case)


@pytest.mark.parametrize("name", ["many benefits", "a DROP", "a reform to a cash balance", "a later reform"])
def test_a_sample_life_follows_a_provision_to_the_engines_liability(name):
    case = case_with(name, 1)
    member = case.values["members"][1]
    life = sample_life_of(
        case.workbook({"Reform": case.reform}).inputs(), Who(age=member.age, service=member.service, plan="Reform")
    )
    figures = life.tables["sample_life"].set_index("measure")["value"]
    assert figures["accrued_liability"] == pytest.approx(figures["engine_accrued_liability"])
