"""The conversion and the contracts' kernel against published figures and a second program's."""

import json

import numpy as np
import pytest

import xlpension.functions as pen
from tests.support.outside import reference
from tests.support.tiny_fund import quantities
from xlpension import catalog
from xlpension.base.execution import Execution


def rows(kind):
    table = reference("wtp.csv")
    return [row._replace(inputs=json.loads(row.inputs)) for row in table[table["kind"] == kind].itertuples()]


def tiny(**changes):
    return quantities(rows("fund")[0].inputs | changes)


def test_every_exact_case():
    cases, fund = rows("exact"), rows("fund")[0].inputs
    assert len(cases) >= 59
    missed = []
    for row in cases:
        found = quantities(fund | row.inputs)
        assert found["run"].largest_gap() < 1e-13, row.id
        if not np.abs(np.array(found[row.quantity]) - json.loads(row.value)).max() <= row.tolerance:
            missed.append(row.id)
    assert missed == []


def test_the_published_allocations_of_assets():
    for row in (row for row in rows("published") if row.quantity == "allocation_table"):
        given = dict(row.inputs)
        if "reserve_amount" in given:
            free = given["assets"] - given["own_funds"] * given["provisions"]
            given["reserve_target"] = given.pop("reserve_amount") / free
        own_funds, reserve, compensation, left = pen.transition_assets(**given)[:, 0]
        assert own_funds + reserve + compensation + left == pytest.approx(given["assets"])
        assert [reserve, compensation, left - 100] == pytest.approx(json.loads(row.value), abs=row.tolerance), row.id


def test_the_published_rise_by_age():
    for row in (row for row in rows("published") if row.quantity == "standard_rule_rise"):
        given, years = row.inputs, np.arange(122 - row.inputs["age"])
        alive = sum(
            weight
            * np.array([pen.survival(int(table), given["age"], year) if year < years[-1] else 0 for year in years])
            for table, weight in given["tables"].items()
        )
        paid = (alive[:-1] + alive[1:]) / 2 * (given["age"] + years[:-1] >= given["retirement_age"])
        # A group that is paid only after the spreading period gets the whole adjustment, and so fixes it.
        anchor = 1e9 * (years[:-1] == 20)
        own, large = (each @ (1 + given["flat_rate"]) ** -years[:-1] for each in (paid, anchor))
        assets = (own + large) * (1 + given["adjustment"])
        capital = pen.conversion([paid, anchor], given["flat_rate"], assets, given["conversion_years"])[0, 0]
        assert 100 * (capital / own - 1) == pytest.approx(float(row.value), abs=row.tolerance), row.id


def test_the_validation_has_the_published_figures_of_the_conversion():
    table = catalog.validation("dutch-transition")(Execution(1))
    assert set(table["status"]) == {"reproduced"}
    published = {row.id: row for row in rows("published")}
    for name, own in table.groupby(table["cell"].str[:3]):
        assert own["published"].tolist() == pytest.approx(np.ravel(json.loads(published[name].value)))
        assert set(own["tolerance"]) == {published[name].tolerance}
    assert len(table) == 10 + 3 * 19


def test_the_published_protection_return():
    (row,) = (row for row in rows("published") if row.quantity == "protection_return_above_interest")
    given = row.inputs
    # One payment, a year and a half after the curve moves from 0%.
    rate = (given["annuity_before_new_curve"] / given["annuity_on_new_curve"]) ** (1 / 1.5) - 1
    profile = [[0, 0, 1, 0, 0], [0, 1, 1, 0.5, 0], [1, 0.8, 0.4, 0, 0], [0, 0, 0, 0, 1]]
    changes = {"protection_before": [given["protection"], 0, 0, 0], "risky_returns": [0], "years": 1}
    run = tiny(profile=profile, flat_rates=[0, rate], **changes)["run"]
    assert 100 * run.accounts.protected[0, 0] == pytest.approx(float(row.value), abs=row.tolerance)


def test_taking_off_the_gains_leaves_the_mean_and_balances_every_path():
    found = tiny(flat_rates=[0.02] * 6, risky_returns="tree", delivered=0.6, cost_rate=0.01, unsaved_rate=0.02)
    run = found["run"]
    assert run.net_profits().mean(axis=1) == pytest.approx(run.net_profits(less_gains=False).mean(axis=1), abs=1e-10)
    assert run.net_profits().sum(axis=0) + run.tallies.expenses == pytest.approx(480 - found["allocation"].own_funds)


def test_a_loss_beyond_all_capital_is_counted():
    run = tiny(risky_returns=[-0.99, 0, 0, 0, 0], exposure_before=[3] * 4, exposure_after=3)["run"]
    assert run.history.capital[0, 0] == run.history.reserve[0, 0] == 0 < run.tallies.unpaid[0]
    assert run.net_profits().sum() - run.tallies.unpaid[0] == pytest.approx(run.fund.capitals.sum() + run.fund.reserve)


def test_without_exposure_the_excess_is_shared_by_capital():
    assert pen.solidarity_accounts([100, 300, 0], [0.02] * 3, [0] * 3, 0.05, 0.1) == pytest.approx([104.7, 314.1, 1.2])
    assert tiny(exposure_before=[0] * 4, exposure_after=0, delivered=0.5)["run"].largest_gap() < 1e-13
