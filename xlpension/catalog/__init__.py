"""The one list of studies, shipped workbooks and published comparisons, and running one by name.

Each entry says where the thing is, so that a menu or `--help` imports nothing heavy.
"""

from __future__ import annotations

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from xlpension.base.execution import Execution
    from xlpension.framework.study import Study, WorkbookContent

# Each names a Study.
STUDIES = {
    "buffer-fund": "xlpension.studies.buffer_fund.study:STUDY",
    "db-vs-dc": "xlpension.studies.db_vs_dc.study:STUDY",
    "own-plan": "xlpension.studies.own_plan.study:STUDY",
    "paygo": "xlpension.studies.paygo.study:STUDY",
    "us-state-plan": "xlpension.studies.us_state_plan.study:STUDY",
}
# A label for menus, and a function that returns a WorkbookContent.
WORKBOOKS = {
    "buffer-policy": ("Buffer policy", "xlpension.studies.buffer_fund.papers.examples:buffer_policy"),
    "discounting": ("Discounting methods", "xlpension.studies.buffer_fund.papers.examples:discounting"),
    "db-vs-dc": ("DB against DC", "xlpension.studies.db_vs_dc.example:workbook"),
    "own-plan": ("Own plan (final pay)", "xlpension.studies.own_plan.examples.final_pay:workbook"),
    "dutch-fund": ("Dutch fund (career average)", "xlpension.studies.own_plan.examples.dutch_fund:workbook"),
    "dutch-transition": ("Dutch transition (Wtp)", "xlpension.search.transition_example:workbook"),
    "paygo": ("Unfunded systems", "xlpension.studies.paygo.example:workbook"),
    "policy-search": ("Policy search", "xlpension.search.example:workbook"),
    "us-state-plan": ("US state plan", "xlpension.studies.us_state_plan.example:workbook"),
}
# A function from an Execution to a validation table.
VALIDATIONS = {
    "buffer-policy": "xlpension.studies.buffer_fund.papers.published:validate_buffer_policy",
    "discounting": "xlpension.studies.buffer_fund.papers.published:validate_discounting",
    "db-vs-dc": "xlpension.studies.db_vs_dc.published:validate",
    "dutch-transition": "xlpension.regimes.nl.transition.published:validate",
    "paygo": "xlpension.studies.paygo.published:validate",
    "supervisors": "xlpension.regimes.published:validate",
    "us-state-plan": "xlpension.studies.us_state_plan.published:validate",
}
SUPERVISORS = ("us", "nl")  # a study says which of them it has


def plain_study(name: str) -> Study:
    """Without searches."""
    return resolve_name(STUDIES[name])


def workbook(name: str) -> WorkbookContent:
    return resolve_name(WORKBOOKS[name][1])()


def validation(name: str) -> Callable[[Execution], pd.DataFrame]:
    return resolve_name(VALIDATIONS[name])
