"""The sheets that every study of a funded plan shows."""

from collections.abc import Mapping, Sequence

import pandas as pd

from xlpension.alm.sheets.captions import Captions
from xlpension.alm.simulation.outlook import COMPONENTS
from xlpension.alm.simulation.values import GROUPS, STAKEHOLDERS
from xlpension.framework.common_fields import capital
from xlpension.framework.fans import around_full, fan_chart, percentile_columns
from xlpension.report.exhibits import (
    DECIMAL_1,
    DECIMAL_4,
    PERCENT_0,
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
    money_format,
    rows_where,
)
from xlpension.report.measuring import shortened
from xlpension.report.scales import on_one_scale

Tables = Mapping[str, pd.DataFrame]
PLAN, YEAR = Column("plan", "Plan", TEXT), Column("year", "Year", WHOLE)
DESCRIPTION = Column("description", "Description", TEXT)
_MOST_FANS = 9


def has_funding_policy(tables: Tables) -> bool:
    """Such a plan has many more sheets, so it has fewer charts on each."""
    return "required_rate" in tables


def plans_with_charts(frame: pd.DataFrame, most: int = _MOST_FANS) -> list[str]:
    return list(frame["plan"].unique()[:most])


def funded_sheets(tables: Tables, captions: Captions, more: Sequence[Sheet] = ()) -> list[Sheet]:
    """`more` follow the contributions."""
    funding = "Actuarial assets over the accrued liability, at the start of the year."
    result = "Indexation granted over inflation, both compounded: 100% keeps a pension's purchasing power."
    if detailed := has_funding_policy(tables):
        result += " Where COLA rules differ, it is for the one that covers most of a plan's pensions."
    valued = (_stakeholders_sheet, _generations_sheet) if "stakeholder_value" in tables else ()
    return [
        summary_sheet(tables, captions),
        fan_sheet("Funding ratio", funding, tables["funding_ratio"], captions, 5 if detailed else _MOST_FANS),
        _contributions_sheet(tables["contribution_rate"], captions, detailed),
        _employer_sheet(tables, captions),
        *more,
        fan_sheet("Pension result", result, tables["pension_result"], captions, 1 if detailed else _MOST_FANS),
        _depletion_sheet(tables["depletion"], captions, charted=not detailed),
        *(sheet(tables, captions) for sheet in valued),
        _accounts_sheet(tables["mean_accounts"], captions),
    ]


def economy_sheet(tables: Tables, captions: Captions, details: Sequence[Table]) -> Sheet:
    columns = [
        Column("series", "Series", TEXT),
        Column("mean", "Mean", PERCENT_2),
        Column("volatility", "Standard deviation", PERCENT_2),
        Column("mean_first_decade", "Mean, first ten years", PERCENT_2),
        Column("mean_last_decade", "Mean, last ten years", PERCENT_2),
    ]
    table = Table("Yearly rates on the paths", tables["economy"], columns, "Arithmetic, over all paths and years.")
    return Sheet("Scenario summary", "Scenario summary", captions.real_world, [table, *details])


