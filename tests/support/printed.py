"""A plan with one table in a file, as a user would name it."""

import numpy as np

from tests.support.own_plans import STANDARD_MORTALITY, OwnPlan
from xlpension.catalog.running import input_warnings
from xlpension.plan import own_plan
from xlpension.plan.findings import valuation_findings

AGES = range(50, 111)
MEN = {age: round(1 - float(np.exp(-0.0025 * 1.1 ** (age - 50))), 6) for age in AGES}
WOMEN = {age: round(0.6 * rate, 6) for age, rate in MEN.items()}
COUPLE = [
    {"sex": "male", "age": 65, "count": 1, "average_pension": 10_000},
    {"sex": "female", "age": 70, "count": 2, "average_pension": 10_000},
]
ACTIVES = [{"age": age, "service": age - 27, "count": 100, "average_pay": 60_000} for age in (30, 42, 54)]


def liability(inputs):
    frame = valuation_findings(own_plan.OwnPlan.of(inputs)).tables["valuation"]
    return frame.set_index(["group", "measure"])["value"]["all", "accrued_liability"]


def said(inputs):
    return "\n".join(map(str, input_warnings(inputs)))


def plan(folder=None, files=(), **given):
    """`files` gives the text of each table's file by the table's key, or its name and text."""
    for key, content in dict(files).items():
        name, text = content if isinstance(content, tuple) else (f"{key}.csv", content)
        (folder / name).write_text(text, encoding="utf-8")
        given[f"{key}_file"] = name
    return OwnPlan(folder=folder, **{"mortality": STANDARD_MORTALITY, "entrants": "closed"} | given)


def lines(template, ages=AGES):
    """One for each age, with the men's and women's chances of dying (m, f) and central rates (mm, mf)."""
    central = {age: (-np.log1p(-MEN[age]), -np.log1p(-WOMEN[age])) for age in ages}
    return "".join(
        template.format(x=age, m=MEN[age], f=WOMEN[age], mm=central[age][0], mf=central[age][1]) + "\n" for age in ages
    )
