"""Both papers' tables and orderings. Welfare is on fewer paths and generations than in `validate`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support.outside import reference
from xlpension.base.execution import Execution
from xlpension.catalog.running import read_book
from xlpension.framework.validation import NOT_REPRODUCED, outside_tolerance
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.studies.buffer_fund.papers import examples, published
from xlpension.studies.buffer_fund.tables import result_tables

VARIATIONS = ("equity4", "equity7", "dutch", "fixed", "final_wage", "ks3", "ks10", "age63", "age67", "pillars")
FEWER = {"paths": 256, "unborn_generations": 100}


def tables_of(content, *runs):
    book = workbook_from_bytes(assumptions_workbook(content), content.title)
    return [result_tables(read_book(book, overrides), Execution(1))[0] for overrides in runs]


def three_runs(content):
    return tables_of(content, *({"seed": seed, "welfare": False} for seed in published.SEEDS))


def statistics(runs):
    return pd.concat(run["funding_statistics"] for run in runs).pivot_table("value", "plan", "measure")


def changes_by_age(tables, plan):
    rows = tables["cohort_welfare"].query("plan == @plan and group == 'mean_consumption'")
    return rows.set_index("age")["change"]


def require_agreement(table, name):
    expected = reference(name).astype({"table": str})
    expected.index = expected[["table", "case", "measure"]].agg("/".join, axis=1)
    assert sorted(table["cell"]) == sorted(expected.index)
    expected = expected.loc[table["cell"]]
    np.testing.assert_array_equal(table[["published", "tolerance"]], expected[["paper", "tolerance"]])
    assert (table["status"][table["tolerance"].isna()] == NOT_REPRODUCED).all()
    funding = ~table["cell"].str.contains("welfare|support").to_numpy()
    gaps = np.abs(table["computed"].to_numpy() - expected["prototype"]) / expected["tolerance_vs_prototype"]
    assert gaps[funding].max() < 1


def test_discounting():
    runs = three_runs(examples.discounting())
    table, figures = published.compare_discounting(runs), statistics(runs)
    assert outside_tolerance(table).empty
    for measure in (figures["underfunded"], figures["ratio_cv"]):
        for prefix in ("", "one-year ", "regimes "):
            constant = max(measure[f"{prefix}average"], measure[f"{prefix}flat4"])
            assert measure[f"{prefix}market"] > measure[f"{prefix}ma5"] > constant
        assert measure["bond_market"] < measure["market"]
    underfunded = figures["underfunded"]
    assert underfunded["ma20"] < underfunded["ma5"]
    assert min(underfunded["one-year market"], underfunded["regimes market"]) > underfunded["market"]
    require_agreement(table, "bucciol-discounting.csv")


def test_the_young_prefer_market_discounting_and_pensioners_do_not():
    content = examples.discounting()
    (tables,) = tables_of(replace(content, reforms=content.reforms[:3]), {"paths": 512, "unborn_generations": 0})
    for plan in ("ma5", "average", "flat4"):
        changes = changes_by_age(tables, plan)
        assert changes.loc[:30].mean() < 0 < changes.loc[65:].mean()


@pytest.fixture(scope="module")
def buffer_policy():
    runs = three_runs(examples.buffer_policy())
    (with_welfare,) = tables_of(examples.buffer_policy(), FEWER)
    return [with_welfare | runs[0], *runs[1:]]


def test_buffer_policy(buffer_policy):
    table = published.compare_buffer_policy(buffer_policy)
    assert outside_tolerance(table).empty, outside_tolerance(table)
    require_agreement(table, "bucciol-buffer-policy.csv")


def test_orderings_of_underfunding_by_buffer_policy(buffer_policy):
    chance = statistics(buffer_policy)["underfunded"]
    assert chance["no policy"] > 2 * chance["indexation"] > 4 * chance["fixed"]
    assert chance["contribution"] > chance["indexation"]
    assert all(chance[f"{case} contribution"] > chance[case] for case in VARIATIONS)
    assert chance["equity4"] > chance["indexation"] > chance["equity7"]
    assert chance["age63"] > chance["indexation"] > chance["age67"]
    assert chance[["dutch", "ks10", "pillars"]].min() > chance["indexation"]


def test_orderings_of_welfare_by_buffer_policy(buffer_policy):
    welfare = buffer_policy[0]["welfare"].query("group == 'mean_consumption'").set_index("plan")
    assert welfare["alive_change"]["no policy"] > 0
    for plan in ("contribution", *(f"{case} contribution" for case in VARIATIONS if case != "dutch")):
        preferred = plan == "fixed contribution"
        assert (welfare["alive_change"][plan] > 0) == (welfare["support"][plan] > 0.5) == preferred
    changes = changes_by_age(buffer_policy[0], "contribution")
    assert changes.loc[:50].max() < 0 < changes.loc[65:90].min()
