"""What the transition's sheets share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from xlpension.framework.common_fields import money_words
from xlpension.regimes.nl.groups import STATUSES
from xlpension.regimes.nl.transition.measuring import Transition
from xlpension.report.exhibits import PERCENT_0, WHOLE, Chart, Column, Series, Table, money_format, rows_where

_MOST_LINES = 8
CHANGE, FINE_CHANGE = "+0%;-0%;0%", "+0.0%;-0.0%;0.0%"
BIRTH_YEAR = Column("birth_year", "Birth year", WHOLE)
STATUS_NAMES = {"active": "Active", "deferred": "Deferred", "retired": "Retired", "entrant": "Entrants"}
PARTY_NAMES = {
    "active": "Active members",
    "deferred": "Deferred members",
    "retired": "Pensioners",
    "entrant": "Future entrants",
    "sponsor": "Sponsor's support",
    "expenses": "Expenses",
    "own_funds": "Own funds kept",
    "unallocated": "Unallocated at the horizon",
}
PERCENTILE_NAMES = {"p5": "Bad weather (5%)", "p50": "Median", "p95": "Good weather (95%)"}


def money(transition: Transition) -> tuple[str, str]:
    """The unit in words, and a number format for the fund's totals."""
    design = transition.designs[0]
    return money_words(design.inputs.base), money_format(design.assets / 3)


def side_by_side(
    frame: pd.DataFrame, by: str, names: Mapping[object, str], columns: Sequence[Column]
) -> tuple[pd.DataFrame, list[Column]]:
    """A row for each birth year, and the columns once for each value of `by` that has rows."""
    wide, shown = pd.DataFrame({"birth_year": sorted(set(frame["birth_year"]))}), [BIRTH_YEAR]
    parts = [wide]
    for number, (value, name) in enumerate(names.items()):
        if len(own := frame[frame[by] == value].set_index("birth_year")):
            keys = {column.key: f"{column.key}_{number}" for column in columns}
            parts.append(own[list(keys)].reindex(wide["birth_year"]).rename(columns=keys).reset_index(drop=True))
            shown += [replace(column, key=keys[column.key], group=name) for column in columns]
    return pd.concat(parts, axis=1), shown


def todays_members(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the last survivors, whose few euros would take a third of a chart."""
    return frame[frame["status"].isin(STATUSES) & (frame["age"] <= 100)].reset_index(drop=True)


def by_status_chart(title: str, frame: pd.DataFrame, key: str, y_title: str, y_format: str = CHANGE) -> Chart:
    """A line for each status, by birth year."""
    table = Table(title, frame, [BIRTH_YEAR, Column(key, y_title, y_format)])
    series = [
        Series(key, name, rows_where(table, status=status), colour=number)
        for number, (status, name) in enumerate(STATUS_NAMES.items())
        if (frame["status"] == status).any()
    ]
    level = 1.0 if y_format == PERCENT_0 else 0.0
    return Chart(
        "line", title, table, "birth_year", series, "Birth year", y_title, y_format, x_format=WHOLE, reference=level
    )


def by_plan_chart(title: str, frame: pd.DataFrame) -> Chart:
    table = Table(title, frame, [BIRTH_YEAR, Column("effect", "Effect", FINE_CHANGE)])
    series = [Series("effect", plan, rows_where(table, plan=plan)) for plan in frame["plan"].unique()[:_MOST_LINES]]
    return Chart(
        "line", title, table, "birth_year", series, "Birth year", "Effect", CHANGE, x_format=WHOLE, reference=0.0
    )
