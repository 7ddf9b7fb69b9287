"""Tables 2, 3 and 5 of the paper."""

import pandas as pd
from numpy.testing import assert_allclose

from tests.support.outside import shared
from xlpension.base.execution import Execution
from xlpension.studies.us_state_plan.published import compare, validate


def beside_reference(table):
    parts = []
    for name in table["reference"].unique():
        rows = pd.read_csv(shared(f"reference/{name}"), dtype=str, keep_default_na=False)
        labels = rows.columns[: rows.columns.get_loc("paper")]
        figures = rows.drop(columns=labels).apply(pd.to_numeric)
        parts.append(figures.assign(reference=name, cell=rows[labels].agg("/".join, axis=1)))
    merged = table.merge(pd.concat(parts), on=["reference", "cell"], how="outer", suffixes=("", "_given"))
    assert len(merged) == len(table)
    return merged


def test_shipped_workbook_meets_every_tolerance():
    table = validate(Execution(1))
    assert table["status"].value_counts().to_dict() == {"reproduced": 397, "not tested": 12}


def test_data_files_meet_the_sharper_tolerance_too(on_data_files):
    table = beside_reference(compare(on_data_files.run().tables))
    assert_allclose(table["published"], table["paper"])
    assert_allclose(table["tolerance"], table["tolerance_given"], atol=0.006)
    assert (table["status"] == "reproduced").sum() == 397
    tested = table.dropna(subset="prototype_tolerance")
    missed = tested[~((tested["computed"] - tested["prototype"]).abs() <= tested["prototype_tolerance"])]
    assert len(tested) == 397 and missed.empty, missed
