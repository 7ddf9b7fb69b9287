"""Every funding input does something, and a faulty one is refused with its cell."""

import pytest

from tests.support.books import figures_differ
from tests.support.simple_plan import DUTCH, US, changed, model_of, read, run
from xlpension import InputError
from xlpension.alm.economy.capital_market import CAPITAL_MARKET_SECTION
from xlpension.alm.policy.assets import ASSET_SECTION, SMOOTHING_SECTION
from xlpension.alm.policy.contributions import CONTRIBUTION_SECTION, COST_SHARING_SECTION
from xlpension.alm.policy.layers import AMORTIZATION_SECTION
from xlpension.alm.warnings import funding_warnings
from xlpension.framework.study import Reform

FIXED, MARKET = {"contribution_policy": "fixed", "employer_rate": 0.1}, {"discounting": "market"}
MOVING = {"rate_volatility": 0.01}
# Each key's other value, and what else must be set for it to matter.
CHANGES = {
    "market_assets": (100.0, {}),
    "actuarial_assets": (95.0, {}),
    "asset_mix": ("Safe", {}),
    "stock_share": (0.3, {}),
    "expected_return": (0.06, {}),
    "investment_cost_rate": (0.003, {}),
    "contribution_policy": ("fixed", {"employer_rate": 0.1}),
    "employer_rate": (0.12, FIXED),
    "employer_rate_floor": (0.3, {}),
    "employer_rate_cap": (0.05, {}),
    "contribution_share_paid": (0.8, FIXED),
    "contribution_lag": (1, {}),
    "first_year_employer_rate": (0.05, {}),
    "expense_rate": (0.002, {}),
    "amortization": ("open", {}),
    "amortization_years": (15, {}),
    "amortization_growth": (0.0, {}),
    "amortization_least_years": (18, {"amortization": "closed"}),
    "surplus_credit": (False, {"market_assets": 140.0}),
    "surplus_clears_layers": (True, {"market_assets": 130.0}),
    "amortization_payroll": (50.0, FIXED),
    "amortization_payroll_growth": (0.05, FIXED),
    "amortization_timing": ("start", {}),
    "amortization_deferral": (2, {}),
    "amortization_ramp_up": (5, {}),
    "amortization_ramp_down": (5, {}),
    "member_share_of_normal_cost": (0.5, {}),
    "member_share_of_amortization": (0.5, {}),
    "member_rate_floor": (0.1, {"member_share_of_normal_cost": 0.5}),
    "member_rate_cap": (0.01, {"member_share_of_normal_cost": 0.5}),
    "smoothing": ("offset", {}),
    "smoothing_years": (3, {}),
    "smoothing_share": (0.5, {"smoothing": "gap"}),
    "corridor_low": (0.99, {}),
    "corridor_high": (1.01, {}),
    "smoothing_interest": ("compound", {}),
    "return_basis": ("arithmetic", {}),
    "returns_are_real": (True, {}),
    "expected_inflation": (0.03, {}),
    "inflation_volatility": (0.02, {}),
    "inflation_persistence": (0.1, {}),
    "expected_wage_growth": (0.035, {}),
    "wage_volatility": (0.02, {}),
    "risk_free": ("curve", {}),
    "risk_free_rate": (0.03, {}),
    "rate_volatility": (0.01, {}),
    "rate_persistence": (0.5, MOVING),
    "young_below": (30, {}),
    "sponsor_first_age": (18, {}),
    "sponsor_last_age": (80, {}),
    "longevity_risk": (True, {}),
    "longevity_scale": (2.0, {"longevity_risk": True}),
    "discount_spread": (0.01, MARKET),
    "discount_maturity": (5, MARKET | MOVING),
    "discount_floor": (0.05, MARKET),
    "discount_cap": (0.03, MARKET),
}


@pytest.fixture(scope="module")
def small():
    return read(tables={"asset_mixes": [("Safe", "Bonds", 1.0)], "stresses": []}, years=6, paths=12)


