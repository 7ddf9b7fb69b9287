"""How far flows that are indexed along a path lie from a full revaluation on that path."""

from dataclasses import replace
from functools import cached_property
from unittest import mock

import numpy as np

from xlpension.alm.simulation.stress import steady_path
from xlpension.studies.own_plan.model import plan_valuation
from xlpension.studies.own_plan.study import funded_model
from xlpension.valuation.benefits import actives
from xlpension.valuation.benefits.careers import Careers

SURPRISE = 0.01


def _owed(inputs, wages=0.0, prices=0.0):
    fund = funded_model(inputs).base
    path = steady_path(fund, inputs.base["inflation"] + prices)
    return fund.project(path._replace(wage_growth=path.wage_growth + wages)).owed


def _with_wages_ahead(inputs, until):
    """Every member's career again, with the actual pay of each year. After `until` pay rises as assumed."""
    faster = 1 + SURPRISE / (1 + inputs.base["wage_growth"])

    class Surprised(Careers):
        @cached_property
        def pay(self):
            return Careers.pay.func(self) * faster ** np.clip(self.year, 0, until)

    with mock.patch.object(actives, "Careers", Surprised):
        return plan_valuation(replace(inputs, remembered={})).yearly(150), faster**until


def wage_errors(inputs, years):
    """For a closed plan with wages a point higher every year: the effect, and the errors of indexing."""
    assumed, indexed = plan_valuation(inputs).yearly(150), _owed(inputs, wages=SURPRISE)
    benefits = _with_wages_ahead(inputs, 150)[0]["benefits"][: inputs.base["years"] + 1]
    errors = {"benefits": _worst(indexed.benefits[:, 0] / benefits - 1)}
    costs = [part.yearly["unlinked_cost"].sum(axis=1) for part in plan_valuation(inputs).current]
    in_money = np.pad(np.sum(costs, axis=0), (0, 151 - len(costs[0])))
    for year in years:
        full, index = _with_wages_ahead(inputs, year)
        prices = (1 + inputs.base["discount_rate"]) ** -(np.arange(151 - year) + 0.5)
        # A valuation projects past pay back along the assumed scale, which leaves each entry age rate as it was.
        liability = prices @ (full["benefits"] - index * (assumed["normal_cost"] - in_money) - in_money)[year:]
        errors[f"liability {year}"] = indexed.liability[year, 0] / liability - 1
        errors[f"effect {year}"] = liability / assumed["liability"][year] - 1
        errors[f"liability {year}, rate on actual pay"] = indexed.liability[year, 0] / full["liability"][year] - 1
    return errors


def cola_errors(inputs):
    """For a closed plan whose COLA follows inflation, with inflation a point higher every year."""
    years, base = inputs.base["years"], inputs.base
    higher = replace(base.entries["inflation"], value=base["inflation"] + SURPRISE, source="override")
    full = plan_valuation(inputs.with_entries({"inflation": higher})).yearly(years)["benefits"]
    assumed, indexed = (
        plan_valuation(inputs).yearly(years)["benefits"],
        _owed(inputs, prices=SURPRISE).benefits[:, 0],
    )
    prices = (1 + base["discount_rate"]) ** -np.arange(years + 1.0)
    return {
        "benefits": _worst(indexed / full - 1),
        "value": prices @ indexed / (prices @ full) - 1,
        "effect": prices @ full / (prices @ assumed) - 1,
    }


def _worst(errors):
    return float(max(errors, key=abs))
