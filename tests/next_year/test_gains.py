"""Gains and losses: the identities, and that one change at a time moves only its own line."""

from datetime import date

import numpy as np
import pytest

from tests.support.two_years import TIMINGS, a_year_later, amounts, explained, member, small_plan
from xlpension.base.errors import InputError

# With survivors, refunds, lump sums and exits in mid-year.
RICH = {
    **dict.fromkeys(TIMINGS, "middle"),
    "survivor_share": 0.4,
    "member_rate": 0.06,
    "refunds": True,
    "credited_interest": 0.02,
    "vesting_service": 5,
    "death_account_multiple": 1,
    "death_pension_share": 0.5,
    "death_pension_service": 10,
    "death_lump_sum": 3_000,
    "smoothing": "none",
    "smoothing_interest": "simple",
}
LAST = [
    member("young", "active", 30, 2, 40_000),
    member("senior", "active", 50, 20, 60_000),
    member("old", "active", 62, 30, 80_000),
    member("pensioner", "retired", 70, amount=20_000),
    member("widow", "survivor", 75, amount=8_000),
    member("waiting", "deferred", 50, amount=6_000),
    member("owed", "refund_due", 35, account=4_000),
]
STAYING = {
    "young": member("young", "active", 31, 3, 41_200),
    "senior": member("senior", "active", 51, 21, 61_800),
    "old": member("old", "active", 63, 31, 82_400),
    "pensioner": member("pensioner", "retired", 71, amount=20_400),
    "widow": member("widow", "survivor", 76, amount=8_160),
    "waiting": member("waiting", "deferred", 51, amount=6_000),
    "owed": member("owed", "paid_out"),
}
FIGURES = {"benefits": 32_000, "employer_contributions": 40_000, "member_contributions": 10_000, "expenses": 0}
HALF = 1.05**0.5


def analysed(*rows, last=(), figures=(), **changes):
    closing = STAYING | {row["id"]: row for row in rows}
    before, now = (
        small_plan(LAST, **RICH | dict(last)),
        a_year_later(list(closing.values()), **RICH | dict(last) | changes),
    )
    return explained(before, now, **FIGURES | dict(figures))


@pytest.fixture(scope="module")
def usual():
    return analysed()


def moved(results, usual, table):
    before, now = amounts(usual, table), amounts(results, table)
    return {key: now[key] - before[key] for key in before if abs(now[key] - before[key]) > 1e-5}


# Each leaver's payments are typed in and add to the year's benefits, so that Payments stays where it is.
EVENTS = {
    "a rise in pay": ("pay", 0, member("senior", "active", 51, 21, 70_000)),
    "a higher pension": ("cola", 0, member("pensioner", "retired", 71, amount=21_000)),
    "a corrected age": ("data", 0, member("senior", "active", 53, 21, 61_800)),
    "a pensioner from nowhere": ("data", 0, member("stranger", "retired", 66, amount=9_000)),
    "a hire": ("new_entrants", 0, member("hire", "active", 40, 1, 50_000)),
    "a rehire": ("new_entrants", 0, member("waiting", "active", 51, 9, 50_000)),
    "hired and gone": ("new_entrants", 300, member("brief", "paid_out", paid=300)),
    "a retirement": ("retirement", 24_000, member("old", "retired", 63, amount=49_000, paid=24_000)),
    "a refund": ("termination", 6_000, member("young", "paid_out", paid=6_000)),
    "a deferred pension": ("termination", 0, member("senior", "deferred", 51, amount=24_000)),
    "a disability": ("disability", 9_000, member("senior", "disabled", 51, amount=24_000, paid=9_000)),
    "a death in service": (
        "death_in_service",
        5_000,
        member("senior", "died", paid=0),
        member("hers", "survivor", 48, amount=12_000, survivor_of="senior", paid=5_000),
    ),
    "a pensioner's death": (
        "death_inactive",
        -3_000,
        member("pensioner", "died", paid=13_000),
        member("his", "survivor", 68, amount=8_160, survivor_of="pensioner", paid=4_000),
    ),
    "a survivor's death": ("death_inactive", -4_000, member("widow", "died")),
}


