"""A user's own fund can choose each lever on the sheet Plans, and gets percentiles and generational values."""

import numpy as np
import pytest

from tests.support.books import Draft
from xlpension.framework.study import Reform

PLAN = {"restoration": "indexation_first"}
LEVERS = {
    "indexation": PLAN,
    "contributions": {"restoration": "contributions_first"},
    "redraw": PLAN | {"behind_plan": "redraw"},
    "longer": PLAN | {"short_plan_years": 10},
    **{
        method: PLAN | {"discounting": method}
        for method in ("flat", "moving_average", "weighted_average", "average_curve")
    },
    "weights": PLAN | {"discounting": "weighted_average", "discounting_weights": "80%; 20%"},
}


@pytest.fixture(scope="module")
def tables():
    reforms = [Reform(name, "", changes) for name, changes in LEVERS.items()]
    return Draft("dutch-fund", reforms).run(paths=64, years=20).tables


@pytest.mark.parametrize(("table", "column"), [("funding_ratio", "p25"), ("generational_value", "value")])
def test_each_lever_gives_figures_of_its_own(tables, table, column):
    figures = tables[table].groupby("plan")[column].apply(tuple)
    assert set(figures.index) == {"Base", *LEVERS}
    assert np.isfinite(figures.tolist()).all()
    assert figures.is_unique


def test_contributions_first_spares_pensions_and_raises_the_rate_at_once(tables):
    rates = tables["contribution_rate"].query("component == 'total' and year == 0").set_index("plan")["mean"]
    results = tables["pension_result"].query("year == 1").set_index("plan")["mean"]
    assert rates["contributions"] >= rates["indexation"]
    assert results["contributions"] >= results["indexation"]
    early = tables["contribution_rate"].query("component == 'total' and year <= 3").groupby("plan")["mean"].mean()
    assert early["contributions"] > early["indexation"]


def test_thresholds_out_of_order_are_refused_with_the_cell():
    draft = Draft("dutch-fund", [Reform("plan", "", PLAN | {"long_plan_below": 1.0})])
    assert list(draft.problems()) == [f"Plans!C{draft.row('long_plan_below', 'Plans')}"]