def test_the_changes_cover_every_funding_input():
    sections = ASSET_SECTION, SMOOTHING_SECTION, CONTRIBUTION_SECTION, AMORTIZATION_SECTION, CAPITAL_MARKET_SECTION
    assert {field.key for section in (*sections, COST_SHARING_SECTION) for field in section.fields} <= set(CHANGES)


@pytest.mark.parametrize("key", CHANGES)
def test_each_input_moves_the_results(small, key):
    value, context = CHANGES[key]
    assert figures_differ(run(changed(small, **context)), run(changed(small, **context | {key: value})))


def test_stresses_follow_their_rows(us):
    stress = run(changed(us, smoothing="none")).tables["stress"].set_index(["stress", "year"])
    assumed, fall, inflation = (stress.loc[n] for n in ("As assumed", "Market fall of 20%", "Five years of inflation"))
    flow = assumed.eval("member_contributions + employer_contribution - benefits")[0]
    assert assumed["assets"][1] == pytest.approx(90 * 1.07 + flow * 1.07**0.5)
    assert fall["assets"][1] == pytest.approx(90 * 0.8 + flow * 0.8**0.5)
    assert stress.loc["Returns 1 point lower"]["assets"][1] == pytest.approx(90 * 1.06 + flow * 1.06**0.5)
    assert inflation["payroll"][7] == pytest.approx(40 * 1.06**5 * 1.03**2)


TWO = [("A", 0.5, 0.06, 0.2), ("B", 0.5, 0.03, 0.1)]
THREE = [*TWO, ("C", 0.0, 0.03, 0.1)]


def matrix(*rows):
    return [[None, "A", "B", "C"], ["A", 1], *([name, *row] for name, row in zip("BC", rows, strict=False))]


@pytest.mark.parametrize(
    ("values", "tables", "sheet", "expected"),
    [
        ({"contribution_policy": "fixed"}, {}, "Assumptions", "the rate is blank"),
        ({"employer_rate_floor": 0.2, "employer_rate_cap": 0.1}, {}, "Assumptions", "above the highest"),
        ({"amortization": "closed", "amortization_least_years": 30}, {}, "Assumptions", "stops above its start"),
        ({"actuarial_assets": 95}, {"deferred_gains": [(5, 3)]}, "Assumptions", "an actuarial value of 85"),
        ({"actuarial_assets": 120, "corridor_high": 1.2}, {}, "Assumptions", "an actuarial value of 108"),
        ({"asset_mix": "Safe"}, {}, "Assumptions", "no mix called 'Safe'"),
        ({"asset_mix": "x"}, {"asset_mixes": [("x", "Bnds", 1)]}, "Asset mixes!B4", "closest is 'Bonds'"),
        ({"asset_mix": "x"}, {"asset_mixes": [("x", "Bonds", 0.9)]}, "Asset mixes!C4", "sum to 90.0%"),
        ({"asset_mix": "x", "economy": "var"}, {"asset_mixes": [("x", "Equity", 1)]}, "Asset mixes!B4", "no such"),
        ({"risk_free": "none", **MARKET}, {}, "Assumptions", "needs interest rates"),
        ({"risk_free_rate": None}, {}, "Assumptions", "risk-free rate is blank"),
        ({"economy": "file"}, {}, "Assumptions", "no file is named"),
        ({"economy": "var"}, {"asset_classes": TWO}, "Assumptions", "no share is given"),
        ({"restoration": "ftk"}, {}, "Assumptions", "needs a career-average plan"),
        ({"restoration": "ftk", "run_off": True}, {}, "Assumptions", "needs conditional indexation"),
        ({"restoration": "indexation_first"}, {}, "Assumptions", "starts from a fixed contribution rate"),
        ({"interest_hedge": 0.5}, {}, "Assumptions", "needs a career-average plan"),
        ({"stock_share": 0.5}, {"asset_classes": TWO, "correlations": matrix([0])}, "Assumptions", "no growth assets"),
        ({}, {"asset_classes": [("A", 1.0, 0.05)]}, "Asset classes!D4", "volatility"),
        ({}, {"asset_classes": TWO}, "Correlations", "no correlation between A and B"),
        ({}, {"asset_classes": TWO, "correlations": matrix([1.5, 1])}, "Correlations!B6", "1.5"),
        ({}, {"asset_classes": TWO, "correlations": matrix([0.5, 0.9])}, "Correlations!C6", "by definition"),
        ({}, {"asset_classes": THREE, "correlations": matrix([0.9], [0.9, -0.9])}, "Correlations", "contradict"),
        ({}, {"layer_payments": [("x", 1, 1)]}, "Layer payments!A4", "No layer has this name"),
        ({}, {"layers": [("x", 5, 2)], "layer_payments": [("x", 1, 1)]}, "Layer payments!A4", "years 1 to 2"),
        ({}, {"stresses": [("x", 3, 2, 0.0)]}, "Stresses!C4", "before the first"),
        ({}, {"stresses": [("x", 1, 5, 0.0), ("x", 5, 6, None, 0.01)]}, "Stresses!E5", "same years"),
        ({}, {"stresses": [("x", 1)]}, "Stresses!D4", "changes nothing"),
    ],
)
def test_faults_are_refused_with_their_cell(values, tables, sheet, expected):
    with pytest.raises(InputError) as caught:
        read(tables=tables, **values)
    assert any(str(p).startswith(sheet) and expected in p.cause for p in caught.value.problems), caught.value