@pytest.mark.parametrize("event", EVENTS)
def test_one_event_moves_only_its_own_source(event, usual):
    source, paid, *rows = EVENTS[event]
    results = analysed(*rows, figures={"benefits": FIGURES["benefits"] + paid})
    found = moved(results, usual, "experience_by_source")
    if event in ("a pensioner's death", "a rehire"):  # the steady loss on a spouse who is taken to be alive ends
        assert 0 < -found.pop("data") < amounts(usual, "experience_by_source")["data"]
    assert list(found) == [source]


def test_members_who_stay_as_assumed_show_nothing_but_the_exits_that_did_not_happen():
    sources = amounts(
        analysed(last={"survivor_share": 0.0}, figures={"benefits": 28_000 + 4_000 * HALF}), "experience_by_source"
    )
    assert [sources[key] for key in ("pay", "cola", "data", "new_entrants", "payments")] == pytest.approx(
        [0] * 5, abs=1e-6
    )
    assert sources["death_inactive"] > 0 > sources["disability"]


def test_a_refund_that_is_not_typed_in_is_the_account_at_mid_year(usual):
    def account(years):
        return sum(0.06 * 40_000 * 1.03 ** (year - 2) * 1.02 ** (years - year - 0.5) for year in range(years))

    refund = (account(2) * 1.05 + account(3)) / 2 / HALF
    results = analysed(member("young", "paid_out"), figures={"benefits": FIGURES["benefits"] + refund})
    assert list(moved(results, usual, "experience_by_source")) == ["termination"]


CHANGES = {
    "plan_change": [
        {"accrual_rate": 0.022},
        {"eligibility": [{"min_age": 55}]},
        {"tiers": [{"tier": "One", "cola_rate": 0.03}]},
    ],
    "assumptions": [
        {"discount_rate": 0.045},
        {"wage_growth": 0.04},
        {"disability": [{"rate": 0.02}]},
        {"mortality_factor": 0.9},
    ],
    "methods": [
        {"cost_method": "projected_unit_credit"},
        {"official_results": [{"pensioners": 300_000}]},
        {"smoothing": "gap", "actuarial_assets": 1_100_000},
    ],
    "investment": [{"market_assets": 1_000_000}],
}


@pytest.mark.parametrize(("line", "change"), [(line, change) for line, listed in CHANGES.items() for change in listed])
def test_one_change_of_the_workbook_moves_only_its_own_line(line, change, usual):
    results = analysed(**change)
    assert list(moved(results, usual, "unfunded_change")) == [line]
    assert not moved(results, usual, "experience_by_source")


def test_flows_move_only_their_own_lines(usual):
    less = analysed(figures={"employer_contributions": 30_000}, market_assets=1_200_000 - 10_000 * HALF)
    assert moved(less, usual, "unfunded_change") == {"contributions": pytest.approx(10_000 * HALF)}
    dearer = analysed(figures={"expenses": 700, "other": 100}, market_assets=1_200_100 - 700 * HALF)
    assert moved(dearer, usual, "unfunded_change") == {"expenses": pytest.approx(700 * HALF - 100)}
    typed = analysed(figures={"plan_change": 1_000}, plan_change_weight=0.5)
    assert moved(typed, usual, "unfunded_change") == pytest.approx(
        {"experience": -1_000 * HALF, "plan_change": 1_000 * HALF}
    )


def test_the_later_workbook_says_what_the_assets_are(usual):
    results = analysed(figures={"actual_return": 0.3})
    assert not moved(results, usual, "unfunded_change") and any("That is used" in each for each in results.warnings)


