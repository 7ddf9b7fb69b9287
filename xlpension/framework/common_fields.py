"""Assumptions that mean the same in every study."""

from xlpension.inputs.assumptions import Assumptions
from xlpension.inputs.limits import MOST_PATHS
from xlpension.inputs.schema import Field

MONEY_UNITS = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}

SEED = Field("seed", "Seed", "integer", 1, "The same seed gives the same paths.", minimum=0, maximum=2**32 - 1)


class Run(Assumptions):
    """The keys of any study that draws paths. Each study declares them with its own defaults."""

    paths: int
    years: int
    seed: int


class Money(Assumptions):
    money_unit: str
    currency: str


def money_words(values: Money) -> str:
    """What amounts are stated in, such as 'millions of EUR'."""
    return in_unit(values.money_unit, values.currency)


def in_unit(unit: str, currency: str) -> str:
    return currency if unit == "units" else f"{unit} of {currency}"


def capital(words: str) -> str:
    """Unlike str.capitalize, this leaves 'USD' as it is."""
    return words[:1].upper() + words[1:]


def paths_field(default: int) -> Field:
    explanation = "Four times as many paths halve the standard errors."
    return Field("paths", "Paths", "integer", default, explanation, minimum=10, maximum=MOST_PATHS)


def years_field(default: int, maximum: int = 150) -> Field:
    return Field("years", "Horizon", "integer", default, "Year 0 is the valuation date.", "years", 1, maximum)


def base_plan_field(default: str) -> Field:
    return Field("base_plan", "Name of the base plan", "text", default, "Reforms are on the sheet Plans.")
