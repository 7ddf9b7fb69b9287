"""Members as they are brought: the usual headers, a grid's own labels, and figures that cannot be what they say."""

import pytest

from tests.support.printed import ACTIVES, COUPLE, liability, plan, said
from xlpension import InputError
from xlpension.cli import main
from xlpension.plan.own_plan import OwnPlan
from xlpension.studies.own_plan.corrections import CORRECTIONS


def inputs(folder, key, text, **given):
    return plan(folder, {key: text.replace("|", "\n")}, **given).inputs()


def totals(read):
    frame = OwnPlan.of(read).valuer.members.frame
    return pytest.approx((frame["members"].sum(), frame["pay"].sum()))


COUNTS, AVERAGES, SUMS = (
    "Age,0-4,5-9|30-34,3,2|35-39,4,1",
    "Age,0-4,5-9|30-34,40000,50000|35-39,45000,60000",
    "Age,0-4,5-9|30-34,120000,100000|35-39,180000,60000",
)


@pytest.mark.parametrize(
    "text",
    [
        f"Members|{COUNTS}||Total salaries|{SUMS}",
        f"Annual payroll|{SUMS}||Headcount|{COUNTS}",
        f"Average compensation|{AVERAGES}||{COUNTS}",
        f"Age, service and average pay|{COUNTS}||{AVERAGES}",
        f"{AVERAGES.replace('Age', 'Avg. pay')}||{COUNTS.replace('Age', 'Count')}",
        "Age,,0-4,5-9|30-34,Total pay,120000,100000|,Headcount,3,2|35-39,Total pay,180000,60000|,Headcount,4,1",
        "Age,0-4,,5-9,|,Payroll,Number,Payroll,Number|30-34,120000,3,100000,2|35-39,180000,4,60000,1",
        "Age  0-4  5-9|30-34  3  2|$40,000  $50,000|35-39  4  1|$45,000  $60,000",
    ],
)
def test_a_grids_labels_decide_what_it_holds(tmp_path, text):
    assert totals(inputs(tmp_path, "active_grid", text)) == (10, 460_000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{AVERAGES}||{COUNTS}", "40,000 members who earn 3, or the reverse"),
        (f"Number|{COUNTS}||Number|{COUNTS}", "holds counts"),
    ],
)
def test_a_grid_that_could_be_read_otherwise_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        inputs(tmp_path, "active_grid", text)


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("census", "Status,Sex,D.O.B.,Years of Service,Compensation|A,Mannen,1980-01-01,10,50000"),
        ("census", "Status,M/F,Birthdate,Credited service (years),Annual Salary ($)|A,M,1980-01-01,10,50000"),
        ("census", "Status,Sex,Age,Service,Pay,Salary code,Compensation|A,M,45,10,50000,7,99000"),
        ("actives", "Gender,Attained Age,Years of Service,Number of Members,Average Annual Pay|Men,45,10,1,50000"),
    ],
)
def test_the_usual_headers(tmp_path, key, text):
    expected = plan(actives=[{"sex": "male", "age": 45, "service": 10, "count": 1, "average_pay": 50_000}]).inputs()
    assert liability(inputs(tmp_path, key, text)) == pytest.approx(liability(expected))


@pytest.mark.parametrize(
    ("key", "text", "first"),
    [
        (
            "census",
            "Status,Age,Service,Monthly pay|A,45,10,4000",
            "census.csv!D1: The column 'Monthly pay' is not read",
        ),
        (
            "termination",
            "Years to retirement,Rate|1,0.1|2,0.2",
            "termination.csv!A1: The column 'Years to retirement' is",
        ),
        (
            "pensioners",
            "Age,People,Average pension|70,5,9000",
            "pensioners.csv!A1: These headers are not known: 'People'",
        ),
    ],
)
def test_a_refusal_names_an_unread_column_first(tmp_path, key, text, first):
    with pytest.raises(InputError) as caught:
        inputs(tmp_path, key, text, actives=ACTIVES)
    assert str(caught.value).startswith(first)


@pytest.mark.parametrize("sheet", ["Pay scale", "Eligibility"])
def test_a_sheet_without_a_known_header_is_not_empty(sheet):
    draft = plan(actives=ACTIVES)
    draft.sheets[sheet] = [["From the report"], ["Duur", "Stijging"], [0, 0.04], [1, 0.03]]
    assert "'Stijging'" in " ".join(draft.problems().values())


@pytest.mark.parametrize(
    ("typed", "hint"), [("D", None), ("terminated", None), ("nonactive", None), ("retierd", "retired")]
)
def test_only_a_slip_gets_a_suggestion(typed, hint):
    (problem,) = plan(census=[{"status": typed, "age": 60, "pension": 9000}]).problems().values()
    assert (f"closest is '{hint}'" in problem) if hint else "closest" not in problem