def test_a_granted_cola_leaves_the_rest_of_a_rise_to_data(usual):
    higher = member("pensioner", "retired", 71, amount=21_000)
    whole = moved(analysed(higher), usual, "experience_by_source")
    assert moved(analysed(higher, figures={"cola_granted": 0.02}), usual, "experience_by_source") == pytest.approx(
        {"data": whole["cola"]}
    )


def test_a_new_tier_has_its_own_rules_in_all_four_valuations():
    hire = member("hire", "active", 40, 1, 50_000, tier="New")
    tiers = [
        {"tier": "Old", "hired_until": date(2024, 12, 31)},
        {"tier": "New", "hired_from": date(2025, 1, 1), "accrual_rate": 0.01},
    ]
    assert amounts(analysed(hire, tiers=tiers))["plan_change"] == pytest.approx(0, abs=1e-6)


def test_time_alone_changes_no_rule_or_assumption():
    last = {
        "pay_offset": 10_000,
        "threshold_growth": 0.02,
        "mortality": [{"table": "3400", "younger_table": "3398", "improvement": "3610", "base_year": 2010}],
    }
    lines = amounts(analysed(last=last, pay_offset=10_200))
    assert [lines["plan_change"], lines["assumptions"], lines["methods"]] == [0, 0, 0]


