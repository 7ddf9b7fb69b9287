"""The compiled engine beside the plain NumPy model, on the same draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import numpy_baseline
from tests.support.books import Draft
from xlpension.framework.study import Reform

OTHER_REFORMS = [
    Reform("capped", "", {"indexation_cap": 0.02, "indexation_floor": 0.0, "smoothing_years": 1}),
    Reform("fixed", "", {"indexation": "fixed", "indexation_rate": 0.015, "smoothing_years": 9}),
    Reform("ladder", "", {"indexation": "conditional", "ladder_bottom": 0.7, "ladder_top": 1.2, "ladder_limit": 1.0}),
]
OTHER_PLAN = {"entry_age": 30, "retirement_age": 62, "last_age": 95, "averaging_years": 5, "years": 41}
OTHER_PLAN |= {"discount_rate": 0.06, "wage_growth": 0.03, "bond_years": 3, "initial_assets": 1000, "seed": 7}


@pytest.mark.parametrize(("reforms", "values"), [(None, {}), (OTHER_REFORMS, OTHER_PLAN)])
def test_every_figure_agrees(reforms, values):
    draft = Draft(reforms=reforms, paths=300, **values)
    tables, statistics = draft.run().tables, ["p5", "p25", "p50", "p75", "p95", "mean"]
    for plan, expected in numpy_baseline.run(draft.inputs()).items():
        own = {name: frame[frame["plan"] == plan] for name, frame in tables.items() if "plan" in frame}
        series = dict(list(own["contribution_rate"].groupby("component")))
        for name, frame in (series | {key: own[key] for key in ("funding_ratio", "pension_result")}).items():
            assert_allclose(frame[statistics], expected[name], rtol=1e-9, atol=1e-10, err_msg=f"{plan} {name}")

        depletion, years = own["depletion"].iloc[0], expected["depletion_years"]
        assert depletion["probability"] == expected["depletion"]
        if years.size:
            assert depletion["year_p50"] == years[(years.size - 1) // 2]

        key = "value" if plan == "0.0" else "change"
        for column, wanted in ((key, "value"), ("std_error", "std_error")):
            computed = np.concatenate([own["generational_value"][column], own["stakeholder_value"][column]])
            assert_allclose(computed, expected[wanted], rtol=1e-7, atol=1e-7 if column == key else 1e-4)
