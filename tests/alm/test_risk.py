"""The table `risk` against plain counts over the paths, and in searches."""

import math
import statistics

import numpy as np
import pytest

from tests.support.books import Draft
from xlpension import catalog
from xlpension.framework.study import Reform
from xlpension.measures.risk import RISKS, RiskLimits, worst_mean_with_error
from xlpension.scenarios.draws import path_blocks

PATHS = 90
SET = {"risk_funding_floor": 0.65, "risk_rate_ceiling": 0.14, "risk_rate_rise": 0.015, "risk_rise_years": 3}
SET |= {"risk_full_funding_year": 12, "risk_years": 25, "risk_discount_rate": 0.04}
USUAL = {"risk_funding_floor": 0.6, "risk_rate_ceiling": 0.3, "risk_rate_rise": 0.1, "risk_rise_years": 5}
USUAL |= {"risk_full_funding_year": 20, "risk_years": 40, "risk_discount_rate": 0.07}
CASES = {
    "us-state-plan": ([Reform("Faster", "", {"amortization_years": 8, "discount_rate": 0.07})], SET, SET),
    "own-plan": ([Reform("Closed", "", {"entrants": "closed"})], {}, USUAL),
}


def plain_paths(model, fund):
    """For each path its funding ratios, employer payments and payrolls, as lists by year."""
    for block in path_blocks(model.paths):
        run = fund.project(model.economy.real_world(block))
        payroll, accounts = run.owed.payroll, run.accounts
        members = run.funding.member_contributions if run.funding else 0.06 * payroll
        series = (
            accounts.actuarial_assets / run.owed.liability,
            accounts.contributions + accounts.sponsor_support - members,
        )
        yield from zip(*(each.T.tolist() for each in (*series, payroll)), strict=True)


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_plain_counts(name):
    reforms, typed, limits = CASES[name]
    draft = Draft(name, reforms, paths=PATHS, years=40, **typed)
    tables, model = draft.run().tables, catalog.plain_study(name).funded_model(draft.inputs())
    floor, ceiling, rise, within, by, horizon, rate = limits.values()
    costs = {}
    for plan, fund in model.funds.items():
        row, shown = tables["risk"].set_index("plan").loc[plan], tables["employer_rate"]
        years = [year for year in shown["year"][shown["plan"] == plan] if year <= horizon]
        counts, costs[plan] = dict.fromkeys(("floor", "ceiling", "rise", "full_funding"), 0), []
        for ratio, paid, payroll in plain_paths(model, fund):
            rates = {year: paid[year] / payroll[year] for year in years}
            counts["floor"] += min(ratio[: horizon + 1]) < floor
            counts["ceiling"] += max(rates.values()) > ceiling
            counts["rise"] += any(rates[b] - rates[a] > rise for a in years for b in years if a < b <= a + within)
            counts["full_funding"] += max(ratio[: by + 1]) >= 1
            costs[plan].append(sum(paid[year] / (1 + rate) ** (year + 0.5) for year in range(horizon)))
        for key, count in counts.items():
            assert 0 < count < PATHS or plan != next(iter(model.funds))
            assert row[f"{key}_probability"] == pytest.approx(count / PATHS)
            assert row[f"{key}_probability_std_error"] == pytest.approx(math.sqrt(count * (PATHS - count) / PATHS**3))
        changes = [own - base for own, base in zip(costs[plan], next(iter(costs.values())), strict=True)]
        for key, samples in (("employer_pv", costs[plan]), ("employer_pv_change", changes)):
            assert row[key] == pytest.approx(statistics.fmean(samples))
            assert row[f"{key}_std_error"] == pytest.approx(statistics.pstdev(samples) / math.sqrt(PATHS))
        assert row["employer_pv_worst"] == pytest.approx(statistics.fmean(sorted(costs[plan])[-5:]))
        assert row["years_without_rate"] == horizon + 1 - len(years)
        assert bool(row["years_without_rate"]) == (plan == "Closed")


def test_the_worst_mean_and_its_error_are_those_of_an_exponential():
    """Beyond its 95th percentile, ln 20, the excess is exponential again."""
    found = np.array([worst_mean_with_error(each) for each in np.random.default_rng(1).exponential(size=(400, 2000))])
    assert found[:, 0].mean() == pytest.approx(1 + math.log(20), rel=0.01)
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.1)


def test_a_rate_at_the_ceiling_is_not_over_it_and_no_payroll_gives_no_chance():
    limits, rates = RiskLimits(0.6, 0.3, 0.1, 5, 1, 1, 0.0), np.array([[0.2, 0.2], [0.1 + 0.2, 0.31]])
    for key in ("ceiling_probability", "rise_probability"):
        assert RISKS[key].samples(rates, np.ones(2, bool), limits).tolist() == [0, 1]
        assert np.isnan(RISKS[key].samples(rates, np.zeros(2, bool), limits)).all()


def test_a_search_gives_the_figures_of_the_table():
    measures = [(key, key) for key in RISKS] + [("early", "floor_probability", 5)]
    tables = {"measures": measures, "sweep": [("amortization_years", None, None, None, None, "8; 30")]}
    reforms = [Reform("Faster", "", {"amortization_years": 8})]
    draft = Draft("policy-search", reforms, tables | {"sensitivities": [], "goal_seek": []}, paths=60, years=30, **SET)
    results = draft.run()
    swept, risk = results.tables["sweep"], results.tables["risk"][::-1]
    for key in [*RISKS, *(f"{key}_std_error" for key in RISKS)]:
        assert swept[key].tolist() == pytest.approx(risk[key].tolist())
    assert swept["early"][1] == draft.run(risk_years=5, search="no").tables["risk"]["floor_probability"][0]
    assert results.sheets[0].name == "Report"


def test_a_year_beyond_the_horizon_is_warned_of():
    results = Draft(reforms=[], paths=20, years=10).run(risk_years=30)
    assert results.tables["risk"]["horizon"][0] == 10
    assert any("risk_years is 30, but the run ends in year 10" in warning for warning in results.warnings)