def census(odd, count=1500):
    return "Status,Age,Service,Pay|" + "|".join([odd, *(f"active,45,10,{50_000 + n}" for n in range(count))])


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("pensioners", "Age,Count,Total pension|70,120,2190", "C2: the average pension is 18.25"),
        ("pensioners", "Age,Count,Average pension|70,120,18250000", "the average pension is 18,250,000"),
        ("census", "Status,Age,Pension|retired,70,18.250|retired,71,9.100", "C2: the average pension is 13.6"),
        ("pensioners", "Age,Count,Average pension|70,1.200,9000|75,850,9000", "B2: this is read as 1.2 members"),
        ("pensioners", "Age,Count,Average pension|70,120000000,9000", "120,000,000 members"),
        ("pensioners", "Amounts in thousands|Age,Count,Total pension|70,10,9000", "A1: this says 'in thousands'"),
        ("pensioners", "Group,Age,Count,Average pension|Employés,70,1,9000|Employes,70,1,9000", "as two groups"),
        ("pensioners", "Group,Age,Count,Average pension|St. Paul,70,1,9000|St Paul,70,1,9000", "as two groups"),
        (
            "census",
            census("active,45,10,52.5"),
            "D2: this pay is over 300 times larger or smaller than most (rows in all: 1)",
        ),
        ("census", census("active,22,20,50000"), "C2: The service began before age 14. Such members, 1 of 1,501"),
        ("actives", "Age,Service,Count,Average pay|22,20,2,30000|45,10,4000,50000", "2 of 4,002"),
    ],
    ids=lambda value: value[:24],
)
def test_doubts(tmp_path, key, text, words):
    assert words in said(inputs(tmp_path, key, text))


def test_an_older_export_is_told_of_labels_that_now_decide(tmp_path):
    (correction,) = (each for each in CORRECTIONS if each.name == "Labels of pasted tables")
    grids = (f"{COUNTS}||{AVERAGES}", f"Average pay|{AVERAGES}||{COUNTS}", f"{COUNTS}||Total pay|{SUMS}")
    assert [correction.reaches(inputs(tmp_path, "active_grid", text), None) for text in grids] == [False, True, True]


def test_a_stray_member_is_valued_and_many_are_refused(tmp_path):
    assert totals(inputs(tmp_path, "actives", "Age,Service,Count,Average pay|22,20,2,30000|45,10,4000,50000")) == (
        4002,
        200_060_000,
    )
    with pytest.raises(InputError, match="Nobody is active"):
        inputs(tmp_path, "actives", "Age,Service,Count,Average pay|22,20,50,30000|45,10,4000,50000")
    with pytest.raises(InputError, match="began before age"):
        inputs(tmp_path, "census", census("active,22,20,50000", 50))


@pytest.mark.parametrize(
    ("text", "other", "pension"), [("48,712", 52_000, 48_712), ("€ 18.250", 16_400, 18_250), ("$ 9,100", None, 9100)]
)
def test_an_amount_as_text_is_settled_by_its_column(text, other, pension):
    rows = [{"age": 70 + n, "count": 1, "average_pension": cell} for n, cell in enumerate(filter(None, [text, other]))]
    assert plan(pensioners=rows).inputs().table("pensioners")["average_pension"][0] == pension


def test_an_override_names_a_file_where_the_workbook_has_none_or_a_lost_one(tmp_path):
    for saved in (None, "lost.csv"):
        read = plan(tmp_path, pensioners=COUPLE, dnb_p_file=saved).inputs(dnb_p_file="new.csv")
        assert read.base.as_saved()["dnb_p_file"] == "new.csv"


def test_check_says_what_was_read(tmp_path, capsys):
    files = {
        "pensioners": "Age,Count,Average pension,Remark\n65-69,120,18000,x\n70+,80,16000,y",
        "retirement": "Age,5-14,15+\n65,8%,13%\n66,12%,100%",
        "life_tables": "Age,qx,lx\n60,0.01,1000\n61,0.02,990",
        "active_grid": f"{COUNTS}||{AVERAGES}".replace("|", "\n"),
    }
    assert main(["check", str(plan(tmp_path, files).save(tmp_path / "plan.xlsx"))]) == 0
    assert {
        "Active grid (active_grid.csv): 4 cells; Age 30 to 39; Service 0 to 9; Count 10 in all; Pay 460,000 in all",
        "Pensioners (pensioners.csv): 2 rows; Age 65 to 70+; Count 200 in all; Average pension 16,000 to 18,000, "
        "3,440,000 in all; not read: Remark",
        "Life tables (life_tables.csv): 3 rows; qx at ages 60 to 61, from 0.01 to 0.02; not read: lx",
        "Retirement (retirement.csv): 4 rates; Age 65 to 66; Service 5 to 15+; Rate 8% to 100%",
    } <= set(capsys.readouterr().out.splitlines())
