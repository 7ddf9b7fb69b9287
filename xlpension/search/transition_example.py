"""The shipped workbook dutch-transition, with searches that are ready to be switched on."""

from collections.abc import Sequence
from dataclasses import replace

from xlpension.framework.study import WorkbookContent
from xlpension.search.schema import with_search
from xlpension.studies.own_plan.examples import dutch_transition

_TABLES: dict[str, Sequence[Sequence[object]]] = {
    "measures": [
        ("Worst active cohort", "lowest_effect_active"),
        ("Pensioners", "effect_retired"),
        ("Chance of a fall", "fall_probability"),
    ],
    "sensitivities": [("reserve_target", "2%", "8%"), ("spread_years", 1, 5), ("market_assets", 2800, 3400)],
    "goal_seek": [("lowest", "compensation", 0, 250, "Worst active cohort", "at least", gain) for gain in (0, 0.05)],
}


def workbook() -> WorkbookContent:
    fund = dutch_transition.workbook()
    return replace(
        fund, schema=with_search(fund.schema), values={**fund.values, "search": "no"}, tables={**fund.tables, **_TABLES}
    )