DESIGNS = {
    "hybrid": ({"employer_dc_rate": 0.04}, {}, 1.02),
    "cash balance": ({"formula": "cash_balance", "pay_credit": 0.1, "interest_credit": 0.04}, {}, 1.02),
    "drop": ({"drop_years": 3, "drop_entry": [{"age": "60+", "rate": 0.3}]}, {}, 1.02),
    "formulas": (
        {
            "benefits": [
                {"cause": "retirement", "amount": "MAX(2% * final_pay, 900) * service", "form": "certain", "years": 10}
            ]
        },
        {},
        1.02,
    ),
    "suspension": ({"cola_suspended_years": 2, "cost_method": "unit_credit"}, {"cola_suspended_years": 1}, 1.0),
    "known rises": ({"pay_rises": [{"year": 2026, "rise": 0.03}, {"year": 2027, "rise": 0.07}]}, {}, 1.02),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_members_who_stay_as_assumed_show_no_other_source_under_any_design(design):
    last, this, cola = DESIGNS[design]
    pensions = (
        member("pensioner", "retired", 71, amount=20_000 * cola),
        member("widow", "survivor", 76, amount=8_000 * cola),
    )
    results = analysed(*pensions, last=last | {"survivor_share": 0.0}, **this)
    found = amounts(results, "experience_by_source") | amounts(results)
    assert [found[key] for key in ("pay", "cola", "data", "new_entrants", "plan_change")] == pytest.approx(
        [0] * 5, abs=1e-4
    )


def test_pensions_under_a_limit_on_the_cola_add_up_to_their_cells():
    last, this = ([member(str(n), "retired", age, amount=9_000 + 400 * n) for n in range(30)] for age in (70, 71))
    results = explained(small_plan(last, cola_on_first=12_000), a_year_later(this, cola_on_first=12_000))
    assert sum(amounts(results, "experience_by_source").values()) == pytest.approx(amounts(results)["experience"])


def test_the_status_matrix_and_the_exits():
    closing = [row for name, row in STAYING.items() if name not in ("young", "senior", "widow")]
    results = explained(
        small_plan(LAST, **RICH), a_year_later([*closing, member("hire", "active", 30, 1, 9e4)], **RICH)
    )
    matrix = results.tables["status_matrix"].set_index("opening")
    assert matrix.loc["active", ["active", "paid_out", "missing", "total"]].tolist() == [1, 1, 1, 3]
    assert [matrix["died"]["survivor"], matrix["active"]["new"], matrix["total"].sum()] == [1, 1, 8]
    exits = results.tables["exits"].set_index("exit")
    assert exits["expected"].to_dict() == pytest.approx(
        {"retirement": 0.2, "termination": 1.08, "disability": 0.03, "death_in_service": 0.06, "death_inactive": 0.06}
    )
    assert exits["actual"].tolist() == [0, 2, 0, 0, 1]
    assert any("missing this year: 3" in warning for warning in results.warnings)
    shown = {str(cell) for sheet in results.sheets for table in sheet.tables for cell in table.frame.to_numpy().ravel()}
    assert not shown & set(STAYING)


RULES = {
    "cost_method": ["entry_age_normal", "projected_unit_credit", "unit_credit"],
    "formula": ["final_average", "career_average"],
    "pay_is_for": ["last_year", "valuation_date", "next_year"],
    "flow_interest": ["simple", "compound"],
    "normal_cost_weight": [0, 0.5, 1],
    "contribution_weight": [0.25, 1],
    "entrants": ["payroll", "head_count"],
    "cola_compounds": [True, False],
    "cola_first_after": [1, 3],
    "cola_in_deferral": [True, False],
    "survivor_cover_in_deferral": [True, False],
    "pay_offset": [0, 15_000],
    "disability_service": [0, 8],
    "last_retirement_age": [63, 80],
    **{timing: ["start", "middle", "end"] for timing in TIMINGS},
}


@pytest.mark.parametrize("seed", range(2))
def test_the_sources_add_up_under_any_rules(seed):
    random = np.random.default_rng(seed)
    rules = RICH | {key: listed[random.integers(len(listed))] for key, listed in RULES.items()}
    statuses, last, this = ["active"] * 3 + ["deferred", "retired", "disabled", "survivor"], [], []
    for number in range(40):
        age, status = int(random.integers(30, 68)), statuses[random.integers(7)]
        last.append(
            member(str(number), status, age, int(random.integers(0, age - 20)), float(random.integers(20, 90) * 1000))
        )
        later = status if random.random() < 0.6 else [*statuses, "died", "paid_out"][random.integers(9)]
        this.append(
            member(
                str(number + 100 * (number < 4)),
                later,
                age + 1,
                last[-1]["service"] + 1,
                float(random.integers(20, 90) * 1000),
            )
        )
    if seed % 2:
        rules["official_results"] = [{"actives": 4e6, "pensioners": 12e6, "normal_cost_rate": 0.15}]
    results = explained(small_plan(last, **rules), a_year_later(this, **rules))
    lines, figures = amounts(results), amounts(results, "reconciliation")
    assert sum(amounts(results, "experience_by_source").values()) == pytest.approx(lines["experience"], abs=1e-3)
    assert sum(lines.values()) == pytest.approx(figures["closing_unfunded"], abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"valuation_date": date(2026, 7, 1)}, "is not a year after 2025-01-01"),
        ({"valuation_date": date(2024, 1, 1)}, "Name the earlier workbook first"),
        ({"plan_name": "Another"}, "Use two workbooks of one plan"),
        ({"money_unit": "thousands"}, "Use the same in both"),
        ({"census": [member("x", "retired", 70, amount=1)]}, "No member of last year's census"),
        ({"census": [STAYING["old"], member(None, "retired", 70, amount=1)]}, "Census!A3: The member has no id"),
        ({"census": [STAYING["old"], member("old", "died")]}, "'old' is repeated"),
    ],
)
def test_workbooks_that_do_not_belong_together_are_refused(changes, words):
    this = small_plan(list(STAYING.values()), **{"valuation_date": date(2026, 1, 1)} | changes)
    with pytest.raises(InputError, match=words):
        explained(small_plan(LAST), this)


def test_without_ids_the_analysis_ends_with_the_lines():
    results = explained(*(plan([member(None, "retired", 70, amount=1e5)]) for plan in (small_plan, a_year_later)))
    assert "experience_by_source" not in results.tables and any("has no ids" in each for each in results.warnings)