def summary_sheet(tables: Tables, captions: Captions) -> Sheet:
    year, horizon = captions.report_year, int(tables["mean_accounts"]["year"].max())
    frame = plans_frame(captions)
    columns = [PLAN, DESCRIPTION]

    def add(rows: pd.DataFrame, key: str, header: str, number_format: str, group: str) -> None:
        name = f"{group}: {header}"
        if name not in frame and len(rows):
            frame[name] = frame["plan"].map(dict(zip(rows["plan"], rows[key], strict=True)))
            columns.append(Column(name, header, number_format, group=group))

    detailed = has_funding_policy(tables)
    if detailed:
        add(_in_year(tables["funding_ratio"], 0), "p50", "Funding ratio", PERCENT_1, "Today")
    for shown in (year,) if detailed else (year, horizon):
        funding, group = _in_year(tables["funding_ratio"], shown), f"Funding ratio, year {shown}"
        add(funding, "p5", "5%", PERCENT_0, group)
        add(funding, "p50", "Median", PERCENT_0, group)
        add(funding, "p50_std_error", "± s.e.", PERCENT_1, group)
    rates = _in_year(tables["employer_rate" if detailed else "contribution_rate"], year)
    rates = rates if detailed else rates[rates["component"] == "total"]
    group = f"{'Employer rate' if detailed else 'Contribution'}, year {year}"
    add(rates, "p50", "Median", PERCENT_1, group)
    varies = not detailed or (rates["p95"] - rates["p5"] > 1e-9).any()
    if varies:
        add(rates, "p50_std_error", "± s.e.", PERCENT_2, group)
    if varies and detailed:
        add(rates, "p95", "95%", PERCENT_1, group)
    if "pension_cuts" in tables:
        cuts = _in_year(tables["pension_cuts"], year)
        add(cuts, "probability_so_far", "Chance", PERCENT_1, f"Cut by year {year}")
        add(cuts, "std_error", "± s.e.", PERCENT_1, f"Cut by year {year}")
    if "pension_cuts" not in tables or tables["depletion"]["probability"].any():
        add(tables["depletion"], "probability", "Chance", PERCENT_1, "Depletion")
        add(tables["depletion"], "std_error", "± s.e.", PERCENT_1, "Depletion")
    values = tables.get("stakeholder_value", frame[:0])
    reforms = values[values["plan"] != captions.base]
    subtitle = f"Real-world, {captions.paths:,} paths; s.e. is the standard error."
    if len(reforms):
        shown_as = money_format(reforms["change"].abs().max() * 10)
        for group in GROUPS:
            changes = reforms[reforms["group"] == group]
            add(changes, "change", captions.label(group), shown_as, f"Change in value, {captions.money}")
        error = f"{reforms['std_error'].max():,.1f}"
        subtitle += f" Changes in value are risk-neutral, with an s.e. of at most {error}. {captions.value_basis}"

    charts = _summary_charts(tables, captions)
    return Sheet(
        "Summary", f"{captions.subject.name}: summary", subtitle, [Table("", frame, columns)], charts, charts_below=True
    )


def _in_year(frame: pd.DataFrame, year: int) -> pd.DataFrame:
    return frame[frame["year"] == year]


def _summary_charts(tables: Tables, captions: Captions) -> list[Chart]:
    base, charts = captions.base, []
    second = "pension_result" if "pension_cuts" in tables else "employer_rate"
    for key in ("funding_ratio", second) if has_funding_policy(tables) else ("funding_ratio",):
        if (tables[key]["plan"] == base).any():
            name = captions.label(key)
            fan = fan_chart(f"{name}, plan {base}", Table("", tables[key], []), name, plan=base)
            charts += [fan] if key == "employer_rate" else around_full([fan])
    if "generational_value" in tables and len(charts) < 2:
        charts.append(_generations_chart(Table("", _by_age(tables, captions), []), base, captions))
    return charts


def plans_frame(captions: Captions) -> pd.DataFrame:
    return pd.DataFrame({"plan": list(captions.plans), "description": list(captions.plans.values())})


def fan_sheet(name: str, meaning: str, frame: pd.DataFrame, captions: Captions, most_charts: int) -> Sheet:
    """Of a ratio that is whole at 100%."""
    table = Table("", frame, [PLAN, YEAR, *percentile_columns(PERCENT_1)])
    plans = plans_with_charts(frame, most_charts)
    charts = around_full([fan_chart(captions.plan(plan), table, name, plan=plan) for plan in plans])
    return Sheet(name, name, f"{meaning} {captions.real_world}", [table], charts, data=True)


def _employer_sheet(tables: Tables, captions: Captions) -> Sheet:
    paid, detailed = tables["employer_contribution"], has_funding_policy(tables)
    amounts = money_format(paid["mean"].iloc[0] or paid["mean"].max())
    money = paid[["plan", "year"]].assign(paid_5=paid["p5"], paid_50=paid["p50"], paid_95=paid["p95"])
    frame, columns = money.merge(tables["employer_rate"], how="left"), [PLAN, YEAR, *percentile_columns(PERCENT_1)]
    subtitle = (
        f"What employers pay, sponsor support included, as a share of payroll and in {captions.money} of each year."
    )
    if detailed:
        required = tables["required_rate"][["plan", "year", "p50"]].rename(columns={"p50": "required"})
        frame = frame.merge(required, how="left")
        columns.append(Column("required", "Required, median", PERCENT_1))
        subtitle += " The required rate is before floor, cap and share paid."
    headers = {"paid_5": "5%", "paid_50": "Median", "paid_95": "95%"}
    columns += [Column(key, header, amounts, group="Amount") for key, header in headers.items()]
    rates = Table("", tables["employer_rate"], [])
    plans = plans_with_charts(rates.frame, 1 if detailed else _MOST_FANS)
    charts = on_one_scale([fan_chart(captions.plan(plan), rates, "Share of payroll", plan=plan) for plan in plans])
    blocks = [Table("", frame, columns)]
    return Sheet(
        "Employer rate", "Employer contributions", f"{subtitle} {captions.real_world}", blocks, charts, data=True
    )


