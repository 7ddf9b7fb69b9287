"""The option's result sheets."""

from collections.abc import Mapping

import pandas as pd

from xlpension.report.exhibits import (
    COUNT,
    DECIMAL_2,
    PERCENT_1,
    PERCENT_2,
    TEXT,
    WHOLE,
    Chart,
    Column,
    Paragraph,
    Series,
    Sheet,
    Table,
)
from xlpension.studies.db_vs_dc.answers import CONTRIBUTIONS, GAPS, PENSIONS, ROOTS
from xlpension.studies.db_vs_dc.layouts import (
    UTILITY_NOTE,
    by_member,
    gap_chart,
    gap_table,
    match_names,
    near_roots,
    or_status,
    pension_table,
    root_list,
    root_tables,
    with_members,
)

ENTRANTS = "compared_entrants"
_PLAN, _AGE = Column("plan", "Plan", TEXT), Column("entry_age", "Entry age", WHOLE)
_MIX = Column("mix", "Mix of the account", TEXT)
_LABELS = (_PLAN, _AGE, _MIX, Column("match", "Match", TEXT))


def option_sheets(tables: Mapping[str, pd.DataFrame], basis: str, account: str) -> list[Sheet]:
    """The first plan and mix are charted."""
    roots, paid = tables[ROOTS], tables[CONTRIBUTIONS]
    blocks: list[Table | Paragraph] = [Paragraph(f"{account} {UTILITY_NOTE}")]
    for (plan, mix), part in roots.groupby(["plan", "mix"], sort=False):
        own = paid[(paid["plan"] == plan) & (paid["mix"] == mix)]
        blocks.append(Paragraph(f"Plan {plan}, against the mix {mix}", "heading"))
        blocks += root_tables("Indifference funding ratio", part, match_names(part) + ", entry at", _ages(part))
        blocks += _contribution_tables(own)
    detail: list[Table | Paragraph] = [
        _entrants_table(tables[ENTRANTS]),
        pension_table("Pension over final pay, from today's funding ratio", tables[PENSIONS], (_PLAN, _AGE, _MIX)),
        root_list(roots, _LABELS),
    ]
    return [
        Sheet("DB against DC", "Is the fund a good deal for a new member?", basis, blocks, _charts(tables)),
        Sheet("DB against DC cases", "DB against DC: the cases", basis, detail),
        Sheet("DB against DC gaps", "DB against DC: gap curves", basis, [gap_table(tables[GAPS], _LABELS)]),
    ]


def _ages(frame: pd.DataFrame) -> pd.Series:
    return frame["entry_age"].astype(str)


def _contribution_tables(paid: pd.DataFrame) -> list[Table]:
    def with_fund(title: str, values: pd.Series, fund_key: str, look: str, note: str = "") -> Table:
        table = by_member(title, paid, values, paid["mix"].map(lambda _: "Entry at"), _ages(paid), look, note)
        table.frame.loc[len(table.frame)] = ["Fund, mean", *paid.groupby("entry_age", sort=False)[fund_key].first()]
        return table

    title = "Contribution of equal utility"
    note = f"As a share of pay, from today's funding ratio of {paid['funding_ratio'].iloc[0]:.1%}."
    return [
        with_fund(title, or_status(paid, "contribution"), "fund_contribution", PERCENT_1, note),
        with_fund(f"{title}: standard errors", paid["std_error"], "fund_std_error", PERCENT_2),
    ]


def _charts(tables: Mapping[str, pd.DataFrame]) -> list[Chart]:
    first = tables[ROOTS].iloc[0]

    def like_first(name: str, *keys: str) -> pd.DataFrame:
        frame = tables[name]
        return with_members(frame[(frame[list(keys)] == first[list(keys)]).all(axis=1)])

    paid = like_first(CONTRIBUTIONS, "plan", "mix")
    frame = paid.pivot(index="entry_age", columns="member", values="contribution")
    frame["Fund"] = paid.groupby("entry_age")["fund_contribution"].first()
    series = [Series(name, name) for name in ("Fund", *dict.fromkeys(paid["member"]))]
    title = "The fund's contribution, and the account's of equal utility"
    table = Table(title, frame.reset_index(), [_AGE, *(Column(each.key, each.name, PERCENT_1) for each in series)])
    charts = (
        [Chart("line", title, table, "entry_age", series, "Entry age", "Share of pay", "0%")] if len(frame) > 1 else []
    )

    keys = ("plan", "mix", "match", "utility", "risk_aversion")
    gaps = near_roots(like_first(GAPS, *keys), like_first(ROOTS, *keys))
    return [*charts, gap_chart(f"Advantage of the fund, {gaps['member'].iloc[0]}", gaps, "Entry at " + _ages(gaps))]


def _entrants_table(entrants: pd.DataFrame) -> Table:
    columns = [
        _PLAN,
        _AGE,
        Column("group", "Group", TEXT),
        Column("retirement_age", "Retirement age", WHOLE),
        Column("pay", "Pay on entry", COUNT),
        Column("assumed_pension", "Pension over final pay, as assumed", PERCENT_1),
        Column("annuity", "Mean price, fully indexed", DECIMAL_2, group="Annuity"),
        Column("annuity_factor", "Share of it charged", PERCENT_1, group="Annuity"),
    ]
    note = "The annuity has the plan's mortality and survivor pension. The share is from today's funding ratio."
    return Table("The members", entrants, columns, note)
