"""The strategic portfolio, and the highest return that a recovery plan may assume on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlpension.actuarial.own_funds import EQUITY_SHOCKS
from xlpension.base.arrays import Floats
from xlpension.base.errors import Problems
from xlpension.inputs.assumptions import Inputs
from xlpension.regimes.nl.assumptions import BONDS, CASH, COMMODITIES, NO_CREDIT_RISK, STRATEGIC_MIX, DutchAssumptions

# Besluit FTK 23a, text of 2025, for listed equity, other risky assets, unlisted property, commodities and safe bonds.
_EQUITY, _OTHER, _PROPERTY, _COMMODITIES, _SAFE = range(5)
_GROSS_RETURNS = (0.054, 0.070, 0.044, 0.035)  # geometric; safe bonds earn the forward rate
_COSTS = np.array([0.002, 0.018, 0.006, 0.002, 0.002])
_VOLATILITIES = np.array([0.20, 0.25, 0.15, 0.20, 0.08])
_CORRELATIONS = np.array(
    [
        [1.00, 0.75, 0.5, 0.5, 0.0],
        [0.75, 1.00, 0.5, 0.5, 0.0],
        [0.50, 0.50, 1.0, 0.5, 0.5],
        [0.50, 0.50, 0.5, 1.0, 0.0],
        [0.00, 0.00, 0.5, 0.0, 1.0],
    ]
)
_RETURN_CLASSES = dict(
    zip((*EQUITY_SHOCKS, COMMODITIES), (_EQUITY, _EQUITY, _OTHER, _PROPERTY, _COMMODITIES), strict=True)
)
_CREDIT_AS_EQUITY = {"AA": 0.10, "A": 0.15, "BBB": 0.20, "lower": 0.60}


class Holding(NamedTuple):
    name: str
    category: str
    share: float
    duration: float = 0.0
    rating: str = NO_CREDIT_RISK
    spread_duration: float = 0.0
    currency: str = ""  # blank for the euro
    market: str = ""
    hedged: float = 0.0


def strategic_mix(inputs: Inputs[DutchAssumptions]) -> list[Holding]:
    return [
        Holding(
            row["holding"],
            row["category"],
            row["share"],
            row["duration"] or 0.0,
            row["rating"] or NO_CREDIT_RISK,
            (row["duration"] or 0.0) if row["spread_duration"] is None else row["spread_duration"],
            _foreign_currency(row["currency"]),
            row["market"] or "",
            row["hedged"] or 0.0,
        )
        for row in inputs.table(STRATEGIC_MIX.key).records()
    ]


def with_growth_moved(holdings: list[Holding], change: float) -> list[Holding]:
    """With a share in growth assets that is higher by `change`. Each kind of asset keeps its proportions."""
    if abs(change) < 1e-12:
        return holdings
    growth, others = (
        [each for each in holdings if (each.category in (BONDS, CASH)) == safe and each.share] for safe in (False, True)
    )
    share, moved = min(max(sum(each.share for each in growth) + change, 0.0), 1.0), []
    for own, wanted in (
        (growth or [Holding("Equity", "developed equity", 1.0)], share),
        (others or [Holding("Cash", CASH, 1.0)], 1 - share),
    ):
        moved += [each._replace(share=each.share * wanted / sum(held.share for held in own)) for each in own]
    return moved


def _foreign_currency(name: str | None) -> str:
    return "" if not name or name.upper() in ("EUR", "EURO", "€") else name.upper()


def check_strategic_mix(inputs: Inputs[DutchAssumptions], problems: Problems) -> None:
    table = inputs.table(STRATEGIC_MIX.key)
    markets: dict[str, str] = {}
    if len(table) and abs((total := sum(table["share"])) - 1) > 1e-6:
        problems.add(table.where(key="share"), f"The shares add up to {total:.2%}.", "Make them add up to 100%.")
    for number, row in enumerate(table.records()):
        for key in ("duration", "rating"):
            if row["category"] == BONDS and row[key] is None:
                problems.add(table.where(number, key), f"These bonds have no {key}.", "Enter it.")
        for key in ("duration", "rating", "spread_duration"):
            if row["category"] not in (BONDS, CASH) and row[key]:
                cause = f"The standard model gives {row['category']} no {key.replace('_', ' ')}."
                problems.add(table.where(number, key), cause, "Leave the cell blank.")
        currency = _foreign_currency(row["currency"])
        if bool(currency) != bool(row["market"]):
            cause = "A currency other than the euro needs a market, and the euro has none."
            problems.add(table.where(number, "market"), cause, "Fill in both the currency and its market, or neither.")
        elif markets.setdefault(currency, row["market"]) != row["market"]:
            cause = f"An earlier row has {currency} as {markets[currency]}."
            problems.add(table.where(number, "market"), cause, "Give each currency one market.")


def highest_returns(holdings: Sequence[Holding], forward_rates: Floats) -> Floats:
    """The geometric return after costs in each year, where safe bonds earn these one-year forward rates."""
    weights = np.zeros(len(_COSTS))
    for holding in holdings:
        if holding.category in _RETURN_CLASSES:
            weights[_RETURN_CLASSES[holding.category]] += holding.share
        else:
            as_equity = _CREDIT_AS_EQUITY.get(holding.rating, 0.0)
            weights[[_EQUITY, _SAFE]] += holding.share * as_equity, holding.share * (1 - as_equity)
    geometric = weights[:_SAFE] @ _GROSS_RETURNS + weights[_SAFE] * forward_rates - weights @ _COSTS
    risks = weights * _VOLATILITIES
    return geometric + (weights @ _VOLATILITIES**2 - risks @ _CORRELATIONS @ risks) / 2