def _contributions_sheet(frame: pd.DataFrame, captions: Captions, detailed: bool) -> Sheet:
    labelled = frame.assign(component=frame["component"].map({key: captions.label(key) for key in COMPONENTS}))
    table = Table("", labelled, [PLAN, Column("component", "Component", TEXT), YEAR, *percentile_columns(PERCENT_2)])
    paying = [] if detailed else plans_with_charts(frame)
    shown = [(plan, "Total") for plan in paying]
    shown += [(plan, captions.label(component)) for plan in paying[:1] for component in COMPONENTS[1:]]
    charts = [
        fan_chart(f"{component}, plan {captions.plan(plan)}", table, "Share of payroll", plan=plan, component=component)
        for plan, component in shown
    ]
    meaning = (
        "Shares of payroll, members' contributions included. The total is normal cost plus amortization; sponsor "
        "support comes on top once assets run out. Each component has its own percentiles, so these do not add up."
    )
    if detailed:
        meaning += " The normal cost includes the expenses of administration."
    return Sheet(
        "Contributions",
        "Contribution rates",
        f"{meaning} {captions.real_world}",
        [table],
        on_one_scale(charts),
        data=True,
    )


def _depletion_sheet(frame: pd.DataFrame, captions: Captions, charted: bool) -> Sheet:
    columns = [PLAN, DESCRIPTION, Column("probability", "Chance", PERCENT_1), Column("std_error", "± s.e.", PERCENT_1)]
    years = {"year_p5": "5%", "year_p50": "Median", "year_p95": "95%"}
    columns += [Column(key, header, WHOLE, group="Year, if depleted") for key, header in years.items()]
    table = Table("", frame.merge(plans_frame(captions)), columns)
    series = [Series("probability", "Chance")]
    shown = _with_labels(table.frame, captions)
    chart = Chart("bar", "Chance of depletion", shown, "label", series, "Plan", "Share of paths", PERCENT_0)
    subtitle = f"The fund is depleted in the first year that needs sponsor support. {captions.real_world}"
    return Sheet("Depletion", "Depletion of assets", subtitle, [table], [chart] * charted, charts_below=True)


def _with_labels(by_plan: pd.DataFrame, captions: Captions) -> Table:
    """The first plans, with names that fit on an axis."""
    first = by_plan[:_MOST_FANS]
    labels = shortened({name: captions.short(name) for name in first["plan"]}, 32)
    return Table("", first.assign(label=first["plan"].map(labels)), [])


def _value_subtitle(captions: Captions) -> str:
    return f"In {captions.money} of today, on {captions.paths:,} paths. {captions.value_basis}"


def _stakeholders_sheet(tables: Tables, captions: Captions) -> Sheet:
    values = tables["stakeholder_value"]
    amounts = money_format(values["value"].abs().max() / 10)

    def by_group(title: str, key: str, number_format: str, first_plan: int, note: str) -> Table:
        wide = values.pivot(index="plan", columns="group", values=key).reset_index()
        columns = [PLAN, DESCRIPTION, *(Column(group, captions.label(group), number_format) for group in GROUPS)]
        return Table(title, plans_frame(captions).merge(wide)[first_plan:], columns, note)

    spent = ", plus all expenses until then" if "expenses" in tables["mean_accounts"] else ""
    who = (
        f"The young are under {captions.young_below} today, or unborn. The residue is assets less the liability at "
        f"the horizon{spent}. Each row adds up to today's assets."
    )
    blocks = [by_group("Value", "value", amounts, 0, who)]
    charts = []
    if len(captions.plans) > 1:
        changes = by_group("Change from the base plan", "change", amounts, 1, "Each row adds up to zero.")
        relative = "The change over the size of the base value. It says little where that is near zero."
        blocks += [changes, by_group("Relative change", "relative_change", PERCENT_0, 1, relative)]
        series = [Series(group, captions.label(group)) for group in GROUPS]
        title = "Who gains and who pays"
        shown = _with_labels(changes.frame, captions)
        charts = on_one_scale([Chart("bar", title, shown, "label", series, "Plan", capital(captions.money), "#,##0")])
    errors = "Of the value for the base plan, and of the change for a reform, after control variates."
    blocks += [by_group("Standard error", "std_error", amounts, 0, errors), _martingale_table(tables)]
    return Sheet("Stakeholder value", "Value by stakeholder group", _value_subtitle(captions), blocks, charts)


