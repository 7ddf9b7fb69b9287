"""What the report says of the plan itself: its name, its date and how many members each cohort has."""

import calendar
from collections import defaultdict

import numpy as np

from xlpension.alm.sheets.captions import Subject
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.valuation.plan_valuation import Valuation


def plan_subject(inputs: Inputs[PlanAssumptions], valuation: Valuation) -> Subject:
    base, day = inputs.base, inputs.base.valuation_date
    members = {} if len(inputs.table("given_cash_flows")) else _members_by_age(valuation, base.years)
    valued = f"on {day.day} {calendar.month_name[day.month]} {day.year}"
    return Subject(base.plan_name, valued, valuation.valuation_year, members)


def _members_by_age(valuation: Valuation, years: int) -> dict[int, float]:
    members: dict[int, float] = defaultdict(float)
    for block in valuation.blocks:
        if block.status != "death_benefit":  # those are pensioners, counted once already
            for age, count in zip(block.ledger.ages, block.members, strict=True):
                members[age] += count
    for entrant, joining in valuation.entrants(years):
        heads = joining[:years] / (1 + valuation.hiring.wage_growth) ** np.arange(years)
        for year in np.flatnonzero(heads).tolist():
            for age, count in zip(entrant.block.ledger.ages, entrant.block.members, strict=True):
                members[age - year] += heads[year] * count
    return dict(members)
