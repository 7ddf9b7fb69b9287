"""The tables and charts in which the answers are shown, for the paper's fund and own plans alike."""

from collections.abc import Sequence

import pandas as pd

from xlpension.actuarial.utility import Preference
from xlpension.framework.fans import percentile_columns
from xlpension.measures.crossing import WIDE_SCAN
from xlpension.report.exhibits import PERCENT_0, PERCENT_1, PERCENT_2, TEXT, Chart, Column, Series, Table

MEMBER = Column("member", "Utility", TEXT)
RANGE_NOTE = f"'Throughout' means at every funding ratio from {WIDE_SCAN[0]:.0%} to {WIDE_SCAN[-1]:.0%}."
UTILITY_NOTE = "CRRA: power utility. LA: loss aversion. DD: downside deviation. The number is the risk aversion."
_GAP_TITLE = "Fund less account"


def with_members(frame: pd.DataFrame) -> pd.DataFrame:
    names = [str(Preference(*pair)) for pair in zip(frame["utility"], frame["risk_aversion"], strict=True)]
    return frame.assign(member=names)


def or_status(frame: pd.DataFrame, key: str) -> pd.Series:
    """A figure, or the status in words where there is none."""
    return frame[key].astype(object).where(frame[key].notna(), frame["status"])


def by_member(
    title: str, frame: pd.DataFrame, values: pd.Series, groups: pd.Series, headers: pd.Series, look: str, note: str = ""
) -> Table:
    """A row for each utility, and a column for each header within each group."""
    cells: dict[tuple[str, str], dict[str, object]] = {}
    order = list(dict.fromkeys(groups))
    for member, group, header, value in zip(with_members(frame)["member"], groups, headers, values, strict=True):
        cells.setdefault((group, header), {})[member] = value
    keys = sorted(cells, key=lambda key: order.index(key[0]))
    wide = pd.DataFrame({f"{group}: {header}": cells[group, header] for group, header in keys})
    columns = [Column(f"{group}: {header}", header, look, group=group) for group, header in keys]
    return Table(title, wide.rename_axis("member").reset_index(), [MEMBER, *columns], note)


def root_tables(
    title: str, roots: pd.DataFrame, groups: pd.Series, headers: pd.Series, real: bool = False
) -> list[Table]:
    """Indifference funding ratios, and under them their standard errors."""
    value, error = ("real_funding_ratio", "real_std_error") if real else ("funding_ratio", "std_error")
    note = RANGE_NOTE if roots[value].isna().any() else ""
    tables = [by_member(title, roots, or_status(roots, value), groups, headers, PERCENT_1, note)]
    if roots[error].notna().any():
        tables.append(by_member(f"{title}: standard errors", roots, roots[error], groups, headers, PERCENT_2))
    return tables


def root_list(roots: pd.DataFrame, labels: Sequence[Column]) -> Table:
    columns = [
        *labels,
        MEMBER,
        Column("funding_ratio", "Indifference funding ratio", PERCENT_1),
        Column("std_error", "± s.e.", PERCENT_2),
        Column("status", "Status", TEXT),
        *([Column("caution", "Caution", TEXT)] if (roots["caution"] != "").any() else []),
    ]
    return Table("Every case, with its status", with_members(roots), columns, RANGE_NOTE)


def gap_table(gaps: pd.DataFrame, labels: Sequence[Column]) -> Table:
    """The gap at each funding ratio that was scanned, with a row for each case."""
    scanned, keys = with_members(gaps[gaps["funding_ratio"].isin(WIDE_SCAN)]), [c.key for c in (*labels, MEMBER)]
    wide = scanned.pivot_table("gap", keys, "funding_ratio", sort=False).sort_index(axis=1)
    wide = wide.reindex(pd.MultiIndex.from_frame(scanned[keys].drop_duplicates())).rename(columns="{:.0%}".format)
    columns = [Column(ratio, ratio, PERCENT_1, group="Initial funding ratio") for ratio in wide.columns]
    note = "The pension from the fund less that from the account, both adjusted for risk, as a share of final pay."
    return Table("Advantage of the fund", wide.reset_index(), [*labels, MEMBER, *columns], note)


def near_roots(gaps: pd.DataFrame, roots: pd.DataFrame) -> pd.DataFrame:
    """The part of the gap curves around their roots; all of them unless each has exactly one."""
    if (roots["crossings"] != 1).any():
        return gaps
    found = roots["funding_ratio"]
    return gaps[gaps["funding_ratio"].between(found.min() - 0.21, found.max() + 0.21)]


def gap_chart(title: str, gaps: pd.DataFrame, names: pd.Series) -> Chart:
    """A line for each name, through zero at its indifference funding ratio."""
    frame = gaps.assign(name=names).pivot_table("gap", "funding_ratio", "name").dropna().reset_index()
    series = [Series(name, name) for name in dict.fromkeys(names)]
    columns = [Column("funding_ratio", "Funding ratio", PERCENT_0), *(Column(s.key, s.name, PERCENT_1) for s in series)]
    table, across = Table(title, frame, columns), "Initial funding ratio"
    return Chart("line", title, table, "funding_ratio", series, across, _GAP_TITLE, "0%", x_format="0%")


def pension_table(title: str, pensions: pd.DataFrame, labels: Sequence[Column] = ()) -> Table:
    frame = pensions.assign(source=pensions["source"].str.capitalize())
    return Table(title, frame, [*labels, Column("source", "Pension from", TEXT), *percentile_columns(PERCENT_1)])


def match_names(frame: pd.DataFrame) -> pd.Series:
    return frame["match"].str.capitalize() + " match"
