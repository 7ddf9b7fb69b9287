"""The sheet Report says what the tables say, and the other sheets can be read."""

import io
import re
from dataclasses import replace
from functools import cache

import openpyxl
import pytest

from tests.support.books import Draft
from tests.support.own_plans import STANDARD_MORTALITY, VARIED, OwnPlan
from xlpension.framework.study import Reform
from xlpension.report.exhibits import Paragraph
from xlpension.report.scales import shows_nothing

SMALL = {"paths": 60, "years": 30}
THIRTY = [
    Reform(f"A reform with a name that is much too long, number {n}", "Pays more " * 9, {"amortization_share": n / 15})
    for n in range(1, 30)
]
DRAFTS = {
    "example": lambda: Draft("own-plan", **SMALL),
    "steered": lambda: Draft("dutch-fund", [Reform("Dearer", "", {"employer_rate": 0.15})], paths=30, years=21),
    "one plan": lambda: Draft(reforms=[], **SMALL),
    "thirty plans": lambda: Draft(reforms=THIRTY, **SMALL),
    "closed": lambda: Draft(
        "own-plan",
        [Reform("Faster", "", {"amortization_years": 9})],
        entrants="closed",
        report_year=40,
        paths=40,
        years=40,
    ),
    "no values": lambda: Draft(
        "own-plan", [Reform("Closed", "", {"entrants": "closed"})], risk_free="none", paths=40, years=40
    ),
    "no payroll": lambda: OwnPlan(mortality=STANDARD_MORTALITY, pensioners=VARIED["pensioners"]),
}
SIZES = {"": 1, "thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
MONEY, SHARE = r"([\d,.]+ (?:[a-z]+illion )?)\w+", r"(-?[\d,.]+%)"


@cache
def run(case):
    return DRAFTS[case]().run()


@cache
def book(case, sheets=1):
    results = run(case)
    return openpyxl.load_workbook(io.BytesIO(replace(results, sheets=results.sheets[:sheets]).workbook_bytes()))


class Reader:
    """Strikes out each figure of a text that agrees with the tables, so that any other is left over."""

    def __init__(self, results, text):
        inputs = results.tables["inputs"].drop_duplicates("key").set_index("key")["value"]
        self.text, self.unit = text, SIZES.get(inputs["money_unit"].removesuffix("s"), 1)

    def check(self, pattern, expected):
        """`expected` is given the groups that are words or years, and gives a value for each of the others."""
        for match in re.finditer(pattern, self.text):
            figures = [group for group in match.groups() if group and re.search(r"\d.*[% ]$", group)]
            wanted = expected(*(group for group in match.groups() if group not in figures))
            for said, value in zip(figures, wanted, strict=True):
                digits, _, size = said.rstrip("% ").replace(",", "").partition(" ")
                if said.endswith("%"):
                    assert abs(float(digits) - 100 * value) <= 0.5001 * 10 ** -len(digits.partition(".")[2]), match[0]
                else:
                    assert float(digits) * SIZES[size] == pytest.approx(value * self.unit, rel=0.00501), match[0]
        self.text = re.sub(pattern, "", self.text)


def paragraphs(results):
    return [block for block in results.sheets[0].blocks if isinstance(block, Paragraph) and block.label]


def at(results, table, plan, calendar_year):
    frame = results.tables[table]
    return frame[(frame["plan"] == plan) & (frame["calendar_year"] == int(calendar_year))].iloc[0]


@pytest.mark.parametrize("case", DRAFTS)
def test_the_position_and_the_outlook_agree_with_the_tables(case):
    results = run(case)
    today, risk = results.tables["mean_accounts"].iloc[0], results.tables["risk"].iloc[0]
    base, first, deficit = today["plan"], today["calendar_year"], today["liability"] - today["actuarial_assets"]
    reader = Reader(results, " ".join(paragraph.text for paragraph in paragraphs(results)[:2]))
    assert "has a liability of" in reader.text and "at the median" in reader.text

    def row(table, year=first):
        return at(results, table, base, year)

    def chance(key, limit):
        return lambda year: [*[risk["funding_floor"]] * (key == "floor"), risk[f"{key}_probability"]][
            : 9 * (int(year) == first + risk[limit])
        ]

    reader.check(r"^(?:On \d+ \w+|In) \d{4}", list)
    reader.check(f"liability of {MONEY} and .*?assets of {MONEY}", lambda: today[["liability", "actuarial_assets"]])
    reader.check(f"{MONEY} at market value", lambda: [today["assets"]])
    reader.check(
        f"{SHARE} funded, with a (deficit|surplus) of {MONEY}",
        lambda gap: [row("funding_ratio")["p50"], deficit if gap == "deficit" else -deficit],
    )
    reader.check(f"Employers pay {MONEY} in the coming year", lambda: [row("employer_contribution")["p50"]])
    reader.check(f"or {SHARE} of payroll", lambda: [row("employer_rate")["p50"]])
    reader.check(
        rf"In (\d+) the funding ratio is {SHARE} at the median, and {SHARE}",
        lambda y: row("funding_ratio", y)[["p50", "p5"]],
    )
    reader.check(
        rf"rate in (\d+) is {SHARE} at the median, and {SHARE}", lambda y: row("employer_rate", y)[["p50", "p95"]]
    )
    reader.check(rf"rate in (\d+) is {SHARE}\.", lambda y: [row("employer_rate", y)["p95"]])
    reader.check(rf"full funding by (\d+) is {SHARE}", chance("full_funding", "full_funding_year"))
    reader.check(rf"ever under {SHARE} up to (\d+) is {SHARE}", chance("floor", "horizon"))
    reader.check(
        f"already under the floor of {SHARE}", lambda: [risk["funding_floor"]][: int(risk["floor_probability"])]
    )
    reader.check(rf"run out before \d+ is {SHARE}", lambda: [results.tables["depletion"]["probability"][0]])
    reader.check(rf"cut in pensions by (\d+) is {SHARE}", lambda y: [row("pension_cuts", y)["probability_so_far"]])
    assert not re.search(r"\d|\bnan\b|\binf\b", reader.text), reader.text


def check_reform(results, plan, text):
    tables, reader = results.tables, Reader(results, text[text.index("Cost.") :])
    risk, depletion = tables["risk"].set_index("plan"), tables["depletion"].set_index("plan")["probability"]
    both = [risk.index[0], plan]
    before, after = risk["employer_pv"][both]
    for verb, sign in (("saves employers", -1), ("costs employers another", 1)):
        change = sign * (after - before)
        reader.check(f"{verb} {MONEY} in present value, or {SHARE}", lambda x=change: [x, x / before])

    def chances(event, limit, find):
        def moved(*words):
            old, new = find(*words[:-1])
            assert (new > old) == (words[-1] == "rises")
            return [*limit, old, new]

        reader.check(f"{event} (rises|falls) from {SHARE} to {SHARE}", moved)
        reader.check(f"{event} stays at {SHARE}", lambda *words: [*limit, find(*words)[1]])

    for event, limit, key in (("under", "funding_floor", "floor"), ("over", "rate_ceiling", "ceiling")):
        chances(f"{event} {SHARE}", [risk[limit][plan]], lambda key=key: risk[f"{key}_probability"][both].tolist())
    chances(r"run out before \d+", [], lambda: depletion[both].tolist())
    chances(r"pensions by (\d+)", [], lambda y: [at(results, "pension_cuts", p, y)["probability_so_far"] for p in both])

    def rows_of(name, **wanted):
        return tables[name][(tables[name][list(wanted)] == list(wanted.values())).all(axis=1)]

    def party(name, verb):
        values = rows_of("stakeholder_value", plan=plan)
        group = {"members": "participants", "fund": "residue"}.get(name, "taxpayers")
        return [values["change"][values["group"].str.endswith(group)].sum() * (1 if verb == "gain" else -1)]

    def loser(stakeholder, decade, per_member):
        rows = rows_of("birth_decade_value", plan=plan, stakeholder=stakeholder)
        cohorts = rows_of("generational_value", plan=plan, stakeholder=stakeholder)
        loss = -cohorts["change"][cohorts["birth_year"] // 10 * 10 == int(decade)].sum()
        return [loss / (rows.set_index("birth_decade")["members"][int(decade)] if per_member else 1)]

    reader.check(rf"Per member, those born in the (\d+)s lose most: {MONEY}", lambda d: loser("participants", d, True))
    reader.check(rf"those born in the (\d+)s lose most: {MONEY} in all", lambda d: loser("taxpayers", d, False))
    reader.check(rf"(\w+) (gain|lose)s? {MONEY}", party)
    assert not re.search(r"\d|\bnan\b|\binf\b", reader.text), reader.text


@pytest.mark.parametrize("case", DRAFTS)
def test_each_reform_agrees_with_the_tables(case):
    results = run(case)
    risk, said = results.tables["risk"][1:], paragraphs(results)[2:]
    plans = risk.loc[sorted(risk["employer_pv_change"].abs().nlargest(8).index), "plan"]
    for plan, paragraph in zip(plans, said, strict=True):
        assert paragraph.label == plan
        assert ("Who pays" in paragraph.text) == (case != "no values")
        check_reform(results, plan, paragraph.text)


def test_nothing_is_said_of_a_rate_without_payroll():
    assert "employer rate in" not in paragraphs(run("closed"))[1].text
    assert "employer rate over" not in paragraphs(run("no values"))[2].text  # the closed reform's covers fewer years


@pytest.mark.parametrize("case", DRAFTS)
def test_it_prints_on_four_pages_with_all_plans_and_no_chart_of_nothing(case):
    results, sheet = run(case), book(case)["Report"]
    assert len(sheet.row_breaks.brk) <= 3 and (sheet.page_setup.scale or 100) >= 70
    plans = len(results.tables["risk"])
    assert {len(chart.series) for chart in results.sheets[0].all_charts if chart.kind == "line"} == {plans}
    assert len(results.sheets[0].tables[-1].frame) == plans
    charts = [chart for each in results.sheets for chart in each.all_charts]
    assert not any(map(shows_nothing, charts)) and "year" not in {chart.x for chart in charts}
    assert len(charts) <= 25 or results.stamp["study"] != "own-plan"


def test_members_by_decade_are_todays_and_the_entrants():
    closed = run("closed").tables
    decades = closed["birth_decade_value"].query("plan == 'Base' and stakeholder == 'participants'")
    counted = closed["valuation_by_status"].query("status != 'death_benefit'")["members"].sum()
    assert decades["members"].sum() == pytest.approx(counted)
    # All join at 30 and stay, so those who join are the rise in the number of actives.
    given = {
        "mortality": STANDARD_MORTALITY,
        "mortality_factor": 0.1,
        "entrants": "head_count",
        "head_count_growth": 0.1,
    }
    given |= {"actives": [{"age": 30, "service": 0, "count": 100, "average_pay": 5e4}]}
    tables = OwnPlan(**given).run().tables
    actives = tables["expected_cash_flows"]["actives"]
    assert tables["birth_decade_value"]["members"].sum() == pytest.approx(actives[9], rel=2e-3) and actives[9] > 200


def test_fans_share_a_scale_that_shows_the_downside():
    fans = next(sheet for sheet in run("example").sheets if sheet.name == "Funding ratio").charts
    ((bottom, top),) = {fan.y_range for fan in fans}
    assert bottom <= min(fan.drawn.min() for fan in fans) and top == 2 < fans[0].drawn.max()
    titles = [chart.title.tx.rich.p[0].r[0].t for chart in book("example", None)["Funding ratio"]._charts]
    assert len(titles) == 5 and all(title.endswith("(axis cut at 200%)") for title in titles)
    assert {fan.reference for fan in fans} == {1}


def test_long_tables_are_last_filtered_and_where_they_were():
    results, sheets = run("example"), book("example", None)
    filtered = [bool(sheet.auto_filter.ref) for sheet in sheets]
    assert filtered == sorted(filtered) and sheets.sheetnames[:2] == ["Report", "Summary"]
    links = {cell.hyperlink.location for row in sheets["Report"].iter_rows() for cell in row if cell.hyperlink}
    assert {link.removesuffix("!A1").strip("'") for link in links} == set(sheets.sheetnames[1:])
    ratios, tables = sheets["Funding ratio"], results.tables
    header = "Plan,Year,5%,25%,Median,75%,95%,Mean,± s.e. of median,Calendar year"
    assert [cell.value for cell in ratios[4][:10]] == header.split(",") and ratios.auto_filter.ref == "A4:J159"
    assert [ratios["E7"].value, ratios["J7"].value] == [pytest.approx(tables["funding_ratio"]["p50"][2]), 2027]
    assert ratios.column_dimensions["I"].hidden and ratios.column_dimensions["I"].outlineLevel == 1
    assert sheets["Summary"]["C6"].value == pytest.approx(tables["funding_ratio"]["p50"][0])
    assert sheets["Generational value"]["B6"].value == -30
    assert all(frame.columns[-1] == "calendar_year" for frame in tables.values() if "year" in frame)


def test_the_headline_is_the_reports_table_as_text():
    results = run("example")
    line = next(line for line in results.headline.splitlines() if line.startswith("COLA cap"))
    ratio = at(results, "funding_ratio", "COLA cap", 2045)
    assert line.split()[2:4] == [f"{ratio['p50']:.0%}", f"{ratio['p5']:.0%}"]
