"""Warnings about inputs that have no effect or look like slips, and about results that cannot bear much weight."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from xlpension.alm.economy.mortality_history import fit_warnings
from xlpension.base.errors import InputWarning, Location
from xlpension.inputs.assumptions import Inputs
from xlpension.studies.paygo.measures import PlanMeasures, builds_fund_by_design
from xlpension.studies.paygo.model.country import Country, survivors_of
from xlpension.studies.paygo.model.preferences import preferences
from xlpension.studies.paygo.model.simulation import Simulation
from xlpension.studies.paygo.schema import GERMAN, NOTIONAL, SCHEMA, SYSTEM_KEYS, PaygoAssumptions
from xlpension.studies.paygo.tables import heavy_tailed

_MOST_MIGRATION = 0.02  # of the population, a year
_MOST_MORTALITY_SHOCK = 0.1
_LIFE_EXPECTANCY = (50, 95)
_MOST_AT_LAST_AGE = 0.25
_FORGOTTEN_AFTER = 30  # years
_GERMAN_STABLE_TAX = 0.5  # beyond it, each year's correction is larger than the last
_DEEP_DEBT, _RUNAWAY_FUND = -2.0, 10.0  # payrolls


def input_warnings(inputs: Inputs[PaygoAssumptions], country: Country) -> Iterator[InputWarning]:
    yield from _idle_settings(inputs)
    yield from _population_warnings(inputs, country)
    yield from _mortality_warnings(inputs, country)
    values = inputs.base
    if _changed(inputs, "tax_rate") and not (
        _changed(inputs, "tax_to_consumption") or _changed(inputs, "benefit_to_consumption")
    ):
        yield (
            InputWarning(
                values.where("tax_to_consumption"),
                "tax_to_consumption and benefit_to_consumption are still those of the US at a tax rate of 10.6%. "
                "Utility and social welfare need your own.",
                "Enter them.",
            )
        )
    if _changed(inputs, "wage_growth") and any(
        plan.values.system == NOTIONAL and plan.values.annuity_rate == SCHEMA.fields["annuity_rate"].default
        for plan in inputs.plans
    ):
        yield InputWarning(
            values.where("annuity_rate"),
            "annuity_rate is usually the mean wage growth, which has been changed.",
            "Change it too, if that is meant.",
        )


def _changed(inputs: Inputs[PaygoAssumptions], key: str) -> bool:
    return bool(inputs.base[key] != SCHEMA.fields[key].default)


def _idle_settings(inputs: Inputs[PaygoAssumptions]) -> Iterator[InputWarning]:
    for system, keys in SYSTEM_KEYS.items():
        users = [plan for plan in inputs.plans if plan.values.system == system]
        for key in keys:
            if _changed(inputs, key) and all(key in plan.changes for plan in users):
                yield InputWarning(
                    inputs.base.where(key),
                    f"{key} has no effect, because no {system} plan takes it from here.",
                    "Restore its default.",
                )
            for plan in inputs.plans:
                if key in plan.changes and plan.values.system != system:
                    yield InputWarning(
                        plan.values.where(key),
                        f"{key} has no effect on {plan.name}, which is no {system} plan.",
                        "Clear this cell.",
                    )
    unused = {
        "death_rate_kind": not len(inputs.table("death_rates")) and "the sheet Death rates is empty",
        "wages_equal_at": not inputs.base.presample_years and "the projection starts in year 0",
    }
    for key, reason in unused.items():
        if reason and _changed(inputs, key):
            yield InputWarning(
                inputs.base.where(key), f"{key} has no effect, because {reason}.", "Restore its default."
            )


def _population_warnings(inputs: Inputs[PaygoAssumptions], country: Country) -> Iterator[InputWarning]:
    values, people = inputs.base, country.people.sum()
    if country.origin != "entered":
        return
    if abs(values.net_migration) > _MOST_MIGRATION * people:
        yield (
            InputWarning(
                values.where("net_migration"),
                f"net migration is {values.net_migration / people:.1%} of the starting population of {people:,.0f} "
                "each year.",
                "Check that both are in the same unit.",
            )
        )
    if values.presample_years > _FORGOTTEN_AFTER:
        yield (
            InputWarning(
                values.where("presample_years"),
                f"the sheet Population describes {values.presample_years} years before year 0.",
                "Set presample_years to 0 to measure from that population on.",
            )
        )


def _mortality_warnings(inputs: Inputs[PaygoAssumptions], country: Country) -> Iterator[InputWarning]:
    values, model, fit = inputs.base, country.mortality, country.fit
    if fit:
        yield from fit_warnings(fit)
        for name in ("drift", "volatility"):
            if (entered := values[f"mortality_{name}"]) is not None:
                yield (
                    InputWarning(
                        values.where(f"mortality_{name}"),
                        f"the pasted death rates give a {name} of {getattr(fit.model, name):.3f}, but {entered:g} is "
                        "used.",
                        "Clear the cell to use the fit.",
                    )
                )
    if not _LIFE_EXPECTANCY[0] < (expectancy := country.survivors.sum() - 0.5) < _LIFE_EXPECTANCY[1]:
        yield InputWarning(
            Location("Death rates"),
            f"The death rates give a life expectancy at birth of {expectancy:.0f} years.",
            "Check their unit.",
        )
    if (shock := model.volatility * np.abs(model.response).mean()) > _MOST_MORTALITY_SHOCK:
        yield InputWarning(
            values.where("mortality_volatility"),
            f"Death rates move by {shock:.0%} in a typical year.",
            "Check the response, which usually adds up to 1.",
        )
    yield from _trend_warnings(inputs, country, expectancy)


def _trend_warnings(
    inputs: Inputs[PaygoAssumptions], country: Country, opening_expectancy: float
) -> Iterator[InputWarning]:
    """A drift that is harmless over decades runs for centuries here."""
    values, model = inputs.base, country.mortality
    years = values.presample_years + values.years
    survivors = survivors_of(model, model.drift * years)
    if (expectancy := survivors.sum() - 0.5) < opening_expectancy - 1:
        yield (
            InputWarning(
                values.where("mortality_drift"),
                f"the trend shortens life expectancy from {opening_expectancy:.0f} to {expectancy:.0f} years by the "
                "horizon.",
                "Check the signs of the drift and of the response.",
            )
        )
    if survivors[-1] > _MOST_AT_LAST_AGE >= country.survivors[-1]:
        yield (
            InputWarning(
                values.where("last_age"),
                f"by the horizon the trend takes {survivors[-1]:.0%} of people to the last age, where all die. That "
                "understates later pensions.",
                "Raise last_age or shorten the horizon.",
            )
        )


def result_warnings(
    inputs: Inputs[PaygoAssumptions],
    simulation: Simulation,
    measured: Sequence[PlanMeasures],
    tables: Mapping[str, pd.DataFrame],
) -> Iterator[InputWarning]:
    values, heavy = inputs.base, heavy_tailed(inputs.base, simulation)
    if heavy:
        labels = "; ".join(p.label.lower() for p in preferences(values) if p.key in heavy)
        yield (
            InputWarning(
                Location("Utility"),
                f"Heavy tails: utility and social welfare marked * ({labels}) rest on a few paths with very low "
                "wages. Their level can be far from the truth, by more than its standard error.",
                "Compare plans by differences.",
            )
        )
    if values.interest_rate < (1 + values.wage_growth) * (1 + simulation.survey.labour_growth) - 1 - 1e-4:
        yield InputWarning(
            values.where("interest_rate"),
            "Payroll grows faster than interest, so the last years dominate social welfare, and the horizon sets it.",
            "Compare plans at one horizon only.",
        )
    lowest_funds = tables["fund_ratio"].groupby("plan")["p5"].min()
    highest_funds = tables["fund_ratio"].groupby("plan")["p95"].max()
    for plan, system, own in zip(inputs.plans, tables["systems"].itertuples(), measured, strict=True):
        name = f"Plan {system.plan}"
        if plan.values.system == GERMAN and system.highest_tax_rate > _GERMAN_STABLE_TAX:
            yield InputWarning(
                Location(name),
                f"the tax rate reaches {system.highest_tax_rate:.0%}, where the German formula is unstable.",
                "Lower the tax rate, or shorten the horizon.",
            )
        if system.floor_paths:
            yield InputWarning(
                Location(name),
                f"the brake reaches its floor on {system.floor_paths:,} path(s), which can distort the IRR.",
                "Read the NPV beside it.",
            )
        if system.absurd_paths:
            yield InputWarning(
                Location(name),
                f"pensions are negative, or taxes beyond 0% to 100%, on {system.absurd_paths:,} path(s).",
                "Look for an extreme assumption.",
            )
        if own.without_return:
            yield InputWarning(
                Location(name),
                f"{100 * own.without_return:.2g}% of cohorts have no IRR, and are left out of its statistics.",
                "Read the NPV beside it.",
            )
        if highest_funds[system.plan] > _RUNAWAY_FUND and not builds_fund_by_design(plan):
            yield (
                InputWarning(
                    Location(name),
                    f"the brake does not hold the fund, which passes {_RUNAWAY_FUND:g} payrolls on 5% of paths or "
                    "more. Its pensions then stray too far for the approximation of utility.",
                    "Strengthen the brake.",
                )
            )
        if lowest_funds[system.plan] < _DEEP_DEBT:
            yield (
                InputWarning(
                    Location(name),
                    f"{name} runs up a debt of over {-_DEEP_DEBT:g} payrolls on 5% of paths or more. Nobody repays "
                    "it within the horizon, which flatters its measures.",
                    "Add a brake, or read its debt beside its measures.",
                )
            )
