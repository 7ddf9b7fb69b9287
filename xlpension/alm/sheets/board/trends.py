"""All plans in one chart, with the bad case beside the median."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xlpension.alm.sheets.board.figures import Figures
from xlpension.framework.common_fields import capital
from xlpension.framework.fans import around_full
from xlpension.report.exhibits import COUNT, PERCENT_0, Block, Chart, ChartRow, Paragraph, Series, Table, rows_where
from xlpension.report.scales import on_one_scale, shows_nothing

_PAGE = 940  # pixels, for all the rows of charts
_TALLEST = 305


def trend_blocks(figures: Figures) -> Iterator[Block]:
    scale = figures.scale(figures.tables["employer_contribution"]["p95"].abs().max())
    ratio = _pair(figures, "funding_ratio", "Funding ratio", "p5", "Assets over liability")
    rate = _pair(figures, "employer_rate", "Employer rate", "p95", "Share of payroll")
    paid = _pair(figures, "employer_contribution", "Employer contributions", "p95", capital(scale.words), scale.factor)
    rows = [around_full(ratio), on_one_scale(rate), on_one_scale([replace(c, y_format=COUNT) for c in paid])]
    if len(rate) < 2 or "pension_cuts" in figures.tables:  # the members bear the risk
        rows.append(around_full(_pair(figures, "pension_result", "Pension result", "p5", "Purchasing power")))
    rows = [row for row in rows if row]

    others = len(figures.captions.plans) - len(figures.plans)
    note = (
        "In the bad case, one path in twenty is worse in that year. No single path follows a line. The employer rate "
        "includes any benefits that employers pay once the assets run out, and amounts are in the money of each year."
    )
    note += f" The other {'reform is' if others == 1 else f'{others} reforms are'} in grey." * bool(others)
    if not rate:
        rates = figures.tables["employer_rate"]["p50"]
        note += f" The employer rate is {rates.iloc[0]:z.1%} throughout." if len(rates) else " There is no payroll."
    yield Paragraph("The years ahead", "chapter")
    yield Paragraph(note, "note")
    yield from (ChartRow(row, min(_PAGE // len(rows) - 8, _TALLEST)) for row in rows)


def _pair(figures: Figures, name: str, title: str, bad: str, axis: str, factor: float = 1.0) -> list[Chart]:
    """The median alone where there is no risk, and neither where nothing moves."""
    frame = figures.tables[name]
    table = Table("", frame[["plan", "year"]].assign(median=frame["p50"] * factor, bad=frame[bad] * factor), [])
    colours = {plan: at for at, plan in enumerate(figures.plans)}

    def series(key: str, plan: str) -> Series:
        line = Series(key, figures.label(plan), rows_where(table, plan=plan), colour=colours.get(plan))
        return replace(line, look="bold" if plan == figures.captions.base else "plain" if plan in colours else "faint")

    def chart(key: str, case: str) -> Chart:
        plans = sorted(frame["plan"].unique(), key=colours.__contains__)  # the grey lines lie underneath
        lines = [series(key, plan) for plan in plans]
        return Chart("line", f"{title}{case}", table, "year", lines, "Year", axis, PERCENT_0)

    if np.allclose(frame["p50"], frame[bad], rtol=1e-9, atol=1e-12):
        charts = [chart("median", ": median and bad case alike")]
    else:
        charts = [chart("median", ": median"), chart("bad", ": bad case")]
    return [chart for chart in charts if not shows_nothing(chart)]
