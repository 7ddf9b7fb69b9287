"""The shipped workbook: what it would take to make the US state plan sound."""

from collections.abc import Sequence
from dataclasses import replace

from xlpension.framework.study import Reform, WorkbookContent
from xlpension.search.schema import SEARCH_TABLES, with_search
from xlpension.studies.us_state_plan import example

_TABLES: dict[str, Sequence[Sequence[object]]] = {
    "measures": [
        ("Cost", "average_contribution_rate", 25, None, None, 0.24, "minimise"),
        ("Depletion", "depletion_probability", None, None, None, 0.2, None),
        ("Bad-case funding", "funding_ratio", 25, 5, None, None, "maximise"),
        ("Young taxpayers", "young_taxpayers", None, None, None, None, None),
        ("Largest loss", "largest_loss", None, None, None, None, None),
    ],
    "sensitivities": [
        ("discount_rate", "7%", "9%"),
        ("stock_share", "40%", "60%"),
        ("amortization_share", "25%", "75%"),
        ("indexation_share", "80%", "120%"),
        ("retirement_age", 64, 66),
        ("initial_assets", 2300, 2800),
    ],
    "goal_seek": [
        ("lowest", "amortization_share", "0%", "100%", "Depletion", "at most", 0.05, None),
        ("lowest", "member_rate", "6%", "15%", "Young taxpayers", "at least", 0, "Floor"),
    ],
    "sweep": [
        ("indexation_share", None, None, None, None, "80%; 100%"),
        ("amortization_share", "25%", "100%", 4, "grid", None),
        ("stock_share", "30%", "70%", 5, "grid", None),
    ],
}


def workbook() -> WorkbookContent:
    plan = example.workbook()
    reform = Reform("Floor", "Indexation of at least 2%", {"indexation_floor": 0.02})
    schema = replace(with_search(plan.schema), tables=(*SEARCH_TABLES, *plan.schema.tables))
    return WorkbookContent(
        schema,
        "Policy search on the US state plan",
        plan.values,
        [reform],
        {**plan.tables, **_TABLES},
        shown=["search"],
    )
