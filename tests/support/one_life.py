"""Plans of a member or two whose figures follow by hand, and ways to read a run's tables."""

from tests.support.own_plans import certain_until

LAST_AGE = 85
# Nobody dies early and nothing is random but returns. Pay is the coming year's and the last year's counts.
CERTAIN = {
    **{"pay_is_for": "next_year", "averaging_years": 1, "inflation_volatility": 0, "wage_volatility": 0},
    **{"paths": 10, "entrants": "closed", **certain_until(LAST_AGE)},
}


def active(age, service, pay=50_000, count=1, **more):
    return {"age": age, "service": service, "count": count, "average_pay": pay, **more}


def former(age, pension=10_000, count=1, **more):
    return {"age": age, "count": count, "average_pension": pension, **more}


def payments(age, index=lambda years_retired: 1.0, start=65):
    """By year from today, for a pension of 1. Half of the last year's is paid."""
    return [index(at - start) * (1 - (at == LAST_AGE) / 2) if at >= start else 0.0 for at in range(age, LAST_AGE + 1)]


def worth(amounts, rate):
    """Of amounts at mid-year."""
    return sum(amount / (1 + rate) ** (year + 0.5) for year, amount in enumerate(amounts))


def rows(results, table, plan="Base", **labels):
    frame = results.tables[table]
    for column, label in {"plan": plan, **labels}.items():
        frame = frame[frame[column] == label]
    return frame


def yearly(results, table, column, plan="Base", **labels):
    return rows(results, table, plan, **labels).set_index("year")[column]


def valued(results, plan="Base"):
    """The totals of a plan's valuation."""
    return rows(results, "valuation_by_plan", plan).iloc[0]


def members_value(results, plan="Base"):
    values = rows(results, "stakeholder_value", plan).set_index("group")["value"]
    return values["young_participants"] + values["old_participants"]