def test_idle_and_doubtful_inputs_are_warned_of():
    tables = {"layers": [("x", 5, 10, None, 0.1)], "asset_classes": THREE, "stresses": [("x", 1, 1, *[None] * 4, 0.01)]}
    tables["correlations"] = [*matrix([0.5], [0.5, -0.52]), ["Inflaton", 0.1]]
    reform = Reform("Gap", "", {"smoothing_share": 0.5})
    inputs = read(US, [reform], tables, employer_rate=0.1, bond_years=5, years=5, expected_wage_growth=0.06)
    warnings = " ".join(run(inputs).warnings)
    for expected in (
        *("employer_rate has no effect", "smoothing_share has no effect on plan Gap", "as chosen: bond_years"),
        *("The layers add up to 5", "payments are worth 1", "contradict each other slightly", "'Inflaton' are not"),
        *("move no funding ratio", "Wage growth averages"),
    ):
        assert expected in warnings


def test_a_mix_that_the_base_plans_stock_share_overrules_is_pointed_out():
    tables = {"asset_mixes": [("Safe", "Bonds", 0.9), ("Safe", "Public equity", 0.1)]}
    inputs = read(US, [Reform("Safe", "", {"asset_mix": "Safe"})], tables, stock_share=0.6, years=2)
    assert any("holds 60% in growth assets whatever this mix says" in warning for warning in run(inputs).warnings)


@pytest.mark.parametrize(
    ("example", "values", "words"),
    [
        (US, {"bond_years": 5}, "as chosen: bond_years"),
        (US, {"risk_free": "curve"}, "the nominal rates are still the example's"),
        (US, {"economy": "var", "fit_to_market": "values"}, "the real rates are still the example's"),
        (US, MARKET | MOVING, "no asset class is correlated with Interest rates"),
        (US, MARKET | {"risk_free_rate": -0.005}, "today's rate of -0.50% is held at this 0.00%"),
        (US, MARKET | {"risk_free_rate": 0.14}, "today's rate of 14.00% is held at this 12.00%"),
        (DUTCH, {"interest_hedge": 0.5, "rate_volatility": 0.0}, "acts only in stresses"),
    ],
)
def test_an_economy_that_is_not_what_it_seems_is_warned_of_before_any_path(example, values, words):
    inputs = read(example, years=3, **values)
    assert any(words in str(warning) for warning in funding_warnings(inputs, model_of(inputs)))


def test_the_example_economies_give_no_warning(us):
    for inputs in (us, read(DUTCH)):
        assert run(changed(inputs, paths=1000)).warnings == []
