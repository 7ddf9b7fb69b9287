"""Rates as reports print them give the same rows as the list that they stand for."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import texas
from tests.support.books import Draft
from tests.support.outside import shared
from tests.support.printed import ACTIVES, liability, plan, said
from xlpension import InputError
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.cells import Grid, plain
from xlpension.inputs.layouts.bands import parse_band
from xlpension.inputs.tables import read_table
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.plan.findings import valuation_findings
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.tables import TABLES

SPECS = {spec.key: spec for spec in TABLES}


def cells(text):
    return list(csv.reader(io.StringIO(text.replace("|", "\n"))))


def read(key, rows, notes=None):
    """The rates by whom they are for."""
    rows = cells(rows) if isinstance(rows, str) else rows
    table = read_table(SPECS[key], Grid("S", rows, usual_decimal_mark="."), [] if notes is None else notes)
    found = {}
    for row in table.records():
        values = [row.pop(key, None) for key in ("rate", "factor", "merit", "total")]
        row |= {axis: f"{axis[0]}{parse_band(row[axis])}" for axis in ("age", "service") if row[axis] is not None}
        whom = " ".join(str(part) for part in row.values() if part is not None)
        assert whom not in found
        found[whom] = next(value for value in values if value is not None)
    return found


BY_SEX = {"male a55": 0.1, "male a60-64": 0.2, "female a55": 0.15, "female a60-64": 0.25}
BY_SERVICE = {"a55 s5-14": 0.1, "a60-64 s5-14": 0.2, "a55 s15+": 0.15, "a60-64 s15+": 0.25}
BY_KIND = {
    f"{kind} {whom}": rate * times
    for kind, times in (("reduced", 1), ("unreduced", 2))
    for whom, rate in BY_SEX.items()
}
BY_BOTH = {
    f"{sex} {whom}": rate * times for sex, times in (("male", 1), ("female", 2)) for whom, rate in BY_SERVICE.items()
}
TWO, FOUR = "55,.1,.15|60-64,.2,.25", "55,.1,.15,.2,.3|60-64,.2,.25,.4,.5"
# ruff: noqa: E501
# fmt: off
LAYOUTS = {
    "sexes across": ("retirement", f"Age,Males,Females|{TWO}", BY_SEX),
    "letters": ("termination", f"Attained age,M,F|{TWO}", BY_SEX),
    "Dutch": ("termination", f"Leeftijd,Mannen,Vrouwen|{TWO}", BY_SEX),
    "titles and a note": ("retirement", f"Table 7|Rates of retirement||Age,Men,Women|{TWO}||Source: the report", BY_SEX),
    "a caption over both": ("retirement", f",Rate of retirement|Age,Male,Female|{TWO}", BY_SEX),
    "ages last": ("retirement", "Female,Male,Age|.15,.1,55|.25,.2,60-64", BY_SEX),
    "under the sheet's header": ("retirement", f"Retirement||Kind,Group,Tier,Sex,Age,Service,Rate|Age,Male,Female|{TWO}", BY_SEX),
    "sex above rate": ("retirement", f",Male,Female|Age,Rate,Rate|{TWO}", BY_SEX),
    "a total beside them": ("retirement", "Age,Male,Female,Total|55,.1,.15,.12|60-64,.2,.25,.22", BY_SEX),
    "side by side": ("retirement", "Males,,,Females|Age,Rate,,Age,Rate|55,.1,,55,.15|60-64,.2,,60-64,.25", BY_SEX),
    "one under the other": ("retirement", "Males|Age,Rate|55,.1|60-64,.2||Females|Age,Rate|55,.15|60-64,.25", BY_SEX),
    "subheadings": ("retirement", "Age,Rate|Males|55,.1|60-64,.2|Females|55,.15|60-64,.25", BY_SEX),
    "ages across": ("retirement", "Age,55,60-64|Male,.1,.2|Female,.15,.25", BY_SEX),
    "in percent": ("retirement", "Age,Male (%),Female (%)|55,10,15|60-64,20,25", BY_SEX),
    "per thousand": ("retirement", "Retirements per 1000 members|Age,Male,Female|55,100,150|60-64,200,250", BY_SEX),
    "spaces": ("retirement", "Age   Male   Female|55   10.0%   15.0%|60 - 64   20.0%   25.0%", BY_SEX),
    "one space": ("retirement", "Attained Age Male Female|55 0.10 0.15|60 to 64 0.20 0.25", BY_SEX),
    "other decrements": ("termination", ",Withdrawal,,Disability,|Age,Male,Female,Male,Female|" + FOUR, BY_SEX),
    "service across": ("retirement", f",Years of service|Age,5-14,15+|{TWO}", BY_SERVICE),
    "no caption": ("retirement", f"Age,5-14,15 & over|{TWO}", BY_SERVICE),
    "caption beside Age": ("retirement", f"Age,Service|,5-14,15+|{TWO}", BY_SERVICE),
    "a corner": ("retirement", f"Age \\ Service,5-14,15+|{TWO}", BY_SERVICE),
    "an empty corner": ("retirement", f",5-14,15+|{TWO}", BY_SERVICE),
    "words in the bands": ("retirement", f"Age,5-14 years of service,15 or more years|{TWO}", BY_SERVICE),
    "service down": ("termination", ",Attained age|Service,55,60-64|5-14,.1,.2|15+,.15,.25", BY_SERVICE),
    "kind above sex": ("retirement", f",Early retirement,,Normal retirement,|Age,Male,Female,Male,Female|{FOUR}", BY_KIND),
    "kind in the middle": ("retirement", f",,Reduced,,Unreduced|Age,Male,Female,Male,Female|{FOUR}", BY_KIND),
    "in one row": ("retirement", f"Age,Early male,Early female,Normal - Male,Normal - Female|{FOUR}", BY_KIND),
    "spaced groups": ("retirement", "Reduced   Unreduced|Age  Male  Female  Male  Female|" + FOUR.replace(",", "  "), BY_KIND),
    "three rows": ("termination", f",Males,,Females|,Years of service,,Years of service|Age,5-14,15+,5-14,15+|{FOUR}", BY_BOTH),
    "two grids": ("termination", f"Males|Age,5-14,15+|{TWO}||Females|Age,5-14,15+|55,.2,.3|60-64,.4,.5", BY_BOTH),
    "sex and band in a cell": ("termination", f"Age,Male 5-14,Male 15+,Female 5-14,Female 15+|{FOUR}", BY_BOTH),
    "sex and sign in a cell": ("disability", "Age,Male < 10,Male ≥ 10|30,.1,.2", {"male a30 sunder 10": 0.1, "male a30 s10+": 0.2}),
    "sex down the side": ("termination", "Sex,Age,5-14,15+|M,55,.1,.15|M,60-64,.2,.25|F,55,.2,.3|F,60-64,.4,.5", BY_BOTH),
    "groups": ("termination", "Years of Service,Teachers,Police & Fire|0,.2,.1", {"Teachers s0": 0.2, "Police & Fire s0": 0.1}),
    "groups in titles": ("termination", "Teachers|Service,Rate|0,.2||Police|Service,Rate|0,.1", {"Teachers s0": 0.2, "Police s0": 0.1}),
    "tiers": ("retirement", "Age,Tier 1,Tier 2|55,.2,N/A|56,.3,.1", {"Tier 1 a55": 0.2, "Tier 1 a56": 0.3, "Tier 2 a56": 0.1}),
    "select and ultimate": ("termination", "Age,0,1,Ultimate|25,.3,.2,.1", {"a25 s0": 0.3, "a25 s1": 0.2, "a25 s2+": 0.1}),
    "service beside age": ("termination", "Service,Rate,,Age,Rate|0,.3,,25,.1|,,,26,.09", {"s0": 0.3, "a25": 0.1, "a26": 0.09}),
    "a list folded in two": ("retirement", "Age,Rate,Age,Rate|55,.1,57,.3|56,.2,58,1", {"a55": 0.1, "a56": 0.2, "a57": 0.3, "a58": 1}),
    "duty": ("disability", "Age,Non-duty,Accidental,Total|≤ 30,.001,.002,.003", {"ordinary aunder 31": 0.001, "duty aunder 31": 0.002}),
    "another word for rate": ("termination", "Service,Withdrawal rate,Page|0,.2,61", {"s0": 0.2}),
    "the sign on top only": ("disability", "Age,Rate|30,0.03%|40,0.05|50,0.2", {"a30": 0.0003, "a40": 0.0005, "a50": 0.002}),
    "percent in the header": ("disability", "Age,Rate (%)|30,0.03|40,0.05", {"a30": 0.0003, "a40": 0.0005}),
    "merit by sex": ("pay_scale", "Merit increases|Service,Male,Female|0,.04,.03", {"male s0": 0.04, "female s0": 0.03}),
    "merit beside inflation": ("pay_scale", "Years of service,Promotion,Inflation|0,.04,.025", {"s0": 0.04}),
    "factors": ("early_factors", "Table: T|Age,5-14,15+|55,.5,.6", {"T a55 s5-14": 0.5, "T a55 s15+": 0.6}),
}
# fmt: on


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    key, text, expected = LAYOUTS[name]
    assert read(key, text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("termination", ",Male,Female|20,.1,.1|25,.1,.1", "A2: These labels could be ages or years of service"),
        ("termination", ",Entry age|Service,20,30|0,.2,.1|1,.1,.1", "B1: 'Entry age' is neither"),
        ("termination", "Entry,|Age,Male,Female|20,.2,.1", "'Entry Age' is not known"),
        ("termination", "Years to retirement,Male,Female|1,.2,.1", "A1: The header 'Years to retirement' is not known"),
        ("pay_scale", "Service,Increase|0,.06|1,.05", "could be merit rises, .* or total rises"),
        ("pay_scale", "Duur,Stijging|0,.06|1,.05", "is not known"),
        ("retirement", ",,Tier 1,,Tier 2|Age,Male,Female,Unisex,Men|55,.1,.1,.1,.1", "B2: This column could be for"),
        ("retirement", "Age,Male,Female|55,.1,#N/A", "C2: Rate is the error value"),
        ("retirement", "Age,Male,Female|55,10,15", "B2: Rate is 10, which means 1000%"),
        ("retirement", "Age,5-9,1O-14|55,.1,.2", "C1: The header '1O-14' is not known"),
        ("retirement", "Age,Male,Female|55,.1,.2,.3", "D1: The column has figures but no header"),
        ("retirement", "Age  Male  Female|55  0.1  0.2|56  0.3", "A3: This line has 2 columns"),
        ("retirement", "Age,Male,Female|,.1,.1|56,.2,.2", "B2: This rate has no age or service"),
        ("early_factors", "Age,5-14,15+|55,.5,.6", "These factors have no name"),
        ("tiers", "Naam,Vanaf|1,2010|2,2015", "No column is headed 'Tier'"),
    ],
)
def test_what_is_not_clear_is_refused(key, text, message):
    with pytest.raises(InputError, match=message):
        read(key, text)


def test_a_spreadsheets_percent_cells_are_not_divided_again():
    notes = []
    assert read("termination", [["Age", "Rate (%)"], [30, 0.05]], notes) == {"a30": 0.05}
    assert "0.05 is read as 5%. If it means 0.05%" in str(notes[0])


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("disability", "Age,Rate|30,0.03|50,0.33", "B3: this is read as 33.0% of the members being disabled"),
        ("disability", "Age,Male,Female|30,0.01,0.02|50,0.05,0.12", "C3: this is read as 12.0%"),
        ("pay_scale", "Service,Merit|0-4,0.5|5+,0.25", "B2: this is read as a merit rise of 50%"),
        ("termination", "Females|Age,Rate|30,0.1", "A1: this title names 'female'"),
        ("termination", "Group: Police|Age,Rate|30,0.1", "A1: this title names 'Police'"),
        ("termination", "Age,Male,Female|30,0.1,0.1|31,0.1,", "C3: this cell gives no rate"),
        ("termination", "Age, Male, Female|30, 0.1, 0.1|40, 0.05, 0.05", "interpolated"),
    ],
)
def test_doubts(tmp_path, key, text, words):
    assert words in said(plan(tmp_path, {key: text.replace("|", "\n")}, actives=ACTIVES).inputs())


def test_tiers_and_groups_across_reach_their_members(tmp_path):
    members = [
        row | {"group": group, "tier": tier} for row in ACTIVES for group, tier in (("Police", "1"), ("Fire", "2"))
    ]
    given = {"actives": members, "tiers": [{"tier": "1"}, {"tier": "2", "hired_from": "1900-01-01"}]}
    listed = {
        "termination": [
            {"group": "Police", "service": "0+", "rate": 0.1},
            {"group": "Fire", "service": "0+", "rate": 0.02},
        ],
        "retirement": [{"tier": "1", "age": "65+", "rate": 0.5}, {"tier": "2", "age": "65+", "rate": 0.2}],
    }
    printed = {"termination": "Service,Police,Fire\n0+,10%,2%", "retirement": "Age,Tier 1,Tier 2\n65+,50%,20%"}
    assert liability(plan(tmp_path, printed, **given).inputs()) == liability(plan(**given, **listed).inputs())


def test_texas_as_grids_is_valued_as_the_lists():
    pack = shared("plans/texas-trs")
    book = workbook_from_bytes(assumptions_workbook(texas.workbook(pack)), "Texas")
    draft = Draft.__new__(Draft)
    draft.sheets, draft.folder = {name: book.sheet(name).rows for name in book.sheet_names}, None
    as_lists = valuation_findings(OwnPlan.of(draft.inputs())).tables["valuation"]

    retirement, disability, termination, scale = (
        pd.read_csv(pack / f"{name}.csv", dtype=str)
        for name in ("retirement_rates", "disability_rates", "termination_rates", "salary_scale")
    )
    men, women, early = (
        retirement[retirement["sex"] == sex][["age_band", "rate"]].to_numpy().tolist()
        for sex in ("male", "female", "all")
    )
    normal = [[age, rate, other] for (age, rate), (_, other) in zip(men, women, strict=True)]
    normal += [[None] * 3] * (len(early) - len(normal))
    early += [[None] * 2] * (len(normal) - len(early))
    by_age = disability.pivot(index="age_band", columns="service_band", values="rate")
    draft.sheets |= {
        "Retirement": [
            [None, "Normal Retirement", None, None, None, "Early Retirement"],
            ["Age", "Male", "Female", None, "Age", "Rate"],
            *([*left, None, *right] for left, right in zip(normal, early, strict=True)),
        ],
        "Disability": [
            ["Probability of disability"],
            ["Age", "For service >= 10", "For service < 10"],
            *by_age[["10+", "0-9"]].reset_index().to_numpy().tolist(),
        ],
        "Termination": [
            ["Years of Service", *termination["service_band"][:11]],
            *([sex, *termination["rate"][:10], 0.024] for sex in ("Males", "Females")),
        ],
        "Pay scale": [
            ["Years of Service", "Merit, Promotion, Longevity", "General"],
            *scale[["service_band", "merit", "general"]].to_numpy().tolist(),
        ],
    }
    inputs = draft.inputs()
    assert all(inputs.table(key).origins for key in ("retirement", "disability", "termination", "pay_scale"))
    pd.testing.assert_frame_equal(valuation_findings(OwnPlan.of(inputs)).tables["valuation"], as_lists, rtol=1e-12)


JUNK = st.sampled_from(
    [None, "", "-", "Total", "Age", "Male", "5-9", "65+", "#N/A", True, 2020, 7, 0.5, "1 2", "Tier 1", "%"]
)


@settings(max_examples=300)
@given(st.sampled_from(list(LAYOUTS)), st.lists(st.tuples(st.integers(0, 8), st.integers(0, 5), JUNK), max_size=3))
def test_a_damaged_table_gives_rates_or_messages(name, damage):
    key, text, _ = LAYOUTS[name]
    rows = [[*row, *[None] * 6] for row in [*cells(text), *[[]] * 9]]
    for row, column, cell in damage:
        rows[row][column] = cell
    try:
        table = read_table(SPECS[key], Grid("S", rows), [])
    except InputError as error:
        assert all(problem.location.cell and problem.remedy for problem in error.problems)
    else:
        assert all(table.where(row).cell for row in range(len(table)))


@given(
    st.sampled_from(list(LAYOUTS)),
    st.integers(0, 3),
    st.integers(0, 3),
    st.sampled_from([str, str.upper, str.lower]),
    st.booleans(),
)
def test_place_and_letter_case_do_not_matter(name, down, across, case, has_title):
    key, text, expected = LAYOUTS[name]
    rows = [["Appendix B"]] * has_title + [[]] * down + [[*[None] * across, *map(case, row)] for row in cells(text)]
    found = {plain(whom): rate for whom, rate in read(key, rows).items()}
    assert found == pytest.approx({plain(whom): rate for whom, rate in expected.items()})
