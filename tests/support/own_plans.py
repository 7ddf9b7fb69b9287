"""Own plans to test with: a bare workbook, filled with assumptions and with tables as records."""

from dataclasses import replace
from datetime import date

from tests.support.books import Draft
from xlpension.alm.economy.examples import US_TABLES, US_VALUES
from xlpension.plan import own_plan
from xlpension.plan.findings import valuation_findings
from xlpension.plan.warnings import plan_warnings
from xlpension.studies.own_plan.schema import SCHEMA

VALUATION_DATE = date(2025, 1, 1)
_SPECS = {spec.key: spec for spec in SCHEMA.tables}


class OwnPlan(Draft):
    """A keyword that is a table's key gives its records (or its rows as they stand); any other is an assumption."""

    def __init__(self, reforms=(), folder=None, **given):
        given = {"valuation_date": VALUATION_DATE, "paths": 20, "years": 10, "market_assets": 1e6, **US_VALUES, **given}
        given = {key: US_TABLES[key] for key in ("asset_classes", "correlations")} | given
        values = {key: value for key, value in given.items() if key not in _SPECS}
        reforms, self.folder = dict(reforms), folder
        changed = dict.fromkeys(key for changes in reforms.values() for key in changes)
        self.sheets = {
            "Assumptions": [
                ["Assumption", "Value", "Unit", "Key"],
                *(
                    [None, value, None, key]
                    for key, value in {"study": "own-plan", "format_version": 1, **values}.items()
                ),
            ],
            "Plans": [
                ["Key", *reforms],
                *([key, *(changes.get(key) for changes in reforms.values())] for key in changed),
            ],
        }
        self.sheets |= {
            _SPECS[key].sheet: _rows(_SPECS[key], rows) for key, rows in given.items() if key in _SPECS and rows
        }

    def valuation(self, plan=0, discount=None, method=None, **overrides):
        inputs = self.inputs(**overrides)
        return own_plan.OwnPlan.of(inputs).valuation(inputs.plans[plan], discount, method)

    def valued(self, **overrides):
        """The findings that need no scenarios, with their checks passed."""
        inputs = self.inputs(**overrides)
        findings = valuation_findings(own_plan.OwnPlan.of(inputs))
        assert [check for check in findings.checks if not check.passed] == []
        warnings = [*plan_warnings(own_plan.OwnPlan.of(inputs)), *findings.warnings]
        return replace(findings, warnings=list(dict.fromkeys(map(str, warnings))))


def _rows(spec, rows):
    if not spec.columns:
        return [list(row) for row in rows]
    if not isinstance(rows[0], dict):
        return [[column.key for column in spec.columns], *map(list, rows)]
    needed = [column.key for column in spec.columns if not column.optional]
    keys = list(dict.fromkeys([*(key for row in rows for key in row), *needed]))
    return [keys, *([row.get(key) for key in keys] for row in rows)]


def certain_until(age):
    """Nobody dies before this age, and everyone at it."""
    rows = [["Age", "Certain"], *([at, float(at == age)] for at in range(age + 1))]
    return {"life_tables": rows, "mortality": [{"table": "Certain"}]}


STANDARD_MORTALITY = [
    {"sex": sex, "table": table, "younger_table": younger, "improvement": scale, "base_year": 2010}
    for sex, table, younger, scale in (("male", 3400, 3398, 3610), ("female", 3399, 3397, 3609))
]

# A small plan with something of everything.
VARIED = {
    "actives": [
        {"age": "25-29", "service": "0-4", "count": 30, "average_pay": 40_000},
        {"age": 45, "service": 16, "count": 20, "average_pay": 62_000},
        {"age": 60, "service": 30, "count": 10, "average_pay": 80_000, "sex": "female"},
    ],
    "pensioners": [
        {"age": "65-69", "count": 15, "average_pension": 25_000},
        {"status": "disabled", "age": 58, "count": 2, "average_pension": 15_000, "cola": 0.01},
        {"status": "survivor", "age": "85+", "count": 4, "average_pension": 9000},
    ],
    "inactives": [
        {"age": 50, "count": 6, "average_pension": 5000},
        {"count": 5, "liability": 90_000},
        {"status": "refund_due", "count": 9, "account": 20_000},
    ],
    "mortality": STANDARD_MORTALITY,
    "eligibility": [{"min_age": 58, "reduction": 0.04}],
    "retirement": [{"kind": "reduced", "age": "58+", "rate": 0.05}, {"kind": "unreduced", "rate": 0.3}],
    "termination": [{"rate": 0.05}],
    "disability": [{"rate": 0.002}, {"kind": "duty", "rate": 0.001}],
    "pay_scale": [{"service": "0-9", "merit": 0.02}, {"service": "10+", "merit": 0.005}],
    **{"cola": "inflation", "cola_cap": 0.03, "survivor_share": 0.3, "death_lump_sum": 2000, "credited_interest": 0.02},
    **{"death_pay_multiple": 1, "death_pension_share": 0.5, "disability_minimum": 0.3, "market_assets": 1e7},
}
CAREER_AVERAGE = VARIED | {
    **{"formula": "career_average", "cost_method": "unit_credit", "pay_offset": 15_000, "threshold_growth": 0.03},
    **{"cola": "conditional", "cola_in_deferral": True, "vesting_service": 0},
}
