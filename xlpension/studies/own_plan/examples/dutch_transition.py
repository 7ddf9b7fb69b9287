"""The invented Dutch fund on its way to a new contract."""

from dataclasses import replace

from xlpension.framework.study import Reform, Rows, WorkbookContent
from xlpension.inputs.schema import Step
from xlpension.regimes.nl.transition.age_tables import USUAL_ALLOCATION
from xlpension.regimes.nl.transition.assumptions import ALLOCATION_RULES, BANDS, COMPENSATION, DEPARTURES
from xlpension.studies.own_plan.examples import dutch_fund
from xlpension.studies.own_plan.view import VIEW

TITLE = "Dutch transition: an invented fund's move to a new contract, to overwrite with yours"
_VALUES = {
    "transition": True,
    "base_plan": "Solidarity",
    "years": 100,
    "paths": 2000,
    "compensation_scale": "By age",
    "other_funding_ratios": "100%; 135%",
}
# The flexible reserve is that of Capgemini's transition plan (2024).
_DESIGNS = (
    Reform(
        "Flexible",
        "The flexible contract, with a small reserve for pensioners",
        {"contract": "flexible", "reserve_target": 0.01, "levy": 0.025, "cap": 0.0385, "draw": 0.3}
        | {"other_funding_ratios": None},
    ),
)
_TABLES: dict[str, Rows] = {
    ALLOCATION_RULES.key: [
        *(("Usual", *row) for row in USUAL_ALLOCATION),
        *(("Leveraged", *row) for row in ((25, 1.5, 0.0), (45, 1.0, 0.25), (67, 0.35, 1.0))),
    ],
    COMPENSATION.key: [("By age", age, share) for age, share in ((20, 0.05), (30, 0.2), (40, 0.35), (60, 0.3))],
}
_STEP = Step(
    "Enter how the assets are converted and the rules of the new contract. Other designs are columns of Plans.",
    ("transition",),
    "Transition",
)


def workbook() -> WorkbookContent:
    fund = dutch_fund.workbook()
    return replace(
        fund,
        title=TITLE,
        values={**fund.values, **_VALUES},
        reforms=_DESIGNS,
        tables={**fund.tables, **_TABLES},
        shown=[*fund.shown, DEPARTURES.key, BANDS.key],
        steps=[*(fund.steps or VIEW.steps), _STEP],
    )