def _martingale_table(tables: Tables) -> Table:
    frame = tables["martingale_tests"]
    columns = [
        YEAR,
        Column("claim", "Claim", TEXT),
        Column("exact", "Exact price", DECIMAL_4),
        Column("simulated", "Simulated", DECIMAL_4),
        Column("std_error", "± s.e.", DECIMAL_4),
        Column("gap_in_std_errors", "Gap, in s.e.", DECIMAL_1),
        Column("status", "Status", TEXT),
    ]
    return Table("Martingale tests", frame, columns, "The mean discounted payoff of each claim, beside its price.")


def _by_age(tables: Tables, captions: Captions) -> pd.DataFrame:
    """Participants and sponsors side by side."""
    values = tables["generational_value"]
    sides = [values[values["stakeholder"] == name].drop(columns="stakeholder") for name in STAKEHOLDERS]
    both = sides[0].merge(sides[1], on=["plan", "age"], suffixes=[f"_{name}" for name in STAKEHOLDERS])
    return both.assign(birth_year=captions.subject.first_year - both["age"])


def _generations_chart(table: Table, plan: str, captions: Captions) -> Chart:
    key, title = ("value", "Value by birth year") if plan == captions.base else ("change", "Change in value")
    series = [Series(f"{key}_{name}", captions.label(name)) for name in STAKEHOLDERS]
    money, rows = capital(captions.money), rows_where(table, plan=plan)
    return Chart(
        "line",
        f"{title}, plan {captions.plan(plan)}",
        table,
        "birth_year",
        series,
        "Birth year",
        money,
        "#,##0",
        rows,
        WHOLE,
    )


def _generations_sheet(tables: Tables, captions: Captions) -> Sheet:
    amounts = money_format(tables["generational_value"]["value"].abs().max() / 10)
    shown = {"value": ("Value", amounts), "change": ("Change", amounts), "std_error": ("± s.e.", amounts)}
    shown["relative_change"] = ("Relative change", PERCENT_1)
    columns = [PLAN, Column("age", "Age today", WHOLE)]
    for name in STAKEHOLDERS:
        columns += [Column(f"{key}_{name}", *look, group=captions.label(name)) for key, look in shown.items()]
    table = Table("", _by_age(tables, captions), [*columns, Column("birth_year", "Birth year", WHOLE)])
    tests = tables["martingale_tests"]
    tested = (
        f"Martingale tests: {(tests['status'] == 'passed').sum()} of {len(tests)} passed, with a largest gap of "
        f"{tests['gap_in_std_errors'].abs().max():.1f} standard errors (see Stakeholder value). "
        "The s.e. is of the value for the base plan, and of the change for a reform."
    )
    plans = plans_with_charts(table.frame, 1 if has_funding_policy(tables) else _MOST_FANS)
    base, *reforms = (_generations_chart(table, plan, captions) for plan in plans)
    charts = [*on_one_scale([base]), *on_one_scale(reforms)]
    blocks: list[Table | Paragraph] = [Paragraph(tested), table]
    return Sheet("Generational value", "Value by birth cohort", _value_subtitle(captions), blocks, charts, data=True)


def _accounts_sheet(frame: pd.DataFrame, captions: Captions) -> Sheet:
    amounts = money_format(frame["liability"].iloc[0] / 10)
    table = Table("", frame, [PLAN, YEAR, *(Column(key, captions.label(key), amounts) for key in frame.columns[2:])])
    subtitle = (
        f"In {captions.money} of each year. A few paths with very high returns pull these means far above the "
        f"median. The last year earns no income. {captions.real_world}"
    )
    return Sheet("Mean accounts", "Mean accounts", subtitle, [table], data=True)
