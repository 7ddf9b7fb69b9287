"""The table `risk`, in the report and on a sheet of its own."""

from xlpension.alm.sheets.board.figures import PLAN_LABEL, Figures, Scale, as_entered
from xlpension.report.exhibits import PERCENT_1, TEXT, Column, Sheet, Table, money_format

_MOST_PLANS = 32  # that fit in the report


def _columns(figures: Figures, amounts: str) -> list[Column]:
    limits, years = figures.limits, int(figures.limits["rise_years"])
    within = "a year" if years == 1 else f"{years} years"
    chances = {
        "floor_probability": f"Funding ratio ever under {as_entered(limits['funding_floor'])}",
        "ceiling_probability": f"Employer rate ever over {as_entered(limits['rate_ceiling'])}",
        "rise_probability": f"Rate up over {as_entered(limits['rate_rise'])[:-1]} points in {within}",
        "full_funding_probability": f"Fully funded by {figures.captions.calendar(limits['full_funding_year'])}",
    }
    shown = [(key, "Chance", PERCENT_1, group) for key, group in chances.items()]
    shown.append(("employer_pv", "Mean", amounts, "Present value of contributions"))
    shown.append(("employer_pv_worst", "Mean", amounts, "The same, worst 5% of paths"))
    return [column for line in shown for column in _with_error(*line)]


def _with_error(key: str, header: str, number_format: str, group: str) -> list[Column]:
    finer = "#,##0.0" if number_format == "#,##0" else number_format
    return [Column(key, header, number_format, group=group), Column(f"{key}_std_error", "± s.e.", finer, group=group)]


def _note(figures: Figures, money: str) -> str:
    captions, limits = figures.captions, figures.limits
    note = (
        f"From today up to {captions.calendar(limits['horizon'])}. The present value is of what employers pay, at "
        f"{limits['discount_rate']:.2%} a year, in {money}. A standard error (s.e.) measures the noise of "
        f"{captions.paths:,} real-world paths, and nothing else."
    )
    if figures.risk["years_without_rate"].any():
        note += " Years with next to no payroll have no employer rate, so they do not count in its chances."
    return note


def report_risk_table(figures: Figures, scale: Scale) -> Table:
    whole = len(figures.risk) <= _MOST_PLANS
    frame = (figures.risk if whole else figures.risk.loc[figures.plans]).reset_index()
    amounts = {key: frame[key] * scale.factor for key in frame if key.startswith("employer_pv")}
    frame = frame.assign(label=frame["plan"].map(figures.label), **amounts)
    note = _note(figures, scale.words) + ("" if whole else " The sheet Risk has all plans.")
    return Table("", frame, [PLAN_LABEL, *_columns(figures, scale.number_format)], note)


def risk_sheet(figures: Figures) -> Sheet:
    frame = figures.tables["risk"]
    amounts = money_format(frame["employer_pv_worst"].abs().max())
    columns = [Column("plan", "Plan", TEXT), *_columns(figures, amounts)]
    columns += _with_error("employer_pv_change", "Change", amounts, "Present value against the base")
    return Sheet("Risk", "Risk", _note(figures, figures.captions.money), [Table("", frame, columns)])
